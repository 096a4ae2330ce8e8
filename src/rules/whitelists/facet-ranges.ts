import type { FacetRange } from '../../ast/page.js';
import { expectList } from '../../errors/expect.js';
import type { Field } from '../../schema/model.js';
import { asText } from '../../values/as-text.js';
import { toDate, toDateTime, toTime } from '../../values/dates.js';
import { isInRange } from '../../schema/ranges.js';
import { digitsOf, toBigint, toDecimal, toFloat } from '../../values/numbers.js';
import { isDay } from '../../values/time.js';
import type { Catalogue, Target } from '../catalogue.js';
import type { FacetRule } from '../rules-config.js';

/** They make as many ranges as another facet has values. */
const MOST_BOUNDS = 99;

/** A bound as something that `<` orders exactly. Undefined if the field cannot be compared with it. */
type Reader = (text: string, field: Field) => number | bigint | string | undefined;

const whole: Reader = (text, field) => {
  const value = toBigint(text);
  return value !== undefined && isInRange(value, field) ? value : undefined;
};

const float: Reader = (text, field) => {
  const value = toFloat(text);
  return value !== undefined && isInRange(value, field) ? value : undefined;
};

/** The digits that every database compares exactly. */
const [PRECISION, SCALE] = [65, 30];

const decimal: Reader = (text, field) => {
  const value = toDecimal(text);
  if (value === undefined || !isInRange(Number(value), field)) return undefined;
  const { precision, scale } = digitsOf(value);
  if (precision > PRECISION || scale > SCALE) return undefined;
  return BigInt(value.replace('.', '') + '0'.repeat(SCALE - scale));
};

const instant: Reader = (text) => {
  const value = toDateTime(text, 'UTC');
  return value instanceof Date || isDay(value) ? new Date(value).getTime() : undefined;
};

const READERS: Partial<Record<Field['type'], Reader>> = {
  int: whole,
  bigint: whole,
  float,
  decimal,
  date: (text) => toDate(text),
  datetime: instant,
  time: (text) => toTime(text),
};

export function compileRanges(
  bounds: NonNullable<FacetRule['ranges']>,
  { field }: Target,
  catalogue: Catalogue,
): FacetRange[] {
  const texts = expectList(bounds).map((bound) => asText(bound));
  if (texts.length === 0 || texts.length > MOST_BOUNDS || texts.includes(undefined))
    throw new Error(`expected from 1 to ${MOST_BOUNDS} numbers or times, such as [10, 50]`);
  if (field) expectAscending(texts as string[], field, catalogue);
  const ends = bounds.map((bound, at) => (typeof bound === 'number' ? bound : texts[at]!));
  return [...ends, null].map((to, at) => ({
    value: `${texts[at - 1] ?? ''}..${texts[at] ?? ''}`,
    from: ends[at - 1] ?? null,
    to,
  }));
}

function expectAscending(texts: readonly string[], field: Field, catalogue: Catalogue): void {
  const { name, type, array } = field;
  const read = READERS[type];
  if (!read || (array && /date|time/.test(type)))
    throw new Error(`"${name}" must be a number, a list of numbers, a date or a time`);
  const item = { ...field, array: false };
  const limitation = catalogue.limitation({ kind: 'filter', field: item, operator: 'lt' });
  if (limitation) throw new Error(`"${name}" cannot be compared: ${limitation}`);
  const values = texts.map((text) => read(text, field));
  for (const [at, value] of values.entries()) {
    if (value === undefined)
      throw new Error(`${texts[at]} is no value of "${name}", whose type is ${type}`);
    if (at > 0 && value <= values[at - 1]!)
      throw new Error(`each must be greater than the one before, and ${texts[at]} is not`);
  }
}
