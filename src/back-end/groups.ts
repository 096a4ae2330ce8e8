// Facets and distinct values are summaries that only count, so no back end reads them in its own way.
import type { Aggregate, FieldRef, GroupKey, OrderKey, Summary } from '../plan/plan.js';
import { cachedBy } from '../schema/lazy.js';
import type { BackEnd, SummaryRead } from './back-end.js';

/** A summary that stands for facets or distinct values. */
export interface CountsRead extends SummaryRead {
  /** The parameter that a refusal is to name. */
  readonly parameter: 'facets' | 'distinct';
}

export const isCounts = (read: Summary): read is CountsRead => 'parameter' in read;

const COUNT: FieldRef = {
  via: [],
  field: { name: 'count', type: 'int', nullable: false },
  nullable: false,
};
const COUNTS: readonly Aggregate[] = [{ function: 'count', ref: COUNT }];
const COMMONEST_FIRST: OrderKey = { ref: COUNT, direction: 'desc', nulls: undefined };

// A back end that keeps its groups for the next read knows them by the identity of these two.
const keysFor = cachedBy((refs: readonly FieldRef[]): readonly GroupKey[] =>
  refs.map((of) => ({ of, ref: { via: [], field: of.field, nullable: true } })),
);
const orderFor = cachedBy((refs: readonly FieldRef[]) =>
  cachedBy((order: readonly OrderKey[]): readonly OrderKey[] =>
    order.map((key) => ({ ...key, ref: keysFor(refs)[refs.indexOf(key.ref)]!.ref })),
  ),
);

/** The distinct combinations of `refs`, as a summary with no aggregates. */
export function combinationsOf(refs: readonly FieldRef[], order?: readonly OrderKey[]): Summary {
  const byKeys = order ? orderFor(refs)(order) : [];
  return { keys: keysFor(refs), aggregates: [], having: true, order: byKeys };
}

function counted(where: SummaryRead['where'], { keys, order }: Summary): CountsRead {
  return { where, keys, aggregates: COUNTS, having: true, order, parameter: 'distinct' };
}

/** The rows for each value of a facet's key, the commonest first. */
export function countsBy(key: GroupKey, where: SummaryRead['where']): CountsRead {
  const order = [COMMONEST_FIRST, { ref: key.ref, direction: 'asc', nulls: 'last' } as const];
  return { where, keys: [key], aggregates: COUNTS, having: true, order, parameter: 'facets' };
}

type Summaries = Pick<BackEnd, 'readSummary' | 'countSummary'>;

/** A back end's methods for summaries, with those for groups that follow from them. */
export function withGroups({
  readSummary,
  countSummary,
}: Summaries): Summaries & Pick<BackEnd, 'readGroups' | 'countGroups'> {
  return {
    readSummary,
    countSummary,
    async readGroups({ where, refs, order, commonestFirst, offset, limit }) {
      const distinct = counted(where, combinationsOf(refs, order));
      const read: CountsRead = commonestFirst
        ? { ...distinct, order: [COMMONEST_FIRST, ...distinct.order], parameter: 'facets' }
        : distinct;
      const found = await readSummary(read, { offset, limit });
      return found.map((cells) => ({ cells: cells.slice(0, -1), count: Number(cells.at(-1)) }));
    },
    countGroups: (where, refs) => countSummary(counted(where, combinationsOf(refs))),
  };
}
