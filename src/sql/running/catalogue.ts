// What PostgreSQL and MySQL say of the indexes and columns of a route's table.
import {
  catalogue,
  SMALL_TABLE,
  type Index,
  type Indexes,
  type IndexKey,
} from '../../back-end/indexes.js';
import type { Dialect } from '../dialects/dialect.js';
import { render } from '../fragment.js';
import type { Table } from '../tables/table.js';
import type { Connection, Run } from './connection.js';
import { TABLE_NAME } from './estimates.js';

/** The field that is stored in a column. */
type FieldOf = (column: unknown) => string | undefined;

type Question<T> = (
  run: Run,
  table: string,
  fieldOf: FieldOf,
  key: readonly string[],
) => Promise<T>;

/**
 * PostgreSQL keeps ties that are short, and those whose rows lie together: asked for one such value,
 * it would walk the primary key all the way to them.
 */
const POSTGRES_KEYS = `SELECT CAST(indexrelid AS TEXT) AS name, CAST(a.attname AS TEXT) AS col, CAST(indoption[place] AS INT) AS flags,
(SELECT MAX(CASE WHEN ABS(correlation) > 0.9 OR COALESCE(most_common_freqs[1], 0) * t.reltuples < ${SMALL_TABLE / 4} THEN 1 ELSE 0 END)
FROM pg_catalog.pg_stats s WHERE schemaname = nspname AND tablename = t.relname AND s.attname = a.attname) AS keeps
FROM pg_catalog.pg_index JOIN pg_catalog.pg_class t ON t.oid = indrelid JOIN pg_catalog.pg_namespace n ON n.oid = t.relnamespace
JOIN pg_catalog.pg_class i ON i.oid = indexrelid JOIN pg_catalog.pg_am m ON m.oid = i.relam
CROSS JOIN generate_series(0, indnkeyatts - 1) place
LEFT JOIN pg_catalog.pg_attribute a ON attrelid = indrelid AND attnum = indkey[place]
WHERE indrelid = to_regclass(CAST($1 AS TEXT)) AND indisvalid AND amname = 'btree' AND t.reltuples NOT BETWEEN 0 AND ${SMALL_TABLE - 1}
ORDER BY indexrelid, place`;

function byName(keys: readonly (readonly [name: unknown, key: IndexKey])[]): Map<unknown, Index> {
  const indexes = new Map<unknown, Index>();
  for (const [name, key] of keys) indexes.set(name, [...(indexes.get(name) ?? []), key]);
  return indexes;
}

const INDEXES: Partial<Record<Dialect['name'], Question<Index[]>>> = {
  async postgres(run, table, fieldOf) {
    const keys = (await run(POSTGRES_KEYS, [table])).map(({ name, col, flags, keeps }) => {
      const key: IndexKey = {
        field: fieldOf(col),
        direction: Number(flags) & 1 ? 'desc' : 'asc',
        nulls: Number(flags) & 2 ? 'first' : 'last',
        keepsTies: Number(keeps) === 1,
      };
      return [name, key] as const;
    });
    return [...byName(keys).values()];
  },

  async mysql(run, table, fieldOf) {
    // MySQL's own figure for a table's size may be a day old.
    const beyond = await run(`SELECT 1 FROM ${table} LIMIT 1 OFFSET ${SMALL_TABLE - 1}`, []);
    if (beyond.length === 0) return [];
    const keys = (await run(`SHOW INDEX FROM ${table}`, []))
      .filter((row) => row.Index_type === 'BTREE' && row.Visible !== 'NO' && row.Ignored !== 'YES')
      .map(({ Key_name, Column_name, Sub_part, Collation }) => {
        const field = Sub_part === null ? fieldOf(Column_name) : undefined;
        const key: IndexKey =
          Collation === 'D'
            ? { field, direction: 'desc', nulls: 'last' }
            : { field, direction: 'asc', nulls: 'first' };
        return [Key_name, key] as const;
      });
    const named = byName(keys);
    const primary = named.get('PRIMARY') ?? [];
    return Array.from(named.values(), (index) => [
      ...index,
      ...primary.filter(({ field }) => !index.some((key) => key.field === field)),
    ]);
  },
};

export const hasCatalogue = ({ name }: Dialect): boolean => name in INDEXES;

/** MySQL's TEXT, JSON and BLOB fields. Given only if the model's key is the table's, so that a join finds each row once. */
const wideFields: Question<ReadonlySet<string | undefined> | undefined> = async (
  run,
  table,
  fieldOf,
  key,
) => {
  const columns = await run(`SHOW COLUMNS FROM ${table}`, []);
  const fieldsOf = (some: typeof columns): Set<string | undefined> =>
    new Set(some.map(({ Field }) => fieldOf(Field)));
  const unique = fieldsOf(columns.filter(({ Key }) => Key === 'PRI'));
  return unique.size === key.length && key.every((name) => unique.has(name))
    ? fieldsOf(columns.filter(({ Type }) => /^(medium|long)?(text|blob|json)/i.test(String(Type))))
    : undefined;
};

type Answers<T> = (
  table: Table,
  connection: Pick<Connection, 'dialect' | 'spelled'>,
  run: Run,
) => Promise<{ value: T; took: Indexes['took'] }>;

export const indexesOf = answering<readonly Index[]>([], ({ name }) => INDEXES[name]!);

export const wideFieldsOf = answering(undefined, () => wideFields);

function answering<T>(unknown: T, questionFor: (dialect: Dialect) => Question<T>): Answers<T> {
  const answers = catalogue(unknown);
  return (table, { dialect, spelled }, run) =>
    answers(table, async () => {
      const spell = async (text: string): Promise<string> => (spelled ? spelled(text) : text);
      const name = await spell(render(table.storedIn ?? table.from, dialect.placeholders).text);
      if (!TABLE_NAME.test(name.replaceAll('`', '"'))) return unknown;
      const fields = new Map<string, string>();
      for (const field of table.fields.values())
        fields.set(field.expression('').slice(1).toLowerCase(), field.name);
      const fieldOf: FieldOf = (column) => fields.get(dialect.quote(String(column)).toLowerCase());
      return questionFor(dialect)(run, name, fieldOf, table.key);
    });
}
