import { expectKeys } from '../../errors/expect.js';
import { toManyDepth } from '../catalogue.js';
import type { Definer } from './definer.js';

export const length: Definer<'length'> = (rule, catalogue) => {
  expectKeys(rule, ['length']);
  const target = catalogue.find(rule.length);
  if (!target.field?.array || toManyDepth(target) > 0) {
    throw new Error(`"${rule.length}" is not an array field`);
  }
  return { type: 'int', nullable: false, computed: { kind: 'length', path: rule.length } };
};
