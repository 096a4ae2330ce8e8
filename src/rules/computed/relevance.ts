import { expectKeys } from '../../errors/expect.js';
import type { Definer } from './definer.js';

export const relevance: Definer<'relevance'> = (rule) => {
  expectKeys(rule, ['relevance']);
  if (rule.relevance !== true) throw new Error('write { relevance: true }');
  return { type: 'int', nullable: false, computed: { kind: 'relevance' } };
};
