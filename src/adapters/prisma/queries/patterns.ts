import {
  ANY_RUN,
  writePattern,
  type Pattern,
  type PatternPart,
} from '../../../ast/like-pattern.js';
import { allOf, anyOf, mapLeaves } from '../../../plan/logic.js';
import type { Exists, Leaf, Match, Where } from '../../../plan/plan.js';
import { accentedForms, baseLetters, ignoresAccents, SHORT_I } from '../../../plan/text/accents.js';
import { caseForms, respelled } from '../../../plan/text/spellings.js';
import { escapeLike } from '../../../values/as-text.js';
import { nativeNameOf, type PrismaField } from '../schema/field-types.js';
import type { PrismaObject } from '../values.js';

/** A match that is left to the database's LIKE, whatever that makes of case and accents. */
interface LooseMatch extends Match {
  readonly isLoose?: true;
}

/** What a column's LIKE is known to do. */
export interface LikeBehaviour {
  readonly ignoresAsciiCase: boolean;
  /** Matches the characters that cannot be put in a pattern for this column. */
  readonly unfit?: RegExp;
}

const hasManyForms = (character: string): boolean => caseForms(character).length > 1;
const isAscii = (character: string): boolean => character < '\x80';

const charactersOf = (pattern: Pattern): string[] =>
  pattern.flatMap((part) => (part.kind === 'text' ? [...part.text] : []));

/** Whether Prisma's LIKE may give other rows than the test asks for. */
export function needsCheck(leaf: Leaf): leaf is Match {
  if (leaf.kind !== 'match' || leaf.ref.expression || (leaf as LooseMatch).isLoose) return false;
  const { ref, pattern, ignoreCase } = leaf;
  const { provider } = ref.field as PrismaField;
  if (ref.field.array) return false;
  if (ignoresAccents(pattern)) return true;
  if (provider === 'postgresql') return !ignoreCase && nativeNameOf(ref.field) === 'Citext';
  // SQLite has no escapes, and ignores the case of ASCII letters and of no others.
  const isAsAsked = (character: string): boolean =>
    !'%_'.includes(character) && (!hasManyForms(character) || isAscii(character) === ignoreCase);
  return provider !== 'sqlite' || !charactersOf(pattern).every(isAsAsked);
}

/** Whether Prisma's LIKE is right under any locale. ILIKE may take `İ` for `i`, or fold ASCII alone. */
export function isExactInPrisma(test: Match): boolean {
  const isLocal = (character: string): boolean =>
    /[iI\P{ASCII}]/u.test(character) && /\p{Changes_When_Casemapped}/u.test(character);
  const { ref, pattern, ignoreCase } = test;
  const usesIlike = ignoreCase && (ref.field as PrismaField).provider === 'postgresql';
  return (
    !ref.field.array && !needsCheck(test) && !(usesIlike && charactersOf(pattern).some(isLocal))
  );
}

/** Each spelling costs a LIKE. */
const MOST_SPELLINGS = 8;
/** Combining marks and curly apostrophes are so rare that one spelling with them finds few rows. */
const RARE = /[\u0300-\u036f‘ʼ]/;

const ANY_CHARACTER: PatternPart = { kind: 'anyCharacter' };

/** A condition that Prisma can state, which finds every row that the pattern matches, and maybe more. */
export function mayMatch(test: Match, { ignoresAsciiCase, unfit }: LikeBehaviour): Where {
  if (ignoresAccents(test.pattern)) return containsLetters(test, unfit);
  const isRare = (character: string): boolean => RARE.test(character) && !unfit?.test(character);
  const most = charactersOf(test.pattern).some(isRare) ? 1 : MOST_SPELLINGS;
  let spellings: PatternPart[][] = [[]];
  function formsOf(character: string): PatternPart[] {
    const isFolded = !test.ignoreCase || (ignoresAsciiCase && isAscii(character));
    const forms = isFolded ? [character] : caseForms(character);
    const needsWildcard =
      forms.some((form) => '%_\\'.includes(form) || unfit?.test(form)) ||
      forms.length * spellings.length > most;
    return needsWildcard ? [ANY_CHARACTER] : forms.map((text) => ({ kind: 'text', text }));
  }
  function add([first, ...others]: PatternPart[]): void {
    const more = others.flatMap((form) => spellings.map((start) => [...start, form]));
    for (const start of spellings) start.push(first!);
    spellings = [...spellings, ...more];
  }
  for (const part of test.pattern) {
    if (part.kind !== 'text') add([part]);
    else for (const character of part.text) add(formsOf(character));
  }
  return likeAny(test, spellings);
}

function likeAny(test: Match, patterns: readonly Pattern[]): Where {
  const loose = { ...test, ignoreCase: false, negated: false, isLoose: true } as const;
  return anyOf(patterns.map((pattern): LooseMatch => ({ ...loose, pattern })));
}

/** Each form of a letter costs a LIKE. */
const MOST_LETTER_FORMS = 16;

/** LIKE has no classes, so this asks only for the letters that have the fewest forms, anywhere. */
function containsLetters(test: Match, unfit: LikeBehaviour['unfit']): Where {
  const letters = [...new Set(baseLetters(charactersOf(test.pattern).join('')))]
    .filter((base) => !SHORT_I[base])
    .map((base) => accentedForms(base, test.ignoreCase))
    .filter((forms) => !forms.some((form) => '%_\\'.includes(form) || unfit?.test(form)))
    .sort((a, b) => a.length - b.length);
  let count = 0;
  const tests = letters
    .filter(({ length }) => (count += length) <= MOST_LETTER_FORMS)
    .map((forms) =>
      likeAny(
        test,
        forms.map((text) => [ANY_RUN, { kind: 'text', text }, ANY_RUN]),
      ),
    );
  return tests.length > 0 ? allOf(tests) : likeAny(test, [[ANY_RUN]]);
}

/** Every sigma as `σ`; as `ς` at the end of a word; and as `ς` at the end of the text too. */
const SIGMA_SPELLINGS = [/ς/g, /σ(?=\P{L})/gu, /σ(?!\p{L})/gu].map(
  (final) =>
    (text: string): string =>
      text.replace(/[ςΣ]/g, 'σ').replace(final, 'ς'),
);

/** PostgreSQL's ILIKE tells `σ` from `ς`, so it is asked for both. */
export function withBothSigmas(where: Where): Where {
  return mapLeaves(where, (leaf) => {
    if (leaf.kind === 'exists')
      return { ...leaf, where: withBothSigmas(leaf.where) as Exists['where'] };
    if (!hasSigma(leaf)) return leaf;
    const patterns = respelled(leaf.pattern, [String, ...SIGMA_SPELLINGS]);
    return (leaf.negated ? allOf : anyOf)(patterns.map((pattern) => ({ ...leaf, pattern })));
  });
}

export const hasSigma = (leaf: Leaf): leaf is Match =>
  leaf.kind === 'match' &&
  leaf.ignoreCase &&
  !leaf.ref.expression &&
  !ignoresAccents(leaf.pattern) &&
  leaf.pattern.some((part) => part.kind === 'text' && /[σςΣ]/.test(part.text));

const LIKE = {
  anyRun: '%',
  anyCharacter: '_',
  text: escapeLike,
};

/** Prisma's manual lets the operands of `startsWith` and `endsWith` hold wildcards, so they can hold a whole pattern. */
export function toTextFilter({ ref, pattern, ignoreCase }: Match): PrismaObject {
  const isSqlite = (ref.field as PrismaField).provider === 'sqlite';
  const like = writePattern(pattern, isSqlite ? { ...LIKE, text: (text): string => text } : LIKE);
  const filter = asEnds(pattern, like);
  if (ignoreCase && !isSqlite) filter.mode = 'insensitive';
  return filter;
}

function asEnds(pattern: Pattern, like: string): PrismaObject {
  if (pattern.at(-1)?.kind === 'anyRun') return { startsWith: like };
  if (pattern[0]?.kind === 'anyRun') return { endsWith: like };
  const hasRun = pattern.some(({ kind }) => kind === 'anyRun');
  return hasRun
    ? { startsWith: like, endsWith: like }
    : { startsWith: like, not: { startsWith: `${like}_` } };
}
