import type { FilterValue } from '../ast/nodes.js';
import { beyondBackEnd } from '../back-end/refusals.js';
import { fineTime } from '../memory/compare.js';
import { behind, withoutJoins } from '../plan/filter/without-joins.js';
import { mapLeaves } from '../plan/logic.js';
import type { Expression, FieldRef, Leaf, Points, Predicate, Via, Where } from '../plan/plan.js';
import { patternRegex } from '../plan/text/pattern-regex.js';
import { joinPath, pathOf } from '../schema/resolve-path.js';
import type {
  ResolvedComputation,
  ResolvedField,
  ResolvedFilter,
  ResolvedPoints,
  ResolvedValue,
} from './resolved.js';

const hasScope = (via: Via): boolean => via.some(({ scope }) => scope !== undefined);
const viaOf = (leaf: Leaf): Via => ('ref' in leaf ? leaf.ref.via : 'via' in leaf ? leaf.via : []);
const namesOf = (via: Via): { via?: string[] } =>
  via.length > 0 ? { via: via.map(({ name }) => name) } : {};

/** A dotted path cannot say that a relation has a scope, so such a relation becomes an `exists`. */
export function resolveFilter(where: Where): ResolvedFilter {
  const explicit = mapLeaves(where, (leaf) => (hasScope(viaOf(leaf)) ? withoutJoins(leaf) : leaf));
  return typeof explicit === 'boolean'
    ? { kind: 'constant', value: explicit }
    : resolveNode(explicit);
}

function resolveNode(node: Predicate): ResolvedFilter {
  return (NODES[node.kind] as (node: Predicate) => ResolvedFilter)(node);
}

const NODES: { [Kind in Predicate['kind']]: (node: Predicate & { kind: Kind }) => ResolvedFilter } =
  {
    and: ({ kind, parts }) => ({ kind, parts: parts.map(resolveNode) }),
    or: ({ kind, parts }) => ({ kind, parts: parts.map(resolveNode) }),
    compare: ({ kind, ref, comparison, value, micros }) => ({
      kind,
      ...resolveField(ref),
      comparison,
      value: micros ? fineTime(value as Date, micros) : plain(value),
    }),
    in: ({ kind, ref, values, negated }) => ({
      kind,
      ...resolveField(ref),
      values: values.map(plain),
      negated,
    }),
    match: ({ kind, ref, pattern, ignoreCase, negated }) => ({
      kind,
      ...resolveField(ref),
      pattern: pattern.map((part) => ({ ...part })),
      ignoreCase,
      regex: patternRegex(pattern, ignoreCase),
      negated,
    }),
    overlap: ({ kind, ref, needs, values, negated }) => ({
      kind,
      ...resolveField(ref),
      needs,
      values: values.map(plain),
      negated,
    }),
    null: ({ kind, ref, negated }) => ({ kind, ...resolveField(ref), negated }),
    exists: ({ kind, via, relation, where, negated }) => ({
      kind,
      path: pathOf([...via, relation]),
      ...namesOf(via),
      many: relation.many,
      where: resolveFilter(where),
      negated,
    }),
    native() {
      throw cannotCarry('a $native filter');
    },
  };

export function resolveField({ via, field, expression, nullable }: FieldRef): ResolvedField {
  const { name, type, array, values, scale } = field;
  const stored: ResolvedField = {
    path: joinPath(pathOf(via), name),
    type,
    nullable,
    ...namesOf(via),
    ...(array && { array }),
    ...(type === 'enum' && { members: [...values!] }),
    ...(type === 'decimal' && typeof scale === 'number' && { scale }),
  };
  if (expression)
    return { ...stored, computed: COMPUTATIONS[expression.kind](expression as never, name) };
  if (!hasScope(via)) return stored;
  return {
    ...stored,
    computed: { kind: 'scoped', of: stored, where: resolveFilter(behind(via, true)) },
  };
}

const COMPUTATIONS: {
  [Kind in Expression['kind']]: (
    node: Extract<Expression, { kind: Kind }>,
    name: string,
  ) => ResolvedComputation;
} = {
  aggregate({ kind, function: fn, via, relation, of, where }, name) {
    if (fn === 'countDistinct' || via.some(({ many }) => many)) throw notResolved(name);
    if (!of && !via[0]) return { kind: 'count', path: relation.name, where: resolveFilter(where) };
    return {
      kind,
      function: fn,
      path: pathOf([...via, relation]),
      of: of ? resolveField(of) : null,
      where: resolveFilter(where),
      reachable: resolveFilter(!hasScope(via) || behind(via, true)),
    };
  },
  exists(_, name) {
    throw notResolved(name);
  },
  position(_, name) {
    throw notResolved(name);
  },
  comparison() {
    throw beyondBackEnd('filter', 'resolveQuery has no form for field()');
  },
  length: ({ kind, of }) => ({ kind, of: resolveField(of) }),
  lower: ({ kind, of }) => ({ kind, of: resolveField(of) }),
  first: ({ kind, of, otherwise }) => ({
    kind,
    of: of.map(resolveField),
    otherwise: otherwise === undefined ? null : plain(otherwise),
  }),
  json: ({ kind, of, keys }) => ({ kind, of: resolveField(of), keys: [...keys] }),
  score: ({ kind, parts }) => ({ kind, parts: parts.map(resolvePoints) }),
  native(_, name) {
    throw cannotCarry(`the native computed field "${name}"`);
  },
};

function resolvePoints(points: Points): ResolvedPoints {
  if (typeof points === 'number') return points;
  if (points.kind === 'choice') {
    const [then, otherwise] = [resolvePoints(points.then), resolvePoints(points.otherwise)];
    return { kind: 'choice', when: resolveFilter(points.when), then, otherwise };
  }
  const { kind, via, relation, where, parts } = points;
  return {
    kind,
    path: pathOf([...via, relation]),
    where: resolveFilter(where),
    reachable: resolveFilter(!hasScope(via) || behind(via, true)),
    parts: parts.map(resolvePoints),
  };
}

const plain = (value: FilterValue): ResolvedValue =>
  typeof value === 'object' ? value.toISOString() : value;

const notResolved = (name: string): Error =>
  beyondBackEnd('query', `resolveQuery has no form for the computed field "${name}"`);

const cannotCarry = (what: string): Error =>
  new Error(`resolveQuery cannot carry ${what}: it is code for one back end, not data`);
