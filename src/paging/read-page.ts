import type { PageMeta } from '../ast/page.js';
import type { BackEnd } from '../back-end/back-end.js';
import { LateProblem } from '../back-end/refusals.js';
import type { Cursor } from '../cursor/cursor.js';
import { isGrouped, type Plan } from '../plan/plan.js';
import { lazy } from '../schema/lazy.js';
import { cursorFrom, hasRowsAfter } from './cursors/cursors-for.js';
import { startOf, type Start } from './cursors/position-of.js';
import { readFacets, readGrouped, readTotals } from './groups.js';
import { readSlice, type Slice } from './read-slice.js';
import type { Scheduler } from './scheduler.js';
import { canSeek } from './seek-keys.js';
import { countAll, countsEarly, totalOf, type Total } from './totals.js';

/** Turns a cursor into what the client gets. */
type CursorText = (cursor: Cursor | undefined) => string | null;

/** One page's rows and its `meta`, from the start that the plan or `cursor` gives. */
export async function readPage(
  scheduler: Scheduler,
  plan: Plan,
  cursor: Cursor | undefined,
  cursorText: CursorText,
): Promise<PageOfRows> {
  const { backEnd } = scheduler;
  const { from, limit } = await startOf(backEnd, plan, cursor);
  const count = lazy(() => countAll(backEnd, plan));

  let page!: PageOfRows;
  let facets: Partial<PageMeta> | undefined;
  let aggregate: PageMeta['aggregate'];
  const tasks: (() => Promise<unknown>)[] = [
    async (): Promise<unknown> =>
      (page = await readRows(backEnd, scheduler, plan, { from, limit, cursor, cursorText, count })),
  ];
  if (countsEarly(backEnd, scheduler, plan, from)) tasks.push(count);
  if (plan.facets.length > 0) tasks.push(async () => (facets = await readFacets(scheduler, plan)));
  if (plan.totals) tasks.push(async () => (aggregate = await readTotals(backEnd, plan)));
  await scheduler.together(tasks);

  const { rows, meta } = page;
  Object.assign(meta, facets);
  if (aggregate) meta.aggregate = aggregate;
  return { rows, meta };
}

interface PageOfRows {
  readonly rows: Slice['rows'];
  readonly meta: PageMeta;
}

interface RowsRequest extends Start {
  readonly cursor: Cursor | undefined;
  readonly cursorText: CursorText;
  readonly count: () => Promise<Total>;
}

/** The rows, and all of `meta` that depends on them. */
async function readRows(
  backEnd: BackEnd,
  scheduler: Scheduler,
  plan: Plan,
  { from, limit, cursor, cursorText, count }: RowsRequest,
): Promise<PageOfRows> {
  const isUnpaged = plan.paging === 'all';
  const offset = 'offset' in from ? from.offset : undefined;
  const slice = isGrouped(plan)
    ? await readGrouped(backEnd, plan, offset!, limit)
    : await readSlice(scheduler, plan, {
        from,
        limit,
        isUnpaged,
        withCoordinates: plan.hasCursors && canSeek(backEnd, plan),
        withTotal: plan.count === 'exact',
      });
  if (isUnpaged && slice.hasMore) throw new LateProblem('filter', 'too_many_rows', { max: limit });

  const reached = { slice, offset, sent: cursor };
  const { total, estimated } = await totalOf(plan, slice, offset, count);
  const meta: PageMeta = {
    page: cursor ? null : Math.floor(plan.offset / plan.limit) + 1,
    perPage: plan.limit,
    total,
    totalPages: total === null ? null : Math.ceil(total / plan.limit),
    hasNextPage: hasRowsAfter(reached),
  };
  if (estimated) meta.estimated = true;
  if (plan.hasCursors) {
    meta.nextCursor = cursorText(await cursorFrom(backEnd, plan, reached, false));
    meta.prevCursor = cursorText(await cursorFrom(backEnd, plan, reached, true));
  }
  return { rows: slice.rows, meta };
}
