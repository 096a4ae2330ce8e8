// Reads an order through an index that gives only its first key. A database would sort the whole
// table for it. With the ideal index, or with none, the read is left as it is.
import type { BackEnd, Cells, RowsRead } from '../back-end/back-end.js';
import type { Index, Indexes, IndexKey } from '../back-end/indexes.js';
import { allOf, anyOf } from '../plan/logic.js';
import { reversed, stepAt, type SeekKey } from '../plan/plan-seek.js';
import { byMembers, byNulls, isTestOf, type Segment } from '../plan/plan-segments.js';
import type { OrderKey, Predicate, Where } from '../plan/plan.js';
import { isOwnStored } from '../plan/shapes.js';
import { readByFirstKey } from './ties.js';

type Reader = (read: RowsRead) => Promise<readonly Cells[]>;

/** `backEnd.readRows`, in as many statements as it takes to keep to an index. */
export function readInOrder(backEnd: BackEnd, read: RowsRead): Promise<readonly Cells[]> {
  const { order, firstOf } = read;
  const { ref, nulls } = order[0]!;
  if (firstOf) return backEnd.readRows(read);
  // For the rows that have a value, the database can then start from the related table's index.
  if (ref.via.length > 0 && nulls === 'last' && !order[0]!.nullsSettled)
    return inTurn(backEnd, read, byNulls(read.where, order, true));
  return backEnd.indexes && order.length > 1 && isOwnStored(ref)
    ? timed(backEnd, read)
    : backEnd.readRows(read);
}

async function timed(backEnd: BackEnd, read: RowsRead): Promise<readonly Cells[]> {
  const indexes = await backEnd.indexes!();
  const began = performance.now();
  try {
    return await throughIndex(backEnd, indexes, read);
  } finally {
    indexes.took(performance.now() - began);
  }
}

/** Fills the window of `read` from one segment after another. */
async function inTurn(
  backEnd: BackEnd,
  read: RowsRead,
  segments: readonly Segment[],
  readOne: Reader = (part) => backEnd.readRows(part),
): Promise<readonly Cells[]> {
  const left = segments.filter(({ where }) => where !== false);
  if (backEnd.parallel && read.offset === 0 && left.length > 1 && left[0]!.isUnlikely) {
    // The first segment is expected to be empty, so the next does not wait for it.
    const reads = [left.slice(0, 1), left.slice(1)].map((some) =>
      inTurn(backEnd, read, some, readOne),
    );
    await Promise.allSettled(reads);
    return (await Promise.all(reads)).flat().slice(0, read.limit);
  }
  let found: readonly Cells[] = [];
  let { offset } = read;
  for (const segment of left) {
    const where = segment.where as Predicate | true;
    const limit = read.limit - found.length;
    found = found.concat(await readOne({ ...read, where, order: segment.order, offset, limit }));
    if (found.length === read.limit || segment === left.at(-1)) break;
    const isPassed = found.length === 0 && offset > 0;
    offset = isPassed ? Math.max(offset - (await backEnd.countRows(where)), 0) : 0;
  }
  return found;
}

async function throughIndex(
  backEnd: BackEnd,
  indexes: Indexes,
  read: RowsRead,
): Promise<readonly Cells[]> {
  const { where, order } = read;
  const key = order[0]!;
  const { ref } = key;
  const fitting = order.length > 1 && isOwnStored(ref) ? startingAt(key, indexes, where) : [];
  if (fitting.length === 0 || !backEnd.canSeek(key)) return backEnd.readRows(read);

  const again: Reader = (part) => throughIndex(backEnd, indexes, part);
  const nullsOf = ({ nulls, direction }: OrderKey): IndexKey['nulls'] =>
    nulls ?? (backEnd.nullsAreSmallest === (direction === 'asc') ? 'first' : 'last');
  const nullsAreLast = nullsOf(key) === 'last';
  if (backEnd.sortsByRank?.(ref)) {
    const segments = byMembers(read, ref.field.values!, nullsAreLast);
    return segments ? inTurn(backEnd, read, segments, again) : backEnd.readRows(read);
  }

  const gives = (index: Index, keys: readonly OrderKey[]): boolean =>
    keys.every((one, at) => {
      const own = index[at];
      if (!isOwnStored(one.ref) || own?.field !== one.ref.field.name) return false;
      const isForwards = index[0]!.direction === key.direction;
      return [own.direction === one.direction, own.nulls === nullsOf(one)].every(
        (isSame) => isSame === isForwards,
      );
    });
  const rest = order.slice(1);
  const isIdeal = fitting.some((index) => gives(index, order));
  const isTied = conjuncts(where).some((test) => isTie(key, test));
  if (isIdeal && (!isTied || indexes.needsNullKeys)) return backEnd.readRows(read);
  if (isTied) return again({ ...read, order: rest });

  const index = fitting.find((one) => gives(one, [key]));
  if (!index) {
    if (!key.nulls) return backEnd.readRows(read);
    const asIndexed: OrderKey = { ...key, nulls: nullsAreLast ? 'first' : 'last' };
    return inTurn(backEnd, read, byNulls(where, [asIndexed, ...rest], nullsAreLast), again);
  }
  const startsWithNulls = ref.nullable && !nullsAreLast && !key.nullsSettled;
  if (index[0]!.keepsTies && !startsWithNulls) return backEnd.readRows(read);

  const { rows, edge } = await readByFirstKey(backEnd, read);
  if (!edge) return rows ?? backEnd.readRows(read);
  const seekKey: SeekKey = {
    ...key,
    ...(await backEnd.storedOrder(ref)),
    nullsAreSmallest: backEnd.nullsAreSmallest,
    mayBeNull: !key.nullsSettled,
  };
  const [ahead, behind] = [seekKey, ...reversed([seekKey])].map((one) => stepAt(one, edge.value));
  const part = (tests: readonly Where[], keys = order): Segment => ({
    where: allOf([where, anyOf(tests)]),
    order: keys,
  });
  // These are read only if rows have gone since the edge was found.
  const later = [ahead!.further, ...ahead!.rest].map((test) => part([test]));
  if (!edge.isLong)
    return inTurn(backEnd, read, [part([behind!.reached, ...behind!.rest]), ...later]);
  const earlier = edge.isFirst ? [] : [part([behind!.further, ...behind!.rest])];
  return inTurn(backEnd, read, [...earlier, part([ahead!.same], rest), ...later], (one) =>
    one.order === rest ? again(one) : backEnd.readRows(one),
  );
}

const conjuncts = (where: Where): readonly Where[] =>
  typeof where === 'object' && where.kind === 'and' ? where.parts : [where];

/** Whether all the rows that pass `test` tie in `key`. A client's value may have several stored forms. */
function isTie({ ref }: OrderKey, test: Where): boolean {
  if (!isTestOf(ref, test)) return false;
  if (test.kind === 'null') return !test.negated;
  return test.kind === 'compare' && test.comparison === 'eq' && test.stored === true;
}

/** The indexes that hold `key` after fields that have one value each, from `key` on. */
function startingAt({ ref }: OrderKey, { all, isNarrowed }: Indexes, where: Where): Index[] {
  const isFixed = ({ field }: IndexKey): boolean =>
    conjuncts(where).some((test) => {
      if (typeof test === 'boolean' || !('ref' in test)) return false;
      if (test.ref.field.name !== field || !isOwnStored(test.ref)) return false;
      if (test.kind === 'compare') return test.comparison === 'eq';
      return (
        !test.negated && (test.kind === 'in' ? test.values.length === 1 : test.kind === 'null')
      );
    });
  return all.flatMap((index) => {
    const at = index.findIndex(({ field }) => field === ref.field.name);
    return at >= 0 && (isNarrowed || index.slice(0, at).every(isFixed)) ? [index.slice(at)] : [];
  });
}
