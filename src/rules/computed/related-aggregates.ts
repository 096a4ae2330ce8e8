import { expectKeys } from '../../errors/expect.js';
import { expectComputable, functionsFor, resultOf } from '../../schema/aggregates.js';
import type { Computation } from '../../schema/model.js';
import { pathOf } from '../../schema/resolve-path.js';
import { isPlainObject } from '../../values/as-text.js';
import { toManyDepth } from '../catalogue.js';
import type { Definer } from './definer.js';

export const count: Definer<'count'> = (rule, catalogue) => {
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

export const aggregate =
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
