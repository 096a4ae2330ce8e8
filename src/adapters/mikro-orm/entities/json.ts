// An identity map has one instance for a row, which may hold more than a page shows: the app may
// have loaded or refreshed it, or the page may reach it twice. So its JSON follows the plain row.
import type { FieldRef, Selection } from '../../../plan/plan.js';
import { fieldsLeftToHooks, withoutSensitive } from '../../../rows/entities/kept.js';
import { override } from '../../../rows/entities/lend-to-json.js';
import type { Pair } from '../../../rows/entities/walk.js';
import { setter, type Row } from '../../../rows/layout.js';
import { valueAt } from '../../../values/dotted-paths.js';
import type { Entity, Meta } from '../internals.js';
import type { EntityLink } from '../schema/entity-table.js';

export const shownFields = (selection: Selection): Pick<FieldRef, 'field' | 'expression'>[] => [
  ...selection.fields,
  ...fieldsLeftToHooks(selection).map((field) => ({ field })),
];

function jsonOf({ entity, row, selection, related }: Pair<Entity>, meta: Meta): Row {
  const own = (Object.getPrototypeOf(entity) as { toJSON(): Row }).toJSON.call(entity);
  const json: Row = {};
  for (const { field, expression } of shownFields(selection)) {
    const name = meta.properties[field.name]?.serializedName ?? field.name;
    // MikroORM would write out a related entity that the app has populated.
    const isKey = selection.model.relations.has(field.name);
    const isUnloaded = field.type === 'opaque' && valueAt(entity, field.name) === undefined;
    const value =
      isKey || expression || isUnloaded
        ? valueAt(row, field.name)
        : withoutSensitive(valueAt(own, name), field.name, selection);
    if (value !== undefined || name.includes('.')) setter(name)(json, value ?? null);
  }
  for (const { name, serializedName = name, getter, persist } of Object.values(meta.properties)) {
    const isShown = getter && persist === false && selection.isOpen() && serializedName in own;
    if (isShown && !selection.model.fields.has(name)) json[serializedName] = own[serializedName];
  }
  for (const { relation } of selection.includes) {
    const { name, many, property } = relation as EntityLink;
    const rows = related.get(name)!.map((one) => jsonOf(one, property.targetMeta!));
    setter(name)(json, many ? rows : (rows[0] ?? null));
  }
  return json;
}

export function showAs(pair: Pair<Entity>, meta: Meta): Entity {
  override(pair.entity, 'toJSON', () => jsonOf(pair, meta));
  return pair.entity;
}
