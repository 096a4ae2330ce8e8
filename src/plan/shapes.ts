// Most requests of a route return the same fields in one of a few orders. Where such a part of a
// plan names only the model's own stored fields, it holds no value and no scope, so it is made once.
// Being the same object, it also lets later steps keep what they make of it.
import type { CompiledRules } from '../rules/compiled-rules.js';
import { cachedBy } from '../schema/lazy.js';
import type { Model } from '../schema/model.js';
import type { Locator } from './locate.js';
import type { FieldRef } from './plan.js';

const MOST_SHAPES = 64;

export const isOwnStored = ({ via, expression }: FieldRef): boolean =>
  via.length === 0 && !expression;

/** A cache of one kind of part, by a text that names its shape. */
export function shapes<Part>(
  refOf: (part: Part) => FieldRef,
): (locator: Locator, shape: string, make: () => Part[]) => Part[] {
  const known = cachedBy<CompiledRules, (model: Model) => Map<string, Part[]>>(() =>
    cachedBy(() => new Map()),
  );
  return ({ rules, root }, shape, make) => {
    const own = known(rules)(root);
    let parts = own.get(shape);
    if (parts) return parts;
    parts = make();
    if (!parts.every((part) => isOwnStored(refOf(part)))) return parts;
    if (own.size === MOST_SHAPES) own.clear();
    own.set(shape, parts);
    return parts;
  };
}
