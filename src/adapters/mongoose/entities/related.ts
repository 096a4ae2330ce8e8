import type { Include } from '../../../plan/plan.js';
import { rowKeys } from '../../../rows/entities/entities.js';
import { keyId, valueAt } from '../pipeline/projection.js';
import {
  keyPathsOf,
  type Document,
  type MongoModel,
  type MongoRelation,
} from '../schema/mongoose-model.js';
import {
  heldBy,
  isInstance,
  rawArray,
  refill,
  slotFor,
  storedAt,
  type Instance,
} from './documents.js';
import { forbidSaving } from './partial-values.js';

/** A document, and the plain row that says what it may hold. */
export type Pair = readonly [document: Instance, row: Document];

/** Each subdocument's index in the stored array, which its own array may since have lost. */
const storedIndexes = new WeakMap<object, number>();

export const rowsAt = (row: Document, { relation }: Include): Document[] =>
  [valueAt(row, relation.name) ?? []].flat() as Document[];

/** Each of `documents` that one of `rows` is for, in the order of the rows. */
export function paired(
  documents: readonly Instance[],
  rows: readonly Document[],
  model: MongoModel,
  root: MongoModel,
): Pair[] {
  const idOf = (document: Instance): string =>
    model.within
      ? String(storedIndexes.get(document))
      : keyId(keyPathsOf(model, root).map((path) => storedAt(document, path)));
  const byId = new Map(documents.map((document) => [idOf(document), document]));
  return rows.flatMap((row): Pair[] => {
    const { id, values } = rowKeys.get(row)!;
    const document = byId.get(model.within ? String(values[1]).split('.').at(-1)! : id);
    return document ? [[document, row]] : [];
  });
}

/** The documents that a document holds for an include, each with its plain row, if it has one. */
export function pairsBelow([document, row]: Pair, include: Include, root: MongoModel): Pair[] {
  const relation = include.relation as MongoRelation;
  const held = heldBy(document, relation);
  if (!relation.foreignPath && held[0] && !storedIndexes.has(held[0])) {
    const { container, key } = slotFor(document, relation)!;
    for (const [index, item] of rawArray(container[key] as unknown[]).entries())
      if (isInstance(item)) storedIndexes.set(item, index);
  }
  return paired(held, rowsAt(row, include), relation.target, root);
}

/** Leaves a document only the related documents of `pairs`: in their order, or else in its own. */
export function keepOnly(
  document: Instance,
  relation: MongoRelation,
  pairs: readonly Pair[],
  isInOwnOrder: boolean,
): void {
  const slot = slotFor(document, relation);
  const value = slot?.container[slot.key];
  if (!slot || value === undefined) return;
  const allowed = pairs.map(([related]) => related);
  if (!Array.isArray(value)) return void (slot.container[slot.key] = allowed[0] ?? null);
  const [held, isAllowed] = [[...rawArray(value)], new Set<unknown>(allowed)];
  const kept = isInOwnOrder ? held.filter((one) => isAllowed.has(one)) : allowed;
  if (kept.length === held.length && kept.every((one, at) => one === held[at])) return;
  refill(value, kept);
  // Mongoose guards an array of references itself, since it was populated with a `match`.
  if (!relation.foreignPath) forbidSaving(slot);
}
