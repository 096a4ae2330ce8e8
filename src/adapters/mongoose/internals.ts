// What Mongoose keeps private. No other file names these.
import type { Document as MongooseDocument, PopulateOptions, Schema, SchemaType } from 'mongoose';
import { expectInternals } from '../../errors/expect.js';

type Members = Record<string, unknown>;

function privateOf<T>(owner: object, ...names: (keyof T & string)[]): T {
  expectInternals('Mongoose', owner, names);
  return owner as T;
}

export interface FindQuery {
  op?: string;
  error(): Error | null | undefined;
  getFilter(): Members;
  getOptions(): Members;
  setQuery(filter: Members): void;
  projection(): Members | null | undefined;
  mongooseOptions(): { lean?: unknown; populate?: Record<string, PopulateOptions> };
  exec(): Promise<unknown>;
}

interface PrivateQuery {
  _fields?: Members | null;
  _find: () => Promise<unknown[]>;
  _applyTranslateAliases?(): void;
  _castConditions(): void;
  _optionsForExec(): Members;
}

/** The steps of a find between its `pre` hooks and its `post` hooks. */
export interface FindSteps {
  /** Mongoose's own steps, even after they have been replaced. */
  find(): Promise<unknown[]>;
  cast(): void;
  translateAliases(): void;
  driverOptions(): Members;
  replaceFind(find: () => Promise<unknown[]>): void;
  replaceCast(cast: () => void): void;
  setProjection(fields: Members | null | undefined): void;
}

export function stepsOf(query: FindQuery): FindSteps {
  const own = privateOf<PrivateQuery>(query, '_find', '_castConditions', '_optionsForExec');
  return {
    find: own._find.bind(own),
    cast: own._castConditions.bind(own),
    translateAliases: () => own._applyTranslateAliases?.(),
    driverOptions: () => own._optionsForExec(),
    replaceFind: (find) => void (own._find = find),
    replaceCast: (cast) => void (own._castConditions = cast),
    setProjection: (fields) => void (own._fields = fields),
  };
}

export interface Change {
  readonly path: string;
  readonly value?: { $atomics?(): object };
}

export interface Instance extends MongooseDocument {
  $isSubdocument?: boolean;
  ownerDocument?(): Instance;
}

interface PrivateDocument {
  _doc: Members;
  $$populatedVirtuals?: Members;
  $__: { populated?: Members };
  $__dirty(): Change[];
  $__fullPathWithIndexes(): string;
}

const inside = (document: Instance): PrivateDocument => document as unknown as PrivateDocument;

export const isInstance = (value: unknown): value is Instance =>
  typeof value === 'object' && value !== null && '$__' in value && '_doc' in value;

/** What a find has made, as a document. `isInstance` alone would pass over all if a name were gone. */
export function asInstance(found: unknown): Instance {
  privateOf<PrivateDocument>(found as object, '_doc', '$__', '$__dirty');
  return found as Instance;
}

/** A document's values, past its getters and setters. */
export const valuesOf = (document: Instance): Members => inside(document)._doc;

export const populatedVirtualsOf = (document: Instance): Members =>
  inside(document).$$populatedVirtuals ?? {};

export function forgetPopulated(document: Instance, path: string): void {
  delete inside(document).$__.populated?.[path];
}

/** Notes the projection, of zeros, by which the document is to seem found. */
export function setExcluded(document: Instance, selected: Members): void {
  Object.assign(inside(document).$__, { selected, selectedIndex: undefined, exclude: true });
}

/** Has `check` see the changes that a save is about to write. */
export function watchChanges(document: Instance, check: (changes: Change[]) => void): void {
  const dirty = inside(document).$__dirty;
  function value(this: Instance): Change[] {
    const changes = dirty.call(this);
    check(changes);
    return changes;
  }
  Object.defineProperty(document, '$__dirty', { value, configurable: true });
}

/** A subdocument's path from its top document, with indexes. */
export const fullPathOf = (document: Instance): string =>
  privateOf<PrivateDocument>(document, '$__fullPathWithIndexes').$__fullPathWithIndexes();

/** The array inside Mongoose's proxy. */
export const rawArray = (array: unknown[]): unknown[] =>
  (array as { __array?: unknown[] }).__array ?? array;

/** Gives a class of documents its schema, as making a model would. That adds the virtual `id`. */
export function setSchema(prototype: object, schema: Schema): void {
  (schema as { _preCompile?(): void })._preCompile?.();
  privateOf<{ $__setSchema(schema: Schema): void }>(prototype, '$__setSchema').$__setSchema(schema);
}

export const schemaOf = (prototype: object): Schema =>
  privateOf<{ $__schema: Schema }>(prototype, '$__schema').$__schema;

/** The type of a Map's values. */
export const mapValueOf = (type: SchemaType): SchemaType | undefined =>
  type.instance === 'Map'
    ? privateOf<{ $__schemaType: SchemaType }>(type, '$__schemaType').$__schemaType
    : undefined;

/** A schema's own `discriminator` method only notes them, until a model is made from it. */
export function notedDiscriminatorsOf(schema: Schema): Schema[] {
  const { _applyDiscriminators: noted } = schema as {
    _applyDiscriminators?: Map<string, { schema: Schema }>;
  };
  return Array.from(noted?.values() ?? [], (child) => child.schema);
}

type Hooks = ReadonlyMap<string, readonly { fn: (...given: unknown[]) => unknown }[]>;

export function hooksOf(schema: Schema, when: 'pre' | 'post'): Hooks {
  const { hooks } = privateOf<{ s: { hooks: object } }>(schema, 's').s;
  const name = when === 'pre' ? '_pres' : '_posts';
  return privateOf<Record<typeof name, Hooks>>(hooks, name)[name];
}
