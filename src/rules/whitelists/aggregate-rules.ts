import { aggregateText, FIELD_FUNCTIONS, type FieldFunction } from '../../ast/aggregates.js';
import type { Operator } from '../../ast/operators.js';
import { expectList, unknownName } from '../../errors/expect.js';
import { bucketsFor, expectComputable, functionsFor, resultOf } from '../../schema/aggregates.js';
import type { Field } from '../../schema/model.js';
import { BUCKET_UNITS, type BucketUnit } from '../../ast/aggregates.js';
import type { Catalogue, Target } from '../catalogue.js';
import type { AggregateRule, GroupRule, RulesConfig } from '../rules-config.js';
import type { CompiledFilter } from './filter-rules.js';
import { groupable, groupableByEach } from './selection-rules.js';
import { hasOrder } from './sort-rules.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

export interface CompiledAggregate extends Target {
  readonly name: string;
  readonly functions: readonly FieldFunction[];
}

export interface CompiledGroup extends Target {
  readonly name: string;
  readonly buckets: readonly BucketUnit[];
}

const suitingFunctions = ({ field }: Target): readonly FieldFunction[] =>
  field ? functionsFor(field) : FIELD_FUNCTIONS;

export function compileAggregates(
  entries: RulesConfig['aggregates'],
  catalogue: Catalogue,
): Whitelist<CompiledAggregate> {
  return compileWhitelist<AggregateRule, CompiledAggregate>(entries, catalogue, {
    options: ['name', 'path', 'functions'],
    covers: (target) => suitingFunctions(target).length > 0,
    compile: ({ name, functions: listed }, target) => {
      const [own, suiting] = [groupable(target), suitingFunctions(target)];
      const stray = expectList(listed).find((fn) => !suiting.includes(fn));
      if (stray && FIELD_FUNCTIONS.includes(stray)) expectComputable(target.field, stray);
      if (stray !== undefined) throw unknownName(`a function for "${name}"`, stray, suiting);
      const functions = listed ? [...new Set(listed)] : suiting;
      if (functions.length === 0) throw new Error(`"${name}" allows no function`);
      return { ...own, name: expectCallable(name), functions };
    },
  });
}

export function compileGroups(
  entries: RulesConfig['groups'],
  catalogue: Catalogue,
): Whitelist<CompiledGroup> {
  return compileWhitelist<GroupRule, CompiledGroup>(entries, catalogue, {
    options: ['name', 'path'],
    keys: { options: [] },
    covers: (target) => target.isKey ?? hasOrder(target),
    compile: ({ name }, target) => ({
      ...groupableByEach(target),
      name: target.isKey ? name : expectCallable(name),
      buckets: target.field ? bucketsFor(target.field) : BUCKET_UNITS,
    }),
  });
}

function expectCallable(name: string): string {
  if (/[()]/.test(name)) throw new Error(`"${name}" has a parenthesis; give it an alias`);
  return name;
}

/** An aggregate that clients may ask for. `count` has no rule. */
export interface AllowedAggregate {
  readonly function: 'count' | FieldFunction;
  readonly rule?: CompiledAggregate;
}

export const allowedAggregates = ({ rules }: Whitelist<CompiledAggregate>): AllowedAggregate[] => [
  { function: 'count' },
  ...[...rules.values()].flatMap((rule) => rule.functions.map((fn) => ({ function: fn, rule }))),
];

export const textOf = ({ function: fn, rule }: AllowedAggregate): string =>
  aggregateText({ function: fn, name: rule?.name });

/** Undefined while there is no model. */
export function resultField(allowed: AllowedAggregate): Field | undefined {
  const { function: fn, rule } = allowed;
  const isKnown = rule?.field !== undefined || fn.startsWith('count');
  return isKnown ? { ...resultOf(fn, rule?.field), name: textOf(allowed) } : undefined;
}

const COMPARISONS: readonly Operator[] = [
  ...(['eq', 'ne', 'in', 'notIn'] as const),
  ...(['gt', 'gte', 'lt', 'lte', 'between', 'notBetween'] as const),
];

/** In `having`, an aggregate is read like a field with this rule. */
export function havingRule(allowed: AllowedAggregate): CompiledFilter {
  const name = textOf(allowed);
  return {
    name,
    path: name,
    field: resultField(allowed),
    isRelation: false,
    operators: COMPARISONS,
    customOperators: {},
    listsOperators: false,
    bareOperator: 'eq',
    namesBare: false,
    toManyDepth: 0,
    constraints: [],
  };
}

/** Whether `groupBy` may list a bucket. */
export const hasBuckets = ({ rules, openPrefixes }: Whitelist<CompiledGroup>): boolean =>
  openPrefixes.length > 0 || [...rules.values()].some(({ buckets }) => buckets.length > 0);

/** All that `groupBy` may list. */
export const groupTexts = ({ rules }: Whitelist<CompiledGroup>): string[] =>
  [...rules.values()].flatMap(({ name, buckets }) => [
    name,
    ...buckets.map((bucket) => `${bucket}(${name})`),
  ]);
