import { expectKeys, expectList } from '../../errors/expect.js';
import { toManyDepth } from '../catalogue.js';
import type { Definer } from './definer.js';

export const firstOf: Definer<'firstOf'> = (rule, catalogue) => {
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
