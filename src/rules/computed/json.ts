import { JSON_TYPES, type JsonKeyType } from '../../ast/json-types.js';
import { expectKeys, expectOneOf } from '../../errors/expect.js';
import { mayBeJson, valueTypeOf } from '../../schema/json-keys.js';
import { resolvePath } from '../../schema/resolve-path.js';
import type { JsonPlace } from '../../schema/wildcards.js';
import { toManyDepth, type Catalogue } from '../catalogue.js';
import type { Definer } from './definer.js';

export const json: Definer<'json'> = (rule, catalogue) => {
  expectKeys(rule, ['json', 'type']);
  if (typeof rule.type === 'function')
    throw new Error("type can be a function only for a name that ends in '.*'");
  expectOneOf(rule.type, JSON_TYPES);
  const place = placeOf(rule.json, catalogue);
  if (place.keys.length === 0) throw new Error(`name a key inside "${place.path}"`);
  const type = valueTypeOf(rule.type as JsonKeyType);
  return { ...type, nullable: true, computed: { kind: 'json', ...place } };
};

/** In an array, the items after the JSON field are whole keys, dots and all. */
export function placeOf(written: string | readonly string[], catalogue: Catalogue): JsonPlace {
  const steps: readonly unknown[] = typeof written === 'string' ? written.split('.') : written;
  if (!Array.isArray(steps) || !steps.every((step) => typeof step === 'string'))
    throw new Error('json: expected a dotted path, or an array of keys');
  const whole = steps.join('.');
  const pathTo = (index: number): string => steps.slice(0, index + 1).join('.');
  const last = steps.findIndex((_, index) =>
    mayBeJson(resolvePath(catalogue.model!, pathTo(index))?.field),
  );
  if (last < 0) throw new Error(`"${whole}" does not start at a JSON field`);
  if (catalogue.sensitive.standsIn(whole)) throw new Error(`"${whole}" is sensitive`);
  const keys = steps.slice(last + 1);
  if (typeof written === 'string' && keys.some((key) => key === '' || key === '*'))
    throw new Error(`"${whole}" has an empty key or a *; to mean that very key, write an array`);
  if (keys.some((key) => /[\0\p{Surrogate}]/u.test(key)))
    throw new Error('a key cannot hold a NUL character or half a surrogate pair');
  const target = catalogue.find(pathTo(last));
  const { path } = target;
  if (toManyDepth(target) > 0) throw new Error(`"${path}" is behind a to-many relation`);
  return { path, keys };
}
