import { cutShort } from '../errors/wording.js';

export class ExpressionError extends Error {}

export interface Token {
  /** Undefined for a term. */
  readonly symbol: '(' | ')' | 'and' | 'or' | 'not' | undefined;
  readonly text: string;
}

export type Tree<Term> =
  | Term
  | { readonly kind: 'and' | 'or'; readonly members: readonly Tree<Term>[] }
  | { readonly kind: 'not'; readonly member: Tree<Term> };

export interface Grammar<Term> {
  readonly deepest: number;
  /** The message for an expression that stops where a term must follow. */
  readonly unfinished: string;
  term(text: string): Tree<Term>;
}

/** `not` binds tightest, then `and`, then `or`. */
export function parseBoolean<Term>(tokens: readonly Token[], grammar: Grammar<Term>): Tree<Term> {
  let next = 0;
  const takes = (symbol: Token['symbol']): boolean =>
    next < tokens.length && tokens[next]!.symbol === symbol && ++next > 0;
  const unexpected = (): Error =>
    new ExpressionError(
      next < tokens.length
        ? `has an unexpected "${cutShort(tokens[next]!.text)}"`
        : grammar.unfinished,
    );

  function chain(kind: 'and' | 'or', depth: number): Tree<Term> {
    const members: Tree<Term>[] = [];
    do members.push(kind === 'or' ? chain('and', depth) : operand(depth));
    while (takes(kind));
    return members.length > 1 ? { kind, members } : members[0]!;
  }

  function operand(depth: number): Tree<Term> {
    if (depth > grammar.deepest) throw new ExpressionError('is nested too deeply');
    if (takes('not')) return { kind: 'not', member: operand(depth + 1) };
    if (takes(undefined)) return grammar.term(tokens[next - 1]!.text);
    if (!takes('(')) throw unexpected();
    const inner = chain('or', depth + 1);
    if (!takes(')')) throw unexpected();
    return inner;
  }

  const whole = chain('or', 0);
  if (next < tokens.length) throw unexpected();
  return whole;
}
