import { documentedProperties, fromDecorator, fromPlugin } from '../params/documented.js';
import { attempt } from '../schema/probes/attempt.js';
import { isPlainObject } from '../values/as-text.js';
import { nameOf, type ApiModel } from './schema-object.js';
import { declaredIn } from './swagger-metadata.js';

/** The names that Swagger may give to the classes and enums which `roots` lead to. */
export function schemaNamesIn(roots: unknown): Set<string> {
  const [names, seen] = [new Set<string>(), new Set<unknown>()];

  function visit(value: unknown, key?: string): void {
    if (key === 'enumName' && typeof value === 'string') names.add(value);
    if (seen.has(value)) return;
    seen.add(value);
    if (Array.isArray(value) || isPlainObject(value))
      for (const [name, inner] of Object.entries(value)) visit(inner, name);
    if (typeof value !== 'function') return;
    // A class may be given as `type: () => Class`.
    if (key === 'type' && value.name === 'type') visit(attempt(value as () => unknown));
    else if (value.prototype) visitClass(value as ApiModel);
  }

  function visitClass(type: ApiModel): void {
    names.add(nameOf(type));
    const decorated = documentedProperties(type).map((name) => fromDecorator(type, name));
    visit([decorated, fromPlugin(type), declaredIn(type)]);
  }

  visit(roots);
  return names;
}
