import type { AggregateFunction } from '../ast/aggregates.js';
import type { FilterObject } from '../ast/filter-object.js';
import type { FilterValue } from '../ast/nodes.js';
import type { Operator } from '../ast/operators.js';
import type { EnumValue } from '../values/keywords.js';
import type { JsonPlace, Wildcards } from './wildcards.js';

export const FIELD_TYPES = [
  'string',
  'int',
  'float',
  'bigint',
  'decimal',
  'boolean',
  'enum',
  'uuid',
  'objectId',
  'date',
  'datetime',
  'time',
  'inet',
  'macaddr',
  'opaque',
] as const;

/** An `opaque` field (JSON, binary, ...) can be returned and tested for null, and nothing else. */
export type FieldType = (typeof FIELD_TYPES)[number];

export type { EnumValue };

/** The type and bounds that a value is validated against. */
export interface ValueType {
  readonly type: FieldType;
  /** The members of an `enum`. */
  readonly values?: readonly EnumValue[];
  readonly min?: number | bigint;
  readonly max?: number | bigint;
  /**
   * The bounds of this `int` do not hold on SQLite, and the schema does not know the database. A value
   * beyond them is judged by the adapter's own model.
   */
  readonly mayBeWider?: boolean;
  /** The digits of a `decimal`: in all, and after the point. */
  readonly precision?: number;
  readonly scale?: number;
  /** An `opaque` type that the database can sort and group, such as an interval. */
  readonly sortable?: boolean;
  /** A `float` of four bytes. */
  readonly singlePrecision?: boolean;
}

/** How a field that is not stored gets its value. Paths start at the field's own model. */
export type Computation =
  | { readonly kind: 'count' | 'length'; readonly path: string }
  | {
      readonly kind: 'aggregate';
      readonly function: AggregateFunction | 'exists';
      /** The path of a relation, which is a to-many one unless for `exists`. `of` and `where` start at its rows. */
      readonly path: string;
      readonly of?: string;
      readonly where?: FilterObject | ((request: never, tools: never) => unknown);
      readonly otherwise?: FilterValue;
    }
  | { readonly kind: 'position'; readonly path: string; readonly values: readonly FilterValue[] }
  | { readonly kind: 'relevance' }
  /** `isUndeclared`: a client or a filter object named the last key, and the rules did not. */
  | ({ readonly kind: 'json'; readonly isUndeclared?: true } & JsonPlace)
  | {
      readonly kind: 'native';
      /** Its functions also take the values of `params`, and the request. */
      readonly native: object;
      readonly params: readonly string[];
      /** What its `sql` named when it was tried. */
      readonly paths: readonly string[];
      /** For a field of related rows: their path from the route's model. */
      readonly owner?: string;
    }
  | {
      readonly kind: 'first';
      readonly paths: readonly string[];
      /** For a `datetime`, it may be `now`. */
      readonly otherwise?: FilterValue;
    };

/** What trying a converter on samples has shown. `schema/converters/` makes one. */
export interface Conversion {
  /** The stored value for a filter's. Undefined if the converter fails, or the column cannot hold its result. */
  readonly to: (value: unknown) => unknown;
  /** What rows show for a stored value. Undefined if that cannot be told. */
  readonly from: (stored: unknown) => unknown;
  /** The type in which shown values are compared. `opaque` if only the database can compare them. */
  readonly type: FieldType;
  readonly storedType: FieldType;
  /** `to` took at least one sample. */
  readonly isTried: boolean;
  /** One value is stored differently each time, as under a cipher with a random nonce. */
  readonly isSalted: boolean;
  /** `from` changes at most the form of a value, as from the text of a decimal to a number. */
  readonly showsStored: boolean;
  /** `to` leads from what a row shows to what it stores. */
  readonly keepsEquality: boolean;
  /** Whether stored values have the order of shown ones. */
  readonly order: 'kept' | 'changed' | 'unknown';
  /** Whether the stored text is the shown one, or differs from it only in letter case. */
  readonly text: 'kept' | 'recased' | 'changed';
  /** The stored units in one that is shown, as 100 cents. Undefined if they are not in proportion. */
  readonly units?: number;
  /** Equal for two converters that store values alike. */
  readonly encoding?: string;
}

export interface Field extends ValueType {
  /** Dotted for a field of an embedded object. */
  readonly name: string;
  readonly nullable: boolean;
  /** The ORM never selects it. No rule may name it, though a scope may test it. */
  readonly hidden?: boolean;
  /** The serializer excludes it. Never returned, nor covered by `'*'`, but `filters`, `sorts` and `search` may name it. */
  readonly unlisted?: boolean;
  /** No secret, but not part of a usual row, as a lazy or a virtual field. `'*'` skips it, and any list may name it. */
  readonly optIn?: boolean;
  /**
   * The model's own `toJSON` or a load hook hides the field. `'*'` skips it, and `fields` must name
   * it before a facet or a group may.
   */
  readonly isDroppedFromJson?: boolean;
  /** Only a load hook hides the field, so an entity, on which hooks run, may keep it. */
  readonly isChangedOnLoad?: boolean;
  /**
   * Clients see something else in place of the stored value: wherever one is read, in whole rows
   * alone, or in the rows that Nest's serializer gets.
   */
  readonly mask?: 'always' | 'rows' | 'serializer';
  /**
   * The values of a `boolean` that have one stored form. Default: false alone, since most
   * libraries show any other number as true.
   */
  readonly singleForms?: readonly boolean[];
  /** The field holds a list of values of its type. */
  readonly array?: boolean;
  readonly computed?: Computation;
  /** For a key that only a filter object names: the JSON field beside it that holds it. */
  readonly keyIn?: Field;
  /** What rows hold, where a getter, a transformer or the driver decides that. It is returned untouched. */
  readonly shown?: ValueType & { readonly array?: boolean };
  /** The type in the database, when the ORM transforms values. */
  readonly stored?: ValueType;
  /** The field's values are stored in other terms, which the database cannot add up or put in buckets. */
  readonly isConverted?: boolean;
  /** Set if the app converts its values on their way to and from the database. */
  readonly conversion?: Conversion;
}

/** Something that rules would let clients do with a field. */
export type Use =
  | { readonly kind: 'filter'; readonly field: Field; readonly operator: Operator }
  | { readonly kind: 'read'; readonly field: Field };

export interface Relation {
  readonly name: string;
  readonly many: boolean;
  /** Whether a row may have no related row. */
  readonly nullable: boolean;
  readonly unlisted?: boolean;
  /** The ORM's own find loads it unasked. */
  readonly eager?: boolean;
  /** In a hierarchy of classes, the same relation as the topmost class has it. */
  readonly sameAs?: Relation;
  /**
   * Why no query can follow it. No path then leads through it, and its `target` must not be read.
   * It may change, as when Mongoose registers a model late.
   */
  readonly whyUnusable?: string;
  readonly target: Model;
  /** The model of its junction table, if that has one. A table by name is looked up among `described`. */
  readonly through?: (described: readonly Model[]) => Model | undefined;
}

/** The class that the ORM gives a model's rows. A serializer goes by it. */
export interface EntityClass {
  /** The class has getters or transforms for the serializer, which may read any field or loaded relation. */
  readonly computes: boolean;
  /** The fields that the ORM's own find loads. */
  readonly fields: readonly Field[];
  /** The field that says which subclass a row has. */
  readonly discriminator?: Field;
  /** The fields that only the serializer's `groups` show. */
  readonly forGroups: ReadonlySet<Field>;
  /** An instance with no fields yet, for a row with these values. Its constructor does not run. */
  blank(values: Readonly<Record<string, unknown>>): object;
  /** The prototype of each embedded object, by its dotted path. */
  readonly embedded: ReadonlyMap<string, object>;
}

/** What tells that two descriptions are of one model: its class, its table or its definition. */
export interface Identity {
  /** The most exact comes first. */
  readonly marks: readonly unknown[];
  /** The marks of its base classes, the nearest first. */
  readonly bases: readonly unknown[];
}

export interface Subclass {
  readonly model: Model;
  /** A filter on the base model for the rows of just this class. */
  readonly kind: FilterObject;
}

export interface Model {
  readonly name: string;
  /** Default: this object. */
  readonly identity?: Identity;
  /** For subdocuments: the model whose rows hold them. */
  readonly partOf?: Model;
  /** Why it is not known which fields the model's `toJSON` or load hooks hide; undefined if that is known. */
  readonly whyFieldsMustBeListed?: string;
  /** The fields of the primary key. */
  readonly key: readonly string[];
  /** The app named the key, in place of the one that the ORM knows. */
  readonly hasNamedKey?: boolean;
  /** Its soft-deleted rows can be listed. */
  readonly hasSoftDeletion?: boolean;
  /** On an adapter's model that can list them: a field that is null in every other row. */
  readonly deletionMark?: Field;
  /** Why `withDeleted` cannot show this model's deleted rows; undefined if it can, or none is hidden. */
  readonly whyNotWithDeleted?: string;
  readonly fields: ReadonlyMap<string, Field>;
  /** On a route's model: the computed fields that its related rows have. */
  readonly relatedComputed?: readonly Field[];
  /** The keys of JSON fields that a route's rules make fields of. */
  readonly wildcards?: Wildcards;
  /** A relation may share its name with the field that holds its key. */
  readonly relations: ReadonlyMap<string, Relation>;
  /** Why the back end cannot do something; undefined if it can. */
  readonly limitation?: (use: Use) => string | undefined;
  readonly entity?: () => EntityClass;
  /** For a schema that has no `entity`: the class of its rows, or of the embedded object at a path. */
  readonly classAt?: (path: string) => unknown;
  /** The model that this one copies for another table or database schema. */
  readonly variantOf?: Model;
  /** The model whose rows include all of this one's, as under single-table inheritance. */
  readonly parent?: Model;
  /** The classes whose rows are among this model's, at any depth. */
  readonly subclasses?: () => readonly Subclass[];
  /** This model hides more fields than the rules' schema, so the rules are compiled again over it. */
  readonly supersedesSchema?: boolean;
}

/** A model, with the TypeScript type of its rows so that paths into it can be checked. */
export interface Schema<Row = unknown> {
  /** Read on demand, once every model that it refers to has been declared. */
  readonly model: Model;
  /** True while `model` cannot be read yet, as when a Nest app is still setting up its ORM. */
  readonly isPending?: boolean;
  /** Exists in types only. */
  readonly '~row'?: Row;
}

export function byName<T extends { readonly name: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.name, item]));
}

/** A relation that the ORM knows, and that has no target or no joins here. */
export const unusableRelation = <R extends Relation>(name: string, whyUnusable: string): R =>
  ({ name, many: false, nullable: true, whyUnusable }) as R;
