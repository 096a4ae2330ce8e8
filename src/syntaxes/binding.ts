import { cutShort } from '../errors/wording.js';
import type { Expression } from './grouping.js';

export class BindingError extends Error {}

/** Reads `(a|b)&!c`, in which `!` binds tightest, then `&`, then `|`. */
export function parseBinding(
  text: string,
  deepest: number,
  named: (name: string) => Expression,
): Expression {
  const tokens = text.match(/[()&|!]|[^\s()&|!]+/g) ?? [];
  let next = 0;
  const takes = (token: string): boolean => tokens[next] === token && ++next > 0;
  const unexpected = (): Error =>
    new BindingError(
      next < tokens.length
        ? `has an unexpected "${cutShort(tokens[next]!)}"`
        : 'ends too soon; write & as %26',
    );

  function chain(kind: 'and' | 'or', depth: number): Expression {
    const members: Expression[] = [];
    do members.push(kind === 'or' ? chain('and', depth) : operand(depth));
    while (takes(kind === 'or' ? '|' : '&'));
    return members.length > 1 ? { kind, members } : members[0]!;
  }

  function operand(depth: number): Expression {
    if (depth > deepest) throw new BindingError('is nested too deeply');
    if (takes('!')) return { kind: 'not', member: operand(depth + 1) };
    if (!takes('(')) {
      if (/^[)&|]?$/.test(tokens[next] ?? '')) throw unexpected();
      return named(tokens[next++]!);
    }
    const inner = chain('or', depth + 1);
    if (!takes(')')) throw unexpected();
    return inner;
  }

  const whole = chain('or', 0);
  if (next < tokens.length) throw unexpected();
  return whole;
}
