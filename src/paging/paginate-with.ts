import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { planQuery } from '../plan/plan-query.js';
import { hasCursors } from '../rules/compile-rules.js';
import { originOf } from '../validate/origin.js';
import { queryFor, type Query } from '../validate/app-query.js';
import { decodeCursor } from '../validate/values/cursor.js';
import { limited, type Adapter } from './adapter.js';
import { cursorsFor } from './cursors/cursors-for.js';
import { positionOf } from './cursors/position-of.js';
import { readDistinct, readFacets } from './groups.js';
import { linksFor } from './links.js';
import type { Page, PageMeta } from './page.js';
import { readSlice } from './read-slice.js';
import { asRefusal, LateProblem } from './refusals.js';
import { canSeek } from './seek-keys.js';
import { totalOf } from './totals.js';

const NO_CURSORS = { nextCursor: null, prevCursor: null };

/** Runs a query over an adapter. Each adapter's `paginate` is a call to this. */
export async function paginateWith<Row = Record<string, unknown>>(
  adapter: Adapter,
  given: Query,
): Promise<Page<Row>> {
  const query = queryFor(adapter.model, given);
  try {
    return (await readPage(limited(adapter, query), query)) as Page<Row>;
  } catch (error) {
    throw asRefusal(query, error);
  }
}

async function readPage(adapter: Adapter, query: DynamicQueryDto): Promise<Page<unknown>> {
  const origin = originOf(query);
  const { limits, cursorSecret } = origin.rules.settings;
  const { paging, count, warnings } = query;
  const cursor = paging.kind === 'cursor' ? decodeCursor(paging.cursor, cursorSecret) : undefined;
  const plan = planQuery(query, adapter.model, cursor?.now ? new Date(cursor.now) : undefined);
  const { offset, limit, distinct } = plan;
  const seeks = hasCursors(origin.rules) && canSeek(adapter, plan);
  if (cursor && !seeks) throw new LateProblem('cursor', 'cursor_from_other_sort');

  const slice = distinct
    ? await readDistinct(adapter, plan, distinct, offset, limit)
    : await readSlice(adapter, plan, {
        from: cursor ? await positionOf(adapter, plan, cursor) : { offset },
        limit,
        includedRows: limits.includedRows,
        withCoordinates: seeks,
        withTotal: count === 'exact',
      });
  if (paging.kind === 'all' && slice.hasMore)
    throw new LateProblem('filter', 'too_many_rows', { max: limit });

  const { total, estimated } = await totalOf(
    adapter,
    plan,
    count,
    slice,
    cursor ? undefined : offset,
  );
  const meta: PageMeta = {
    page: cursor ? null : Math.floor(offset / limit) + 1,
    perPage: limit,
    total,
    totalPages: total === null ? null : Math.ceil(total / limit),
    hasNextPage: cursor?.backwards || slice.hasMore,
  };
  if (estimated) meta.estimated = true;
  if (hasCursors(origin.rules)) {
    Object.assign(meta, seeks ? cursorsFor(plan, slice, cursor, cursorSecret) : NO_CURSORS);
  }
  if (plan.facets.length > 0) meta.facets = await readFacets(adapter, plan);
  if (warnings) meta.warnings = warnings;
  return { data: slice.rows, meta, links: linksFor(origin, paging, offset, meta) };
}
