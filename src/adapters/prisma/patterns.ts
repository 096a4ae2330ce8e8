import { writePattern, type Pattern, type PatternPart } from '../../ast/like-pattern.js';
import { caseForms } from '../../plan/letter-case.js';
import { anyOf } from '../../plan/logic.js';
import type { Leaf, Match, Where } from '../../plan/plan.js';
import { nativeNameOf, type PrismaField } from './field-types.js';
import type { PrismaObject } from './values.js';

/** It means whatever the database's LIKE does. */
interface LooseMatch extends Match {
  readonly isLoose?: true;
}

/** What a column's LIKE is known to do. */
export interface Likeness {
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
  if (provider === 'postgresql') return !ignoreCase && nativeNameOf(ref.field) === 'Citext';
  // SQLite has no escapes, and ignores the case of ASCII letters and of no others.
  const isAsAsked = (character: string): boolean =>
    !'%_'.includes(character) && (!hasManyForms(character) || isAscii(character) === ignoreCase);
  return provider !== 'sqlite' || !charactersOf(pattern).every(isAsAsked);
}

/** Each is a LIKE of its own. */
const MOST_SPELLINGS = 8;

const ANY_CHARACTER: PatternPart = { kind: 'anyCharacter' };

/** A condition that Prisma can state, and that holds at least wherever the pattern fits. */
export function mayMatch(test: Match, { ignoresAsciiCase, unfit }: Likeness): Where {
  let spellings: PatternPart[][] = [[]];
  function formsOf(character: string): PatternPart[] {
    const isFolded = !test.ignoreCase || (ignoresAsciiCase && isAscii(character));
    const forms = isFolded ? [character] : caseForms(character);
    const isOpen =
      forms.some((form) => '%_\\'.includes(form) || unfit?.test(form)) ||
      forms.length * spellings.length > MOST_SPELLINGS;
    return isOpen ? [ANY_CHARACTER] : forms.map((text) => ({ kind: 'text', text }));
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
  const loose = { ...test, ignoreCase: false, negated: false, isLoose: true } as const;
  return anyOf(spellings.map((pattern): LooseMatch => ({ ...loose, pattern })));
}

const LIKE = {
  anyRun: '%',
  anyCharacter: '_',
  text: (text: string): string => text.replace(/[\\%_]/g, '\\$&'),
};

/** Prisma puts these operands into LIKE as they are, so they can hold a whole pattern. */
export function toTextFilter({ ref, pattern, ignoreCase }: Match): PrismaObject {
  const isSqlite = (ref.field as PrismaField).provider === 'sqlite';
  const like = writePattern(pattern, isSqlite ? { ...LIKE, text: String } : LIKE);
  if (ignoreCase && !isSqlite) return { equals: like, mode: 'insensitive' };
  if (pattern.at(-1)?.kind === 'anyRun') return { startsWith: like };
  if (pattern[0]?.kind === 'anyRun') return { endsWith: like };
  const hasRun = pattern.some(({ kind }) => kind === 'anyRun');
  return hasRun
    ? { startsWith: like, endsWith: like }
    : { startsWith: like, not: { startsWith: `${like}_` } };
}
