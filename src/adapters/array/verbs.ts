import type { SchemaOption } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import { memoryBackEnd } from '../../memory/memory-back-end.js';
import { type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';

interface ArrayVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Row extends object>(
    rows: readonly Row[],
    query: Typed<Q>,
    options?: SchemaOption<unknown> & VerbOptions<V>,
  ): Result<V, RowFor<Q>>;
  <Row extends object>(
    rows: readonly Row[],
    query: Query,
    options?: SchemaOption<unknown> & VerbOptions<V>,
  ): Result<V, Row>;
}

const verbs = defineAdapter({
  source: { expected: 'an array of objects as the rows', is: Array.isArray },
  instead: { where: 'filter the array, or use withFilter' },
  schemaFrom: 'defineSchema',
  open: ({ model }, rows: readonly object[]) => ({ backEnd: memoryBackEnd(rows, model!) }),
});

/**
 * Runs a query and returns one page of rows. They are copies, and the array is not changed.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(rows, query);
 * ```
 */
export const paginate: ArrayVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(rows, query);
 * ```
 */
export const findFirst: ArrayVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(rows, query)) console.log(row);
 * ```
 */
export const iterate: ArrayVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(rows, query);
 * ```
 */
export const count: ArrayVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(rows, query)) console.log(keys);
 * ```
 */
export const matchingKeys: ArrayVerb<'matchingKeys'> = verbs.matchingKeys;
