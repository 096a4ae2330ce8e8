import { expectKeys, expectList, expectOneOf, within } from '../errors/expect.js';
import { expectComputable, functionsFor, resultOf } from '../schema/aggregates.js';
import { toField } from '../schema/define-schema.js';
import { identityOf } from '../schema/identity.js';
import { byName, type Computation, type Field, type Model } from '../schema/model.js';
import { pathOf, resolvePath } from '../schema/resolve-path.js';
import { isPlainObject } from '../values/as-text.js';
import { toManyDepth, type Catalogue } from './catalogue.js';
import type { ComputedRule, RulesConfig } from './rules-config.js';

type Definition = Omit<Field, 'name'>;
type Definer<Key extends string> = (
  rule: Extract<ComputedRule, Record<Key, unknown>>,
  catalogue: Catalogue,
) => Definition;

const count: Definer<'count'> = (rule, catalogue) => {
  expectKeys(rule, ['count', 'where']);
  const target = catalogue.find(rule.count, 'relation');
  const { relations, field, path } = target;
  if (field || toManyDepth(target) !== 1 || !relations.at(-1)!.many)
    throw new Error(`"${path}" is not a to-many relation with none before it`);
  const isPlain = relations.length === 1 && !('where' in rule);
  const computed: Computation = isPlain
    ? { kind: 'count', path }
    : { kind: 'aggregate', function: 'count', path, where: whereOf(rule) };
  return { type: 'int', nullable: false, computed };
};

const aggregate =
  <Name extends 'sum' | 'avg' | 'min' | 'max'>(name: Name): Definer<Name> =>
  (rule, catalogue) => {
    expectKeys(rule, [name, 'where']);
    const target = catalogue.find((rule as Record<Name, string>)[name]);
    const { relations, field } = target;
    if (!field || toManyDepth(target) !== 1)
      throw new Error(`"${target.path}" is not a field behind one to-many relation`);
    expectComputable(field, name);
    if (!functionsFor(field).includes(name))
      throw new Error(`"${target.path}" cannot have ${name}: its type does not suit`);
    const path = pathOf(relations.slice(0, relations.findIndex(({ many }) => many) + 1));
    const of = target.path.slice(path.length + 1);
    const where = whereOf(rule);
    return {
      ...resultOf(name, field),
      computed: { kind: 'aggregate', function: name, path, of, where },
    };
  };

/** A `where` that came out undefined by accident must not widen what is counted. */
function whereOf(rule: object): Extract<Computation, { kind: 'aggregate' }>['where'] {
  if (!('where' in rule)) return undefined;
  if (typeof rule.where === 'function') return rule.where as () => unknown;
  if (!isPlainObject(rule.where)) throw new Error('where: expected a filter object or a function');
  return rule.where;
}

const length: Definer<'length'> = (rule, catalogue) => {
  expectKeys(rule, ['length']);
  const target = catalogue.find(rule.length);
  if (!target.field?.array || toManyDepth(target) > 0) {
    throw new Error(`"${rule.length}" is not an array field`);
  }
  return { type: 'int', nullable: false, computed: { kind: 'length', path: rule.length } };
};

const firstOf: Definer<'firstOf'> = (rule, catalogue) => {
  expectKeys(rule, ['firstOf', 'otherwise']);
  const targets = expectList(rule.firstOf).map((path) => catalogue.find(path));
  const first = targets[0]?.field;
  const fits = targets.every(
    (target) => target.field?.type === first?.type && !target.field?.array && !toManyDepth(target),
  );
  if (!first || !fits || first.type === 'opaque') throw new Error('expected fields of one type');
  const { type, values, min, max, precision, scale, singlePrecision, isConverted } = first;
  const isCertain = targets.some(({ field, relations }) => !field?.nullable && !relations[0]);
  return {
    ...{ type, values, min, max, precision, scale, singlePrecision, isConverted },
    conversion: first.conversion,
    nullable: rule.otherwise === undefined && !isCertain,
    computed: { kind: 'first', paths: rule.firstOf, otherwise: rule.otherwise },
  };
};

const json: Definer<'json'> = (rule, catalogue) => {
  expectKeys(rule, ['json', 'type']);
  expectOneOf(rule.type, ['string', 'float', 'boolean']);
  const segments = rule.json.split('.');
  const prefixes = segments.map((_, index) => segments.slice(0, index).join('.'));
  const mayBeJson = (field?: Field): boolean =>
    field?.type === 'opaque' || (field?.type === 'string' && field.shown?.type === 'opaque');
  const start = prefixes.findIndex((path) => mayBeJson(resolvePath(catalogue.model!, path)?.field));
  if (start < 0) throw new Error(`"${rule.json}" does not start at a JSON field`);
  if (catalogue.sensitive.standsIn(rule.json)) throw new Error(`"${rule.json}" is sensitive`);
  const keys = segments.slice(start);
  if (!keys.every((key) => /^[\p{L}_][\p{L}\p{N}_-]*$/u.test(key))) {
    throw new Error('each key must start with a letter, and hold only letters, digits, _ and -');
  }
  const target = catalogue.find(prefixes[start]!);
  const { path } = target;
  if (toManyDepth(target) > 0) throw new Error(`"${path}" is behind a to-many relation`);
  return { type: rule.type, nullable: true, computed: { kind: 'json', path, keys } };
};

const native: Definer<'type'> = (rule) => {
  expectKeys(rule, ['type', 'sql', 'mongo', 'js', ...Object.keys(DEFINERS)]);
  if (!('sql' in rule || 'mongo' in rule || 'js' in rule) || !rule.type) {
    throw new Error(
      'expected count, sum, avg, min, max, length, firstOf or json; or a type with sql, mongo or js',
    );
  }
  const declared = typeof rule.type === 'string' ? { type: rule.type } : rule.type;
  const field = toField('type', { nullable: true, ...declared });
  return { ...field, computed: { kind: 'native', native: rule } };
};

const DEFINERS = {
  count,
  sum: aggregate('sum'),
  avg: aggregate('avg'),
  min: aggregate('min'),
  max: aggregate('max'),
  length,
  firstOf,
  json,
};

/** The catalogue's model, with the route's computed fields among its own. */
export function withComputedFields(rules: RulesConfig['computed'], catalogue: Catalogue): Model {
  const model = catalogue.model!;
  const computed = Object.entries(rules ?? {}).map(([name, rule]) =>
    within(name, (): Field => {
      if (resolvePath(model, name)) throw new Error(`${model.name} already has that name`);
      const define = Object.entries(DEFINERS).find(([key]) => key in rule)?.[1] ?? native;
      return { ...define(rule as never, catalogue), name, optIn: true };
    }),
  );
  if (computed.length === 0) return model;
  return {
    ...model,
    identity: identityOf(model),
    fields: byName([...model.fields.values(), ...computed]),
  };
}
