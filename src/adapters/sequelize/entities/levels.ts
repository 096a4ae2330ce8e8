import { Model, Utils } from 'sequelize';
import type { Include, Selection } from '../../../plan/plan.js';
import { rowKeys } from '../../../rows/entities/entities.js';
import {
  keyText,
  listOf,
  type Level,
  type LoadedByKey,
  type Related,
  type Tier,
} from '../../../rows/entities/walk.js';
import { settledOptions } from '../base-query.js';
import {
  buildOptionsOf,
  instanceOf,
  previousValuesOf,
  setBuildOptions,
  type Instance,
  type SequelizeModel,
  type Settled,
} from '../internals.js';
import { keyOf, loadedIncludes, loadInstances } from './load-instances.js';
import { remove } from './trim-instances.js';

export const modelOf = (instance: Instance): SequelizeModel =>
  instance.constructor as SequelizeModel;

/** What holds for every statement. */
interface Shared {
  readonly options: object;
  /** More options, which the app's hooks are not to see: those for the timeout and the signal. */
  readonly limited: object;
}

/** `options` are those that load these instances. */
export function loadedByKey(
  model: SequelizeModel,
  selection: Selection,
  options: Settled,
  shared: Shared,
): LoadedByKey<Instance> {
  return {
    ...levelOf(model, selection, options, shared),
    load(rows) {
      const keys = rows.map((row) => rowKeys.get(row)!);
      return loadInstances(model, options, selection, keys, shared.limited);
    },
  };
}

function levelOf(
  model: SequelizeModel,
  selection: Selection,
  options: Settled,
  shared: Shared,
): Level<Instance> {
  return {
    keyOf: (instance) => keyOf(instance, selection),
    keyOfRow: (row) => keyText(rowKeys.get(row)!.values),
    copyOf: (instance) => copyOf(instance) as Instance,
    async below(include) {
      const { relation, selection: inner, order } = include;
      const target = model.associations[relation.name]!.target as SequelizeModel;
      const hold = holder(model, include);
      const loaded = loadedIncludes(options).find(({ as }) => as === relation.name);
      if (!loaded) {
        const own = await settledOptions(target, { ...shared.options, hooks: false } as Settled);
        return { ...loadedByKey(target, inner, { ...own, where: undefined }, shared), hold };
      }
      // The include's own `where` and `limit` hold too, and its `order` unless the rules give one.
      const isByKey = order.every(
        ({ ref, direction }) => direction === 'asc' && relation.target.key.includes(ref.field.name),
      );
      return {
        ...levelOf(target, inner, loaded, shared),
        heldBy: ({ dataValues }) => listOf(dataValues[relation.name]),
        keepsOrder: Boolean(loaded.order) && isByKey,
        hold,
      };
    },
  };
}

/** An instance after `reload`, with what came with it. */
export function reloadedLevel(model: SequelizeModel, selection: Selection): Level<Instance> {
  return {
    keyOf: (instance) => keyText(selection.model.key.map((name) => instance.dataValues[name])),
    below(include) {
      const { name } = include.relation;
      return {
        ...reloadedLevel(model.associations[name]!.target as SequelizeModel, include.selection),
        heldBy: ({ dataValues }) => (name in dataValues ? listOf(dataValues[name]) : undefined),
        hold: holder(model, include),
      };
    },
  };
}

function holder(model: SequelizeModel, { relation }: Include): Related<Instance>['hold'] {
  const association = model.associations[relation.name]!;
  const { as, target } = association;
  return (instance, instances) => {
    const related = relation.many ? instances : (instances[0] ?? null);
    const options = buildOptionsOf(instance);
    const { include = [], includeNames = [], includeMap } = options;
    Reflect.set(instance, as, related);
    instance.dataValues[as] = previousValuesOf(instance)[as] = related;
    if (includeNames.includes(as)) return;
    // `toJSON` goes by these, and `reload` by `include`.
    setBuildOptions(instance, {
      ...options,
      include,
      includeNames: [...includeNames, as],
      includeMap: { ...includeMap, [as]: { association, as, model: target } },
    });
  };
}

/** Takes out the associations that no plain row vouches for. */
export function removeUnplanned({ selection, pairs }: Tier<Instance>): void {
  const planned = new Set(selection.includes.map(({ relation }) => relation.name));
  for (const { entity } of pairs) {
    const unplanned = Object.keys(modelOf(entity).associations).filter((one) => !planned.has(one));
    remove(entity, unplanned);
  }
}

/** A row that occurs twice gets two instances, as it does from `findAll`. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (!(value instanceof Model)) return Utils.cloneDeep({ value }).value;
  const { dataValues } = value as Instance;
  const copy = instanceOf(modelOf(value as Instance), {});
  for (const [name, one] of Object.entries(dataValues)) {
    copy.dataValues[name] = previousValuesOf(copy)[name] = copyOf(one);
    if (Object.hasOwn(value, name)) Reflect.set(copy, name, copy.dataValues[name]);
  }
  setBuildOptions(copy, buildOptionsOf(value));
  return copy;
}
