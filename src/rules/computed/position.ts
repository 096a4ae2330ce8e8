import { expectKeys } from '../../errors/expect.js';
import { expectOperatorFits } from '../../schema/converters/limitations.js';
import { toManyDepth } from '../catalogue.js';
import type { Definer } from './definer.js';

/** Its values are read by the field's type, once the rules are whole. */
export const position: Definer<'position'> = (rule, catalogue) => {
  expectKeys(rule, ['position', 'in']);
  const target = catalogue.find(rule.position);
  const { field, path } = target;
  if (!field || field.array || field.type === 'opaque' || toManyDepth(target) > 0)
    throw new Error(`"${path}" is not a field with one value that can be compared`);
  expectOperatorFits(field, 'eq', path);
  if (!Array.isArray(rule.in) || rule.in.length === 0)
    throw new Error('in: expected the values in their order, as an array with at least one');
  const values = Array.from(rule.in, (one) => (typeof one === 'bigint' ? String(one) : one));
  return { type: 'int', nullable: true, computed: { kind: 'position', path, values } };
};
