import { planQuery } from '../plan/plan-query.js';
import type { Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import type { BasicAdapter } from './adapter.js';
import { cursorFrom, hasRowsAfter } from './cursors/cursors-for.js';
import { startOf } from './cursors/start-of.js';
import { loaderOf, type EntityLoader } from './entities.js';
import { expectMethods } from './expect-methods.js';
import { isGrouped, readFacets, readGrouped } from './groups.js';
import { limited, type RunOptions } from './limited.js';
import { linksFor } from './links.js';
import type { Page, PageMeta } from '../ast/page.js';
import { readSlice } from './read-slice.js';
import { asRefusal, LateProblem } from './refusals.js';
import { canSeek } from './seek-keys.js';
import { readTotals } from './summaries.js';
import { totalOf } from './totals.js';

/** Runs a query over an adapter. Each adapter's `paginate` is a call to this. */
export async function paginateWith<Row = Record<string, unknown>>(
  adapter: BasicAdapter,
  given: Query,
  options: RunOptions = {},
): Promise<Page<Row>> {
  const query = new BoundQuery(given, adapter.model);
  try {
    return (await readPage(
      limited(adapter, query, options),
      query,
      loaderOf(adapter),
    )) as Page<Row>;
  } catch (error) {
    throw asRefusal(query, error);
  }
}

async function readPage(
  adapter: BasicAdapter,
  query: BoundQuery,
  loader?: EntityLoader,
): Promise<Page<unknown>> {
  const { paging, count, warnings } = query.ast;
  const cursor = query.sentCursor();
  const plan = planQuery(query, cursor?.now ? new Date(cursor.now) : undefined, loader?.preloaded);
  expectMethods(adapter, plan, 'page');
  const { from, limit } = await startOf(adapter, plan, cursor);
  const offset = 'offset' in from ? from.offset : undefined;

  const slice = isGrouped(plan)
    ? await readGrouped(adapter, plan, offset!, limit)
    : await readSlice(adapter, plan, {
        from,
        limit,
        isUnpaged: paging.kind === 'all',
        withCoordinates: query.hasCursors && canSeek(adapter, plan),
        withTotal: count === 'exact',
      });
  if (paging.kind === 'all' && slice.hasMore)
    throw new LateProblem('filter', 'too_many_rows', { max: limit });

  const reached = { slice, offset, sent: cursor };
  const { total, estimated } = await totalOf(adapter, plan, count, slice, offset);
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
  if (plan.facets.length > 0) meta.facets = await readFacets(adapter, plan);
  if (plan.totals) meta.aggregate = await readTotals(adapter, plan);
  if (warnings) meta.warnings = warnings;
  const data =
    loader && !isGrouped(plan) ? await loader.load(slice.rows, plan.selection) : slice.rows;
  return { data, meta, links: linksFor(plan, meta) };
}
