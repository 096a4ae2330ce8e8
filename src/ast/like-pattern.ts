export type PatternPart =
  | {
      readonly kind: 'text';
      readonly text: string;
      /** Only for a search field with that option. `patternRegex` honours it. */
      readonly ignoreAccents?: true;
    }
  | { readonly kind: 'anyRun' }
  | { readonly kind: 'anyCharacter' };

/** A pattern over a whole value. */
export type Pattern = readonly PatternPart[];

export const ANY_RUN: PatternPart = { kind: 'anyRun' };
const ANY_CHARACTER: PatternPart = { kind: 'anyCharacter' };

/** Reads the operand of `like`. Undefined when it ends in a backslash with nothing to escape. */
export function parseLikePattern(source: string): Pattern | undefined {
  const parts: PatternPart[] = [];
  for (const [token] of source.matchAll(/[%_]|(?:[^%_\\]|\\.)+|\\/gs)) {
    if (token === '\\') return undefined;
    if (token === '%') parts.push(ANY_RUN);
    else if (token === '_') parts.push(ANY_CHARACTER);
    else parts.push({ kind: 'text', text: token.replace(/\\(.)/gs, '$1') });
  }
  return parts;
}

export interface PatternSyntax {
  readonly anyRun: string;
  readonly anyCharacter: string;
  readonly text: (text: string, ignoreAccents?: boolean) => string;
}

export function writePattern(pattern: Pattern, syntax: PatternSyntax): string {
  return pattern
    .map((p) => (p.kind === 'text' ? syntax.text(p.text, p.ignoreAccents) : syntax[p.kind]))
    .join('');
}
