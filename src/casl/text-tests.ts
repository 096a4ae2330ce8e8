import { escapeLike } from '../values/as-text.js';
import { converterLimitation } from '../schema/converters/limitations.js';
import { allOf, anyOf, isNull, not, test, type Filter } from './filters.js';
import { expectForm, typed, type Operand } from './values.js';
import { exactly, type Verdict } from './verdict.js';

export const TEXT_OPERATORS = [
  'contains',
  'startsWith',
  'endsWith',
  'icontains',
  'istartsWith',
  'iendsWith',
] as const;

type Place = 'contains' | 'startsWith' | 'endsWith';

function expectText(operand: Operand): void {
  const { field, model } = operand;
  if (field.type !== 'string' || field.array) throw new Error('it is not a text field');
  const limitation =
    model.limitation?.({ kind: 'filter', field, operator: 'like' }) ??
    converterLimitation(field, 'like');
  if (limitation) throw new Error(limitation);
}

/** `in` uses an index, but its collation may ignore case, accents and spaces. `like` does not. */
export function isAmongTexts(operand: Operand, texts: readonly string[]): Filter {
  expectText(operand);
  const { field } = operand;
  const spelt = [...new Set(texts)].map((text) => test(field, 'like', escapeLike(text)));
  return allOf([test(field, 'in', texts), anyOf(spelt)]);
}

/** The Kelvin sign, the dotted İ and the long ſ. Not everyone takes them for forms of these letters. */
const DISPUTED = { k: '\u212a', i: '\u0130', s: '\u017f' };

function matches(
  place: Place | 'eq',
  operand: Operand,
  value: unknown,
  ignoresCase: boolean,
): Verdict {
  expectText(operand);
  expectForm(operand, value);
  const [{ field }, text] = [operand, typed(operand, value) as string];
  if (!ignoresCase || !/[\p{Cased}\p{M}]/u.test(text))
    return exactly(place === 'eq' ? isAmongTexts(operand, [text]) : test(field, place, text));
  if (/\P{ASCII}/u.test(text))
    throw new Error('CASL and databases ignore case alike only in ASCII text');
  const found = test(field, `i${place}`, text);
  const isDisputed = anyOf(
    Object.entries(DISPUTED).map(
      ([letter, form]) => text.toLowerCase().includes(letter) && test(field, 'contains', form),
    ),
  );
  return { yes: allOf([found, not(isDisputed)]), no: not(anyOf([found, isDisputed])) };
}

/** Prisma's operators, which throw on null. */
export function textTest(
  name: (typeof TEXT_OPERATORS)[number],
  operand: Operand,
  value: unknown,
): Verdict {
  const { field } = operand;
  const { yes, no } = matches(name.replace(/^i/, '') as Place, operand, value, name[0] === 'i');
  return { yes, no: allOf([no, not(isNull(field))]), mayThrow: field.nullable };
}

const PLAIN_TEXT = /^(\^?)((?:[^$()*+.?[\\\]^{|}]|\\[^\dA-Za-z])*)(\$?)$/;

export function matchesRegex(operand: Operand, regex: unknown): Verdict {
  const { source, flags } = regex as RegExp;
  const parts = PLAIN_TEXT.exec(source);
  if (!parts || !/^i?$/.test(flags))
    throw new Error('only plain text, with ^, $ and the flag i, can be translated');
  const [, start, text, end] = parts;
  const place = start ? (end ? 'eq' : 'startsWith') : end ? 'endsWith' : 'contains';
  return matches(place, operand, text!.replace(/\\(.)/gs, '$1'), flags === 'i');
}
