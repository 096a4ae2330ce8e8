/** Raised whenever the generator writes something new. */
export const DATAMODEL_FORMAT = 2;

/** What the generator writes: the facts of a Prisma schema that its client does not keep. */
export interface Datamodel {
  /** Optional, so that a stale file gets `prismaSchema`'s advice rather than a type error. */
  readonly format?: number;
  readonly provider: string;
  readonly models: Readonly<Record<string, ModelFacts>>;
}

export interface TableFacts {
  readonly table: string;
  /** Set by `@@schema`. Otherwise the client chooses it. */
  readonly schema?: string;
}

export interface ModelFacts extends TableFacts {
  readonly key: readonly string[];
  readonly fields: Readonly<Record<string, FieldFacts>>;
  readonly relations: Readonly<Record<string, RelationFacts>>;
}

export interface FieldFacts {
  /** Prisma's name for it, or `Enum`. */
  readonly type: string;
  /** `@db.Decimal(10, 2)` is `['Decimal', '10', '2']`. */
  readonly native?: readonly string[];
  /** If it is not the field's name. */
  readonly column?: string;
  readonly values?: readonly string[];
  /** The database's name for each of the values. */
  readonly labels?: readonly string[];
  readonly optional?: true;
  readonly list?: true;
}

export interface RelationFacts {
  readonly model: string;
  /** The same relation's name on the other side. */
  readonly back: string;
  readonly fields?: readonly string[];
  readonly references?: readonly string[];
  /** For an implicit many-to-many relation. `column` holds the keys of this side's rows. */
  readonly junction?: TableFacts & { readonly column: 'A' | 'B' };
  /** No foreign key sees to it that `fields` lead to a row. */
  readonly unchecked?: true;
  readonly optional?: true;
  readonly list?: true;
}

/** What Prisma and the database can do, for one provider. */
export interface Provider {
  /** How many values Prisma binds in one statement. */
  readonly mostValues: number;
  /** Its SQL is known, and so is what its LIKE does. */
  readonly hasSql?: true;
  readonly nullsAreSmallest: boolean;
}

const PROVIDERS: Readonly<Record<string, Provider>> = {
  postgresql: { mostValues: 32_766, hasSql: true, nullsAreSmallest: false },
  mysql: { mostValues: 65_535, hasSql: true, nullsAreSmallest: true },
  sqlite: { mostValues: 999, hasSql: true, nullsAreSmallest: true },
  sqlserver: { mostValues: 2098, nullsAreSmallest: true },
};

const ANY_OTHER: Provider = { mostValues: 32_766, nullsAreSmallest: true };

export const providerOf = ({ provider }: Datamodel): Provider => PROVIDERS[provider] ?? ANY_OTHER;
