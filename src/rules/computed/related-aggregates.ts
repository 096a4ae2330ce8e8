import type { FieldFunction } from '../../ast/aggregates.js';
import type { FilterValue } from '../../ast/nodes.js';
import { expectKeys } from '../../errors/expect.js';
import { expectComputable, functionsFor, resultOf } from '../../schema/aggregates.js';
import type { Computation, Field } from '../../schema/model.js';
import { pathOf } from '../../schema/resolve-path.js';
import { isPlainObject } from '../../values/as-text.js';
import { toManyDepth } from '../catalogue.js';
import type { Definer } from './definer.js';

export const count: Definer<'count'> = (rule, catalogue) => {
  expectKeys(rule, ['count', 'where', 'otherwise']);
  const { relations, field, path } = catalogue.find(rule.count, 'relation');
  if (field || !relations.at(-1)!.many) throw new Error(`"${path}" is not a to-many relation`);
  expectNoOtherwiseBut(0, rule);
  const isPlain = relations.length === 1 && !('where' in rule);
  const computed: Computation = isPlain
    ? { kind: 'count', path }
    : { kind: 'aggregate', function: 'count', path, where: whereOf(rule) };
  return { type: 'int', nullable: false, computed };
};

export const exists: Definer<'exists'> = (rule, catalogue) => {
  expectKeys(rule, ['exists', 'where', 'otherwise']);
  const { field, path } = catalogue.find(rule.exists, 'relation');
  if (field) throw new Error(`"${path}" is not a relation`);
  expectNoOtherwiseBut(false, rule);
  return {
    type: 'boolean',
    nullable: false,
    computed: { kind: 'aggregate', function: 'exists', path, where: whereOf(rule) },
  };
};

export const aggregate =
  <Name extends FieldFunction>(name: Name): Definer<Name> =>
  (rule, catalogue) => {
    expectKeys(rule, [name, 'where', 'otherwise']);
    const target = catalogue.find((rule as Record<Name, string>)[name]);
    const { relations, field } = target;
    if (!field || toManyDepth(target) === 0)
      throw new Error(`"${target.path}" is not a field behind a to-many relation`);
    expectComputable(field, name);
    if (!suits(field, name))
      throw new Error(`"${target.path}" cannot have ${name}: its type does not suit`);
    const result = resultOf(name, field);
    if (!result.nullable) expectNoOtherwiseBut(0, rule);
    const otherwise = result.nullable ? (rule as WithOtherwise).otherwise : undefined;
    const path = pathOf(relations.slice(0, relations.findLastIndex(({ many }) => many) + 1));
    const of = target.path.slice(path.length + 1);
    return {
      ...result,
      nullable: result.nullable && otherwise === undefined,
      computed: { kind: 'aggregate', function: name, path, of, where: whereOf(rule), otherwise },
    };
  };

/** Text has a least and a greatest value only here. A client's `aggregate` does not offer them. */
const suits = (field: Field, name: FieldFunction): boolean =>
  functionsFor(field).includes(name) ||
  ((name === 'min' || name === 'max') && field.type === 'string' && !field.array);

interface WithOtherwise {
  readonly otherwise?: FilterValue;
}

function expectNoOtherwiseBut(ofNoRows: FilterValue, rule: object): void {
  const { otherwise = ofNoRows } = rule as WithOtherwise;
  if (otherwise !== ofNoRows)
    throw new Error(`otherwise: this field is never null, and is ${ofNoRows} over no rows`);
}

/** A `where` that came out undefined by accident must not widen what is counted. */
function whereOf(rule: object): Extract<Computation, { kind: 'aggregate' }>['where'] {
  if (!('where' in rule)) return undefined;
  if (typeof rule.where === 'function') return rule.where as () => unknown;
  if (!isPlainObject(rule.where)) throw new Error('where: expected a filter object or a function');
  return rule.where;
}
