import { membersOf, type StoredOrder } from '../../../plan/plan-seek.js';
import type { FieldRef } from '../../../plan/plan.js';
import { mysqlEnumLabels } from '../../../sql/clauses/enum-order.js';
import { mysql } from '../../../sql/dialects/mysql.js';
import { postgres } from '../../../sql/dialects/postgres.js';
import type { Client } from '../client.js';
import type { TableFacts } from './datamodel.js';
import type { PrismaField } from './field-types.js';
import { namespaceOf, qualified } from './namespace.js';
import { factsOf, type PrismaModel } from './prisma-model.js';

type LabelReader = (
  client: Client,
  table: TableFacts,
  column: string,
) => Promise<string[] | undefined>;

const POSTGRES_LABELS = `SELECT CAST(e.enumlabel AS TEXT) AS label FROM pg_catalog.pg_enum e
JOIN pg_catalog.pg_attribute a ON a.atttypid = e.enumtypid
WHERE a.attrelid = to_regclass(CAST($1 AS TEXT)) AND a.attname = $2 ORDER BY e.enumsortorder`;

/** Where the namespace is not known, the session's own is the best guess. */
const LABEL_READERS: Readonly<Record<string, LabelReader>> = {
  async postgresql(client, table, column) {
    const name = qualified(table, await namespaceOf(client, 'postgresql'), postgres.quote);
    const rows = await client.$queryRawUnsafe(POSTGRES_LABELS, name, column);
    return rows.length > 0 ? rows.map(({ label }) => label as string) : undefined;
  },
  async mysql(client, table, column) {
    const name = qualified(table, await namespaceOf(client, 'mysql'), mysql.quote);
    const columns = await client.$queryRawUnsafe(`SHOW COLUMNS FROM ${name}`);
    return mysqlEnumLabels(String(columns.find(({ Field }) => Field === column)?.Type));
  },
};

/**
 * Prisma migrates by `ALTER TYPE ... ADD VALUE`, which puts a value last wherever it is declared.
 * Prisma cannot compare enums, so the order in which they sort is read from the catalogue.
 */
export async function storedOrderOf(
  client: Client,
  root: PrismaModel,
  ref: FieldRef,
): Promise<StoredOrder> {
  const model = (ref.via.at(-1)?.target ?? root) as PrismaModel;
  const { facts, name } = ref.field as Partial<PrismaField>;
  const { values, labels, column = name! } = facts ?? {};
  const read = labels && !ref.expression ? LABEL_READERS[model.datamodel.provider] : undefined;
  const stored = await read?.(client, factsOf(model), column);
  if (!stored) return { members: membersOf(ref) };
  const members = stored.flatMap((label) => values![labels!.indexOf(label)] ?? []);
  // Prisma throws on a value that it does not know, which is better than skipping those rows.
  return { members, hasOthers: members.length < stored.length };
}
