import type { FilterValue } from '../../../ast/nodes.js';
import type { Comparison } from '../../../plan/plan.js';
import type { Field } from '../../../schema/model.js';
import type { Document } from '../schema/mongoose-model.js';
import { formsOf } from './match.js';

/** The index of a value among `listed`, or null. */
export function positionAmong(
  value: string,
  field: Field,
  listed: readonly FilterValue[],
): Document {
  const branches = listed.map((one, at) => ({
    case: { $in: [{ $ifNull: [value, null] }, { $literal: formsOf(field, one) }] },
    then: at,
  }));
  return { $switch: { branches, default: null } };
}

/** An expression orders values of any two types, null among them, where a filter compares within one. */
export function comparingFields(left: string, comparison: Comparison, right: string): Document {
  const areNumbers = { $and: [{ $isNumber: left }, { $isNumber: right }] };
  return {
    $and: [
      { $ne: [{ $ifNull: [left, null] }, null] },
      { $or: [{ $eq: [{ $type: left }, { $type: right }] }, areNumbers] },
      { [`$${comparison}`]: [left, right] },
    ],
  };
}
