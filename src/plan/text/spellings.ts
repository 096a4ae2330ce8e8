import type { Pattern } from '../../ast/like-pattern.js';

export const APOSTROPHES = ["'", '’', '‘', 'ʼ'];
const APOSTROPHE = new RegExp(`[${APOSTROPHES.join('')}]`, 'g');

/** Decomposing can make a text four times as long, and SQL Server's LIKE takes 4,000 units. */
const LONGEST_FORM = 3000;

/** `ǰ` and `İ` are one character in one letter case alone. */
function composedInAnyCase(text: string): string {
  return text.normalize('NFC').replace(/(\p{L})(\p{M}+)/gu, (cluster, letter: string, marks) => {
    const forms = caseForms(letter).map((form) => `${form}${marks}`.normalize('NFC'));
    return forms.find(({ length }) => length < cluster.length) ?? cluster;
  });
}

const composed = (text: string): string => text.normalize('NFC');

function decomposed(text: string): string {
  const form = text.normalize('NFD');
  return form.length > LONGEST_FORM ? text : form;
}

/** The pattern as it is, and in each Unicode form that differs from that. */
export function inUnicodeForms(pattern: Pattern, ignoreCase: boolean): Pattern[] {
  if (!pattern.some((part) => part.kind === 'text' && /\P{ASCII}/u.test(part.text)))
    return [pattern];
  const forms = [String, composed, decomposed, ...(ignoreCase ? [composedInAnyCase] : [])];
  return respelled(pattern, forms);
}

/** The different patterns that come of rewriting the text in each of these ways. */
export function respelled(pattern: Pattern, ways: ((text: string) => string)[]): Pattern[] {
  const patterns = ways.map((way) =>
    pattern.map((part) => (part.kind === 'text' ? { ...part, text: way(part.text) } : part)),
  );
  return [...new Map(patterns.map((one) => [JSON.stringify(one), one])).values()];
}

/** The text as it is, with each apostrophe throughout, and with pairs as in `rock ‘n’ roll`. */
export function withAnyApostrophe(text: string): string[] {
  if (text.search(APOSTROPHE) < 0) return [text];
  let count = 0;
  const paired = text.replace(APOSTROPHE, () => (count++ % 2 ? '’' : '‘'));
  return [...new Set([text, ...APOSTROPHES.map((one) => text.replace(APOSTROPHE, one)), paired])];
}

/** The forms of one character in either letter case, for back ends that fold ASCII alone. */
export function caseForms(character: string): string[] {
  // The dotless ı upper-cases to I, and the Greek mark U+0345 to Ι, but neither is that letter.
  if (character === 'ı' || character === '\u0345') return [character];
  const [lower, upper] = [character.toLowerCase(), character.toUpperCase()];
  const forms = new Set([character, lower, upper, upper.toLowerCase(), lower.toUpperCase()]);
  if (forms.has('σ')) forms.add('ς');
  if (forms.has('ß')) forms.add('ẞ');
  return [...forms].filter((form) => [...form].length === 1);
}
