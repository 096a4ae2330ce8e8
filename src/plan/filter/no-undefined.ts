import { allEntries, within } from '../../errors/expect.js';
import { isPlainObject } from '../../values/as-text.js';

/**
 * Checks a condition in an ORM's own language. Prisma and MongoDB pass over an `undefined`, a
 * symbol key, a Map and a promise that was not awaited, and each would widen the result.
 */
export function definite(where: object): Record<string, unknown> {
  check(where, 'where');
  return where as Record<string, unknown>;
}

function check(value: unknown, path: string): void {
  if (value === undefined) throw new Error(`${path} is undefined`);
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  if (/Promise$|^Map$/.test(kind)) throw new Error(`${path} is a ${kind}`);
  const members = Array.isArray(value)
    ? value.entries()
    : isPlainObject(value)
      ? within(path, () => allEntries(value))
      : [];
  for (const [key, inner] of members) check(inner, `${path}.${key}`);
}
