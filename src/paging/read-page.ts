import { expectOptions, RUN_OPTIONS } from '../adapter-kit/call.js';
import { expectMethods } from '../adapter-kit/outside-adapters.js';
import { limited, type RunOptions } from '../adapter-kit/run-limits.js';
import type { Page, PageMeta } from '../ast/page.js';
import type { Adapter, BasicAdapter } from '../back-end/back-end.js';
import { asRefusal, LateProblem } from '../back-end/refusals.js';
import type { Cursor } from '../cursor/cursor.js';
import { planQuery } from '../plan/plan-query.js';
import type { Plan } from '../plan/plan.js';
import type { Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import { onceScopesHaveRun } from '../query/scopes/scope-calls.js';
import { loaderOf, type EntityLoader } from '../rows/entities/entities.js';
import { lazy } from '../schema/lazy.js';
import { cursorFrom, hasRowsAfter } from './cursors/cursors-for.js';
import { startOf, type Start } from './cursors/position-of.js';
import { isGrouped, readFacets, readGrouped } from './groups.js';
import { linksFor } from './links.js';
import { readSlice, type Slice } from './read-slice.js';
import type { Scheduler } from './scheduler.js';
import { canSeek } from './seek-keys.js';
import { readTotals } from './summaries.js';
import { countAll, countsEarly, totalOf, type Total } from './totals.js';

/** Runs a query over an adapter. Each adapter's `paginate` is a call to this. */
export async function paginateWith<Row = Record<string, unknown>>(
  adapter: BasicAdapter,
  given: Query,
  options: RunOptions = {},
): Promise<Page<Row>> {
  expectOptions(options, RUN_OPTIONS);
  return onceScopesHaveRun(async () => {
    const query = new BoundQuery(given, adapter.model);
    try {
      return (await readPage(
        limited(adapter, query, options)(),
        query,
        loaderOf(adapter, query),
      )) as Page<Row>;
    } catch (error) {
      throw asRefusal(query, error);
    }
  });
}

async function readPage(
  scheduler: Scheduler,
  query: BoundQuery,
  loader?: EntityLoader,
): Promise<Page<unknown>> {
  const adapter: BasicAdapter = scheduler.adapter;
  const cursor = query.sentCursor();
  const plan = planQuery(query, cursor?.now ? new Date(cursor.now) : undefined, loader?.preloaded);
  expectMethods(adapter, plan, 'page');
  const { from, limit } = await startOf(adapter, plan, cursor);
  const count = lazy(() => countAll(adapter, plan));

  let page!: PageOfRows;
  let facets: PageMeta['facets'];
  let aggregate: PageMeta['aggregate'];
  const tasks: (() => Promise<unknown>)[] = [
    async (): Promise<unknown> =>
      (page = await readRows(adapter, scheduler, plan, { from, limit, cursor, count })),
  ];
  if (countsEarly(adapter, scheduler, plan, from)) tasks.push(count);
  if (plan.facets.length > 0)
    tasks.push(async () => (facets = await readFacets(adapter, scheduler, plan)));
  if (plan.totals) tasks.push(async () => (aggregate = await readTotals(adapter, plan)));
  await scheduler.together(tasks);

  const { rows, meta } = page;
  if (facets) meta.facets = facets;
  if (aggregate) meta.aggregate = aggregate;
  if (query.ast.warnings) meta.warnings = query.ast.warnings;
  const data = loader && !isGrouped(plan) ? await loader.load(rows, plan.selection) : rows;
  return { data, meta, links: linksFor(plan, meta) };
}

interface PageOfRows {
  readonly rows: Slice['rows'];
  readonly meta: PageMeta;
}

interface RowsRequest extends Start {
  readonly cursor: Cursor | undefined;
  readonly count: () => Promise<Total>;
}

/** The rows, and all of `meta` that depends on them. */
async function readRows(
  adapter: Adapter,
  scheduler: Scheduler,
  plan: Plan,
  { from, limit, cursor, count }: RowsRequest,
): Promise<PageOfRows> {
  const { query } = plan;
  const isUnpaged = query.ast.paging.kind === 'all';
  const offset = 'offset' in from ? from.offset : undefined;
  const slice = isGrouped(plan)
    ? await readGrouped(adapter, plan, offset!, limit)
    : await readSlice(adapter, scheduler, plan, {
        from,
        limit,
        isUnpaged,
        withCoordinates: query.hasCursors && canSeek(adapter, plan),
        withTotal: query.ast.count === 'exact',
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
  if (query.hasCursors) {
    meta.nextCursor = query.cursorText(await cursorFrom(adapter, plan, reached, false));
    meta.prevCursor = query.cursorText(await cursorFrom(adapter, plan, reached, true));
  }
  return { rows: slice.rows, meta };
}
