import type { FieldReference } from '../../ast/field-reference.js';
import { COMPARING_OPERATORS, type ComparisonNode } from '../../ast/nodes.js';
import type { Operator } from '../../ast/operators.js';
import { suitableOperators } from '../../rules/whitelists/filter-operators.js';
import { expectComparable } from '../../schema/comparable.js';
import type { Model } from '../../schema/model.js';
import { resolvePath, whyNotFollowed, type ResolvedPath } from '../../schema/resolve-path.js';

/** Reads a condition whose operand is `field()`. */
export function parseComparison(
  path: string,
  written: Operator,
  { $field: other }: FieldReference,
  model: Model | undefined,
): ComparisonNode {
  const operator = COMPARING_OPERATORS.find((name) => name === written);
  if (!operator)
    throw new Error(
      `"${path}" cannot have ${written} with field(), which takes ${COMPARING_OPERATORS.join(', ')}`,
    );
  if (model) {
    const [left, right] = [sideAt(path, model), sideAt(other, model)];
    expectComparable(left, operator, right);
    if (!suitableOperators(left).includes(operator))
      throw new Error(`"${path}" cannot have the operator ${operator}`);
  }
  return Object.freeze({ kind: 'comparison', path, operator, other });
}

function sideAt(path: string, model: Model): ResolvedPath & { path: string } {
  const found = resolvePath(model, path);
  if (!found) throw new Error(whyNotFollowed(model, path) ?? `"${path}" is not in ${model.name}`);
  return { path, ...found };
}
