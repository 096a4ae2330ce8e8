import type { Instance } from '../internals.js';

/**
 * A model's own `toJSON` may read any field, and a client's `fields` must not make it fail. So it
 * runs with the values that were taken out, which are then removed from its result.
 */
export function lendToJson(
  instance: Instance,
  lent: Readonly<Record<string, unknown>>,
  associations: readonly string[],
): void {
  const { toJSON } = instance;
  function value(...args: unknown[]): unknown {
    const own = instance.dataValues;
    const absent = Object.keys(lent).filter((name) => !Object.keys(own).includes(name));
    const related = absent.filter((name) => associations.includes(name));
    instance.dataValues = { ...lent, ...own };
    for (const name of related) Reflect.set(instance, name, lent[name]);
    try {
      const json: unknown = Reflect.apply(toJSON, instance, args);
      for (const name of absent) Reflect.deleteProperty(Object(json), name);
      return json;
    } finally {
      instance.dataValues = own;
      for (const name of related) Reflect.deleteProperty(instance, name);
    }
  }
  Object.defineProperty(instance, 'toJSON', { value, writable: true, configurable: true });
}
