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

export const isBuiltIn = (name: string): name is Operator => Object.hasOwn(OPERATORS, name);

export const isCustom = (name: string, { customOperators }: Settings): boolean =>
  Object.hasOwn(customOperators, name);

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
  const { customOperators, operators: routeWide } = settings;
  const { field } = target;
  const custom = Object.keys(customOperators).filter(
    (name) => !catalogue.model || (field && customOperators[name]!.types.includes(field.type)),
  );
  const replaced = Object.keys(customOperators).map(operatorNamed).filter(Boolean);
  const all = field || catalogue.model ? suitableOperators(target) : ALL_OPERATORS;
  const builtIn = replaced.length > 0 ? all.filter((name) => !replaced.includes(name)) : all;
  const suitable: readonly string[] =
    rule.toFilter || custom.length === 0 ? builtIn : [...builtIn, ...custom];
  const limitation = (operator: string): string | undefined =>
    field && catalogue.model?.limitation && !isCustom(operator, settings) && !rule.toFilter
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
      : byDefault(target, suitable);
  if (!routeWide && !catalogue.model?.limitation) return wanted;
  return wanted.filter((name) => !limitation(name) && routeWide?.includes(name) !== false);
}

/** The order of text differs between collations, so ranges on it must be asked for. */
function byDefault({ field }: Target, suitable: readonly string[]): readonly string[] {
  return field?.type === 'string' ? withoutRanges(suitable) : suitable;
}

const withoutRanges = cachedBy((names: readonly string[]) =>
  names.filter((name) => !isBuiltIn(name) || OPERATORS[name].family !== 'range'),
);
