import { operatorNamed } from '../ast/operators.js';
import type { SyntaxRoute } from '../parse/syntax.js';

/**
 * A JSON key may be any text, so `custom.seats_gte` and `custom.opt_in` each have two readings.
 * `spell` writes a name and its operator in a way that has one.
 */
export function whyAmbiguous(
  name: string,
  { facts }: SyntaxRoute,
  spell: (field: string, operator: string) => string,
): string | undefined {
  const [, field, suffix] = /^(.*\.[^.]+)_([^_.]+)$/s.exec(name) ?? [];
  if (!field || !operatorNamed(suffix!) || !facts.isUndeclaredKey(name)) return undefined;
  return `may end in an operator or be a whole key; write ${spell(field, suffix!)} or ${spell(name, 'eq')}`;
}
