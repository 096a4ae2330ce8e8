import type { Call, SchemaOption } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { builderBackEnd } from '../../sql/builder-back-end.js';
import { connectionOf, dialectOf, type AnyKysely } from './connection.js';
import { baseOf, namingOf, type SelectBuilder } from './plugins.js';

type AnyRow = Record<string, unknown>;

/** A Kysely instance or a transaction, whatever its tables. */
interface KyselySource {
  readonly isTransaction: boolean;
  withoutPlugins(): unknown;
}

interface KyselyOptions<Row> extends SchemaOption<Row> {
  /**
   * A builder whose rows stand in for the schema's table.
   * If it selects nothing, it selects every column. Plugins see it twice, like any subquery.
   */
  readonly from?: SelectBuilder;
}

interface KyselyVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Row = AnyRow>(
    db: KyselySource,
    query: Typed<Q>,
    options?: KyselyOptions<Row> & VerbOptions<V>,
  ): Result<V, RowFor<Q>>;
  <Row = AnyRow>(
    db: KyselySource,
    query: Query,
    options?: KyselyOptions<Row> & VerbOptions<V>,
  ): Result<V, Row>;
}

const verbs = defineAdapter({
  source: {
    expected: 'a Kysely instance or a transaction; a builder goes in `from`',
    is: (db: AnyKysely) => typeof db.getExecutor === 'function',
  },
  options: ['from'],
  instead: { where: "pass `from: db.selectFrom('table').where(...)`" },
  schemaFrom: 'sqlSchema',
  open({ model, withDeleted, options: { from } }: Call<KyselyOptions<unknown>>, db: AnyKysely) {
    const dialect = dialectOf(db);
    const base = from === undefined ? undefined : baseOf(db, dialect, from);
    const naming = namingOf(db, dialect);
    return {
      backEnd: builderBackEnd({ ...connectionOf(db, dialect), naming, base }, model!, withDeleted),
    };
  },
});

/**
 * Runs a query and returns one page of rows. `db` may be a transaction.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(db, query);
 * ```
 */
export const paginate: KyselyVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(db, query);
 * ```
 */
export const findFirst: KyselyVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(db, query)) console.log(row);
 * ```
 */
export const iterate: KyselyVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(db, query);
 * ```
 */
export const count: KyselyVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(db, query)) console.log(keys);
 * ```
 */
export const matchingKeys: KyselyVerb<'matchingKeys'> = verbs.matchingKeys;
