// Makes instances hold no more than their plain rows.
import { Model } from 'sequelize';
import type { FieldsNode } from '../../../ast/nodes.js';
import type { Selection } from '../../../plan/plan.js';
import {
  hiddenRelations,
  isGuarded,
  unselectedFields,
  withoutSensitive,
} from '../../../rows/entities/kept.js';
import { lendToJson, override, type Borrower } from '../../../rows/entities/lend-to-json.js';
import { listOf, type Pair } from '../../../rows/entities/walk.js';
import { isSensitiveIn } from '../../../rows/for-serializer.js';
import { attempt } from '../../../schema/probes/attempt.js';
import { joinPath } from '../../../schema/resolve-path.js';
import {
  gettersOf,
  previousValuesOf,
  setGetters,
  versionAttributesOf,
  watched,
  type Getter,
  type Instance,
  type SequelizeModel,
} from '../internals.js';
import type { Attribute } from '../schema/getters.js';

/** What an instance has lost. */
export interface Trimmed {
  readonly gone: readonly string[];
  readonly redacted: readonly string[];
}

/** What is removed is not marked as changed, so `save` leaves it alone. */
export function remove(instance: Instance, names: readonly string[]): void {
  for (const name of names) {
    if (!(name in instance.dataValues)) continue;
    for (const values of [instance, instance.dataValues, previousValuesOf(instance)])
      Reflect.deleteProperty(values, name);
    instance.changed(name as never, false);
  }
}

export function trimmer(
  selection: Selection,
  asked: FieldsNode,
): (pair: Pair<Instance>) => Trimmed {
  const { model, path } = selection;
  const isWhole = selection.isWhole();
  const isNarrowed =
    asked.kind === 'only' &&
    asked.paths.some((one) => one.slice(0, Math.max(one.lastIndexOf('.'), 0)) === path);
  const isAsked = new Set(selection.fields.map(({ field }) => field.name));
  // A `*` in the rules' fields covers no virtual attribute, but an instance keeps them.
  const unwanted = (unselectedFields(selection) as Attribute[])
    .filter((field) => {
      const isExcluded = asked.kind !== 'only' && asked.paths.includes(joinPath(path, field.name));
      return !field.isVirtual || !isWhole || isExcluded || isGuarded(field, selection);
    })
    .map(({ name }) => name);
  const [hidden, borrower] = [hiddenRelations(selection), borrowerFor(selection)];

  return ({ row, entity: instance }) => {
    const extras = Object.keys({ ...instance.dataValues, ...gettersOf(instance) }).filter(
      (name) => !model.fields.has(name) && !model.relations.has(name) && !isAsked.has(name),
    );
    const gone = [
      ...unwanted,
      ...hidden,
      ...extras.filter((name) => isNarrowed || isSensitiveIn(selection, name)),
    ];
    settleGetters(instance, gone, selection);
    const redacted = redact(instance, selection);
    if (instance.toJSON !== Model.prototype.toJSON) {
      const removed = gone.map((name) => [name, instance.dataValues[name]] as const);
      lendToJson(instance, removed, selection, borrower);
    }
    removeAllButKey(instance, gone, selection);
    for (const { field, expression } of selection.fields)
      if (expression) holdComputed(instance, field.name, row[field.name]);
    return { gone, redacted };
  };
}

const borrowerFor = ({ model }: Selection): Borrower<Instance> => ({
  has: ({ dataValues }, name) => Object.keys(dataValues).includes(name),
  lend(instance, values) {
    const own = instance.dataValues;
    const related = values.filter(([name]) => model.relations.has(name));
    instance.dataValues = { ...Object.fromEntries(values), ...own };
    for (const [name, value] of related) Reflect.set(instance, name, value);
    return () => {
      instance.dataValues = own;
      for (const [name] of related) Reflect.deleteProperty(instance, name);
    };
  },
});

/** A getter that reads what is about to go keeps the value that it has now. */
function settleGetters(instance: Instance, gone: readonly string[], selection: Selection): void {
  const kept = Object.entries(gettersOf(instance)).filter(([name]) => !gone.includes(name));
  const settled = kept.map(([name, getter]): [string, Getter] => {
    const fixed = valueIfLost(instance, name, gone, selection);
    const shown = (value: unknown): unknown =>
      listOf(value)[0] instanceof Model ? value : withoutSensitive(value, name, selection);
    return [
      name,
      function (...given): unknown {
        const isFixed = fixed && !this.changed(name as never);
        return shown(isFixed ? fixed.value : getter.apply(this, given));
      },
    ];
  });
  setGetters(instance, Object.fromEntries(settled));
}

function valueIfLost(
  instance: Instance,
  name: string,
  gone: readonly string[],
  { model }: Selection,
): { value: unknown } | undefined {
  const related = [...model.relations.keys()].filter((one) => Object.hasOwn(instance, one));
  const held = related.map((one) => Object.getOwnPropertyDescriptor(instance, one)!);
  // An association is a plain property, which has to be read through the values to be noticed.
  for (const one of related)
    Object.defineProperty(instance, one, { get: () => instance.dataValues[one] });
  try {
    const [value, read] = watched(instance, () => instance.get(name));
    const isLost = [...gone, ...related].some((one) => read.has(one));
    // Instances are trimmed in their turn, and a hidden one must not be shown this way.
    return isLost && !(listOf(value)[0] instanceof Model) ? { value } : undefined;
  } catch {
    return undefined;
  } finally {
    related.forEach((one, index) => Object.defineProperty(instance, one, held[index]!));
  }
}

/** `save` needs the key and the version, so they stay where no serializer lists them. */
export function removeAllButKey(
  instance: Instance,
  gone: readonly string[],
  selection: Selection,
): void {
  const model = instance.constructor as SequelizeModel;
  const needed = [...model.primaryKeyAttributes, ...versionAttributesOf(model)]
    .filter((name) => gone.includes(name) && !isSensitiveIn(selection, name))
    .map((name) => [name, instance.dataValues[name]] as const);
  remove(instance, gone);
  for (const [name, value] of needed) override(instance.dataValues, name, value);
}

/** Takes the sensitive keys out of an instance's values, and gives the names of those that had some. */
export function redact(
  instance: Instance,
  selection: Selection,
  spared?: ReadonlySet<string>,
): string[] {
  const [{ dataValues }, previous] = [instance, previousValuesOf(instance)];
  return Object.entries(dataValues).flatMap(([name, value]) => {
    if (selection.model.relations.has(name) || value instanceof Model || spared?.has(name))
      return [];
    dataValues[name] = cleaned(value, name, selection);
    if (name in previous) previous[name] = cleaned(previous[name], name, selection);
    return Object.is(dataValues[name], value) ? [] : name;
  });
}

/** Where a JSON attribute has a column of text, Sequelize leaves its value unparsed. */
function cleaned(value: unknown, name: string, selection: Selection): unknown {
  const isText = typeof value === 'string' && selection.model.fields.get(name)?.type === 'opaque';
  if (!isText) return withoutSensitive(value, name, selection);
  const parsed = attempt((): unknown => JSON.parse(value));
  const clean = withoutSensitive(parsed, name, selection);
  return clean === parsed ? value : JSON.stringify(clean);
}

/** The rows of junctions that an instance holds, each with a selection at its own path. */
export function junctionsOf(
  { dataValues }: Instance,
  selection: Selection,
): [Instance, Selection][] {
  return Object.entries(dataValues).flatMap(([name, value]): [Instance, Selection][] =>
    value instanceof Model && !selection.model.relations.has(name)
      ? [[value as Instance, { ...selection, path: joinPath(selection.path, name) }]]
      : [],
  );
}

/** The row of a junction has no rules but the sensitive names. */
export function trimJunction(junction: Instance, selection: Selection): Trimmed {
  const names = Object.keys({ ...junction.dataValues, ...gettersOf(junction) });
  const gone = names.filter((one) => isSensitiveIn(selection, one));
  settleGetters(junction, gone, selection);
  remove(junction, gone);
  return { gone, redacted: redact(junction, selection) };
}

function holdComputed(instance: Instance, name: string, value: unknown): void {
  instance.dataValues[name] = value;
  if (!(name in instance)) Reflect.set(instance, name, value);
}
