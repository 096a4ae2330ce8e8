// What a page holds of groups of rows: facets, totals, and the rows of `distinct` and `groupBy`.
import type { Aggregates, Facet, FacetRange, PageMeta } from '../ast/page.js';
import type { BackEnd, Cells, Group, SummaryRead } from '../back-end/back-end.js';
import { combinationsOf, countsBy } from '../back-end/groups.js';
import type { FacetPlan, NamedSummary, Plan, Summary } from '../plan/plan.js';
import { setter, shown, type Row } from '../rows/layout.js';
import { present } from '../rows/present.js';
import { filled, groupsToFill } from './fill.js';
import type { Slice } from './read-slice.js';
import type { Scheduler } from './scheduler.js';

const MOST_FACET_VALUES = 100;

export async function readFacets(
  scheduler: Scheduler,
  { facets, selection }: Plan,
): Promise<Pick<PageMeta, 'facets' | 'truncatedFacets'>> {
  const tasks = facets.map((facet) => async () => {
    const { name, paths, refs, key, ranges } = facet;
    const groups = await facetGroups(scheduler.backEnd, facet);
    if (ranges) return { name, values: inRanges(ranges, groups), isCut: false };
    const values = groups.slice(0, MOST_FACET_VALUES).map(({ cells, count }): Facet => ({
      value: shown(cells[0], (key?.ref ?? refs[0]!).field, selection, paths[0]),
      count,
    }));
    return { name, values, isCut: groups.length > values.length };
  });
  const found = await scheduler.together(tasks);
  const cut = found.filter(({ isCut }) => isCut).map(({ name }) => name);
  return {
    facets: Object.fromEntries(found.map(({ name, values }) => [name, values])),
    ...(cut.length > 0 && { truncatedFacets: cut }),
  };
}

async function facetGroups(
  backEnd: BackEnd,
  { where, refs, order, key }: FacetPlan,
): Promise<readonly Group[]> {
  if (!where) return [];
  const window = { offset: 0, limit: MOST_FACET_VALUES + 1 };
  if (!key) return backEnd.readGroups({ where, refs, order, commonestFirst: true, ...window });
  const found = await backEnd.readSummary(countsBy(key, where), window);
  return found.map(([value, count]) => ({ cells: [value], count: Number(count) }));
}

/** Every range is there, whether or not a row is in it. */
function inRanges(ranges: readonly FacetRange[], groups: readonly Group[]): Facet[] {
  const counts = new Map(
    groups.map(({ cells: [at], count }) => [at === null || Number(at), count]),
  );
  return ranges.map(({ value, from, to }, at) => ({ value, from, to, count: counts.get(at) ?? 0 }));
}

/** Undefined if no group can fit. */
export function summaryRead({ where }: Plan, summary: Summary): SummaryRead | undefined {
  const { having } = summary;
  return where && having ? { ...summary, where, having } : undefined;
}

/** The aggregates of all the matching rows. */
export async function readTotals(backEnd: BackEnd, plan: Plan): Promise<Aggregates> {
  return aggregatesIn(await onlyGroup(backEnd, plan, plan.totals!), plan.totals!);
}

/** A summary with no keys has its one group even if no row matches. */
async function onlyGroup(backEnd: BackEnd, plan: Plan, summary: Summary): Promise<Cells> {
  const read = summaryRead(plan, summary);
  const [cells = []] = read ? await backEnd.readSummary(read, { offset: 0, limit: 1 }) : [];
  return cells;
}

/** The groups of `groupBy`, or those of `distinct`, which have no aggregates. */
export function summaryOf({ groups, distinct }: Plan): Summary {
  return groups ?? combinationsOf(distinct!.refs, distinct!.order);
}

export async function readGrouped(
  backEnd: BackEnd,
  plan: Plan,
  offset: number,
  limit: number,
): Promise<Slice> {
  if (plan.groups?.fill) {
    const read = summaryRead(plan, plan.groups);
    const all = filled(read ? await groupsToFill(backEnd, read) : [], plan.groups);
    const rows = groupRows(plan, all.slice(offset, offset + limit));
    return { rows, hasMore: all.length > offset + limit, total: all.length };
  }
  const found = await groupCells(backEnd, plan, { offset, limit: limit + 1 });
  return { rows: groupRows(plan, found.slice(0, limit)), hasMore: found.length > limit };
}

async function groupCells(
  backEnd: BackEnd,
  plan: Plan,
  window: { offset: number; limit: number },
): Promise<readonly Cells[]> {
  const { where, distinct, groups } = plan;
  if (groups?.keys.length === 0)
    return window.offset > 0 ? [] : [await onlyGroup(backEnd, plan, groups)];
  if (groups) {
    const read = summaryRead(plan, groups);
    return read ? backEnd.readSummary(read, window) : [];
  }
  const read = { refs: distinct!.refs, order: distinct!.order, commonestFirst: false, ...window };
  return where ? (await backEnd.readGroups({ ...read, where })).map(({ cells }) => cells) : [];
}

export function groupRows({ groups, distinct, selection }: Plan, found: readonly Cells[]): Row[] {
  if (groups) {
    return found.map((cells) => {
      const keys = groups.keys.map(({ name, path, ref }, at) => [
        name,
        shown(cells[at], ref.field, selection, path),
      ]);
      return { group: Object.fromEntries(keys), ...aggregatesIn(cells, groups) };
    });
  }
  const { paths, refs } = distinct!;
  const setters = paths.map(setter);
  return found.map((cells) => {
    const row: Row = {};
    setters.forEach((set, at) => set(row, shown(cells[at], refs[at]!.field, selection, paths[at])));
    return row;
  });
}

function aggregatesIn(cells: Cells, { keys, aggregates }: NamedSummary): Aggregates {
  const found: Row = {};
  for (const [at, { function: fn, name, ref, isReturned }] of aggregates.entries()) {
    if (!isReturned) continue;
    const value = present(cells[keys.length + at], ref.field) ?? (ref.field.nullable ? null : 0);
    found[fn] = name === undefined ? value : { ...(found[fn] as Row), [name]: value };
  }
  return found;
}
