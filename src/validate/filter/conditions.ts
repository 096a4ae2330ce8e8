import type { FilterObject } from '../../ast/filter-object.js';
import type { ConditionNode, FilterNode, FilterValue } from '../../ast/nodes.js';
import { LIST_FORMS, operatorNamed } from '../../ast/operators.js';
import { within } from '../../errors/expect.js';
import { isListKey } from '../../parse/raw-query.js';
import type { RawNode } from '../../parse/raw-tree.js';
import { asBuiltIn, sentLike } from '../../rules/whitelists/filter-operators.js';
import type { CompiledFilter } from '../../rules/whitelists/filter-rules.js';
import { operatorsIn, type RowScope } from '../../rules/whitelists/filter-tree.js';
import { isUndeclaredKey, jsonTypeOf } from '../../schema/json-keys.js';
import { resolvePath } from '../../schema/resolve-path.js';
import { parseAppFilter } from '../app-filter/app-filter.js';
import { UnsuitableValue } from '../app-filter/app-value.js';
import { keyOf, UNANSWERED } from '../asking.js';
import { allows } from '../context.js';
import { OperatorDto, RefusalDto } from '../dto/filter.dto.js';
import { relativeTo, type FilterContext, type Place } from './filter-context.js';
import { withNullMode } from './null-modes.js';
import { parseOperand, SKIPPED } from './operand.js';

/** Adds to `members` the conditions on one field: its own values, and the operators in `below`. */
export function parseConditions(
  context: FilterContext,
  node: RawNode,
  below: readonly RawNode[],
  rule: CompiledFilter,
  place: Place,
  members: FilterNode[],
): void {
  const allowed = operatorsIn(place.scope, rule);
  for (const use of usesOf(node, below, rule, allowed)) {
    const { operator, name, nodes } = nullAsIsNull(use);
    if (!allows(context, new OperatorDto(name, operator, allowed), nodes[0]!.source)) continue;
    const condition = parseCondition(context, nodes, rule, operator!, place);
    if (condition) members.push(withNullMode(context, condition, nodes[0]!, rule, place));
  }
}

/** One operator of a field, and all that was sent for it: `[gt]` and `[GT]` are one, given twice. */
interface Use {
  /** Undefined if `name` is no operator. */
  readonly operator: string | undefined;
  /** Undefined for the short form. */
  readonly name: string | undefined;
  readonly nodes: RawNode[];
}

function usesOf(
  node: RawNode,
  below: readonly RawNode[],
  rule: CompiledFilter,
  allowed: readonly string[],
): Use[] {
  const uses: Use[] = [];
  let bracketed: Map<string, RawNode> | undefined;
  for (const child of below) {
    const operator = operatorFor(child.key, allowed);
    const earlier = operator && uses.length > 0 && uses.find((use) => use.operator === operator);
    if (earlier) earlier.nodes.push(child);
    else if (operator || !isListKey(child.key))
      uses.push({ operator, name: child.key, nodes: [child] });
    else (bracketed ??= new Map()).set(child.key, child);
  }
  if (!bracketed && node.values.length === 0) return uses;

  const { key, source, values } = node;
  const isList =
    bracketed !== undefined || values.length > 1 || values[0]!.literal === 'emptyArray';
  const single = values[0]?.literal === 'null' ? 'eq' : rule.bareOperator;
  const operator = isList ? (LIST_FORMS[single] ?? single) : single;
  return [
    { operator, name: undefined, nodes: [{ key, source, values, children: bracketed }] },
    ...uses,
  ];
}

/** In JSON, `{ eq: null }` and `{ ne: null }` ask whether the field is null. */
function nullAsIsNull(use: Use): Use {
  const { key, values, children, source } = use.nodes[0]!;
  const isNull =
    values[0]?.literal === 'null' && values.length === 1 && use.nodes.length === 1 && !children;
  if (!isNull || (use.operator !== 'eq' && use.operator !== 'ne')) return use;
  const answer = { text: String(use.operator === 'eq'), source };
  const nodes = [{ key, source, children, values: [answer] }];
  return { operator: 'isNull', name: 'isNull', nodes };
}

function operatorFor(key: string, allowed: readonly string[]): string | undefined {
  const builtIn = operatorNamed(key);
  if (builtIn && allowed.includes(builtIn)) return builtIn;
  const plain = key.replace(/^\$/, '').toLowerCase();
  return allowed.find((name) => name.toLowerCase() === plain) ?? builtIn;
}

function parseCondition(
  context: FilterContext,
  nodes: readonly RawNode[],
  rule: CompiledFilter,
  operator: string,
  { scope, binding }: Place,
): FilterNode | undefined {
  const earlier = context.conditions++;
  const builtIn = asBuiltIn(operator, rule);
  const value = parseOperand(context, nodes, rule, builtIn ?? sentLike(operator, rule));
  if (value === SKIPPED) return undefined;
  context.used?.set(rule.path, binding || context.used.get(rule.path) === true);
  if (value === undefined) return undefined;

  const path = relativeTo(scope, rule.path);
  const { source } = nodes[0]!;
  if (builtIn && !rule.toFilter)
    return Object.freeze({ kind: 'condition', path, operator, value }) as ConditionNode;
  const [asking, key] = [context.asking!, keyOf(path, operator, value)];
  if (builtIn) {
    const filter = asking.ofValue(rule.toFilter!, key, (tools) =>
      rule.toFilter!(value, builtIn, tools),
    );
    return parseCustom(context, filter, path, scope, source);
  }

  const custom = rule.customOperators[operator]!;
  const { takes } = custom;
  // An `and` of no values would be the app's error, and so a 500.
  if (takes === 'list' && (value as readonly FilterValue[]).length === 0)
    return void context.report.accepts(new RefusalDto('must have at least one value'), source);
  const filter = asking.ofValue(custom, key, (tools) =>
    custom.toFilter(path, value as never, tools),
  );
  const sentKey = isUndeclaredKey(rule.field) ? { path, type: jsonTypeOf(rule.field!) } : undefined;
  const node = parseCustom(context, filter, path, scope, source, sentKey);
  // A list that becomes one condition for each item must not get round the limit.
  if (node && takes === 'list')
    context.conditions = Math.max(context.conditions, earlier + conditionsIn(node));
  return node;
}

function conditionsIn(node: FilterNode): number {
  if ('filters' in node) return node.filters.reduce((sum, one) => sum + conditionsIn(one), 0);
  return 'filter' in node ? conditionsIn(node.filter) : 1;
}

function parseCustom(
  { rules, settings, report, clock }: FilterContext,
  filter: FilterObject | typeof UNANSWERED,
  custom: string,
  scope: RowScope,
  source: string,
  sentKey?: Parameters<typeof parseAppFilter>[2]['sentKey'],
): FilterNode | undefined {
  if (filter === UNANSWERED) return undefined;
  const root = rules.catalogue.model;
  const model =
    root && scope.path ? resolvePath(root, scope.path, 'relation')?.relations.at(-1)?.target : root;
  try {
    const where = `Invalid custom filter "${custom}" for ${rules.owner}`;
    const node = within(where, () => parseAppFilter(filter, model, { settings, clock, sentKey }));
    return Object.freeze({ ...node, custom });
  } catch (error) {
    // The value came from the client, so the fault is the client's.
    if (!(error instanceof UnsuitableValue)) throw error;
    report.accepts(new RefusalDto(error.reason), source);
    return undefined;
  }
}
