import { expectKeys, within } from '../errors/expect.js';
import { cachedBy } from './lazy.js';
import type { Model } from './model.js';

export interface SchemaOptions {
  /** For a view, or a table with no primary key: the fields that are unique together, and never null. */
  readonly key?: string | readonly string[];
}

/** The key in the options of the schema reader with this name. */
export function namedKey(reader: string, options: SchemaOptions = {}): SchemaOptions['key'] {
  within(reader, () => expectKeys(options, ['key']));
  return options.key;
}

const variantsOf = cachedBy<Model, Map<string, Model>>(() => new Map());

/** The model with the key that the app named. It is the same object for the same key. */
export function keyedBy<M extends Model>(model: M, named: SchemaOptions['key']): M {
  if (named === undefined) return model;
  const key = [named].flat();
  const variants = variantsOf(model);
  if (!variants.has(key.join())) {
    const missing = key.find((name) => !model.fields.has(name));
    if (key.length === 0 || missing !== undefined)
      throw new Error(`the key "${missing ?? ''}" is not a field of ${model.name}`);
    variants.set(key.join(), {
      ...model,
      key,
      hasNamedKey: true,
      variantOf: model.variantOf ?? model,
    });
  }
  return variants.get(key.join()) as M;
}

/** An adapter's own model, with the key that the rules' schema was given, if any. */
export function keyedLike<M extends Model>(model: M, schema: Model | undefined): M {
  return schema?.hasNamedKey ? keyedBy(model, schema.key) : model;
}
