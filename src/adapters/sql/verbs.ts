import type { Call } from '../../adapter-kit/call.js';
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
import { sqlBackEnd } from '../../sql/sql-back-end.js';
import {
  connectionOf,
  prepare,
  TO_NARROW,
  type Database,
  type NamePrefix,
  type SqlOptions,
} from './database.js';

type AnyRow = Record<string, unknown>;

interface PageOptions {
  /** On PostgreSQL: reads the rows and their total in one statement, and so from one snapshot. */
  readonly singleStatement?: boolean;
}

type Options<V extends Verb, Row, Prefix> = SqlOptions<Row, Prefix> &
  VerbOptions<V> &
  (V extends 'paginate' ? PageOptions : unknown);

interface SqlVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
    database: Database<Prefix>,
    query: Typed<Q>,
    options?: Options<V, Row, Prefix>,
  ): Result<V, RowFor<Q>>;
  <Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
    database: Database<Prefix>,
    query: Query,
    options?: Options<V, Row, Prefix>,
  ): Result<V, Row>;
}

const verbs = defineAdapter({
  source: {
    expected: 'a database, such as { dialect, run }',
    is: (database: Database) => typeof database.run === 'function',
  },
  options: ['from', 'singleStatement'],
  instead: { where: TO_NARROW },
  schemaFrom: 'sqlSchema',
  open,
});

function open<Prefix extends NamePrefix | undefined>(
  { model, options, withDeleted }: Call<SqlOptions<unknown, Prefix> & PageOptions>,
  database: Database<Prefix>,
): Opened {
  const prepared = prepare(database, model!, options.from, withDeleted);
  const { singleStatement } = options;
  if (singleStatement && database.dialect !== 'postgres')
    throw new Error('singleStatement needs PostgreSQL');
  const { table, source, base, isDerived } = prepared;
  const hidesRows = options.from !== undefined;
  const root = { table, source, base, isDerived, singleStatement, hidesRows };
  return { backEnd: sqlBackEnd(Object.assign(root, connectionOf(database, prepared, model!))) };
}

/**
 * Runs a query and returns one page of rows.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(database, query);
 * ```
 */
export const paginate: SqlVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(database, query);
 * ```
 */
export const findFirst: SqlVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(database, query)) console.log(row);
 * ```
 */
export const iterate: SqlVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(database, query);
 * ```
 */
export const count: SqlVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(database, query)) console.log(keys);
 * ```
 */
export const matchingKeys: SqlVerb<'matchingKeys'> = verbs.matchingKeys;
