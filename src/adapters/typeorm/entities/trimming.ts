import type { EntityMetadata } from 'typeorm';
import type { Selection } from '../../../plan/plan.js';
import { unselectedFields, withoutSensitive } from '../../../rows/entities/entities.js';
import { isSensitiveIn, listedRows } from '../../../rows/for-serializer.js';
import { setter } from '../../../rows/layout.js';
import { lendToJson } from './json.js';
import { keepHiddenRow, refusePartialList, refuseRedactedValue } from './partial-values.js';

type Members = Record<string, unknown>;

/** An entity, and the plain row that says what it may hold. */
export interface Loaded {
  readonly entity: object;
  readonly row: Members;
  readonly selection: Selection;
  readonly metadata: EntityMetadata;
}

export const valueAt = (holder: object, path: string): unknown =>
  path.split('.').reduce<unknown>((at, key) => (at as Members | null | undefined)?.[key], holder);

/** TypeORM keeps a lazy relation's rows under another name. */
export const propertyOf = (metadata: EntityMetadata, path: string): string =>
  metadata.findRelationWithPropertyPath(path)?.isLazy ? path.replace(/[^.]+$/, '__$&__') : path;

function take(entity: object, path: string): unknown {
  const dot = path.lastIndexOf('.');
  const holder = (dot < 0 ? entity : valueAt(entity, path.slice(0, dot))) as Members | undefined;
  const key = path.slice(dot + 1);
  if (!holder || !Object.hasOwn(holder, key)) return undefined;
  const value = holder[key];
  delete holder[key];
  return value;
}

/** To be called once the listeners have run, since they may need any column. */
export function trimEntity({ entity, row, selection, metadata }: Loaded): void {
  const { model, fields, includes } = selection;
  const hidden = [
    ...unselectedFields(selection).map(({ name }) => name),
    ...includes.filter(({ isHidden }) => isHidden).map(({ relation }) => relation.name),
    // TypeORM fills these with the ids of all the related rows, or in 0.3 with their number.
    ...[
      ...metadata.relationIds,
      ...((Reflect.get(metadata, 'relationCounts') ?? []) as EntityMetadata['relationIds']),
    ]
      .filter(
        ({ propertyName, relation }) =>
          !model.fields.has(propertyName) &&
          (!selection.isOpen() || selection.hasScope(relation.propertyPath)),
      )
      .map(({ propertyName }) => propertyName),
  ].filter(
    (name) => !includes.some(({ relation, isHidden }) => relation.name === name && !isHidden),
  );
  const removed = new Map(hidden.map((name) => [name, take(entity, propertyOf(metadata, name))]));
  const own = ownMetadata(entity, metadata);
  const stored = own.columns.map(({ propertyPath }) => valueAt(entity, propertyPath));
  removeSensitive(entity as Members, selection);
  for (const [at, column] of own.columns.entries()) {
    const value = valueAt(entity, column.propertyPath);
    if (typeof value === 'object' && value !== stored[at]) refuseRedactedValue(entity, column);
  }
  for (const { relation, where, perParent } of includes) {
    const member = own.findRelationWithPropertyPath(relation.name);
    if (member && (where !== true || perParent !== undefined))
      (relation.many ? refusePartialList : keepHiddenRow)(entity, member);
  }
  for (const { field, expression } of fields) {
    const isMissing =
      expression !== undefined ||
      (!field.optIn && valueAt(entity, field.name) === undefined) ||
      field.name === metadata.discriminatorColumn?.propertyPath;
    if (isMissing) setter(field.name)(entity as Members, valueAt(row, field.name));
  }
  removeEmpty(entity, metadata.embeddeds);
  lendToSerializer(entity, removed, selection);
  lendToJson(
    entity as Members,
    [...removed]
      .filter(([name, value]) => value !== undefined && !isSensitiveIn(selection, name))
      .map(([name, value]) => [
        propertyOf(metadata, name),
        model.fields.has(name) ? withoutSensitive(value, name, selection) : value,
      ]),
    (path) => valueAt(entity, path) === undefined,
    (holder, paths) => {
      for (const path of paths) take(holder, path);
      removeEmpty(holder, metadata.embeddeds);
    },
  );
}

/** In a table that several classes share, that of the entity's own class. */
export const ownMetadata = (entity: object, metadata: EntityMetadata): EntityMetadata =>
  metadata.childEntityMetadatas.find(({ target }) => target === entity.constructor) ?? metadata;

/** An embedded object with nothing left in it is absent, as it is from a plain row. */
function removeEmpty(entity: object, embeddeds: EntityMetadata['embeddeds']): void {
  for (const { propertyPath, embeddeds: inner } of embeddeds) {
    removeEmpty(entity, inner);
    const embedded = valueAt(entity, propertyPath);
    if (embedded && Object.values(embedded).every((value) => value === undefined))
      take(entity, propertyPath);
  }
}

/** A listener or the base query may have added properties, which have no rules but these. */
function removeSensitive(entity: Members, selection: Selection): void {
  const isSelected = (name: string): boolean =>
    selection.fields.some(({ field }) => field.name === name);
  for (const [name, value] of Object.entries(entity)) {
    if (
      selection.includes.some(({ relation }) => relation.name === name.replace(/^__(.*)__$/, '$1'))
    )
      continue;
    if (!isSelected(name) && isSensitiveIn(selection, name)) delete entity[name];
    else if (typeof value === 'object') entity[name] = withoutSensitive(value, name, selection);
  }
}

/** A serializer's transform may depend on what was taken out, and a client must not lift its mask so. */
function lendToSerializer(
  entity: object,
  removed: ReadonlyMap<string, unknown>,
  selection: Selection,
): void {
  const described = listedRows.known && selection.model.entity?.();
  if (!described) return;
  const forGroups = new Set(Array.from(described.forGroups, ({ name }) => name));
  const kept = [...removed].filter(([, value]) => value !== undefined);
  listedRows.known!.set(entity, {
    entity: { ...described, blank: () => Object.create(Object.getPrototypeOf(entity)) as object },
    asides: kept.map(([name]) => ({
      name,
      isOffered: forGroups.has(name) && selection.isWhole() && !isSensitiveIn(selection, name),
    })),
    values: Object.fromEntries(
      kept.map(([name, value]) => [
        name,
        selection.model.fields.has(name) ? withoutSensitive(value, name, selection) : value,
      ]),
    ),
    selection,
  });
}
