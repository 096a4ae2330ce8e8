import type { Pattern } from '../../ast/like-pattern.js';
import { APOSTROPHES, caseForms } from './spellings.js';

/**
 * The marks of Latin, Greek and Cyrillic, as the inside of a character class. Other scripts spell
 * with theirs, and U+0338 makes `≠` of `=`.
 */
export const ACCENTS = '\u0300-\u0337\u0339-\u036f';
const ACCENT = new RegExp(`[${ACCENTS}]`, 'gu');

/** The breve of `й` is no accent. */
export const BREVE = '\u0306';
export const SHORT_I: Readonly<Record<string, string>> = { й: 'и', Й: 'И' };

/** Unicode does not decompose these. */
const STROKED: Readonly<Record<string, string>> = {
  ...{ ø: 'o', ł: 'l', đ: 'd', ħ: 'h', ŧ: 't', ı: 'i' },
  ...{ Ø: 'O', Ł: 'L', Đ: 'D', Ħ: 'H', Ŧ: 'T' },
};

const BLOCKS = [
  [0xc0, 0x4ff],
  [0x1e00, 0x1fff],
] as const;

interface Letters {
  readonly bases: Map<string, string>;
  readonly families: Map<string, string[]>;
}

let letters: Letters | undefined;

function readLetters(): Letters {
  const bases = new Map(APOSTROPHES.slice(1).map((one) => [one, "'"]));
  for (const [first, last] of BLOCKS) {
    for (let code: number = first; code <= last; code++) {
      const character = String.fromCharCode(code);
      const bare = character.normalize('NFD').replace(ACCENT, '');
      const base = STROKED[bare] ?? bare;
      if (base && base !== character && !SHORT_I[character]) bases.set(character, base);
    }
  }
  const families = new Map<string, string[]>();
  for (const [character, base] of bases)
    families.set(base, [...(families.get(base) ?? [base]), character]);
  return { bases, families };
}

/** The characters of a text, less their accents. */
export function baseLetters(text: string): string[] {
  const { bases } = (letters ??= readLetters());
  const bare = text.replace(/[иИ]\u0306/g, (pair) => pair.normalize('NFC')).replace(ACCENT, '');
  return Array.from(bare, (character) => bases.get(character) ?? character);
}

/** Every single character that stands for a base letter. None is special in a character class. */
export function accentedForms(base: string, ignoreCase: boolean): string[] {
  const { families } = (letters ??= readLetters());
  return (ignoreCase ? caseForms(base) : [base]).flatMap((one) => families.get(one) ?? one);
}

/** The marks that composed letters hold. */
export function usualAccents(): string[] {
  const { bases } = (letters ??= readLetters());
  return [...new Set([...bases.keys()].join('').normalize('NFD').match(ACCENT))];
}

/** `[a-cx]`, as regular expressions, GLOB and SQL Server's LIKE all read it. */
export function characterClass(characters: readonly string[]): string {
  const codes = new Set(characters.map((one) => one.codePointAt(0)!));
  const items = [...codes]
    .sort((a, b) => a - b)
    .map((code) => (codes.has(code - 1) && codes.has(code + 1) ? '-' : String.fromCodePoint(code)));
  return `[${items.join('').replace(/-+/g, '-')}]`;
}

/** For a subject that has lost its combining accents. `literal` escapes a character. */
export function accentedClasses(
  text: string,
  ignoreCase: boolean,
  literal: (character: string) => string,
): string[] {
  return baseLetters(text).map((base) => {
    const forms = accentedForms(base, ignoreCase);
    return forms.length > 1 ? characterClass(forms) : literal(base);
  });
}

/** No letter's class holds an accent, so a run of accents can be read in one way alone. */
export function accentedRegex(
  text: string,
  ignoreCase: boolean,
  literal: (character: string) => string,
): string {
  const classes = accentedClasses(text, ignoreCase, literal);
  const sources = baseLetters(text).map((base, index) => {
    const [own, plain] = [classes[index]!, SHORT_I[base]];
    if (plain)
      return `(?:${own}|${characterClass(ignoreCase ? caseForms(plain) : [plain])}${BREVE})`;
    return Object.values(SHORT_I).includes(base) ? `${own}(?!${BREVE})` : own;
  });
  return sources.map((source) => `${source}[${ACCENTS}]*`).join('');
}

export const ignoresAccents = (pattern: Pattern): boolean =>
  pattern.some((part) => part.kind === 'text' && part.ignoreAccents);
