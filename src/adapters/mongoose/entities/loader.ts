import type { RunLimits } from '../../../back-end/back-end.js';
import { asTimeout } from '../../../back-end/driver-errors.js';
import { planFilter } from '../../../plan/filter/plan-filter.js';
import { Locator } from '../../../plan/locate.js';
import { planScopes } from '../../../plan/plan-scopes.js';
import { includedPaths } from '../../../plan/plan-selection.js';
import type { Selection } from '../../../plan/plan.js';
import type { BoundQuery } from '../../../query/bound-query.js';
import { rowKeys, type EntityLoader } from '../../../rows/entities/entities.js';
import { loadPairs, relate, type Pair } from '../../../rows/entities/walk.js';
import { lazy } from '../../../schema/lazy.js';
import { asInstance, stepsOf, type Instance } from '../internals.js';
import { findOf, type MongooseSource, type Probed } from '../probe.js';
import {
  amongKeys,
  keyPathsOf,
  type Document,
  type MongoModel,
  type MongoRelation,
} from '../schema/mongoose-model.js';
import type { Selected } from '../selected.js';
import { readFinds } from './finds.js';
import { levelOf } from './levels.js';
import { populateInclude, withKeysSelected, type Populating } from './populate.js';
import { pruner } from './prune.js';

export async function entityLoader(
  source: MongooseSource,
  base: Probed,
  query: BoundQuery,
  { statementTimeout: timeout, signal }: RunLimits,
): Promise<EntityLoader> {
  const { ast, rules } = query;
  const root = query.model as MongoModel;
  const scopes = planScopes(query);
  const locator = new Locator(query, scopes.scoped, planFilter);
  const included = new Map(
    Array.from(includedPaths(ast, locator), (path) => [
      path,
      locator.locate(root, path, 'relation').relations.at(-1) as MongoRelation,
    ]),
  );
  const finds = await readFinds(root, base, included);
  const context: Populating = { root, base, finds, timeout, signal };

  function onOther({ collection }: Instance): void {
    if (
      scopes.own !== true &&
      collection.collectionName === root.collection.collection.collectionName
    )
      throw new Error(
        `A populate that is no relation leads back to ${root.name}, past the route's scope`,
      );
  }

  async function load(rows: readonly Document[], selection: Selection): Promise<object[]> {
    if (rows.length === 0) return [];
    const level = levelOf(selection, {
      root,
      included,
      populate: (...given) => populateInclude(...given, context),
    });
    let pairs: Pair<Instance>[] = [];
    const find = findOf(source);
    const steps = stepsOf(find);
    // This runs between the `pre` hooks and the `post` hooks.
    steps.replaceFind(async () => {
      const { others } = finds.get('')!;
      const populate =
        others.length > 0 ? Object.fromEntries(others.map((one) => [one.path, one])) : undefined;
      Object.assign(find.mongooseOptions(), { lean: false, populate });
      steps.setProjection(withKeysSelected(find.projection(), base.selected, selection, root));
      delete find.getOptions().hint;
      if (timeout) find.getOptions().maxTimeMS = timeout;
      const castOnce = lazy(() => (steps.cast(), find.getFilter()));
      const loadBatch = async (batch: readonly Document[]): Promise<Instance[]> => {
        signal?.throwIfAborted();
        const keys = batch.map((row) => rowKeys.get(row)!.values);
        // The keys are stored values, which no setter or sanitizer is to see.
        steps.replaceCast(() => {
          const { $and = [], ...filter } = castOnce();
          const among = amongKeys(keyPathsOf(root, root), keys);
          find.setQuery({ ...filter, $and: [...($and as Document[]), among] });
        });
        return (await steps.find()).map(asInstance);
      };
      pairs = await loadPairs({ ...level, load: loadBatch }, rows, selection);
      await relate(level, pairs, selection);
      return pairs.map(({ entity }) => entity);
    });
    const found = await find.exec().catch((error: unknown) => {
      throw asTimeout(error, timeout);
    });
    const kept = new Set(found as unknown[]);
    pairs = pairs.filter(({ entity }) => kept.has(entity));
    // A `post` hook may have populated again.
    const tiers = await relate(levelOf(selection, { root, included }), pairs, selection);
    for (const tier of tiers.reverse()) {
      const selected = selectedAt(tier.selection.path);
      tier.pairs.forEach(pruner(tier.selection, { rules, selected, onOther }));
    }
    return pairs.map(({ entity }) => entity);
  }

  /** Subdocuments are selected by the find of the document that holds them. */
  const selectedAt = (path: string): Selected =>
    finds.get(path)?.selected ?? selectedAt(path.replace(/\.?[^.]*$/, ''));

  const [other] = [...finds.values()].flatMap(({ others }) => others);
  const pastScopes = other && {
    what: `the populate of "${other.path}", which is no relation`,
    instead:
      'use a plain `ref` or a computed count, or load those documents with a query of their own',
  };
  return { preloaded: [...finds.keys()].filter(Boolean), pastScopes, load };
}
