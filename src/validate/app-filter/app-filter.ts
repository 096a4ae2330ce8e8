import { isFieldReference } from '../../ast/field-reference.js';
import type { FilterObject, Native } from '../../ast/filter-object.js';
import type { JsonKeyType } from '../../ast/json-types.js';
import type { AndNode, ComparisonNode, ConditionNode, FilterNode } from '../../ast/nodes.js';
import {
  groupNamed,
  operatorNamed,
  OPERATORS,
  quantifierNamed,
  type Operator,
} from '../../ast/operators.js';
import { allEntries } from '../../errors/expect.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { ONLY_NULL, suitableOperators } from '../../rules/whitelists/filter-operators.js';
import { expectOperatorFits } from '../../schema/converters/limitations.js';
import { isUndeclaredKey } from '../../schema/json-keys.js';
import type { Computation, Model } from '../../schema/model.js';
import {
  expectFollowed,
  joinPath,
  resolvePath,
  targetAt,
  whyNotFollowed,
} from '../../schema/resolve-path.js';
import { resolveKey } from '../../schema/undeclared-keys.js';
import { isPlainObject } from '../../values/as-text.js';
import type { Clock } from '../../values/time.js';
import { TEXT } from '../context.js';
import { PatternDto } from '../dto/value.dto.js';
import { resolveAppPath } from './app-keys.js';
import { parseAppValue, type AppContext } from './app-value.js';
import { deferredNode, isDeferred } from './deferred-filter.js';
import { parseComparison } from './field-comparison.js';

interface FilterContext extends Required<AppContext> {
  /** Given for a filter that a function made from a request: whether the client sent this very object. */
  readonly isSent?: (value: unknown) => boolean;
  /** Set for what a scope function returned. */
  readonly refusesNull?: boolean;
  /** The JSON key that a custom operator was sent for. */
  readonly sentKey?: { readonly path: string; readonly type: JsonKeyType };
}

/**
 * Reads a filter that the app wrote: a scope, a default, a custom filter. It may use any field.
 * Anything invalid in it, above all an `undefined`, is thrown as a server error.
 */
export function parseAppFilter(
  filter: FilterObject,
  model: Model | undefined,
  context: FilterContext,
): AndNode {
  if (!isPlainObject(filter))
    throw new Error(
      `expected a filter object, not ${Array.isArray(filter) ? 'an array' : String(filter)}`,
    );
  if (context.isSent?.(filter))
    throw new Error(
      'the client sent this filter, so it cannot be a scope or another filter of the app',
    );
  const filters = allEntries(filter).flatMap(([key, value]): FilterNode[] => {
    expectNotSent(key, value, context);
    if (isDeferred(value)) return [deferredNode(value, model, context.settings)];
    if (key === '$native' && isPlainObject(value))
      return [frozen({ kind: 'native', native: value as Native })];
    const group = model?.fields.has(key) ? undefined : groupNamed(key);
    if (!group) return parsePath(key, value, model, context);
    const parse = (branch: unknown): AndNode =>
      parseAppFilter(branch as FilterObject, model, context);
    if (group === 'not') return [frozen({ kind: 'not', filter: parse(value) })];
    if (!Array.isArray(value)) throw new Error(`"${key}" must be an array of filters`);
    // An empty `or` matches no row, but an empty `and` would match them all.
    if (group === 'and' && value.length === 0) throw new Error('"and" is empty');
    return [frozen({ kind: group, filters: frozen(Array.from(value, parse)) })];
  });
  return frozen({ kind: 'and', filters: frozen(filters) });
}

const frozen = <const T extends object>(node: T): T => Object.freeze(node);

/** An object is read as operators, and an array as a list, so a client must not choose either. */
function expectNotSent(path: string, value: unknown, { isSent }: FilterContext): void {
  if (isSent?.(value))
    throw new Error(
      `"${path}" is an object or an array that the client sent; write { eq: value } or { in: values }`,
    );
}

function parsePath(
  path: string,
  value: unknown,
  model: Model | undefined,
  context: FilterContext,
): FilterNode[] {
  if (!isPlainObject(value)) {
    return [parseCondition(path, Array.isArray(value) ? 'in' : 'eq', value, model, context)];
  }
  const entries = allEntries(value);
  if (entries.length === 0) throw new Error(`"${path}" has no condition`);
  return entries.flatMap(([key, inner]): FilterNode[] => {
    const named = model && resolvePath(model, joinPath(path, key));
    const isName = named && !isUndeclaredKey(named.field);
    const operator = isName ? undefined : operatorNamed(key);
    if (operator) return [parseCondition(path, operator, inner, model, context)];
    const kind = isName ? undefined : quantifierNamed(key);
    expectNotSent(joinPath(path, key), inner, context);
    // A misspelt operator must not pass for a key.
    if (
      model &&
      !named &&
      resolveKey(model, joinPath(path, key), 'string') &&
      isInJson(model, path)
    )
      throw new Error(
        `"${joinPath(path, key)}" is not in ${model.name}; to mean a JSON key, write it with dots`,
      );
    if (!kind) return parsePath(joinPath(path, key), inner, model, context);
    const relations = model && resolvePath(model, path, 'relation')?.relations;
    const last = relations?.at(-1);
    if (model && (!last || relations?.find(({ many }) => many) !== last)) {
      expectFollowed(model, path);
      throw new Error(`"${path}" must be a to-many relation, with none before it, to take ${kind}`);
    }
    return [
      frozen({ kind, path, filter: parseAppFilter(inner as FilterObject, last?.target, context) }),
    ];
  });
}

const isInJson = (model: Model, path: string): boolean =>
  (resolvePath(model, path) ?? resolveKey(model, path, 'string'))?.field !== undefined;

function parseCondition(
  path: string,
  operator: Operator,
  operand: unknown,
  model: Model | undefined,
  context: FilterContext,
): ConditionNode | ComparisonNode {
  if (isFieldReference(operand)) return parseComparison(path, operator, operand, model);
  if (operand === null && (operator === 'eq' || operator === 'ne')) {
    // A user who has no team must not get every row that has none.
    if (context.refusesNull)
      throw new Error(
        `"${path}" is null; refuse a request that lacks the value, in a guard. If you mean to match null, write { isNull: ${operator === 'eq'} }`,
      );
    return parseCondition(path, 'isNull', operator === 'eq', model, context);
  }
  if (operand === undefined) throw new Error(`"${path}" is undefined`);
  const known = context.sentKey?.path === path ? context.sentKey.type : undefined;
  const target = model && resolveAppPath(model, path, operator, operand, known);
  if (model && !target)
    throw new Error(whyNotFollowed(model, path) ?? `"${path}" is not in ${model.name}`);
  if (target && !suitableOperators(target).includes(operator)) {
    const reason =
      target.field?.type === 'opaque' ? ONLY_NULL : `cannot have the operator ${operator}`;
    throw new Error(`"${path}" ${reason}`);
  }
  if (target?.field) expectOperatorFits(target.field, operator, path);
  const { arity, family } = OPERATORS[operator];
  const type = operator === 'isNull' ? { type: 'boolean' as const } : (target?.field ?? TEXT);
  const parse = (value: unknown): unknown =>
    parseAppValue(path, value, type, context, family === 'pattern' ? PatternDto : undefined);
  if (arity !== 'one' && (!Array.isArray(operand) || (arity === 'two' && operand.length !== 2))) {
    throw new Error(
      `"${path}" needs ${arity === 'two' ? 'two values' : 'an array'} for ${operator}`,
    );
  }
  const value = arity === 'one' ? parse(operand) : frozen(Array.from(operand as unknown[], parse));
  const keyType = target?.keyType;
  return frozen({
    kind: 'condition',
    path,
    operator,
    value,
    ...(keyType && { keyType }),
  }) as ConditionNode;
}

/** The `where` of an aggregate of a relation; or `answer`, what its function returned. */
export function relatedFilter(
  { path, where = {} }: Extract<Computation, { kind: 'aggregate' }>,
  { model, settings }: CompiledRules,
  clock: Clock,
  answer?: { readonly filter: unknown } & Pick<FilterContext, 'isSent'>,
): AndNode {
  const filter = (answer ? answer.filter : where) as FilterObject;
  return parseAppFilter(filter, model && targetAt(model, path), {
    settings,
    clock,
    isSent: answer?.isSent,
  });
}
