// Made-up documents, on which a schema's own code is tried. They need no model and no connection.
import { Document as BaseDocument, type Schema as MongooseSchema, type SchemaType } from 'mongoose';
import { attempt } from '../../../schema/probes/attempt.js';
import type { Sampled } from '../../../schema/probes/samples.js';
import { mapValueOf, setSchema } from '../internals.js';
import type { AnyModel, Document } from './mongoose-model.js';
import { itemOf, typeOfPath } from './path-types.js';
import { childrenOf, isDocumentArray, membersOf, type Part } from './schema-parts.js';

/** A path from the top document. It may lead through arrays of subdocuments, which hold one each. */
export interface Slot extends Sampled {
  readonly part: Part;
  /** The same path with the indexes. */
  readonly indexed: string;
}

export type DocumentClass = new (
  values: undefined,
  fields: undefined,
  options: object,
) => BaseDocument;

export interface Layout {
  readonly slots: Slot[];
  /** Each array of subdocuments, and each schema met on the way. */
  readonly arrays: Part[];
  readonly schemas: MongooseSchema[];
  /** The path to each of the schemas. */
  readonly prefixes: string[];
}

/** A schema that holds itself is opened this many times. */
export const DEEPEST = 2;

export function layoutOf(top: MongooseSchema, showsGetters: boolean): Layout {
  const layout: Layout = { slots: [], arrays: [], schemas: [], prefixes: [] };
  function open(chain: MongooseSchema[], getters: boolean, at: string, indexed: string): void {
    const schema = chain.at(-1)!;
    const kinds = kindsIn(schema, '', []);
    layout.schemas.push(...kinds.map(([, one]) => one));
    layout.prefixes.push(...kinds.map(([prefix]) => at + prefix));
    for (const part of membersOf(schema, getters).parts) {
      const { path, type, nullable } = part;
      if (!isDocumentArray(type)) {
        const values = kinds.flatMap(([prefix, { discriminatorMapping: mapping }]) =>
          mapping?.value && prefix + mapping.key === path ? [mapping.value] : [],
        );
        const own = values.length > 0 ? { type: 'enum' as const, values } : typeOfPath(type);
        layout.slots.push({ ...own, name: at + path, nullable, part, indexed: indexed + path });
      } else if (chain.filter((one) => one === type.schema).length < DEEPEST) {
        layout.arrays.push(part);
        open([...chain, type.schema!], part.showsGetters, `${at}${path}.`, `${indexed}${path}.0.`);
      }
    }
  }
  open([top], showsGetters, '', '');
  return layout;
}

type Kind = MongooseSchema & { discriminatorMapping?: { key: string; value: string | null } };

/** A schema, its discriminators and its single subdocuments, each after the path to it. */
function kindsIn(schema: MongooseSchema, prefix: string, opened: unknown[]): [string, Kind][] {
  if (opened.includes(schema)) return [];
  return [schema, ...childrenOf(schema)].flatMap((one): [string, Kind][] => [
    [prefix, one],
    ...Object.entries(one.paths).flatMap(([path, type]) =>
      type.schema && !isDocumentArray(type)
        ? kindsIn(type.schema, `${prefix}${path}.`, [...opened, schema])
        : [],
    ),
  ]);
}

/** The classes that a collection's documents may have. */
export function classesOf(schema: MongooseSchema, collection?: AnyModel): DocumentClass[] {
  if (collection) return [collection, ...Object.values(collection.discriminators ?? {})];
  // A discriminator that is only noted has yet to be merged with its base.
  const merged = childrenOf(schema).map((child) => {
    const whole = schema.clone().add(child);
    return whole.set('toJSON', { ...schema.get('toJSON'), ...child.get('toJSON') } as never);
  });
  return [schema.clone(), ...merged].map((one) => {
    class Sample extends BaseDocument {}
    const { prototype } = Sample;
    setSchema(prototype, one);
    Object.assign(prototype, one.methods);
    return Object.assign(Sample, one.statics, { schema: one }) as DocumentClass;
  });
}

/** As a find makes it, but the top document's hooks do not run. */
export function documentWith(
  type: DocumentClass,
  slots: readonly Slot[],
  values: Document,
): BaseDocument {
  const stored: Document = {};
  for (const { name, indexed, part } of slots) {
    const keys = indexed.split('.');
    const owner = keys
      .slice(0, -1)
      .reduce((at, key, depth) => (at[key] ??= keys[depth + 1] === '0' ? [] : {}) as never, stored);
    owner[keys.at(-1)!] = fitted(part.type, values[name]);
  }
  const document = new type(undefined, undefined, { skipId: true, defaults: false });
  return BaseDocument.prototype.init.call(document, stored);
}

/** A sample of an opaque field suits only `Mixed`. */
function fitted(type: SchemaType, value: unknown): unknown {
  if (value === null || typeOfPath(type).type !== 'opaque' || type.instance === 'Mixed')
    return value;
  if (type.instance === 'Buffer') return Buffer.from(type.path);
  const inner = itemOf(type) ?? mapValueOf(type);
  if (!inner) return value;
  const candidates = inner.schema ? [filled(inner.schema)] : [fitted(inner, value), ...SCALARS];
  const item = candidates.find((one) => inner.schema ?? attempt(() => inner.cast(one)));
  return type.instance === 'Map' ? { sample: item } : [item];
}

const SCALARS = ['abcdef123456abcdef123456', 123_457, true];

/** For the subdocuments in a Map or in nested arrays, which are returned whole. */
function filled(schema: MongooseSchema): Document {
  const scalars = Object.entries(schema.paths).filter(([, type]) => !type.schema);
  return Object.fromEntries(
    scalars.map(([path, type]) => [path, SCALARS.find((one) => attempt(() => type.cast(one)))]),
  );
}
