import type { Meta, Property } from '../internals.js';
import type { Orm } from '../orm.js';

/** The SQL of a property's `formula`, for the table that goes by `alias`. */
export function formulaOf(
  { isVersion6, platform }: Orm,
  meta: Meta,
  { formula }: Property,
  alias: string,
  schema?: string,
): string {
  const name = meta.tableName;
  const qualifiedName = schema ? `${schema}.${name}` : name;
  const table = { alias, name, schema, qualifiedName, toString: (): string => alias };
  const columns = meta.createColumnMappingObject?.(alias);
  const written = isVersion6 ? formula!(table, columns) : formula!(columns, table);
  return `(${typeof written === 'string' ? written : platform.quoteValue(written)})`;
}

/** MikroORM gives a relation with `persist: false` a formula that only names its column. */
export function isJoinedByFormula(orm: Orm, meta: Meta, prop: Property): boolean {
  if (!prop.formula) return false;
  const bare = formulaOf(orm, meta, prop, 't').replace(/["`]/g, '');
  return bare !== `(t.${prop.fieldNames?.join()})`;
}
