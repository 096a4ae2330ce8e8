import { jsonTypeOf } from '../../schema/json-keys.js';
import type { Computation, Field } from '../../schema/model.js';
import type { Expression, FieldRef } from '../plan.js';
import { planConstant } from './constant.js';
import { planNative } from './native.js';
import { planPosition } from './position.js';
import { planCount, planRelatedAggregate } from './related-aggregate.js';
import { planRelevance } from './relevance.js';
import type { Surroundings } from './surroundings.js';

/** What a computed field of the route's model means in one query. */
export function planExpression(
  field: Field,
  computed: Computation,
  around: Surroundings,
): Expression {
  const refTo = (path: string): FieldRef => around.refAt(around.root, path);
  switch (computed.kind) {
    case 'count':
      return planCount(computed.path, around);
    case 'aggregate':
      return planRelatedAggregate(field, computed, around);
    case 'position':
      return planPosition(refTo(computed.path), computed.values, around);
    case 'length':
      return { kind: 'length', of: refTo(computed.path) };
    case 'json':
      return {
        kind: 'json',
        of: refTo(computed.path),
        keys: computed.keys,
        type: jsonTypeOf(field),
      };
    case 'first':
      return {
        kind: 'first',
        of: computed.paths.map(refTo),
        otherwise: planConstant(field, computed.otherwise, around),
      };
    case 'relevance':
      return planRelevance(around);
    case 'native':
      return planNative(field, computed, around);
  }
}
