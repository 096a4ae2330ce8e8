import {
  ALL_OPERATORS,
  operatorNamed,
  OPERATORS,
  type Operator,
  type OperatorFamily,
} from '../../ast/operators.js';
import { expectList, unknownName } from '../../errors/expect.js';
import { cachedBy } from '../../schema/lazy.js';
import type { FieldType } from '../../schema/model.js';
import { toManyDepth, type Catalogue, type Target } from '../catalogue.js';
import type { FilterRule } from '../rules-config.js';
import type { Settings } from '../settings.js';

const DISCRETE: readonly OperatorFamily[] = ['equality', 'null', 'set'];
const ORDERED: readonly OperatorFamily[] = [...DISCRETE, 'range'];

const FAMILIES: Record<FieldType, readonly OperatorFamily[]> = {
  string: [...ORDERED, 'text', 'pattern'],
  int: ORDERED,
  float: ORDERED,
  bigint: ORDERED,
  decimal: ORDERED,
  date: ORDERED,
  datetime: ORDERED,
  time: ORDERED,
  inet: DISCRETE,
  macaddr: DISCRETE,
  boolean: DISCRETE,
  enum: DISCRETE,
  uuid: DISCRETE,
  objectId: DISCRETE,
  opaque: ['null'],
};

export const ONLY_NULL =
  "has a type that can only be tested for null, such as JSON or Mongoose's Mixed";

export type CustomOperators = Settings['customOperators'];

const NONE: CustomOperators = Object.freeze({});

/** The app's operators that suit a filter. Each wins over a built-in one of its name. */
export function customOperatorsOf(
  rule: FilterRule,
  { field, isKey }: Target,
  { model }: Catalogue,
  { customOperators }: Settings,
): CustomOperators {
  if (rule.toFilter || Object.keys(customOperators).length === 0) return NONE;
  const suitable = Object.entries(customOperators).filter(
    ([, { types }]) => !model || (field ? types.includes(field.type) : isKey),
  );
  return Object.fromEntries(suitable);
}

/** Undefined if the name is that of one of the filter's custom operators. */
export const asBuiltIn = (
  name: string,
  { customOperators }: { readonly customOperators: CustomOperators },
): Operator | undefined => (Object.hasOwn(customOperators, name) ? undefined : (name as Operator));

const SENT_LIKE = { one: 'eq', pair: 'between', list: 'in' } as const;

/** The built-in operator whose operand has the form of this one's. */
export const sentLike = (
  name: string,
  rule: { readonly customOperators: CustomOperators },
): Operator => asBuiltIn(name, rule) ?? SENT_LIKE[rule.customOperators[name]!.takes ?? 'one'];

const suitableByKind = new Map<string, readonly Operator[]>();

/** The built-in operators that have a meaning for a field or a relation. */
export function suitableOperators(target: Omit<Target, 'path'>): readonly Operator[] {
  const { type = 'opaque', array = false } = target.field ?? {};
  const isBehindMany = toManyDepth(target) > 0;
  const kind = `${type} ${array} ${isBehindMany}`;
  const suits = (family: OperatorFamily): boolean => {
    if (!FAMILIES[type].includes(family)) return false;
    // A day would have to match any time within it, which no array operator can do.
    if (array) return family === 'null' || (family === 'set' && type !== 'datetime');
    return family !== 'set' || isBehindMany;
  };
  if (!suitableByKind.has(kind))
    suitableByKind.set(
      kind,
      ALL_OPERATORS.filter((name) => suits(OPERATORS[name].family)),
    );
  return suitableByKind.get(kind)!;
}

/** The names of the operators, built-in and custom, that clients may use with a rule. */
export function allowedOperators(
  rule: FilterRule,
  target: Target,
  catalogue: Catalogue,
  settings: Settings,
): readonly string[] {
  const { operators: routeWide } = settings;
  const { field } = target;
  const custom = Object.keys(customOperatorsOf(rule, target, catalogue, settings));
  const replaced = custom.map(operatorNamed);
  const all =
    field || (catalogue.model && !target.isKey) ? suitableOperators(target) : ALL_OPERATORS;
  const builtIn = custom.length > 0 ? all.filter((name) => !replaced.includes(name)) : all;
  const withCustom = (names: readonly string[]): readonly string[] =>
    custom.length > 0 ? [...names, ...custom] : names;
  const suitable = withCustom(builtIn);
  const isLimited = Boolean(catalogue.model?.limitation ?? field?.conversion);
  const limitation = (operator: string): string | undefined =>
    field && isLimited && !custom.includes(operator) && !rule.toFilter
      ? catalogue.limitation({ kind: 'filter', field, operator: operator as Operator })
      : undefined;

  for (const operator of expectList(rule.operators)) {
    if (!suitable.includes(operator)) {
      throw unknownName(`an operator for "${rule.name}"`, String(operator), suitable);
    }
    const reason = limitation(operator);
    if (reason) throw new Error(`"${rule.name}" cannot have ${operator}: ${reason}`);
  }
  const wanted = rule.operators
    ? [...new Set(rule.operators)]
    : rule.toFilter
      ? ['eq']
      : withCustom(byDefault(target, builtIn));
  if (!routeWide && !isLimited) return wanted;
  return wanted.filter((name) => !limitation(name) && routeWide?.includes(name) !== false);
}

/** The order of text differs between collations, so ranges on it must be asked for. */
function byDefault({ field }: Target, suitable: readonly Operator[]): readonly Operator[] {
  return field?.type === 'string' ? withoutRanges(suitable) : suitable;
}

const withoutRanges = cachedBy((names: readonly Operator[]) =>
  names.filter((name) => OPERATORS[name].family !== 'range'),
);
