import type { Include, Selection } from '../../../plan/plan.js';
import { rowKeys } from '../../../rows/entities/entities.js';
import type { Level, Pair } from '../../../rows/entities/walk.js';
import { isInstance, rawArray, type Instance } from '../internals.js';
import { keyId } from '../pipeline/projection.js';
import { keyPathsOf, type MongoModel, type MongoRelation } from '../schema/mongoose-model.js';
import { heldBy, refill, slotFor, storedAt } from './documents.js';
import { forbidSaving } from './partial-values.js';

/** Each subdocument's index in the stored array, which its own array may since have lost. */
const storedIndexes = new WeakMap<object, number>();

export interface Relating {
  readonly root: MongoModel;
  /** The paths that the query includes. Any other keeps the order that Mongoose gives it. */
  readonly included: ReadonlyMap<string, unknown>;
  /** Fills a relation of `owners`, which are `tops` or their subdocuments. Without it, they have it already. */
  populate?(
    include: Include,
    owners: readonly Pair<Instance>[],
    tops: readonly Instance[],
  ): Promise<void>;
}

/** `holders` is given for subdocuments: the documents that hold them. */
export function levelOf(
  selection: Selection,
  relating: Relating,
  holders?: readonly Instance[],
): Level<Instance> {
  const model = selection.model as MongoModel;
  const keyPaths = keyPathsOf(model, relating.root);
  return {
    keyOf: (document) =>
      model.within
        ? String(storedIndexes.get(document))
        : keyId(keyPaths.map((path) => storedAt(document, path))),
    keyOfRow(row) {
      const { id, values } = rowKeys.get(row)!;
      return model.within ? String(values[1]).split('.').at(-1)! : id;
    },
    async below(include, owners) {
      if (include.isHidden && !relating.populate) return undefined;
      const relation = include.relation as MongoRelation;
      const tops = holders ?? owners.map(({ entity }) => entity);
      if (relation.foreignPath) await relating.populate?.(include, owners, tops);
      const isInOwnOrder = !relating.included.has(include.selection.path);
      return {
        ...levelOf(include.selection, relating, relation.foreignPath ? undefined : tops),
        heldBy: (owner) => indexed(owner, relation),
        hold: (owner, related) => keepOnly(owner, relation, related, isInOwnOrder),
      };
    },
  };
}

function indexed(document: Instance, relation: MongoRelation): Instance[] {
  const held = heldBy(document, relation);
  if (!relation.foreignPath && held[0] && !storedIndexes.has(held[0])) {
    const { container, key } = slotFor(document, relation)!;
    for (const [index, item] of rawArray(container[key] as unknown[]).entries())
      if (isInstance(item)) storedIndexes.set(item, index);
  }
  return held;
}

/** Leaves a document only the related documents that are `allowed`: in their order, or else in its own. */
function keepOnly(
  document: Instance,
  relation: MongoRelation,
  allowed: readonly Instance[],
  isInOwnOrder: boolean,
): void {
  const slot = slotFor(document, relation);
  const value = slot?.container[slot.key];
  if (!slot || value === undefined) return;
  if (!Array.isArray(value)) return void (slot.container[slot.key] = allowed[0] ?? null);
  const [held, isAllowed] = [[...rawArray(value)], new Set<unknown>(allowed)];
  const kept = isInOwnOrder ? held.filter((one) => isAllowed.has(one)) : allowed;
  if (kept.length === held.length && kept.every((one, at) => one === held[at])) return;
  refill(value, kept);
  // Mongoose guards an array of references itself, since it was populated with a `match`.
  if (!relation.foreignPath) forbidSaving(slot);
}
