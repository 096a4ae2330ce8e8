// The manual's adapter may leave methods out. It is completed here, so that `paging/` has no fallbacks.
import type { Page } from '../ast/page.js';
import type { BackEnd, BasicAdapter, Cells, RowsRead } from '../back-end/back-end.js';
import { beyondBackEnd } from '../back-end/refusals.js';
import { refusalOfKeys } from '../back-end/unknown-keys.js';
import { membersOf } from '../plan/plan-seek.js';
import type { Plan, Selection, Where } from '../plan/plan.js';
import type { Query } from '../query/app-query.js';
import type { BoundQuery } from '../query/bound-query.js';
import { isReadApart } from '../rows/layout.js';
import { present } from '../rows/present.js';
import { defineAdapter } from './define-adapter.js';
import { expectNoDistantAggregate } from './distant-aggregates.js';
import type { RunOptions } from './run-limits.js';
import { firstUsed } from './used-fields.js';
import type { IterateOptions } from './verbs.js';

const verbs = defineAdapter({
  source: {
    expected: 'an adapter, with `readRows` and `countRows`',
    is: (adapter: BasicAdapter) => adapter.readRows,
  },
  open: (_, adapter: BasicAdapter) => ({
    backEnd: completed(adapter),
    expect: (...args) => expectMethods(adapter, ...args),
  }),
});

type AnyRow = Record<string, unknown>;

/**
 * Runs a query over an adapter of your own, and returns one page of rows.
 *
 * @example
 * ```ts
 * const page = await paginateWith(adapter, query);
 * ```
 */
export const paginateWith: <Row = AnyRow>(
  adapter: BasicAdapter,
  query: Query,
  options?: RunOptions,
) => Promise<Page<Row>> = verbs.paginate;

/** The first matching row, or null. */
export const findFirstWith: <Row = AnyRow>(
  adapter: BasicAdapter,
  query: Query,
  options?: RunOptions,
) => Promise<Row | null> = verbs.findFirst;

/** Every matching row, in order, whatever page the query asked for. */
export const iterateWith: <Row = AnyRow>(
  adapter: BasicAdapter,
  query: Query,
  options?: IterateOptions,
) => AsyncGenerator<Row, void, undefined> = verbs.iterate;

/** The exact number of matching rows. */
export const countWith: (
  adapter: BasicAdapter,
  query: Query,
  options?: RunOptions,
) => Promise<number> = verbs.count;

/** The keys of the matching rows, in arrays and in key order. */
export const matchingKeysWith: <Key = unknown>(
  adapter: BasicAdapter,
  query: Query,
  options?: IterateOptions,
) => AsyncGenerator<Key[], void, undefined> = verbs.matchingKeys;

/** `expectMethods` has refused each plan that would call a method which is still missing. */
function completed(own: BasicAdapter): BackEnd {
  const readRowsAndCount = own.readRowsAndCount?.bind(own);
  return {
    model: own.model,
    nullsAreSmallest: own.nullsAreSmallest,
    parallel: own.parallel,
    keepsToBatchSize: true,
    readRows: async (read) => withPositions(own, read, await own.readRows(askedOf(own, read))),
    readRowsAndCount:
      readRowsAndCount &&
      (async (read) => {
        const { rows, total } = await readRowsAndCount(askedOf(own, read));
        return { rows: withPositions(own, read, rows), total };
      }),
    countRows: (where) => own.countRows(where),
    readRelated: (read) => own.readRelated!(read),
    readGroups: (read) => own.readGroups!(read),
    countGroups: (where, refs) => own.countGroups!(where, refs),
    readSummary: (read, window) => own.readSummary!(read, window),
    countSummary: (read) => own.countSummary!(read),
    estimateRows: own.estimateRows?.bind(own),
    canSeek: (key) => own.canSeek?.(key) ?? true,
    storedOrder: (ref) => own.storedOrder?.(ref) ?? { members: membersOf(ref) },
    limitedTo(limits) {
      if (limits.statementTimeout && !own.limitedTo)
        throw new Error(
          'statementTimeout cannot hold: this adapter has no `limitedTo` to apply it',
        );
      return completed(own.limitedTo?.(limits) ?? own);
    },
  };
}

type Output = RowsRead['outputs'][number];

/** With no `storedOrder`, the position of an enum or a boolean is the value that rows show. */
const isReadAsValue = (
  own: BasicAdapter,
  output: Output,
): output is Output & { kind: 'value' | 'position' } =>
  !own.storedOrder && output.kind === 'position' && membersOf(output.ref) !== undefined;

function askedOf(own: BasicAdapter, read: RowsRead): RowsRead {
  const outputs = read.outputs.map((output): Output =>
    isReadAsValue(own, output) ? { kind: 'value', ref: output.ref } : output,
  );
  return { ...read, outputs };
}

function withPositions(own: BasicAdapter, { outputs }: RowsRead, rows: readonly Cells[]): Cells[] {
  return rows.map((cells) =>
    outputs.map((output, at) =>
      isReadAsValue(own, output) ? present(cells[at], output.ref.field) : cells[at],
    ),
  );
}

const includesList = ({ includes }: Selection): boolean =>
  includes.some((include) => isReadApart(include) || includesList(include.selection));

/** With no search, a sort by relevance is not in the plan. */
function isRanked(query: BoundQuery): boolean {
  const { ast, rules } = query;
  const fields = [...rules.catalogue.model!.fields.values()];
  const scores = fields.filter(({ computed }) => computed?.kind === 'relevance');
  const planned = ast.search.length > 0 ? ast : { ...ast, sort: [] };
  return firstUsed(scores, { ast: planned, rules, scopes: query.scopes }) !== undefined;
}

function matchesArray(where: Where): boolean {
  if (typeof where === 'boolean') return false;
  if ('parts' in where) return where.parts.some(matchesArray);
  if (where.kind === 'exists') return matchesArray(where.where);
  return where.kind === 'match' && where.ref.field.array === true;
}

/** Refuses a plan that needs a method which the adapter has left out, before anything is read. */
function expectMethods(
  adapter: BasicAdapter,
  { where, selection, distinct, firstOf, facets, groups, totals, count }: Plan,
  query: BoundQuery,
  reads: 'page' | 'rows',
): void {
  expectNoDistantAggregate(query);
  if (!adapter.readRelated && includesList(selection)) {
    const parameter = query.ast.include.length > 0 ? 'include' : 'fields';
    throw beyondBackEnd(parameter, 'this back end cannot read lists of related rows');
  }
  if (!adapter.computesScores && isRanked(query))
    throw beyondBackEnd('search', 'this back end cannot compute relevance');
  if (!adapter.searchesArrays && matchesArray(where))
    throw beyondBackEnd('search', 'this back end cannot search in an array');
  const grouped = { facets: reads === 'page' ? facets : [], groups };
  const refusal = refusalOfKeys(grouped, ['manyValues', 'ranges', 'hours']);
  if (refusal) throw refusal;
  if (!adapter.readGroups && (distinct || (reads === 'page' && facets.length > 0)))
    throw beyondBackEnd(distinct ? 'distinct' : 'facets', 'this back end cannot group rows');
  if (!adapter.readsFirstRows && firstOf)
    throw beyondBackEnd('distinct', 'this back end cannot keep the first row of each group');
  if (!adapter.readSummary && (groups || (reads === 'page' && totals)))
    throw beyondBackEnd(groups ? 'groupBy' : 'aggregate', 'this back end cannot aggregate rows');
  if (reads === 'rows' || count === 'none') return;
  if ((!adapter.countGroups && (distinct || firstOf)) || (!adapter.countSummary && groups)) {
    const parameter = groups ? 'groupBy' : 'distinct';
    throw beyondBackEnd(parameter, 'this back end cannot count groups; send count=none');
  }
}
