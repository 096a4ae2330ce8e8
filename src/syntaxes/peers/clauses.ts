import { operatorNamed, OPERATORS, POSITIVE_FORMS } from '../../ast/operators.js';
import { isListKey, type EntryMode, type Literal, type RawEntry } from '../../parse/raw-query.js';
import type { SentParameter, SyntaxRoute } from '../../parse/syntax.js';
import type { Tree } from '../boolean-expression.js';
import { asFilterEntries, conjuncts, type Expression } from '../grouping.js';

export interface Value {
  readonly text: string;
  readonly literal?: Literal;
}

/** One comparison, with a native operator. */
export interface Test {
  readonly kind: 'test';
  /** The parameter that it came from, and its dotted path there. */
  readonly name: string;
  readonly source: string;
  readonly field: string;
  readonly operator: string;
  readonly value: Value | readonly Value[];
  /** For `isNull`: the related row must exist, as with an inner join. */
  readonly needsRow?: boolean;
}

/** A test for related rows, which is true or false and never unknown. */
interface Settled {
  readonly kind: 'settled';
  readonly expression: Expression;
}

/** Conditions with SQL's logic: where a field is null, a test and its negation both fail. */
export type Clause = Tree<Test | Settled>;

export const TRUE: Value = { text: 'true' };

export const not = (member: Clause): Clause => ({ kind: 'not', member });

/** Nested groups of one kind become one, and empty groups are left out. */
export function group(kind: 'and' | 'or', clauses: readonly Clause[]): Clause {
  const members = clauses.flatMap((one) =>
    'members' in one && (one.kind === kind || isEmpty(one)) ? one.members : one,
  );
  return members.length === 1 ? members[0]! : { kind, members };
}

export const isEmpty = (clause: Clause): boolean => 'members' in clause && !clause.members[0];

/** The entries for the rows where `clause` is true. `source` stands for each group. */
export function filterEntries(
  clause: Clause,
  source: string,
  route: SyntaxRoute,
  beside: readonly SentParameter[] = [],
): RawEntry[] {
  if (isEmpty(clause)) return [];
  // Native filters in the same URL have keys of their own, with which these must not merge.
  const isMixed = beside.some(
    ({ native: { parameter, keys } }) => parameter === 'filter' && !keys.every(isListKey),
  );
  const start = isMixed ? ['and', '999999'] : [];
  return asFilterEntries(conjuncts(whereTrue(clause, route)), source, start);
}

/** `scope` is the to-many relation whose rows are being tested, or `''`. */
export function whereTrue(clause: Clause, route: SyntaxRoute, scope = ''): Expression {
  return translate(negationsInward(clause, false), route, scope);
}

/** A clause whose only negations are those of single tests. */
type Normal =
  | (Test & { readonly negated: boolean })
  | Settled
  | { readonly kind: 'and' | 'or'; readonly members: readonly Normal[] };

const POSITIVES = new Map<string, string>(Object.entries(POSITIVE_FORMS));
const NEGATIVES = new Map(Array.from(POSITIVES, ([negative, positive]) => [positive, negative]));

function negationsInward(clause: Clause, negated: boolean): Normal {
  switch (clause.kind) {
    case 'not':
      return negationsInward(clause.member, !negated);
    case 'settled':
      return negated
        ? { ...clause, expression: { kind: 'not', member: clause.expression } }
        : clause;
    case 'test': {
      const positive = POSITIVES.get(clause.operator);
      return { ...clause, operator: positive ?? clause.operator, negated: negated !== !!positive };
    }
    default: {
      const kind = (clause.kind === 'and') !== negated ? 'and' : 'or';
      const members = clause.members
        .map((member) => negationsInward(member, negated))
        .flatMap((member) => (member.kind === kind ? member.members : member));
      return { kind, members };
    }
  }
}

function translate(clause: Normal, route: SyntaxRoute, scope: string): Expression {
  if (clause.kind === 'settled') return clause.expression;
  const list = sharedList(clause, route, scope);
  if (list) return onJoinedRows(clause, route, scope, list);
  if (clause.kind === 'test') return translateTest(clause, route, scope);
  const members = clause.kind === 'and' ? byList(clause.members, route, scope) : clause.members;
  return { kind: clause.kind, members: members.map((one) => translate(one, route, scope)) };
}

/** The next to-many relation below `scope`, if every test of the clause goes through the same. */
function sharedList(clause: Normal, route: SyntaxRoute, scope: string): string | undefined {
  if (clause.kind === 'settled') return undefined;
  if (clause.kind !== 'test') {
    const lists = new Set(clause.members.map((one) => sharedList(one, route, scope)));
    return lists.size === 1 ? [...lists][0] : undefined;
  }
  // `hasAll` and its family are about the related rows as a set, unless each row has an array.
  if (isSetOperator(clause.operator) && scope === '') return undefined;
  const relations = route.facts.relationsIn(clause.field);
  return relations.find(({ name, many }) => many && name.length > scope.length)?.name;
}

const isSetOperator = (name: string): boolean =>
  OPERATORS[operatorNamed(name) ?? 'eq'].family === 'set';

/** Conditions on one to-many relation are about the same row, so they are brought together. */
function byList(members: readonly Normal[], route: SyntaxRoute, scope: string): Normal[] {
  const groups = new Map<unknown, Normal[]>();
  for (const member of members) {
    const key = sharedList(member, route, scope) ?? member;
    if (!groups.get(key)?.push(member)) groups.set(key, [member]);
  }
  return Array.from(groups.values(), (own) => (own[1] ? { kind: 'and', members: own } : own[0]!));
}

/** A left join gives a parent with no related rows one row of nulls. */
function onJoinedRows(clause: Normal, route: SyntaxRoute, scope: string, list: string): Expression {
  const [relation, member] = [within(scope, list), translate(clause, route, list)];
  const some: Expression = { kind: 'some', relation, member };
  return holdsForNulls(clause)
    ? { kind: 'or', members: [some, { kind: 'every', relation, member }] }
    : some;
}

function holdsForNulls(clause: Normal): boolean {
  if (clause.kind === 'settled') return false;
  if (clause.kind !== 'test')
    return clause.members[clause.kind === 'and' ? 'every' : 'some'](holdsForNulls);
  return clause.operator === 'isNull' && !clause.negated && !clause.needsRow;
}

const within = (scope: string, name: string): string => name.slice(scope ? scope.length + 1 : 0);

/** A client that holds a day in a `Date` sends its midnight in UTC. */
function asDays(value: Test['value']): Test['value'] {
  const asDay = (one: Value): Value => ({
    ...one,
    text: one.text.replace(/T00:00(:00(\.0+)?)?Z$/, ''),
  });
  return 'text' in value ? asDay(value) : value.map(asDay);
}

function translateTest(
  sent: Test & { readonly negated: boolean },
  route: SyntaxRoute,
  scope: string,
): Expression {
  const test =
    route.filterType(sent.field) === 'date' ? { ...sent, value: asDays(sent.value) } : sent;
  const { operator, negated, needsRow } = test;
  if (!negated) return leaf(test, route, scope, needsRow ? 'nullFails' : undefined);
  if (operator === 'isNull') return leaf({ ...test, value: { text: 'false' } }, route, scope);
  const negative = NEGATIVES.get(operator);
  // An app's own operator may have the name of a negative one, but it then has the same purpose.
  if (negative && route.filterOperators(test.field)?.allowed.includes(negative))
    return leaf({ ...test, operator: negative }, route, scope, 'nullFails');
  return { kind: 'not', member: leaf(test, route, scope, 'nullMatches') };
}

function takesOne({ field, operator }: Test, route: SyntaxRoute): boolean {
  const isNamed = (name: string): boolean => name.toLowerCase() === operator.toLowerCase();
  if (route.filterOperators(field)?.customLists.some(isNamed)) return false;
  return OPERATORS[operatorNamed(operator) ?? 'eq'].arity === 'one';
}

function leaf(test: Test, route: SyntaxRoute, scope: string, mode?: EntryMode): Expression {
  const { name, source, field, operator, value } = test;
  const entry = ({ text, literal }: Value, ...index: string[]): RawEntry => {
    const keys = [within(scope, field), `$${operator}`, ...index];
    const keySources = keys.map(() => source);
    return { name, parameter: 'filter', keys, keySources, value: text, literal, mode };
  };
  if ('text' in value) return { kind: 'leaf', entries: [entry(value)] };
  // Where one value belongs, a list is that value repeated, which must then be the same.
  if (value[0] && takesOne(test, route))
    return { kind: 'leaf', entries: value.map((item) => entry(item)) };
  // As a literal with an index of its own, an item is not split at its commas.
  const items = value.map((item, at) => entry({ literal: 'string', ...item }, String(at)));
  return {
    kind: 'leaf',
    entries: items[0] ? items : [entry({ text: '[]', literal: 'emptyArray' })],
  };
}
