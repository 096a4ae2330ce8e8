// Empty buckets are added here. Databases that make a series get clock changes wrong, or cut it short.
import type { BackEnd, Cells, SummaryRead } from '../back-end/back-end.js';
import { LateProblem } from '../back-end/refusals.js';
import type { NamedSummary } from '../plan/plan.js';
import { dayText } from '../values/calendar.js';
import { bucketsBetween, MOST_BUCKETS } from '../values/series.js';

/** Enough to hold the null group, and to tell that there are too many. */
const MOST_GROUPS = MOST_BUCKETS + 2;

const STEP = 500;

/** A source with a limit of its own is read until it gives nothing, since a group that it kept back would show as empty. */
export async function groupsToFill(backEnd: BackEnd, read: SummaryRead): Promise<readonly Cells[]> {
  if (!backEnd.keepsToBatchSize)
    return backEnd.readSummary(read, { offset: 0, limit: MOST_GROUPS });
  const found: Cells[] = [];
  let more: readonly Cells[];
  do more = await backEnd.readSummary(read, { offset: found.length, limit: STEP });
  while (more.length > 0 && found.push(...more) < MOST_GROUPS);
  return found;
}

/** A day that no calendar here has, such as `infinity`, keeps its group at one end of the series. */
function placeOf(key: unknown): number {
  if (typeof key !== 'string') return Number(key);
  const midnight = Date.parse(`${key}T00:00:00Z`);
  if (!Number.isNaN(midnight)) return midnight;
  return /^-|BC$/.test(key) ? -Infinity : Infinity;
}

/** All the groups in order, with the empty buckets and without the null group. An empty one has just its key. */
export function filled(found: readonly Cells[], { keys, order, fill }: NamedSummary): Cells[] {
  const { unit, timeZone } = keys[0]!.bucket!;
  const { first: from = -Infinity, last: to = Infinity } = fill!;
  const start = Number.isFinite(from)
    ? (bucketsBetween(from, from, unit, timeZone)![0] ?? from)
    : from;
  // Behind a to-many relation, a row that fits the bounds may have other values outside them.
  const groups = found
    .filter(([key]) => key !== null)
    .map((cells) => ({ place: placeOf(cells[0]), cells }))
    .filter(({ place }) => place >= start && place <= to);
  const taken = new Set(groups.map(({ place }) => place).filter(Number.isFinite));
  const { first = Math.min(...taken), last = Math.max(...taken) } = fill!;
  const buckets = bucketsBetween(first, last, unit, timeZone);
  for (const place of buckets ?? [])
    if (!taken.has(place))
      groups.push({ place, cells: [unit === 'hour' ? new Date(place) : dayText(place)] });
  if (!buckets || groups.length > MOST_BUCKETS || found.length >= MOST_GROUPS)
    throw new LateProblem('fill', 'too_many_buckets', { max: MOST_BUCKETS });
  const sign = order[0]!.direction === 'asc' ? 1 : -1;
  return groups.sort((a, b) => sign * (a.place - b.place) || 0).map(({ cells }) => cells);
}
