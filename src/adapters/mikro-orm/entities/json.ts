// An identity map has one instance for a row, which may hold more than a page shows: the app may
// have loaded it before, or the page may reach it twice. So its JSON follows the plain row.
import type { Selection } from '../../../plan/plan.js';
import { setter } from '../../../rows/layout.js';
import type { Entity, Meta } from '../internals.js';

type Row = Record<string, unknown>;

export interface Loaded {
  readonly entity: Entity;
  readonly row: Row;
  readonly meta: Meta;
  readonly selection: Selection;
  readonly related: Map<string, Loaded[] | Loaded | null>;
  /** The fields whose values the plain row has, and the entity does not. */
  readonly fromRow: Set<string>;
}

export const valueAt = (from: unknown, path: string): unknown =>
  path.split('.').reduce((value, name) => (value as Row | null | undefined)?.[name], from);

function jsonOf({ entity, row, meta, selection, related, fromRow }: Loaded): Row {
  const own = (Object.getPrototypeOf(entity) as { toJSON(): Row }).toJSON.call(entity);
  const json: Row = {};
  for (const { field } of selection.fields) {
    const prop = meta.properties[field.name];
    const name = prop?.serializedName ?? field.name;
    // MikroORM would write out a related entity that the app has populated.
    const isKey = selection.model.relations.has(field.name);
    const value = isKey || fromRow.has(field.name) ? valueAt(row, field.name) : valueAt(own, name);
    if (value !== undefined || name.includes('.')) setter(name)(json, value ?? null);
  }
  for (const { name, serializedName = name, getter, persist } of Object.values(meta.properties)) {
    const isShown = getter && persist === false && selection.isOpen() && serializedName in own;
    if (isShown && !selection.model.fields.has(name)) json[serializedName] = own[serializedName];
  }
  for (const [name, one] of related)
    setter(name)(json, Array.isArray(one) ? one.map(jsonOf) : one && jsonOf(one));
  return json;
}

export function showAs(loaded: Loaded): Entity {
  const value = (): Row => jsonOf(loaded);
  Object.defineProperty(loaded.entity, 'toJSON', { value, configurable: true, writable: true });
  return loaded.entity;
}
