// What is read from and written to the inside of Mongoose's documents, past their getters and
// setters, so that nothing counts as modified.
import type { VirtualType } from 'mongoose';
import { cachedBy } from '../../../schema/lazy.js';
import { isPlainObject } from '../../../values/as-text.js';
import {
  forgetPopulated,
  isInstance,
  populatedVirtualsOf,
  rawArray,
  setExcluded,
  valuesOf,
  type Instance,
} from '../internals.js';
import { slotOf, type Document, type MongoRelation } from '../schema/mongoose-model.js';

/** Where a document keeps what is at a path: in an object of the nearest subdocument, under a key. */
export interface Slot {
  readonly holder: Instance;
  /** From the holder. */
  readonly path: string;
  readonly container: Document;
  readonly key: string;
}

export function slotAt(document: Instance, full: string, isVirtual = false): Slot | undefined {
  if (isVirtual && full in populatedVirtualsOf(document))
    return { holder: document, path: full, container: populatedVirtualsOf(document), key: full };
  const names = full.split('.');
  let container = valuesOf(document);
  for (const [at, name] of names.slice(0, -1).entries()) {
    const inner = container[name];
    if (isInstance(inner)) return slotAt(inner, names.slice(at + 1).join('.'), isVirtual);
    if (typeof inner !== 'object' || inner === null) return undefined;
    container = inner as Document;
  }
  return { holder: document, path: full, container, key: names.at(-1)! };
}

export const slotFor = (document: Instance, relation: MongoRelation): Slot | undefined =>
  slotAt(document, slotOf(relation), relation.virtual !== undefined);

export function storedAt(document: Instance, path: string): unknown {
  const slot = slotAt(document, path);
  return slot?.container[slot.key];
}

/** The documents that a document holds for a relation. */
export function heldBy(document: Instance, relation: MongoRelation): Instance[] {
  const slot = slotFor(document, relation);
  const value = slot?.container[slot.key];
  const held = Array.isArray(value) ? rawArray(value) : [value];
  if (held.some(isPlainObject))
    throw new Error(`"${relation.name}" is lean by its schema or a hook, so it has no entities`);
  return held.filter(isInstance);
}

/** Puts the stored keys back. Mongoose's own `depopulate` loses those that led nowhere. */
export function depopulate(document: Instance, relation: MongoRelation): void {
  const slot = slotFor(document, relation);
  if (!slot) return;
  const { holder, path, container, key } = slot;
  const keys: unknown = holder.populated(path) ?? document.populated(slotOf(relation));
  forgetPopulated(holder, path);
  forgetPopulated(document, slotOf(relation));
  if (relation.virtual) return void delete container[key];
  const value = container[key];
  const keyOf = (one: unknown): unknown => (isInstance(one) ? valuesOf(one)._id : one);
  if (Array.isArray(value))
    refill(value, Array.isArray(keys) ? [...keys] : rawArray(value).map(keyOf));
  else if (value !== undefined) container[key] = keyOf(value ?? keys ?? null);
}

export function refill(array: unknown[], items: readonly unknown[]): void {
  const raw = rawArray(array);
  raw.length = 0;
  for (const item of items) raw[raw.length] = item;
}

/** From then on the document is one whose find did not select these paths. */
export function deselect(document: Instance, removed: readonly string[]): void {
  if (removed.length === 0) return;
  const lacking = Object.keys(document.schema.paths).filter((path) => !document.isSelected(path));
  for (const path of removed) document.$ignore(path);
  const selected = Object.fromEntries([...lacking, ...removed].map((path) => [path, 0]));
  setExcluded(document, selected);
}

const lackingFields = cachedBy((schema: Instance['schema']) => {
  const documents = new WeakSet<object>();
  for (const virtual of Object.values<VirtualType<unknown>>(schema.virtuals)) {
    const { applyGetters } = virtual;
    virtual.applyGetters = (value, document): unknown => {
      try {
        return applyGetters.call(virtual, value, document);
      } catch (error) {
        if (error instanceof TypeError && documents.has(document)) return undefined;
        throw error;
      }
    };
  }
  return documents;
});

/** A virtual may fail without a field that was taken out. It is then absent too. */
export function tolerateVirtuals(document: Instance): void {
  lackingFields(document.schema).add(document);
}
