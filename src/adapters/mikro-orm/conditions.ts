// MikroORM writes the SQL of its own conditions, so they mean here what they mean in `em.find`.
import { raw, Utils } from '@mikro-orm/core';
import type { Builder, Filters, Manager, Meta } from './internals.js';
import type { Orm } from './orm.js';
import { keyColumnsOf } from './schema/joins.js';

export type Condition = (alias: string) => string;

interface Reader {
  readonly em: Manager;
  readonly orm: Orm;
  readonly schema: string | undefined;
}

interface Options {
  readonly filters: Filters | undefined;
  /** Custom types have converted its values already. */
  readonly isConverted?: boolean;
}

const OWN = 'dq_own';

/** Raw SQL may name a column without its table, and version 6 can write each piece only once. */
function hasNoRawSql(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(hasNoRawSql);
  if (typeof value === 'string') return !value.startsWith('[raw]');
  if (typeof value !== 'object' || value === null || value instanceof Date) return true;
  return (
    Utils.isPlainObject(value) &&
    Object.getOwnPropertySymbols(value).length === 0 &&
    Object.entries(value).every(hasNoRawSql)
  );
}

export async function conditionOn(
  { em, orm, schema }: Reader,
  meta: Meta,
  where: object,
  { filters, isConverted }: Options,
): Promise<Condition> {
  const { quote } = orm.dialect;
  const columns = keyColumnsOf(meta);
  const keyOf = (alias: string): string =>
    columns.map((column) => `${alias}.${quote(column)}`).join(', ') || '1';
  const select = (alias: string): Builder =>
    orm.driver
      .createQueryBuilder(orm.nameOf(meta), undefined, 'read', !isConverted, undefined, alias, em)
      .withSchema(schema)
      .select(raw(keyOf(quote(alias))))
      .where(where);
  const afterWhere = (text: string, alias: string): string | undefined => {
    const start = ` as ${orm.platform.quoteIdentifier(alias)} where `;
    const at = text.indexOf(start);
    const rest = text.slice(at + start.length);
    // The aliases in a subquery could be the same as ours.
    return at < 0 || / order by |\(select /.test(rest) ? undefined : rest;
  };

  const isPlain = hasNoRawSql(where);
  const builder = select(OWN);
  await builder.applyJoinedFilters?.(em, filters);
  const text = builder.getFormattedQuery();
  const inline = new Map<string, string>();
  const isInline = isPlain && afterWhere(text, OWN) !== undefined;
  return (alias) => {
    if (isInline && /^\w+$/.test(alias)) {
      if (!inline.has(alias))
        inline.set(alias, `(${afterWhere(select(alias).getFormattedQuery(), alias)!})`);
      return inline.get(alias)!;
    }
    if (columns.length === 0)
      throw new Error(`${meta.className} has no primary key, so its conditions must be on columns`);
    // In a subquery, its joins cannot repeat a row.
    return `(${keyOf(alias)}) IN (${text})`;
  };
}
