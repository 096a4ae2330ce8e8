import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Whitelist } from '../rules/whitelists/whitelist.js';

/** The names such as `custom.*` in a list. They describe it, and are not there to be sent. */
export const wildcardsIn = ({ keys }: Pick<Whitelist<unknown>, 'keys'>): string[] =>
  keys?.prefixes.map((prefix) => `${prefix}.*`) ?? [];

export const ANY_KEY =
  'A `*` stands for any key of a JSON field: up to 100 characters, with no dot or bracket.';

/** OpenAPI has no parameter whose name the client chooses, so these filters are told in words. */
export function keyFilters({ filters, settings }: CompiledRules): string[] {
  return wildcardsIn(filters).map((name) => {
    const { field, operators, description } = filters.rules.get(name)!;
    const type = field
      ? `Its type is \`${field.type}${field.array ? '[]' : ''}\`, and its operators are \`${operators.join('`, `')}\`.`
      : 'Its type, and so its operators, depend on the key.';
    const limit = `A request may name ${settings.limits.jsonKeys} keys.`;
    return [`\`${name}\` is a filter too.`, description, ANY_KEY, type, limit]
      .filter(Boolean)
      .join(' ');
  });
}
