import type { Operator } from '../../../ast/operators.js';
import { cutShort } from '../../../errors/wording.js';
import type { NamedRelation } from '../../../parse/syntax.js';
import { ExpressionError, parseBoolean, type Token } from '../../boolean-expression.js';
import type { Expression } from '../../grouping.js';
import { group, not, TRUE, whereTrue, type Clause } from '../clauses.js';
import type { Reading } from '../reading.js';

export const OPERATORS = new Map<string, Operator>([
  ['$eq', 'eq'],
  ['$gt', 'gt'],
  ['$gte', 'gte'],
  ['$lt', 'lt'],
  ['$lte', 'lte'],
  ['$in', 'in'],
  ['$btw', 'between'],
  ['$null', 'isNull'],
  ['$ilike', 'icontains'],
  ['$sw', 'istartsWith'],
  ['$contains', 'hasAll'],
]);

const LISTS: readonly Operator[] = ['in', 'between', 'hasAll'];
const QUANTIFIERS = ['$any', '$all', '$none'];
const JOINERS = ['$and', '$or'];
const WORDS = [...OPERATORS.keys(), ...QUANTIFIERS, ...JOINERS, '$not'];

/** One token on one column. */
interface Term {
  readonly column: string;
  readonly clause: Clause;
  readonly quantifier?: string;
  /** Version 14 chained a column's tokens with `$and:` and `$or:`. */
  readonly joiner?: string;
}

/** `[quantifier:][$not:][operator:]value` */
function parseToken(reading: Reading, name: string, column: string, token: string): Term {
  const source = `filter.${column}`;
  const pieces = token.split(':');
  const words: string[] = [];
  while (words.length < 4 && WORDS.includes(pieces[0]?.toLowerCase() ?? ''))
    words.push(pieces.shift()!.toLowerCase());
  const among = (list: readonly string[]): string | undefined =>
    words.findLast((word) => list.includes(word));
  const [written, quantifier, joiner] = [[...OPERATORS.keys()], QUANTIFIERS, JOINERS].map(among);
  const operator = OPERATORS.get(written ?? '$eq')!;
  const text = pieces.join(':');
  // Parentheses mark an embedded object, unless they are a part of a JSON key.
  const field = reading.route.filterType(column) ? column : column.replace(/[()]/g, '');
  const test = { kind: 'test', name, source, field } as const;

  if (!written && /^\$[a-z]+:/i.test(text))
    reading.forgive(
      name,
      'filter',
      `has the unknown operator ${cutShort(pieces[0]!)}; if it is text, write $eq: before it`,
      source,
    );
  if (operator !== 'isNull' && words.filter((word) => OPERATORS.has(word)).length > 1)
    reading.forgive(name, 'filter', 'has more than one operator', source);
  if (operator === 'isNull' && text !== '')
    reading.forgive(name, 'filter', 'takes no value after $null', source);
  if (pieces.length === 0 && operator !== 'isNull') {
    const isAboutRelation = words.length === 1 && (quantifier === '$none' || quantifier === '$any');
    if (!isAboutRelation)
      reading.refuse(name, 'filter', `needs a value after ${words.at(-1)}:`, source);
    const missing: Clause = { ...test, operator: 'isNull', value: TRUE };
    return { column: test.field, clause: quantifier === '$none' ? missing : not(missing), joiner };
  }
  const items = (): { text: string }[] => text.split(',').map((item) => ({ text: item.trim() }));
  const clause: Clause =
    operator === 'isNull'
      ? { ...test, operator, value: TRUE, needsRow: true }
      : { ...test, operator, value: LISTS.includes(operator) ? items() : { text } };
  return {
    column: test.field,
    clause: words.includes('$not') ? not(clause) : clause,
    quantifier,
    joiner,
  };
}

/** The relation whose rows a column is tested on: the first to-many one, or else the first. */
function relationOf({ facts }: Reading, column: string): NamedRelation | undefined {
  const relations = facts.relationsIn(column);
  return relations.find(({ many }) => many) ?? relations[0];
}

/** Terms that are all about one relation, or all about the row itself, as one clause. */
function combined(reading: Reading, terms: readonly Term[], name: string): Clause {
  const { column } = terms[0]!;
  const relation = relationOf(reading, column);
  const columns = groupedBy(terms, (term) => term.column);
  const clause = group('and', columns.map(chained));
  const quantifiers = new Set(
    terms.flatMap(({ quantifier = '$any' }) => (quantifier === '$any' ? [] : quantifier)),
  );
  const [quantifier] = quantifiers;
  if (quantifiers.size > 1)
    reading.refuse(name, 'filter', 'cannot have both $all and $none', `filter.${column}`);
  if (!relation) {
    // With no model yet, it may turn out to be a relation.
    if (quantifier && reading.route.filterType(column) !== 'unknown')
      reading.forgive(
        name,
        'filter',
        `is behind no relation, so it cannot have ${quantifier}`,
        `filter.${column}`,
      );
    return clause;
  }
  return { kind: 'settled', expression: onRelated(reading, clause, relation, quantifier) };
}

function onRelated(
  { route }: Reading,
  clause: Clause,
  { name, many }: NamedRelation,
  quantifier?: string,
): Expression {
  const member = whereTrue(clause, route, many ? name : '');
  if (!many) return quantifier === '$none' ? { kind: 'not', member } : member;
  const rows = (kind: 'some' | 'every' | 'none'): Expression => ({ kind, relation: name, member });
  if (quantifier === '$all') return { kind: 'and', members: [rows('some'), rows('every')] };
  return rows(quantifier === '$none' ? 'none' : 'some');
}

/** `$and:` binds tighter than `$or:`, as in SQL. */
function chained(terms: readonly Term[]): Clause {
  const alternatives: Clause[][] = [];
  for (const { joiner, clause } of terms) {
    if (joiner === '$or' || alternatives.length === 0) alternatives.push([]);
    alternatives.at(-1)!.push(clause);
  }
  return group(
    'or',
    alternatives.map((members) => group('and', members)),
  );
}

function groupedBy(terms: readonly Term[], keyOf: (term: Term) => unknown): Term[][] {
  const groups = new Map<unknown, Term[]>();
  for (const term of terms)
    if (!groups.get(keyOf(term))?.push(term)) groups.set(keyOf(term), [term]);
  return [...groups.values()];
}

/** Every `filter.column=token`. Those behind one relation are about the same related row. */
export function readColumnFilters(reading: Reading): Clause {
  const terms = reading
    .takeIf(
      ({ native }) =>
        native.name.startsWith('filter.') &&
        !native.flaw &&
        native.keys.every((key) => /^\d*$/.test(key)),
    )
    .map(({ native: { name }, value }) =>
      parseToken(reading, name, name.slice('filter.'.length), value),
    );
  const groups = groupedBy(terms, (term) => {
    const relation = relationOf(reading, term.column);
    // On a to-many column, version 14 meant "has this one too" by `$and:`.
    return relation?.many && term.joiner === '$and' ? term : (relation?.name ?? `.${term.column}`);
  });
  return group(
    'and',
    groups.map((own) => combined(reading, own, `filter.${own[0]!.column}`)),
  );
}

const QUOTED = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/gs;
const TOKEN = new RegExp(`[()]|(?:${QUOTED.source}|[^\\s()"'])+|["']`, 'gs');

function* tokensOf(expression: string): Iterable<Token> {
  for (const [written] of expression.matchAll(TOKEN)) {
    if (/^["']$/.test(written)) throw new ExpressionError('has a quote that is not closed');
    const symbol = /^([()]|and|or|not)$/i.test(written)
      ? (written.toLowerCase() as Token['symbol'])
      : undefined;
    const text = written.replace(QUOTED, (part) => part.slice(1, -1).replace(/\\(["'\\])/g, '$1'));
    yield { symbol, text };
  }
}

/** `filter=(a=1 OR b=$gt:2) AND NOT c=$null`, where each term is judged by itself. */
export function readExpression(reading: Reading, expression: string): Clause {
  const term = (text: string): Clause => {
    const mark = text.indexOf('=');
    if (mark < 1) throw new ExpressionError(`has "${cutShort(text)}" in place of column=value`);
    return combined(
      reading,
      [parseToken(reading, 'filter', text.slice(0, mark), text.slice(mark + 1))],
      'filter',
    );
  };
  try {
    const deepest = reading.route.limits.groupDepth * 3;
    return parseBoolean<Clause>([...tokensOf(expression)], {
      deepest,
      unfinished: 'ends too soon',
      term,
    });
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    reading.refuse('filter', 'filter', error.message);
    return group('and', []);
  }
}
