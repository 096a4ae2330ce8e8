import { setter } from '../../../rows/layout.js';

type Members = Record<string, unknown>;

/**
 * An entity's own `toJSON` may read any field, and a client's `fields` must not make it fail. So
 * it runs with what was taken out, which `takeOut` then removes from the entity and the result.
 */
export function lendToJson(
  entity: Members,
  lent: readonly (readonly [path: string, value: unknown])[],
  isAbsent: (path: string) => boolean,
  takeOut: (holder: object, paths: readonly string[]) => void,
): void {
  const { toJSON } = entity;
  if (typeof toJSON !== 'function' || lent.length === 0) return;
  function withLent(...args: unknown[]): unknown {
    const absent = lent.filter(([path]) => isAbsent(path));
    const paths = absent.map(([path]) => path);
    for (const [path, value] of absent) setter(path)(entity, value);
    try {
      const json: unknown = Reflect.apply(toJSON as () => unknown, entity, args);
      if (typeof json === 'object' && json !== null) takeOut(json, paths);
      return json;
    } finally {
      takeOut(entity, paths);
    }
  }
  Object.defineProperty(entity, 'toJSON', { value: withLent, writable: true, configurable: true });
}
