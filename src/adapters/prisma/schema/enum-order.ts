import { membersOf, type StoredOrder } from '../../../plan/plan-seek.js';
import type { FieldRef } from '../../../plan/plan.js';
import { mysqlEnumLabels } from '../../../sql/clauses/enum-order.js';
import { mysql } from '../../../sql/dialects/mysql.js';
import type { Client } from '../client.js';
import { driverSchemaOf } from '../internals.js';
import type { StoredEnum } from './datamodel.js';
import type { PrismaModel } from './prisma-model.js';

type LabelReader = (client: Client, stored: StoredEnum) => Promise<string[] | undefined>;

const POSTGRES_LABELS = `SELECT CAST(e.enumlabel AS TEXT) AS label FROM pg_catalog.pg_enum e
JOIN pg_catalog.pg_attribute a ON a.atttypid = e.enumtypid
JOIN pg_catalog.pg_class c ON c.oid = a.attrelid
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
WHERE n.nspname = $1 AND c.relname = $2 AND a.attname = $3 ORDER BY e.enumsortorder`;

const postgresLabels: LabelReader = async (client, { schema, table, column }) => {
  const within = schema ?? driverSchemaOf(client) ?? 'public';
  const rows = await client.$queryRawUnsafe(POSTGRES_LABELS, within, table, column);
  return rows.length > 0 ? rows.map(({ label }) => label as string) : undefined;
};

const LABEL_READERS: Readonly<Record<string, LabelReader>> = {
  postgresql: postgresLabels,
  async mysql(client, { table, column }) {
    const columns = await client.$queryRawUnsafe(`SHOW COLUMNS FROM ${mysql.quote(table)}`);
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
  const { name } = ref.via.at(-1)?.target ?? root;
  const { provider, models } = root.datamodel;
  const { values, stored } = models[name]!.fields[ref.field.name] ?? {};
  const labels = stored && (await LABEL_READERS[provider]?.(client, stored));
  if (!labels) return { members: membersOf(ref) };
  const members = labels.flatMap((label) => values![stored.labels.indexOf(label)] ?? []);
  // Prisma throws on a value that it does not know, which is better than skipping those rows.
  return { members, hasOthers: members.length < labels.length };
}
