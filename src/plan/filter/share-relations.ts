import type { FilterValue } from '../../ast/nodes.js';
import { allOf, anyOf, isScoped } from '../logic.js';
import type { Exists, FieldRef, Junction, Predicate, Via, Where } from '../plan.js';

/** The same condition, with the tests of one relation made one wherever that means the same. */
export function shareRelations(where: Where): Where {
  if (typeof where === 'boolean') return where;
  if (where.kind === 'exists') return withWhere(where, shareRelations(where.where));
  if (!('parts' in where)) return where;
  const parts = groupedBy(where.parts, (part) => shareKey(part, where.kind)).map((group) =>
    shareRelations(group[1] ? merged(group, where.kind) : group[0]!),
  );
  // Scopes are compared by reference, so an unchanged node must stay the same object.
  const isSame =
    parts.length === where.parts.length && parts.every((part, at) => part === where.parts[at]);
  return isSame ? where : (where.kind === 'and' ? allOf : anyOf)(parts);
}

/** An item with no key is a group of its own. Groups keep the place of their first item. */
export function groupedBy<T>(items: readonly T[], keyOf: (item: T) => string | undefined): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const [index, item] of items.entries()) {
    const key = keyOf(item) ?? index;
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** A scoped and an unscoped relation have different rows, so they get different keys. */
const viaKey = (via: Via): string =>
  via.map((relation) => (isScoped(relation) ? `${relation.name}?` : relation.name)).join('.');

export const relationKey = ({ via, relation }: Exists): string =>
  `${viaKey(via)} ${relation.name}${relation.throughScope === undefined ? '' : '?'}`;

/** One filter may read a JSON key as two types. */
export const fieldKey = ({ via, field }: FieldRef): string =>
  `${viaKey(via)} ${field.type} ${field.name}`;

/** Under `or`, one related row must fit one of the tests. Under `and`, none may fit any. */
export const needsOneRow = ({ negated }: Exists, kind: Junction['kind']): boolean =>
  (kind === 'or') !== negated;

function shareKey(part: Predicate, kind: Junction['kind']): string | undefined {
  if (part.kind !== 'exists')
    return kind === 'or' && valuesOf(part) && 'ref' in part ? fieldKey(part.ref) : undefined;
  // Two tests that must both hold may do so for different rows of a to-many relation.
  const isShared = needsOneRow(part, kind) || !part.relation.many;
  return isShared ? `${part.negated}:${relationKey(part)}` : undefined;
}

/** The values of a test that is a plain `eq` or `in`. */
export function valuesOf(test: Predicate): readonly FilterValue[] | undefined {
  if ('asShown' in test && test.asShown) return undefined;
  // All comparisons of two fields have one name, so they would pass for tests of one field.
  if ('ref' in test && test.ref.expression?.kind === 'comparison') return undefined;
  if (test.kind === 'in') return test.negated ? undefined : test.values;
  const isPlain =
    test.kind === 'compare' && test.comparison === 'eq' && !test.micros && !test.stored;
  return isPlain ? [test.value] : undefined;
}

function merged(group: readonly Predicate[], kind: Junction['kind']): Where {
  const first = group[0]!;
  if (first.kind !== 'exists') {
    const values = group.flatMap((test) => valuesOf(test)!);
    return { kind: 'in', ref: (first as { ref: FieldRef }).ref, values, negated: false };
  }
  const { common, rests } = factored((group as Exists[]).map(({ where }) => where));
  return withWhere(first, allOf([common, (needsOneRow(first, kind) ? anyOf : allOf)(rests)]));
}

/** Splits off the parts that all the conditions have, such as their relation's scope. */
export function factored(wheres: readonly Exists['where'][]): { common: Where; rests: Where[] } {
  const conjuncts = wheres.map((where) =>
    where === true ? [] : where.kind === 'and' ? where.parts : [where],
  );
  const shared = conjuncts[0]!.filter((part) => conjuncts.every((own) => own.includes(part)));
  return {
    common: allOf(shared),
    rests: conjuncts.map((own) => allOf(own.filter((part) => !shared.includes(part)))),
  };
}

const withWhere = (exists: Exists, where: Where): Exists =>
  where === exists.where ? exists : { ...exists, where: where as Exists['where'] };
