import type { JsonKeyType } from '../ast/json-types.js';
import { isKey, mayBeJson, valueTypeOf } from './json-keys.js';
import type { Field, Model } from './model.js';
import { resolvePath, type ResolvedPath } from './resolve-path.js';

/** Binary values and intervals are opaque too, but they can be sorted. So can `jsonb`, on Prisma. */
const holdsKeys = (field: Field | undefined): field is Field =>
  mayBeJson(field) && !field!.computed && !field!.array && (!field!.sortable || 'json' in field!);

/** Where a path of the app's own filter leads, if it goes into a JSON field that no rule describes. */
export function resolveKey(
  model: Model,
  path: string,
  type: JsonKeyType,
): Required<ResolvedPath> | undefined {
  const segments = path.split('.');
  for (let length = 1; length < segments.length; length++) {
    const start = segments.slice(0, length).join('.');
    const { relations, field: keyIn } = resolvePath(model, start) ?? {};
    const keys = segments.slice(length);
    if (!holdsKeys(keyIn) || !keys.every(isKey)) continue;
    const computed = { kind: 'json', path: start, keys, isUndeclared: true } as const;
    const field = { name: path, nullable: true, computed, keyIn, ...valueTypeOf(type) };
    return { relations: relations!, field };
  }
  return undefined;
}
