// Makes entities hold no more than their plain rows.
import type { EntityMetadata } from 'typeorm';
import type { Selection } from '../../../plan/plan.js';
import {
  hasKeys,
  hiddenRelations,
  isPartial,
  shownIncludes,
  unselectedFields,
  withoutSensitive,
} from '../../../rows/entities/kept.js';
import { lendToJson, type Borrower, type Values } from '../../../rows/entities/lend-to-json.js';
import type { Pair } from '../../../rows/entities/walk.js';
import { isSensitiveIn, listedRows } from '../../../rows/for-serializer.js';
import { setter, type Row } from '../../../rows/layout.js';
import { isEmpty, takeAt, valueAt } from '../../../values/dotted-paths.js';
import { forbidSaving, keepAbsent, keepHiddenRow } from './partial-values.js';

/** TypeORM keeps a lazy relation's rows under another name. */
export const propertyOf = (metadata: EntityMetadata, path: string): string =>
  metadata.findRelationWithPropertyPath(path)?.isLazy ? path.replace(/[^.]+$/, '__$&__') : path;

/** In a table that several classes share, that of the entity's own class. */
export const ownMetadata = (entity: object, metadata: EntityMetadata): EntityMetadata =>
  metadata.childEntityMetadatas.find(({ target }) => target === entity.constructor) ?? metadata;

/** To be used once the listeners have run, since they may need any column. */
export function trimmer(metadata: EntityMetadata, selection: Selection): (pair: Pair<Row>) => void {
  const leftOut = namesLeftOut(metadata, selection);
  const pathOf = (name: string): string => propertyOf(metadata, name);
  const borrower: Borrower<Row> = {
    pathOf,
    has: (entity, name) => valueAt(entity, pathOf(name)) !== undefined,
    lend(entity, values) {
      for (const [name, value] of values) setter(pathOf(name))(entity, value);
      return () => values.forEach(([name]) => takeAt(entity, pathOf(name)));
    },
  };
  return ({ entity, row }) => {
    const removed = leftOut.map((name) => [name, takeAt(entity, pathOf(name))] as const);
    const own = ownMetadata(entity, metadata);
    const stored = own.columns.map(({ propertyPath }) => valueAt(entity, propertyPath));
    removeSensitive(entity, selection);
    let lacksColumns = false;
    for (const [at, { propertyPath, isVirtual }] of own.columns.entries()) {
      const value = valueAt(entity, propertyPath);
      if (value === undefined) lacksColumns ||= !isVirtual;
      else if (!Object.is(value, stored[at]))
        forbidSaving(entity, own, propertyPath, value, 'redacted');
    }
    if (lacksColumns) keepAbsent(entity, own);
    for (const [name] of removed.filter(([, value]) => hasKeys(value)))
      if (!own.findRelationWithPropertyPath(name))
        forbidSaving(entity, own, name, undefined, 'absent');
    for (const { relation } of selection.includes.filter(isPartial)) {
      const held = valueAt(entity, pathOf(relation.name));
      if (relation.many) forbidSaving(entity, own, relation.name, held, 'narrowed');
      else if (!held) keepHiddenRow(entity, own, relation.name);
    }
    for (const { field, expression } of selection.fields) {
      const isMissing =
        expression !== undefined ||
        // A listener may have deleted it.
        (!field.optIn && !field.isChangedOnLoad && valueAt(entity, field.name) === undefined) ||
        field.name === metadata.discriminatorColumn?.propertyPath;
      if (isMissing) setter(field.name)(entity, valueAt(row, field.name));
    }
    // An embedded object with nothing in it is absent, as it is from a plain row.
    for (const { propertyPath } of metadata.allEmbeddeds) {
      const embedded = valueAt(entity, propertyPath);
      if (embedded && isEmpty(embedded)) takeAt(entity, propertyPath);
    }
    lendToSerializer(entity, removed, selection);
    lendToJson(entity, removed, selection, borrower);
  };
}

function namesLeftOut(metadata: EntityMetadata, selection: Selection): string[] {
  // TypeORM fills these with the ids of all the related rows, or in 0.3 with their number.
  const summaries = [
    ...metadata.relationIds,
    ...((Reflect.get(metadata, 'relationCounts') ?? []) as EntityMetadata['relationIds']),
  ].filter(
    ({ propertyName, relation }) =>
      !selection.model.fields.has(propertyName) &&
      (!selection.isOpen() || selection.hasScope(relation.propertyPath)),
  );
  const shown = shownIncludes(selection).map(({ relation }) => relation.name);
  return [
    ...unselectedFields(selection).map(({ name }) => name),
    ...hiddenRelations(selection),
    ...summaries.map(({ propertyName }) => propertyName),
  ].filter((name) => !shown.includes(name));
}

/** A listener or the base query may have added properties, which have no rules but these. */
function removeSensitive(entity: Row, selection: Selection): void {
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
function lendToSerializer(entity: object, removed: Values, selection: Selection): void {
  const described = listedRows.known && selection.model.entity?.();
  if (!described) return;
  const forGroups = new Set(Array.from(described.forGroups, ({ name }) => name));
  const kept = removed.filter(([, value]) => value !== undefined);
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
