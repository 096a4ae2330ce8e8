// Prisma writes a PostgreSQL schema or a MySQL database before each table's name. SQL that wrote
// another could read another tenant's rows, so a namespace counts as known only if it is certain.
import { cachedBy } from '../../../schema/lazy.js';
import type { Client } from '../client.js';
import { driverAdapterOf, originalOf, type DriverAdapter } from '../internals.js';
import type { TableFacts } from './datamodel.js';

type Reader = (adapter: DriverAdapter, client: Client) => Promise<string>;

const ofOptions: Reader = async ({ options }) => options?.schema ?? 'public';

/** Its options are private, so it is asked as Prisma asks it. */
const ofConnection: Reader = async (adapter, client) => {
  // An adapter that owns the app's pool connects only once, and that must be for Prisma.
  await originalOf(client).$connect!();
  const connected = await adapter.connect!();
  const { schemaName = '' } = connected.getConnectionInfo();
  await connected.dispose();
  return schemaName;
};

const READERS: Readonly<Record<string, Reader>> = {
  '@prisma/adapter-pg': ofOptions,
  '@prisma/adapter-neon': ofOptions,
  '@prisma/adapter-mariadb': ofConnection,
};

/** A wrapper, or a subclass with a `connect` of its own, may choose the namespace in any way. */
function isAsPublished(adapter: DriverAdapter): boolean {
  let owner: object = adapter;
  while (!Object.hasOwn(owner, 'connect')) owner = Object.getPrototypeOf(owner) as object;
  const isRootClass = Object.getPrototypeOf(Object.getPrototypeOf(owner) ?? owner) === null;
  return (
    owner !== adapter && isRootClass && /^Prisma\w+AdapterFactory$/.test(owner.constructor.name)
  );
}

const answers = cachedBy<DriverAdapter, { namespace?: Promise<string | undefined> }>(() => ({}));

/** That of the models with no `@@schema`. Empty if Prisma writes none; undefined if it is not known. */
export async function namespaceOf(client: Client, provider: string): Promise<string | undefined> {
  const adapter = driverAdapterOf(client);
  if (!adapter) return undefined;
  if (provider === 'sqlite') return 'main';
  const { ok, value } = adapter.getConnectionInfo?.() ?? {};
  if (ok) return value!.schemaName ?? (provider === 'postgresql' ? 'public' : '');
  const read = READERS[adapter.adapterName!];
  if (!read || !adapter.connect || !isAsPublished(adapter)) return undefined;
  return (answers(adapter).namespace ??= read(adapter, client).catch(() => undefined));
}

/** A table's name in SQL. */
export function qualified(
  { schema, table }: TableFacts,
  namespace: string | undefined,
  quote: (name: string) => string,
): string {
  const within = schema ?? namespace;
  return within ? `${quote(within)}.${quote(table)}` : quote(table);
}
