// Makes instances that have just the related instances of their plain rows.
import { Model, Utils } from 'sequelize';
import type { DynamicQueryDto } from '../../../ast/dynamic-query.dto.js';
import type { Include, Selection } from '../../../plan/plan.js';
import { rowKeys, type EntityLoader } from '../../../rows/entities/entities.js';
import { joinPath } from '../../../schema/resolve-path.js';
import { settledOptions } from '../base-query.js';
import { statementOptions } from '../find-options.js';
import { scopeIncludes } from '../guards.js';
import { instanceOf, type Instance, type SequelizeModel, type Settled } from '../internals.js';
import { idOf, KEY_PREFIX, keyOf, loadedIncludes, loadInstances } from './load-instances.js';
import { hold, relatedOf, remove, trim, type Pair, type Row } from './trim-instances.js';

const idOfRow = (row: Row): string => idOf(rowKeys.get(row)!.values);

export function entityLoader(
  model: SequelizeModel,
  settled: Settled,
  query: DynamicQueryDto,
): EntityLoader {
  const asked = [...query.include, ...query.fields.paths].map((path) => path.split('.'));
  return {
    preloaded: [...pathsOf(settled, ''), ...asked.flatMap((names) => scopePaths(model, names, ''))],
    async load(rows, selection) {
      const keys = rows.map((row) => rowKeys.get(row)!);
      const pairs = paired(rows, await loadInstances(model, settled, selection, keys));
      await relate(model, pairs, selection, settled, statementOptions(settled));
      const instances = pairs.map(({ instance }) => instance);
      if (settled.hooks) await model.runHooks('afterFind', instances, settled);
      trim(pairs, selection, query.fields);
      return instances;
    },
  };
}

function pathsOf(options: Settled, prefix: string): string[] {
  return loadedIncludes(options).flatMap((include) => {
    const path = joinPath(prefix, include.as!);
    return [path, ...pathsOf(include, path)];
  });
}

/** What the scopes of the models along a path include. */
function scopePaths(
  owner: SequelizeModel,
  [name = '', ...rest]: string[],
  prefix: string,
): string[] {
  const target = owner.associations[name]?.target as SequelizeModel | undefined;
  if (!target) return [];
  const path = joinPath(prefix, name);
  return [...pathsOf({ include: scopeIncludes(target) }, path), ...scopePaths(target, rest, path)];
}

/** A row that occurs twice gets two instances, as it does from `findAll`. */
function paired(rows: readonly Row[], found: ReadonlyMap<string, Instance>): Pair[] {
  const used = new Set<Instance>();
  return rows.flatMap((row) => {
    const instance = found.get(idOfRow(row));
    if (!instance) return [];
    const pair = { row, instance: used.has(instance) ? (copyOf(instance) as Instance) : instance };
    used.add(instance);
    return pair;
  });
}

function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (!(value instanceof Model)) return Utils.cloneDeep({ value }).value;
  const { dataValues, _options } = value as Instance;
  const copy = instanceOf(value.constructor as SequelizeModel, {});
  for (const [name, one] of Object.entries(dataValues)) {
    copy.dataValues[name] = copy._previousDataValues[name] = copyOf(one);
    if (Object.hasOwn(value, name)) Reflect.set(copy, name, copy.dataValues[name]);
  }
  return Object.assign(copy, { _options });
}

/** `options` are those that loaded the instances of `pairs`, and `shared` hold for every statement. */
async function relate(
  model: SequelizeModel,
  pairs: readonly Pair[],
  selection: Selection,
  options: Settled,
  shared: object,
): Promise<void> {
  const planned = new Set(selection.includes.map(({ relation }) => relation.name));
  const unplanned = Object.keys(model.associations).filter((name) => !planned.has(name));
  const marks = selection.model.key.map((_, index) => KEY_PREFIX + index);
  for (const { instance } of pairs) remove(instance, [...marks, ...unplanned]);

  for (const include of pairs[0] ? selection.includes : []) {
    const { name, many } = include.relation;
    const association = model.associations[name]!;
    const target = association.target as SequelizeModel;
    const loaded = loadedIncludes(options).find(({ as }) => as === name);
    const own = loaded ?? {
      ...(await settledOptions(target, { ...shared, hooks: false } as Settled)),
      where: undefined,
    };
    const lists = loaded
      ? pairs.map((pair) => amongLoaded(pair, include, loaded))
      : await loadLists(target, own, pairs, include);
    for (const [index, { instance }] of pairs.entries()) {
      const related = lists[index]!.map((pair) => pair.instance);
      hold(instance, association, many ? related : (related[0] ?? null));
      pairs[index]!.related = { ...pairs[index]!.related, [name]: lists[index]! };
    }
    await relate(target, lists.flat(), include.selection, own, shared);
  }
}

/** The include's own `where` and `limit` hold too, and its `order` unless the rules give one. */
function amongLoaded({ row, instance }: Pair, include: Include, { order }: Settled): Pair[] {
  const { relation, selection } = include;
  const loaded = relatedOf<Instance>(instance.dataValues[relation.name]);
  const found = new Map(loaded.map((one) => [keyOf(one, selection), one]));
  const pairs = paired(relatedOf(row[relation.name]), found);
  const isByKey = include.order.every(
    ({ ref, direction }) => direction === 'asc' && relation.target.key.includes(ref.field.name),
  );
  if (!order || !isByKey) return pairs;
  const places = new Map(loaded.map((one, place) => [one, place]));
  return pairs.sort((a, b) => places.get(a.instance)! - places.get(b.instance)!);
}

async function loadLists(
  target: SequelizeModel,
  options: Settled,
  owners: readonly Pair[],
  { relation, selection }: Include,
): Promise<Pair[][]> {
  const lists = owners.map(({ row }) => relatedOf<Row>(row[relation.name]));
  const keys = new Map(lists.flat().map((row) => [idOfRow(row), rowKeys.get(row)!]));
  const found = await loadInstances(target, options, selection, [...keys.values()]);
  const pairs = new Map(paired(lists.flat(), found).map((pair) => [pair.row, pair]));
  return lists.map((rows) => rows.flatMap((row) => pairs.get(row) ?? []));
}
