import type { FilterValue } from '../ast/nodes.js';
import { cachedBy } from '../schema/lazy.js';
import type { FieldType } from '../schema/model.js';
import { toDate } from '../values/dates.js';
import { toDecimal } from '../values/numbers.js';
import { FIELD_TESTS } from './filter/field-tests.js';
import { allOf, anyOf, not } from './logic.js';
import type { Compare, Comparison, FieldRef, OrderKey, Where } from './plan.js';

/** A row's value for one sort key, as a `position` cell gives it; or only how its text starts. */
export type Coordinate = string | number | boolean | null | { readonly prefix: string };

/** A place in an order. */
export interface Position {
  readonly coordinates: readonly Coordinate[];
  readonly inclusive: boolean;
  /** How many leading keys may be in a long run of ties. */
  readonly tied: number;
}

/** How a database really sorts one key. What a model declares need not be what is stored. */
export interface StoredOrder {
  /** The values in the order that they sort. Without them, comparisons agree with the sort. */
  readonly members?: readonly FilterValue[];
  /** Values that are no member may be stored. They sort after the members, as equals. */
  readonly hasOthers?: boolean;
  /** Values of another type may be stored. They sort apart, and comparisons do not reach them. */
  readonly hasOtherTypes?: boolean;
}

export interface SeekKey extends OrderKey, StoredOrder {
  readonly nullsAreSmallest: boolean;
  /** True also of a required field, since rows may be older than that rule. */
  readonly mayBeNull: boolean;
}

/** Consecutive rows of an order, which an index can find by one seek. */
export interface SeekRange {
  readonly where: Where;
  readonly order: readonly OrderKey[];
}

export function reversed(order: readonly SeekKey[]): SeekKey[] {
  return order.map((key) => ({
    ...key,
    direction: key.direction === 'asc' ? 'desc' : 'asc',
    nulls: key.nulls && (key.nulls === 'first' ? 'last' : 'first'),
  }));
}

/**
 * The rows after `position`, as ranges to be read in turn until a page is full.
 *
 * `a >= 1 AND (a > 1 OR id > 7)` seeks on `a` alone and then steps over its ties, which is best
 * when they are few. In a long run, `a = 1 AND id > 7` and then `a > 1` each seek exactly.
 * Nulls are a range of their own, since an OR would stop the seek.
 */
export function planSeek(order: readonly SeekKey[], position: Position): SeekRange[] {
  const steps = order.map((key, index) => stepAt(key, position.coordinates[index]!));
  const after = (index: number): Where => {
    const step = steps[index];
    if (!step) return position.inclusive;
    return anyOf([step.further, ...step.rest, allOf([step.same, after(index + 1)])]);
  };
  const range = (index: number, where: Where): SeekRange => ({
    where: allOf([...steps.slice(0, index).map(({ same }) => same), where]),
    order: order.map((key, at) =>
      at <= index && key.nulls ? { ...key, nullsSettled: true } : key,
    ),
  });

  const { tied } = position;
  const { reached, further, rest } = steps[tied]!;
  const next = after(tied + 1);
  const ranges = [
    range(tied, next === false ? further : allOf([reached, anyOf([further, next])])),
    ...rest.map((where) => range(tied, where)),
  ];
  for (let index = tied - 1; index >= 0; index--) {
    const step = steps[index]!;
    ranges.push(...[step.further, ...step.rest].map((where) => range(index, where)));
  }
  return ranges.filter(({ where }) => where !== false);
}

/** The conditions that compare a row with one coordinate. */
interface Step {
  readonly same: Where;
  /** The row sorts later, and is null only if the coordinate is. */
  readonly further: Where;
  /** `same` or `further`. */
  readonly reached: Where;
  /** What follows `further`, in turn: the nulls after a value, or the values after a null. */
  readonly rest: readonly Where[];
}

export const asNullable = cachedBy((ref: FieldRef): FieldRef =>
  ref.nullable ? ref : { ...ref, nullable: true },
);

export function stepAt(key: SeekKey, value: Coordinate): Step {
  const { direction, nulls, nullsAreSmallest, mayBeNull, hasOtherTypes } = key;
  const ref = mayBeNull || value === null ? asNullable(key.ref) : key.ref;
  const isNull: Where = ref.nullable && { kind: 'null', ref, negated: false };
  const isUpwards = direction === 'asc';
  const nullsAreLast = nulls ? nulls === 'last' : nullsAreSmallest !== isUpwards;
  if (value === null)
    return { same: isNull, further: false, reached: isNull, rest: [!nullsAreLast && not(isNull)] };

  const beyond = isUpwards ? 'gt' : 'lt';
  // `iterate` also seeks by a binary key, whose position is the driver's own object.
  const isPrefix = typeof value === 'object' && 'prefix' in value;
  const known = isPrefix ? value.prefix : value;
  const rest: Where[] = [
    hasOtherTypes === true && { ...compareStored(ref, beyond, known), ofOtherType: true },
    nullsAreLast && isNull,
  ];
  if (isPrefix) {
    // The cursor's row is gone. Rows with its prefix may be on either side, so all are returned.
    const alike = FIELD_TESTS.startsWith(ref, known as never, 'UTC');
    const further = anyOf([alike, compareStored(ref, beyond, known)]);
    return { same: false, further, reached: further, rest };
  }
  if (key.members) return { ...stepAmong({ ...key, ref }, key.members, known), rest };
  return {
    same: compareStored(ref, 'eq', known),
    further: compareStored(ref, beyond, known),
    reached: compareStored(ref, `${beyond}e`, known),
    rest,
  };
}

function stepAmong(
  { ref, direction, hasOthers }: SeekKey,
  members: readonly FilterValue[],
  value: FilterValue,
): Omit<Step, 'rest'> {
  const others: Where = { kind: 'in', ref, values: members, negated: true };
  const at = members.includes(value) ? members.indexOf(value) : members.length;
  const among = (start: number, end: number): Where =>
    anyOf([
      FIELD_TESTS.in(ref, members.slice(start, end) as never, 'UTC'),
      hasOthers === true && start <= members.length && end > members.length && others,
    ]);
  const same = among(at, at + 1);
  return direction === 'asc'
    ? { same, further: among(at + 1, Infinity), reached: among(at, Infinity) }
    : { same, further: among(0, at), reached: among(0, at + 1) };
}

const INSTANT = /^(\d{4}-.*\.\d{3})(\d{3})?Z$/;
/** SQLite keeps a time as it was written, and sorts `:05` before `:05.000`. */
const SPELT_TIME = /^(.{10}) ((?:[01]\d|2[0-3])(?::[0-5]\d){2})(?:\.(\d{1,6}))?(?: ?\+00:00)?$/;

/** A position's text in the usual form of its type, if it is a spelling that says more than that. */
export function unspelt(type: FieldType, value: unknown): string | number | undefined {
  if (typeof value !== 'string') return undefined;
  if (type === 'float') return toDecimal(value) === value ? Number(value) : undefined;
  const [, day, clock, fraction = ''] = (type === 'datetime' && SPELT_TIME.exec(value)) || [];
  return day && toDate(day) && `${day}T${clock}.${fraction.padEnd(6, '0')}Z`;
}

export function compareStored(ref: FieldRef, comparison: Comparison, value: FilterValue): Compare {
  const { type } = ref.field.stored ?? ref.field;
  const usual = unspelt(type, value) ?? value;
  const [, millis, micros] = (type === 'datetime' && INSTANT.exec(String(usual))) || [];
  return {
    kind: 'compare',
    ref,
    comparison,
    value: millis ? new Date(`${millis}Z`) : usual,
    micros: Number(micros) || undefined,
    spelling: usual === value ? undefined : (value as string),
    stored: !membersOf(ref)?.includes(value),
  };
}

/** The declared values of an enum or a boolean. A position holds these in the ORM's terms. */
export function membersOf({ field }: FieldRef): readonly FilterValue[] | undefined {
  return field.type === 'boolean' ? [false, true] : field.values;
}
