import type { Schema as MongooseSchema, SchemaType } from 'mongoose';
import { groupedBy } from '../../../plan/filter/share-relations.js';
import { notedDiscriminatorsOf } from '../internals.js';
import type { Document } from './mongoose-model.js';
import { itemOf, typeOfPath } from './path-types.js';

/** What a schema type or a virtual has from the documents that hold it. */
export interface Place {
  readonly name: string;
  readonly path: string;
  readonly hidden: boolean;
  readonly nullable: boolean;
  /** Only the documents of some discriminators have it. */
  readonly optIn: boolean;
  /** `toJSON` applies getters here. */
  readonly showsGetters: boolean;
}

/** A schema type, with its place below the document. Single subdocuments are opened up. */
export interface Part extends Place {
  readonly type: SchemaType;
  /** Discriminators declare it in ways that do not agree. */
  readonly isAmbiguous?: boolean;
}

export interface Virtual extends Place {
  readonly options: Document;
  /** What its `localField` is relative to, with a dot after it. */
  readonly prefix: string;
  readonly isAmbiguous?: boolean;
}

export const isDocumentArray = (type: SchemaType): boolean => '$isMongooseDocumentArray' in type;

export function membersOf(
  schema: MongooseSchema,
  showsGetters: boolean,
): { parts: Part[]; virtuals: Virtual[] } {
  const top = { name: '', path: '', hidden: false, nullable: false, optIn: false, showsGetters };
  const members = withDiscriminators(schema, top, []);
  return {
    parts: members.filter((member) => 'type' in member),
    virtuals: members.filter((member) => 'options' in member),
  };
}

type Member = Part | Virtual;

function withDiscriminators(
  schema: MongooseSchema,
  parent: Place,
  opened: readonly MongooseSchema[],
): Member[] {
  const own = declaredBy(schema, parent, opened);
  const inChildren = childrenOf(schema).flatMap((child) =>
    declaredBy(child, { ...parent, optIn: true, nullable: true }, opened),
  );
  if (inChildren.length === 0) return own;
  return groupedBy([...own, ...inChildren], ({ path }) => path).flatMap((group): Member[] => {
    const first = group[0]!;
    const hidden = group.some((member) => member.hidden);
    if (own.includes(first) || group.every((one) => shapeOf(one) === shapeOf(first)))
      return [{ ...first, hidden }];
    // Subdocuments that are returned whole would show what their schema hides.
    const holdsSubdocuments = group.some((one) => 'type' in one && isDocumentArray(one.type));
    return [{ ...first, hidden: hidden || holdsSubdocuments, isAmbiguous: true }];
  });
}

export function childrenOf(schema: MongooseSchema): MongooseSchema[] {
  return schema.discriminators
    ? Object.values(schema.discriminators)
    : notedDiscriminatorsOf(schema);
}

function shapeOf(member: Member): string {
  const shape = (type: SchemaType): unknown[] => [
    typeOfPath(type),
    isHidden(type),
    type.options.ref ?? itemOf(type)?.options.ref,
  ];
  const inner = 'type' in member ? Object.entries(member.type.schema?.paths ?? {}) : [];
  return JSON.stringify(
    'type' in member
      ? [shape(member.type), inner.map(([path, type]) => [path, shape(type as SchemaType)])]
      : member.options,
    (_, value) => (typeof value === 'function' ? (value.modelName ?? String(value)) : value),
  );
}

const isHidden = (type: SchemaType): boolean =>
  [type, itemOf(type)].some((one) => (one as { selected?: boolean })?.selected === false);

function declaredBy(
  schema: MongooseSchema,
  parent: Place,
  opened: readonly MongooseSchema[],
): Member[] {
  const prefix = parent.path && `${parent.path}.`;
  const placed = (own: string, name = own): Place => ({
    ...parent,
    name: (parent.name && `${parent.name}.`) + name,
    path: prefix + own,
    showsGetters: Boolean(schema.get('toJSON')?.getters ?? parent.showsGetters),
  });
  const virtuals = Object.entries(
    schema.virtuals as Record<string, { options?: Document }>,
  ).flatMap(([own, { options }]) => (options?.ref ? [{ ...placed(own), options, prefix }] : []));
  const parts = Object.entries(schema.paths).flatMap(([own, type]): Member[] => {
    if (own.includes('$*')) return [];
    const { alias, required } = type.options as { alias?: unknown; required?: unknown };
    const place = {
      ...placed(own, typeof alias === 'string' ? alias : own),
      hidden: isHidden(type) || parent.hidden,
      nullable: parent.nullable || !(own === '_id' || [required].flat()[0] === true),
    };
    const inner = type.instance === 'Embedded' ? type.schema : undefined;
    return inner && !opened.includes(inner)
      ? withDiscriminators(inner, place, [...opened, inner])
      : [{ ...place, type }];
  });
  return withOuterVirtuals<Member>(virtuals, parts);
}

/** Mongoose copies a virtual with a dotted name to the subdocument, but populates by the outer one. */
export const withOuterVirtuals = <M extends Member>(
  outer: readonly M[],
  inner: readonly M[],
): M[] => [...outer, ...inner.filter(({ path }) => !outer.some((one) => one.path === path))];
