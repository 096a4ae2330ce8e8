/** A group of operators. It decides which field types an operator suits. */
export type OperatorFamily = 'equality' | 'null' | 'range' | 'text' | 'pattern' | 'set';

export type Arity = 'one' | 'two' | 'many';

interface OperatorTraits {
  readonly family: OperatorFamily;
  readonly arity: Arity;
}

export const OPERATORS = {
  eq: { family: 'equality', arity: 'one' },
  ne: { family: 'equality', arity: 'one' },
  in: { family: 'equality', arity: 'many' },
  notIn: { family: 'equality', arity: 'many' },
  isNull: { family: 'null', arity: 'one' },
  gt: { family: 'range', arity: 'one' },
  gte: { family: 'range', arity: 'one' },
  lt: { family: 'range', arity: 'one' },
  lte: { family: 'range', arity: 'one' },
  between: { family: 'range', arity: 'two' },
  notBetween: { family: 'range', arity: 'two' },
  contains: { family: 'text', arity: 'one' },
  startsWith: { family: 'text', arity: 'one' },
  endsWith: { family: 'text', arity: 'one' },
  ieq: { family: 'text', arity: 'one' },
  icontains: { family: 'text', arity: 'one' },
  istartsWith: { family: 'text', arity: 'one' },
  iendsWith: { family: 'text', arity: 'one' },
  notContains: { family: 'text', arity: 'one' },
  notIcontains: { family: 'text', arity: 'one' },
  like: { family: 'pattern', arity: 'one' },
  ilike: { family: 'pattern', arity: 'one' },
  notLike: { family: 'pattern', arity: 'one' },
  notIlike: { family: 'pattern', arity: 'one' },
  has: { family: 'set', arity: 'one' },
  hasAny: { family: 'set', arity: 'many' },
  hasAll: { family: 'set', arity: 'many' },
  hasNone: { family: 'set', arity: 'many' },
} as const satisfies Record<string, OperatorTraits>;

export type Operator = keyof typeof OPERATORS;

export type OperatorTaking<A extends Arity> = {
  [O in Operator]: (typeof OPERATORS)[O]['arity'] extends A ? O : never;
}[Operator];

export const ALL_OPERATORS = Object.keys(OPERATORS) as readonly Operator[];

/** Each negative operator matches exactly the rows that its positive form leaves out. */
export const POSITIVE_FORMS = {
  ne: 'eq',
  notIn: 'in',
  notBetween: 'between',
  notContains: 'contains',
  notIcontains: 'icontains',
  notLike: 'like',
  notIlike: 'ilike',
  hasNone: 'hasAny',
} as const satisfies Partial<Record<Operator, Operator>>;

/** What the short form's operator becomes when it is given a list. */
export const LIST_FORMS: Partial<Record<Operator, Operator>> = {
  eq: 'in',
  ne: 'notIn',
  has: 'hasAny',
};

export type Group = 'and' | 'or' | 'not';
export type Quantifier = 'some' | 'every' | 'none';

type KeywordParser<K> = (name: string) => K | undefined;

/** Keywords ignore letter case and may start with `$`. */
function keywordParser<K extends string>(
  keywords: readonly K[],
  synonyms: Record<string, K> = {},
): KeywordParser<K> {
  const spellings = new Map<string, K>(Object.entries(synonyms));
  for (const keyword of keywords) {
    spellings.set(keyword, keyword).set(keyword.toLowerCase(), keyword);
  }
  return (name) => spellings.get(name) ?? spellings.get(name.replace(/^\$/, '').toLowerCase());
}

export const operatorNamed = keywordParser<Operator>(ALL_OPERATORS, { nin: 'notIn' });
export const groupNamed = keywordParser<Group>(['and', 'or', 'not']);
export const quantifierNamed = keywordParser<Quantifier>(['some', 'every', 'none']);
