import type { Datamodel } from './datamodel.js';

/** What Prisma and the database can do, for one provider. */
export interface Provider {
  /** How many values Prisma binds in one statement. */
  readonly mostValues: number;
  /** Whether LIKE heeds letter case and escapes as it is told, or its rows must be checked. */
  readonly like?: 'exact' | 'loose';
  readonly nullsAreSmallest: boolean;
}

const PROVIDERS: Readonly<Record<string, Provider>> = {
  postgresql: { mostValues: 32_766, like: 'exact', nullsAreSmallest: false },
  mysql: { mostValues: 65_535, like: 'loose', nullsAreSmallest: true },
  sqlite: { mostValues: 999, like: 'loose', nullsAreSmallest: true },
  sqlserver: { mostValues: 2098, nullsAreSmallest: true },
};

const ANY_OTHER: Provider = { mostValues: 32_766, nullsAreSmallest: true };

export const providerOf = ({ provider }: Datamodel): Provider => PROVIDERS[provider] ?? ANY_OTHER;
