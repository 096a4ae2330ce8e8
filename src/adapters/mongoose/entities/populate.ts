import { trusted, type PopulateOptions } from 'mongoose';
import type { Include, Selection } from '../../../plan/plan.js';
import type { Signal } from '../../../query/signal.js';
import { rowKeys } from '../../../rows/entities/entities.js';
import { rowsIn, type Pair } from '../../../rows/entities/walk.js';
import { joinPath } from '../../../schema/resolve-path.js';
import { findOptionsFor } from '../guards.js';
import { type Instance } from '../internals.js';
import type { Probed } from '../probe.js';
import {
  amongKeys,
  isAtOrBelow,
  keyPathsOf,
  placeOf,
  slotOf,
  type AnyModel,
  type Document,
  type MongoModel,
  type MongoRelation,
} from '../schema/mongoose-model.js';
import type { Selected } from '../selected.js';
import { depopulate } from './documents.js';
import type { Find } from './finds.js';

export interface Populating {
  readonly root: MongoModel;
  readonly base: Probed;
  readonly finds: ReadonlyMap<string, Find>;
  readonly timeout: number | undefined;
  readonly signal: Signal | undefined;
}

/** The paths that `populate` reads in a selection's documents. */
function localPaths({ model, includes }: Selection): string[] {
  return includes.flatMap(({ relation, selection }) => {
    const { path, foreignPath } = relation as MongoRelation;
    return foreignPath ? joinPath(placeOf(model as MongoModel), path) : localPaths(selection);
  });
}

/** A `select`, widened by the keys of its documents and of their relations. */
export function withKeysSelected(
  given: Document | null | undefined,
  { isInclusive }: Selected,
  selection: Selection,
  root: MongoModel,
): Document {
  const fields = { ...given };
  for (const path of [
    ...keyPathsOf(selection.model as MongoModel, root),
    ...localPaths(selection),
  ]) {
    if (!fields[path]) delete fields[path];
    delete fields[`-${path}`];
    const overlaps = Object.keys(fields).some(
      (one) => isAtOrBelow(path, one) || isAtOrBelow(one, path),
    );
    if (isInclusive && !overlaps) fields[path] = 1;
  }
  return fields;
}

/** Has Mongoose populate an include of `owners` with the documents of their plain rows alone. */
export async function populateInclude(
  include: Include,
  owners: readonly Pair<Instance>[],
  tops: readonly Instance[],
  context: Populating,
): Promise<void> {
  const relation = include.relation as MongoRelation;
  const path = joinPath(placeOf(owners[0]!.selection.model as MongoModel), slotOf(relation));
  for (const { entity } of owners) depopulate(entity, relation);
  // A discriminator's own model knows its paths.
  for (const kind of new Set(tops.map(({ constructor }) => constructor as AnyModel))) {
    const own = tops.filter(({ constructor }) => constructor === kind);
    context.signal?.throwIfAborted();
    await kind.populate(own, optionsFor(path, owners, include, context));
  }
}

function optionsFor(
  path: string,
  pairs: readonly Pair<Instance>[],
  include: Include,
  { root, base, finds, timeout }: Populating,
): PopulateOptions {
  const relation = include.relation as MongoRelation;
  const { options: asked, selected, others } = finds.get(include.selection.path)!;
  const keys = new Map(
    pairs
      .flatMap(({ row }) => rowsIn(row, include))
      .map((row) => [rowKeys.get(row)!.id, rowKeys.get(row)!.values]),
  );
  const among =
    keys.size > 0
      ? amongKeys(keyPathsOf(relation.target, root), [...keys.values()])
      : { _id: { $in: [] } };
  for (const one of (among.$or ?? [among]) as Document[]) Object.values(one).forEach(trusted);
  const narrowed = (own: unknown): Document => ({ $and: own ? [among, own] : [among] });
  const { match, limit, perDocumentLimit, skip } = asked as PopulateOptions & Document;
  const select = relation.target.collection
    .find()
    .select(asked.select ?? {})
    .projection();
  const { readPreference, readConcern } = base.options;
  return {
    path,
    match:
      typeof match === 'function'
        ? (...given: unknown[]): Document => narrowed(match.apply(given[0], given))
        : narrowed(match),
    select: withKeysSelected(select, selected, include.selection, root),
    populate: others.length > 0 ? [...others] : undefined,
    // The plain rows are within the schema's own limit already, which would cost a statement for each.
    ...{ limit, skip, perDocumentLimit, skipInvalidIds: true },
    strictPopulate: false,
    options: {
      ...(readPreference ? { readPreference } : {}),
      ...(readConcern ? { readConcern } : {}),
      ...(timeout && { maxTimeMS: timeout }),
      ...asked.options,
      ...findOptionsFor(relation, base),
      lean: false,
    } as PopulateOptions['options'],
  };
}
