import { isPlainObject } from '../values/as-text.js';
import { nameOf, type ApiModel, type SchemaObject } from './schema-object.js';

export const COMPONENTS = '#/components/schemas/';

const referenceTo = (name: string): SchemaObject => ({ $ref: COMPONENTS + name });

/**
 * The named schemas of one app's document. Swagger lets the last of two schemas with one name win,
 * so a name that is taken, by one of these or by a class of the app, gets a number.
 */
export class Components {
  private readonly reserved = new Set<string>();
  private readonly entries = new Map<string, { model: ApiModel; schema?: SchemaObject }>();
  private readonly byContent = new Map<string, SchemaObject>();

  constructor(private readonly appNames: () => ReadonlySet<string>) {}

  /** Whether the library made the schema of that name. */
  has(name: string): boolean {
    return this.reserved.has(name);
  }

  /** A name for `define`, so that a schema can refer to itself. */
  reserve(wanted: string): string {
    const plain = wanted.replace(/[^\w.-]/g, '_');
    let name = plain;
    for (let count = 2; this.has(name) || this.appNames().has(name); count++) name = plain + count;
    this.reserved.add(name);
    return name;
  }

  define(name: string, schema: SchemaObject): SchemaObject {
    this.entries.set(name, { model: modelOf(name, schema), schema });
    return referenceTo(name);
  }

  /** Schemas of one `kind` with the same content are one, under the name that was wanted first. */
  named(wanted: string, schema: SchemaObject, kind = wanted): SchemaObject {
    const key = JSON.stringify([kind, schema]);
    if (!this.byContent.has(key))
      this.byContent.set(key, this.define(this.reserve(wanted), schema));
    return this.byContent.get(key)!;
  }

  /** As `named`, but the wanted name always exists: if the content has one already, as an alias. */
  aliased(wanted: string, schema: SchemaObject, kind: string): SchemaObject {
    const earlier = this.byContent.get(JSON.stringify([kind, schema]));
    return earlier ? this.named(wanted, { allOf: [earlier] }) : this.named(wanted, schema, kind);
  }

  /** A reference to a class of the app's. */
  of(model: ApiModel): SchemaObject {
    this.entries.set(nameOf(model), { model });
    return referenceTo(nameOf(model));
  }

  /** The classes that Swagger needs for the references in `value`, at any depth. */
  usedBy(value: unknown, found = new Set<ApiModel>()): Set<ApiModel> {
    for (const [key, inner] of Object.entries(
      Array.isArray(value) || isPlainObject(value) ? value : {},
    )) {
      this.usedBy(inner, found);
      const entry = key === '$ref' && this.entries.get(String(inner).slice(COMPONENTS.length));
      if (entry && !found.has(entry.model)) this.usedBy(entry.schema, found.add(entry.model));
    }
    return found;
  }
}

/**
 * Swagger names the schemas of classes alone. It lays a class's extensions over the object schema
 * that it derives, so an empty class can carry any schema.
 */
function modelOf(name: string, schema: SchemaObject): ApiModel {
  const model = Object.defineProperty(class {}, 'name', { value: name });
  const whole = { type: undefined, properties: undefined, ...schema };
  Reflect.defineMetadata('swagger/apiExtension', whole, model);
  return model;
}
