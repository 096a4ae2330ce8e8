// Makes instances hold no more than their plain rows.
import { Model, type Association } from 'sequelize';
import type { FieldsNode } from '../../../ast/nodes.js';
import type { Selection } from '../../../plan/plan.js';
import { unselectedFields, withoutSensitive } from '../../../rows/entities/entities.js';
import { isSensitiveIn } from '../../../rows/for-serializer.js';
import { joinPath } from '../../../schema/resolve-path.js';
import { looksSecret } from '../../../schema/secret-names.js';
import { watched, type Getter, type Instance } from '../internals.js';
import type { Attribute } from '../schema/getters.js';
import { lendToJson } from './json.js';

export type Row = Record<string, unknown>;

export interface Pair {
  readonly row: Row;
  readonly instance: Instance;
  related?: Readonly<Record<string, readonly Pair[]>>;
}

export const relatedOf = <T>(value: unknown): T[] => [value ?? []].flat() as T[];

export function hold(instance: Instance, association: Association, related: unknown): void {
  const { as, target } = association;
  const { include = [], includeNames = [], includeMap } = instance._options;
  Reflect.set(instance, as, related);
  instance.dataValues[as] = instance._previousDataValues[as] = related;
  if (includeNames.includes(as)) return;
  // `toJSON` goes by these, and `reload` by `include`, which must not bring back hidden rows.
  instance._options = {
    ...instance._options,
    include,
    includeNames: [...includeNames, as],
    includeMap: { ...includeMap, [as]: { association, as, model: target } },
  };
}

/** What is removed is not marked as changed, so `save` leaves it alone. */
export function remove(instance: Instance, names: readonly string[]): void {
  for (const name of names) {
    if (!(name in instance.dataValues)) continue;
    for (const values of [instance, instance.dataValues, instance._previousDataValues])
      Reflect.deleteProperty(values, name);
    instance.changed(name as never, false);
  }
}

export function trim(pairs: readonly Pair[], selection: Selection, asked: FieldsNode): void {
  const { model, path, includes } = selection;
  const isWhole = selection.isWhole();
  const isNarrowed =
    asked.kind === 'only' &&
    asked.paths.some((one) => one.slice(0, Math.max(one.lastIndexOf('.'), 0)) === path);
  const isAsked = new Set(selection.fields.map(({ field }) => field.name));
  // A `*` in the rules' fields covers no virtual attribute, but an instance keeps them.
  const unwanted = (unselectedFields(selection) as Attribute[])
    .filter(({ name, type, isVirtual, hidden, unlisted }) => {
      const isExcluded = asked.kind !== 'only' && asked.paths.includes(joinPath(path, name));
      return (
        !isVirtual ||
        hidden ||
        unlisted ||
        !isWhole ||
        isExcluded ||
        isSensitiveIn(selection, name) ||
        looksSecret({ name, type })
      );
    })
    .map(({ name }) => name);
  const hidden = includes.filter(({ isHidden }) => isHidden).map(({ relation }) => relation.name);

  for (const { row, instance } of pairs) {
    const extras = Object.keys({ ...instance.dataValues, ...instance._customGetters }).filter(
      (name) => !model.fields.has(name) && !model.relations.has(name) && !isAsked.has(name),
    );
    const gone = [
      ...unwanted,
      ...hidden,
      ...extras.filter((name) => isNarrowed || isSensitiveIn(selection, name)),
    ];
    settleGetters(instance, gone, selection);
    redact(instance, selection);
    if (instance.toJSON !== Model.prototype.toJSON) {
      const lent = gone.filter(
        (name) => name in instance.dataValues && !isSensitiveIn(selection, name),
      );
      lendToJson(
        instance,
        Object.fromEntries(lent.map((name) => [name, instance.dataValues[name]])),
        hidden,
      );
    }
    removeAllButKey(instance, gone, selection);
    for (const { field, expression } of selection.fields)
      if (expression) holdComputed(instance, field.name, row[field.name]);
  }
  for (const { relation, selection: below } of includes) {
    const related = pairs.flatMap((pair) => pair.related![relation.name]!);
    trim(related, below, asked);
  }
}

/** A getter that reads what is about to go keeps the value that it has now. */
function settleGetters(instance: Instance, gone: readonly string[], selection: Selection): void {
  const kept = Object.entries(instance._customGetters).filter(([name]) => !gone.includes(name));
  const settled = kept.map(([name, getter]): [string, Getter] => {
    const fixed = valueIfLost(instance, name, gone, selection);
    const shown = (value: unknown): unknown =>
      relatedOf(value)[0] instanceof Model ? value : withoutSensitive(value, name, selection);
    return [
      name,
      function (...given): unknown {
        const isFixed = fixed && !this.changed(name as never);
        return shown(isFixed ? fixed.value : getter.apply(this, given));
      },
    ];
  });
  const value = Object.fromEntries(settled);
  Object.defineProperty(instance, '_customGetters', { value, configurable: true, writable: true });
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
    return isLost && !(relatedOf(value)[0] instanceof Model) ? { value } : undefined;
  } catch {
    return undefined;
  } finally {
    related.forEach((one, index) => Object.defineProperty(instance, one, held[index]!));
  }
}

/** `save` needs the key and the version, so they stay where no serializer lists them. */
function removeAllButKey(instance: Instance, gone: readonly string[], selection: Selection): void {
  const { primaryKeyAttributes, _versionAttribute } = instance.constructor as unknown as {
    primaryKeyAttributes: string[];
    _versionAttribute: string;
  };
  const needed = [...primaryKeyAttributes, _versionAttribute]
    .filter((name) => gone.includes(name) && !isSensitiveIn(selection, name))
    .map((name) => [name, instance.dataValues[name]] as const);
  remove(instance, gone);
  for (const [name, value] of needed)
    Object.defineProperty(instance.dataValues, name, { value, writable: true, configurable: true });
}

function redact(instance: Instance, selection: Selection): void {
  for (const [name, value] of Object.entries(instance.dataValues)) {
    if (selection.model.relations.has(name)) continue;
    if (value instanceof Model) {
      // The row of a junction.
      const below = { ...selection, path: joinPath(selection.path, name) };
      const junction = value as Instance;
      const names = Object.keys({ ...junction.dataValues, ...junction._customGetters });
      const gone = names.filter((one) => isSensitiveIn(below, one));
      settleGetters(junction, gone, below);
      remove(junction, gone);
      redact(junction, below);
      continue;
    }
    instance.dataValues[name] = withoutSensitive(value, name, selection);
    const previous = instance._previousDataValues;
    if (name in previous) previous[name] = withoutSensitive(previous[name], name, selection);
  }
}

function holdComputed(instance: Instance, name: string, value: unknown): void {
  instance.dataValues[name] = value;
  if (!(name in instance)) Reflect.set(instance, name, value);
}
