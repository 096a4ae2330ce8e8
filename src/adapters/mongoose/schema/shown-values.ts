import type { Document as MongooseDocument, SchemaType } from 'mongoose';
import type { Document, MongoField, MongoModel } from './mongoose-model.js';
import { itemOf } from './path-types.js';

type Transform = (this: unknown, value: unknown) => unknown;

function transformOf(type: SchemaType | undefined): Transform | undefined {
  const { defaultOptions } = (type?.constructor ?? {}) as { defaultOptions?: Document };
  const transform: unknown = type?.options.transform ?? defaultOptions?.transform;
  return typeof transform === 'function' ? (transform as Transform) : undefined;
}

/** Mongoose 8 has a getter of its own on every UUID, which only makes text of it. */
const hasGetters = (type: SchemaType): boolean =>
  type.instance === 'UUID'
    ? type.options.get !== undefined
    : (type as unknown as { getters: unknown[] }).getters.length > 0;

/** Whether a document's `toJSON` shows something other than the stored value. */
export function isReshaped(type: SchemaType, showsGetters: boolean): boolean {
  return [type, itemOf(type)].some(
    (one) => one && (transformOf(one) || (showsGetters && hasGetters(one))),
  );
}

/** What a path shows for one stored value. A getter that needs its document throws. */
export function shownAlone(type: SchemaType, showsGetters: boolean, stored: unknown): unknown {
  const getters = type as unknown as { applyGetters(value: unknown, document: unknown): unknown };
  const got = showsGetters ? getters.applyGetters(stored, undefined) : stored;
  const transform = transformOf(type);
  return transform ? transform.call(undefined, got) : got;
}

/** Mongoose's document for a stored one. A subdocument gets a parent that holds nothing else. */
export function hydrated({ collection, within }: MongoModel, stored: Document): MongooseDocument {
  if (!within) return collection.hydrate(stored);
  const { path } = within.relation;
  const parent = path
    .split('.')
    .reduceRight<unknown>((inner, name) => ({ [name]: inner }), [stored]);
  return hydrated(within.owner, parent as Document).get(path)[0];
}

/** A field's value after its getters and its `transform`. */
export function shownValue(
  document: MongooseDocument,
  { path, schemaType }: Pick<MongoField, 'path' | 'schemaType'>,
): unknown {
  // A discriminator may declare the path in a way of its own.
  const type = document.schema.path(path) ?? schemaType;
  const got: unknown = document.get(path);
  // The getters of an array's items run when they are read by index.
  const value = Array.isArray(got) ? Array.from({ length: got.length }, (_, at) => got[at]) : got;
  const [ofWhole, ofItem] = [transformOf(type), transformOf(itemOf(type))];
  if (value === undefined) return null;
  if (ofWhole) return ofWhole.call(document, value);
  return ofItem && Array.isArray(value) ? value.map((item) => ofItem.call(document, item)) : value;
}
