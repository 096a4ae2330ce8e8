import { planFilter } from '../../../plan/filter/plan-filter.js';
import { Locator } from '../../../plan/locate.js';
import { planScopes } from '../../../plan/plan-scopes.js';
import { includedPaths } from '../../../plan/plan-selection.js';
import type { Selection } from '../../../plan/plan.js';
import type { BoundQuery } from '../../../query/bound-query.js';
import { rowKeys, type EntityLoader } from '../../../rows/entities/entities.js';
import { findOf, type MongooseSource, type Probed } from '../probe.js';
import { asTimeout } from '../run-stages.js';
import {
  amongKeys,
  keyPathsOf,
  type Document,
  type MongoModel,
  type MongoRelation,
} from '../schema/mongoose-model.js';
import type { Selected } from '../selected.js';
import { depopulate, isInstance, type Instance } from './documents.js';
import { readLevels } from './levels.js';
import { populateIncludes, withKeysSelected, type Populating } from './populate.js';
import { pruner } from './prune.js';
import { keepOnly, paired, pairsBelow, type Pair } from './related.js';

export async function entityLoader(
  source: MongooseSource,
  base: Probed,
  query: BoundQuery,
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
  const levels = await readLevels(root, base, included);
  const context: Populating = { root, base, levels, timeout: rules.settings.statementTimeout };

  /** Leaves documents only the related documents of their plain rows, and then calls `finish`. */
  function fit(
    pairs: readonly Pair[],
    selection: Selection,
    outer: Selected,
    finish?: (pairs: readonly Pair[], selection: Selection, selected: Selected) => void,
  ): void {
    const selected = levels.get(selection.path)?.selected ?? outer;
    for (const include of selection.includes) {
      const relation = include.relation as MongoRelation;
      if (finish && include.isHidden) continue;
      const isInOwnOrder = !included.has(include.selection.path);
      const below = pairs.flatMap((pair) => {
        const own = pairsBelow(pair, include, root);
        keepOnly(pair[0], relation, own, isInOwnOrder);
        return own;
      });
      fit([...new Map(below)], include.selection, selected, finish);
    }
    finish?.(pairs, selection, selected);
  }

  function prune(pairs: readonly Pair[], selection: Selection, selected: Selected): void {
    const shown = selection.includes.flatMap(({ relation, isHidden }) =>
      isHidden ? [] : relation.name,
    );
    for (const relation of (selection.model as MongoModel).relations.values()) {
      if (!relation.foreignPath || shown.includes(relation.name)) continue;
      for (const [document] of pairs) depopulate(document, relation);
    }
    pairs.forEach(pruner(selection, { rules, selected, onOther }));
  }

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
    let pairs: Pair[] = [];
    const find = findOf(source);
    const { _find: run, _castConditions: cast } = find;
    // The keys are stored values, which no setter or sanitizer is to see.
    find._castConditions = (): void => {
      cast.call(find);
      const { $and = [], ...filter } = find.getFilter();
      const among = amongKeys(
        keyPathsOf(root, root),
        rows.map((row) => rowKeys.get(row)!.values),
      );
      find.setQuery({ ...filter, $and: [...($and as Document[]), among] });
    };
    // This runs between the `pre` hooks and the `post` hooks.
    find._find = async () => {
      const { others } = levels.get('')!;
      const populate =
        others.length > 0 ? Object.fromEntries(others.map((one) => [one.path, one])) : undefined;
      Object.assign(find.mongooseOptions(), { lean: false, populate });
      find._fields = withKeysSelected(find._fields, base.selected, selection, root);
      delete find.getOptions().hint;
      if (context.timeout) find.getOptions().maxTimeMS = context.timeout;
      pairs = paired((await run.call(find)).filter(isInstance), rows, root, root);
      await populateIncludes(pairs, selection, context);
      fit(pairs, selection, base.selected);
      return pairs.map(([document]) => document);
    };
    const found = await find.exec().catch((error: unknown) => {
      throw asTimeout(error, context.timeout);
    });
    const kept = new Set(found as unknown[]);
    pairs = pairs.filter(([document]) => kept.has(document));
    fit(pairs, selection, base.selected, prune);
    return pairs.map(([document]) => document);
  }

  const [other] = [...levels.values()].flatMap(({ others }) => others);
  const pastScopes = other && {
    what: `the populate of "${other.path}", which is no relation`,
    instead:
      'use a plain `ref` or a computed count, or load those documents with a query of their own',
  };
  return { preloaded: [...levels.keys()].filter(Boolean), pastScopes, load };
}
