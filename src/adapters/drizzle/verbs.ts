import { is, SQL } from 'drizzle-orm';
import type { Call, SchemaOption, Signature } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { Opened } from '../../adapter-kit/verbs.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { sql } from '../../sql/fragment.js';
import { sqlBackEnd } from '../../sql/sql-back-end.js';
import { rowsListed } from '../../sql/tables/table.js';
import { connectionOf, unseenEnd } from './connection.js';
import { drizzleDialectOf, fragmentOf, type Database } from './dialects.js';
import { asDescribed, tableOf } from './schema/tables.js';

type AnyRow = Record<string, unknown>;

interface DrizzleOptions<Row> extends SchemaOption<Row> {
  /** Narrows the table's rows, as in `db.select().from(table).where()`. */
  readonly where?: SQL | undefined;
}

interface DrizzleVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Row = AnyRow>(
    db: Database,
    query: Typed<Q>,
    options?: DrizzleOptions<Row> & VerbOptions<V>,
  ): Result<V, RowFor<Q>>;
  <Row = AnyRow>(
    db: Database,
    query: Query,
    options?: DrizzleOptions<Row> & VerbOptions<V>,
  ): Result<V, Row>;
}

export const DRIZZLE: Signature = {
  source: {
    expected: 'the database that drizzle() gives, or a transaction of it',
    is: (db: { dialect?: { sqlToQuery?: unknown } }) => db.dialect?.sqlToQuery,
  },
  schemaFrom: 'drizzleSchema',
};

const verbs = defineAdapter({ ...DRIZZLE, options: ['where'], open });

function open(
  { model, withDeleted, options: { where } }: Call<DrizzleOptions<unknown>>,
  db: Database,
): Opened {
  const own = drizzleDialectOf(db);
  const table = tableOf(asDescribed(model!), own);
  if (where !== undefined && !is(where, SQL))
    throw new TypeError('The option `where` must be SQL, such as eq(table.column, value)');
  // In a subquery the table has its own name, and no OR of the app's can meet a condition of ours.
  const base = where && sql`(SELECT * FROM ${table.from} WHERE ${fragmentOf(own, where)})`;
  const root = {
    table,
    source: rowsListed(table, withDeleted, base),
    hidesRows: base !== undefined,
  };
  const connection = connectionOf(db, own);
  return {
    backEnd: sqlBackEnd(Object.assign(root, connection)),
    watchTransaction: () => unseenEnd(db, connection.run),
  };
}

/**
 * Runs a query and returns one page of rows. `db` may be a transaction.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(db, query);
 * ```
 */
export const paginate: DrizzleVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(db, query);
 * ```
 */
export const findFirst: DrizzleVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(db, query)) console.log(row);
 * ```
 */
export const iterate: DrizzleVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(db, query);
 * ```
 */
export const count: DrizzleVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(db, query)) console.log(keys);
 * ```
 */
export const matchingKeys: DrizzleVerb<'matchingKeys'> = verbs.matchingKeys;
