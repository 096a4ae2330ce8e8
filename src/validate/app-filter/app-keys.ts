// The app's own filter may name any key of a JSON field. Where the rules give the key no constant
// type, the filter's value does: so what hides rows does not depend on a type that a tenant chose.
import type { JsonKeyType } from '../../ast/json-types.js';
import { OPERATORS, type Operator } from '../../ast/operators.js';
import { lacksKeyType, wildcardField } from '../../schema/json-keys.js';
import type { Model } from '../../schema/model.js';
import { resolvePath, type ResolvedPath } from '../../schema/resolve-path.js';
import { resolveKey } from '../../schema/undeclared-keys.js';

export interface AppTarget extends ResolvedPath {
  /** Set if the condition itself gave its key a type. */
  readonly keyType?: JsonKeyType;
}

/** `known` is the type of the key that a custom operator was sent for. */
export function resolveAppPath(
  model: Model,
  path: string,
  operator: Operator,
  operand: unknown,
  known?: JsonKeyType,
): AppTarget | undefined {
  const resolved = resolvePath(model, path);
  if (resolved && !lacksKeyType(resolved.field)) return resolved;
  const keyType = known ?? typeImpliedBy(operator, operand);
  const key = resolved
    ? { relations: [], field: wildcardField(model, path, keyType) }
    : resolveKey(model, path, keyType);
  if (key && !known && operator === 'isNull')
    throw new Error(
      `"${path}" is a JSON key of no known type, so it cannot be tested for null; declare it by name in computed`,
    );
  return key && { ...key, keyType };
}

function typeImpliedBy(operator: Operator, operand: unknown): JsonKeyType {
  const { family } = OPERATORS[operator];
  const value: unknown = Array.isArray(operand) ? operand[0] : operand;
  if (family === 'set') return 'string[]';
  if (family === 'text' || family === 'pattern') return 'string';
  if (typeof value === 'number' || typeof value === 'bigint') return 'float';
  if (typeof value === 'boolean') return 'boolean';
  const isDate = typeof (value as Partial<Date> | undefined)?.toISOString === 'function';
  return family === 'range' || isDate ? 'date' : 'string';
}
