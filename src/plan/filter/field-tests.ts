import {
  ANY_RUN,
  parseLikePattern,
  type Pattern,
  type PatternPart,
} from '../../ast/like-pattern.js';
import type { FilterValue } from '../../ast/nodes.js';
import type { Operator, POSITIVE_FORMS } from '../../ast/operators.js';
import { allOf, anyOf, isNull, not } from '../logic.js';
import type { FieldRef, Where } from '../plan.js';
import { baseLetters, ignoresAccents } from '../text/accents.js';
import { inUnicodeForms, withAnyApostrophe } from '../text/spellings.js';
import { compareTime, isPlainInstant, type PositiveComparison } from './instants.js';
import { groupedBy } from './share-relations.js';

export type FieldOperator = Exclude<Operator, keyof typeof POSITIVE_FORMS>;

type Test<Operand> = (ref: FieldRef, operand: Operand, timeZone: string) => Where;

function compare(comparison: PositiveComparison): Test<FilterValue> {
  return (ref, value, timeZone) =>
    ref.field.type === 'datetime'
      ? compareTime(ref, comparison, value, timeZone)
      : { kind: 'compare', ref, comparison, value };
}

const [equals, atLeast, atMost] = [compare('eq'), compare('gte'), compare('lte')];

const isAmong: Test<readonly FilterValue[]> = (ref, operands, timeZone) => {
  const values: FilterValue[] = [];
  const spans: Where[] = [];
  for (const value of new Set(operands)) {
    if (ref.field.type !== 'datetime' || isPlainInstant(value)) values.push(value);
    else spans.push(equals(ref, value, timeZone));
  }
  return anyOf([values.length > 0 && { kind: 'in', ref, values, negated: false }, ...spans]);
};

function overlap(needs: 'any' | 'all'): Test<readonly FilterValue[]> {
  return (ref, operands) => {
    const values = [...new Set(operands)];
    return values.length === 0
      ? needs === 'all'
      : { kind: 'overlap', ref, needs, values, negated: false };
  };
}

function matchAny(ref: FieldRef, patterns: readonly Pattern[], ignoreCase: boolean): Where {
  return anyOf(
    patterns.map((pattern) => ({ kind: 'match', ref, pattern, ignoreCase, negated: false })),
  );
}

function match(toPattern: (text: string) => Pattern, ignoreCase: boolean): Test<string> {
  return (ref, text) =>
    matchAny(
      ref,
      ignoreCase ? inUnicodeForms(toPattern(text), true) : [toPattern(text)],
      ignoreCase,
    );
}

const literal = (text: string): PatternPart => ({ kind: 'text', text });
const whole = (text: string): Pattern => [literal(text)];
const inside = (text: string): Pattern => [ANY_RUN, literal(text), ANY_RUN];
const atStart = (text: string): Pattern => [literal(text), ANY_RUN];
const atEnd = (text: string): Pattern => [ANY_RUN, literal(text)];
const like = (text: string): Pattern => parseLikePattern(text)!;

/** What each positive operator asks of a single value, or of an array field. */
export const FIELD_TESTS: Record<FieldOperator, Test<never>> = {
  eq: equals,
  in: isAmong,
  isNull: (ref, wanted: boolean) => (wanted ? isNull(ref) : not(isNull(ref))),
  gt: compare('gt'),
  gte: atLeast,
  lt: compare('lt'),
  lte: atMost,
  between: (ref, [low, high]: readonly [FilterValue, FilterValue], timeZone) =>
    allOf([atLeast(ref, low, timeZone), atMost(ref, high, timeZone)]),
  contains: match(inside, false),
  startsWith: match(atStart, false),
  endsWith: match(atEnd, false),
  ieq: match(whole, true),
  icontains: match(inside, true),
  istartsWith: match(atStart, true),
  iendsWith: match(atEnd, true),
  like: match(like, false),
  ilike: match(like, true),
  has: (ref, value: FilterValue, timeZone) => overlap('any')(ref, [value], timeZone),
  hasAny: overlap('any'),
  hasAll: overlap('all'),
};

const PLACES = {
  whole,
  start: atStart,
  afterSpace: (text: string): Pattern => inside(` ${text}`),
  inside,
};

/** Where in a text a search term is. */
export type Place = keyof typeof PLACES;

const SEARCHES = {
  icontains: ['inside', true],
  contains: ['inside', false],
  istartsWith: ['start', true],
  startsWith: ['start', false],
  ieq: ['whole', true],
  eq: ['whole', false],
} as const;

export type SearchOperator = keyof typeof SEARCHES;

/** Each letter becomes a class of up to 70 characters, and every database limits a pattern's size. */
const MOST_UNACCENTED = 100;

const textOf = (pattern: Pattern): string =>
  pattern.map((part) => (part.kind === 'text' ? part.text : '')).join('');

interface Forgiving {
  readonly ignoreCase: boolean;
  readonly ignoreAccents: boolean;
}

/** The patterns of a search term, which forgive its spelling. */
function searchPatterns(
  place: Place,
  term: string,
  { ignoreCase, ignoreAccents }: Forgiving,
): Pattern[] {
  const toPattern = PLACES[place];
  const letters = ignoreAccents ? baseLetters(term.normalize('NFC')).length : 0;
  if (letters === 0 || letters > MOST_UNACCENTED)
    return withAnyApostrophe(term).flatMap((text) => inUnicodeForms(toPattern(text), ignoreCase));
  // The forms still differ where a mark is no accent, as in Hangul and kana.
  const forms = groupedBy(inUnicodeForms(toPattern(term), false), (form) =>
    baseLetters(textOf(form)).join(''),
  );
  return forms.map(([form]) =>
    form!.map((part) => (part.kind === 'text' ? { ...part, ignoreAccents: true as const } : part)),
  );
}

/** What a search term asks of a text field, or of an array of text. */
export function searchTest(
  ref: FieldRef,
  operator: SearchOperator,
  term: string,
  ignoreAccents: boolean,
): Where {
  const [place, ignoreCase] = SEARCHES[operator];
  const patterns = searchPatterns(place, term, { ignoreCase, ignoreAccents });
  if (operator !== 'eq' || ref.field.array || patterns.some(ignoresAccents))
    return matchAny(ref, patterns, ignoreCase);
  return anyOf(patterns.map((pattern) => equals(ref, textOf(pattern), 'UTC')));
}

/** Whether a text has a search term at `place`, whatever its collation. */
export function placeTest(ref: FieldRef, place: Place, term: string, how: Forgiving): Where {
  const { ignoreCase } = how;
  return anyOf(
    searchPatterns(place, term, how).map((pattern) => ({
      kind: 'match',
      ref,
      pattern,
      ignoreCase,
      negated: false,
      isForScore: true,
    })),
  );
}
