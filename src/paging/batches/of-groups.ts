import type { BackEnd, Cells } from '../../back-end/back-end.js';
import { hasManyValues } from '../../plan/groups/many-values.js';
import { allOf } from '../../plan/logic.js';
import { planSeek, type Position, type SeekKey } from '../../plan/plan-seek.js';
import type { GroupKey, Plan, Summary, Where } from '../../plan/plan.js';
import { groupRows, readGrouped, summaryOf } from '../groups.js';
import { tiedKeys } from '../read-slice.js';
import { isSeekable, toCoordinates } from '../seek-keys.js';
import { circleGuard, fromList, inSteps, type Reader } from './reader.js';

interface SeekableGroups {
  readonly summary: Summary;
  readonly keys: readonly SeekKey[];
  /** For each of `keys`, the index of its position among a group's cells. */
  readonly cells: readonly number[];
  /** Rows that come before the place can be left out before they are grouped. */
  readonly narrowsRows: boolean;
}

/**
 * Undefined for an order by an aggregate: each batch would work out every group again, and a group
 * whose rows the app changes would move past the place.
 */
export async function seekableGroups(
  backEnd: BackEnd,
  plan: Plan,
): Promise<SeekableGroups | undefined> {
  const summary = summaryOf(plan);
  if (!backEnd.readsGroupPositions || summary.keys.length === 0) return undefined;
  // No place tells which rows to leave out here, so each batch would work out every group again.
  const isWhole = (key: GroupKey): boolean => hasManyValues(key) || key.bucket?.unit === 'hour';
  if (plan.groups?.fill || summary.keys.some(isWhole)) return undefined;
  const narrowsRows = summary.keys.every(({ bucket }) => !bucket);
  const [keys, cells]: [SeekKey[], number[]] = [[], []];
  for (const key of summary.order) {
    const at = summary.keys.findIndex(({ ref }) => ref === key.ref);
    if (at < 0) return undefined;
    const { of, bucket } = summary.keys[at]!;
    if (!bucket && !isSeekable(backEnd, { ...key, ref: of })) return undefined;
    const stored = bucket ? {} : await backEnd.storedOrder(of);
    // Values that an enum does not declare sort as equals, though each is a group.
    if (stored.hasOthers) return undefined;
    const { nullsAreSmallest } = backEnd;
    keys.push({
      ...key,
      ...stored,
      ref: narrowsRows ? of : key.ref,
      mayBeNull: true,
      nullsAreSmallest,
    });
    cells.push(summary.keys.length + summary.aggregates.length + at);
  }
  return { summary, keys, cells, narrowsRows };
}

/** Each batch starts after the last group of the one before. */
export function groupsBySeeking(plan: Plan, groups: SeekableGroups): Reader {
  const { summary, keys, cells, narrowsRows } = groups;
  const expectNew = circleGuard(plan);
  const placeOf = (group: Cells): Position['coordinates'] =>
    toCoordinates(cells.map((at) => group[at]));
  let ranges: readonly Where[] = [true];
  return async ({ backEnd }, limit) => {
    let found: Cells[] = [];
    for (const range of ranges) {
      const where = allOf([plan.where, !narrowsRows || range]);
      const having = allOf([summary.having, narrowsRows || range]);
      if (!where || !having || found.length > limit) continue;
      const window = { offset: 0, limit: limit + 1 - found.length, withPositions: true };
      found = found.concat(await backEnd.readSummary({ ...summary, where, having }, window));
    }
    const kept = found.slice(0, limit);
    if (found.length > limit) {
      const ends = [placeOf(kept[0]!), placeOf(kept.at(-1)!)] as const;
      expectNew(ends[1]);
      const position = { coordinates: ends[1], tied: tiedKeys(ends), inclusive: false };
      ranges = planSeek(keys, position).map(({ where }) => where);
    }
    return { rows: groupRows(plan, kept), hasMore: found.length > limit };
  };
}

export const groupsAtOnce = (plan: Plan, step: number): Reader =>
  fromList(
    ({ backEnd }) =>
      inSteps(
        async (offset, limit) => (await readGrouped(backEnd, plan, offset, limit)).rows,
        step,
      ),
    async (_, rows) => ({ rows }),
  );
