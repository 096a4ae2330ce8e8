import type { Facet } from '../ast/page.js';
import type { Adapter } from '../back-end/back-end.js';
import type { Plan } from '../plan/plan.js';
import { setter, shown, type Row } from '../rows/layout.js';
import type { Slice } from './read-slice.js';
import type { Scheduler } from './scheduler.js';
import { readGroupRows } from './summaries.js';

const MOST_FACET_VALUES = 100;

export async function readFacets(
  adapter: Adapter,
  scheduler: Scheduler,
  { facets, selection }: Plan,
): Promise<Record<string, Facet[]>> {
  const tasks = facets.map(({ name, where, paths, refs, order }) => async () => {
    const read = { refs, order, commonestFirst: true, offset: 0, limit: MOST_FACET_VALUES };
    const groups = where ? await adapter.readGroups({ ...read, where }) : [];
    const values = groups.map(({ cells, count }) => ({
      value: shown(cells[0], refs[0]!.field, selection, paths[0]),
      count,
    }));
    return [name, values] as const;
  });
  return Object.fromEntries(await scheduler.together(tasks));
}

export function readGrouped(
  adapter: Adapter,
  plan: Plan,
  offset: number,
  limit: number,
): Promise<Slice> {
  return (plan.groups ? readGroupRows : readDistinct)(adapter, plan, offset, limit);
}

async function readDistinct(
  adapter: Adapter,
  { where, distinct, selection }: Plan,
  offset: number,
  limit: number,
): Promise<Slice> {
  const { paths, refs, order } = distinct!;
  const read = { refs, order, commonestFirst: false, offset, limit: limit + 1 };
  const groups = where ? await adapter.readGroups({ ...read, where }) : [];
  const setters = paths.map(setter);
  const rows = groups.slice(0, limit).map(({ cells }) => {
    const row: Row = {};
    setters.forEach((set, index) =>
      set(row, shown(cells[index], refs[index]!.field, selection, paths[index])),
    );
    return row;
  });
  return { rows, hasMore: groups.length > limit };
}
