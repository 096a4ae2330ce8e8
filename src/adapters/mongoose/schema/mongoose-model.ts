import type { Model as MongooseClass, SchemaType } from 'mongoose';
import type { Field, Model, Relation } from '../../../schema/model.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a model's type has one parameter for each feature
export type AnyModel<Document = any> = MongooseClass<Document, any, any, any, any>;

export type Document = Record<string, unknown>;

export interface MongoField extends Field {
  /** Where it is stored. Its name is its alias, if it has one. */
  readonly path: string;
  /** Absent for a computed field. */
  readonly schemaType?: SchemaType;
}

export interface MongoRelation extends Relation {
  readonly target: MongoModel;
  /** The path of the subdocuments, or of what refers to the other collection. */
  readonly path: string;
  /** Absent for subdocuments. */
  readonly foreignPath?: string;
  /** What the local key is cast to, if the foreign key has another type. */
  readonly castTo?: string;
  /** For a virtual: the path that a document holds it under. */
  readonly virtual?: string;
  /** A virtual's own condition, or a function that gives it. */
  readonly match?: unknown;
  /** What the schema has `populate` add to its find. */
  readonly options?: {
    readonly sort?: unknown;
    readonly select?: unknown;
    readonly limit?: number;
  };
}

export interface MongoModel extends Model {
  /** The model whose collection holds these documents. */
  readonly collection: AnyModel;
  /** For subdocuments: where they are. */
  readonly within?: { readonly owner: MongoModel; readonly relation: MongoRelation };
  readonly fields: ReadonlyMap<string, MongoField>;
  readonly relations: ReadonlyMap<string, MongoRelation>;
}

/** The path that a document holds a relation under, and that `populate` takes. */
export const slotOf = ({ virtual, path }: MongoRelation): string => virtual ?? path;

/** The path from a collection's document to a model's subdocuments. Empty for the document itself. */
export const placeOf = ({ within }: MongoModel): string =>
  within ? [placeOf(within.owner), within.relation.path].filter(Boolean).join('.') : '';

export const topOf = (model: MongoModel): MongoModel =>
  model.within ? topOf(model.within.owner) : model;

/** The paths that tell a collection's documents apart. `root` may have a key that the app named. */
export function keyPathsOf(model: MongoModel, root: MongoModel): string[] {
  const isNamed = root.hasNamedKey && root.collection === model.collection;
  return isNamed ? root.key.map((name) => root.fields.get(name)!.path) : ['_id'];
}

/** The condition for the documents whose `paths` hold one of these lists of values. */
export function amongKeys(
  paths: readonly string[],
  keys: readonly (readonly unknown[])[],
): Document {
  if (paths.length === 1) return { [paths[0]!]: { $in: keys.map(([value]) => value) } };
  return {
    $or: keys.map((key) => Object.fromEntries(paths.map((path, at) => [path, { $eq: key[at] }]))),
  };
}

export const isAtOrBelow = (path: string, outer: string): boolean =>
  path === outer || path.startsWith(`${outer}.`);
