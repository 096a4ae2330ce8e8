// What an operator means is up to the ability's matcher, which differs between versions of CASL
// and may be the app's own. So each operator is tried on samples before it is translated.

/** A node of the tree that CASL parses conditions into. */
export interface Condition {
  readonly operator: string;
  readonly field?: string;
  readonly value: unknown;
}

/** A rule of CASL's, whose matcher is bound to the very object that is its `ast`. */
interface MatchingRule {
  readonly ast?: unknown;
  matchesConditions(row: never): boolean;
}

/** An operator's value, the values of a field that pass it, and those that do not. */
type Sample = readonly [value: unknown, passing: readonly unknown[], failing: readonly unknown[]];

const opposite = ([value, passing, failing]: Sample): Sample => [value, failing, passing];
const listed = ([value, ...rest]: Sample): Sample => [[value], ...rest];

const EQUAL: Sample[] = [
  ['ab', ['ab'], ['AB', 'ab ', 'áb', 'abc', null]],
  [1, [1], [2, '1', true]],
  [null, [null], [0, '', false]],
  [new Date(5), [new Date(5)], [new Date(6)]],
];

const HOLDS: Sample = ['ab', [['x', 'ab']], [['AB'], [], null]];
const HOLDS_ALL: Sample = [['a', 'b'], [['b', 'c', 'a']], [['a'], ['A', 'B'], null]];

const ABOVE: Sample[] = [
  [1, [2, '2'], [0, 1, '1', null]],
  [-1, [null], [-2]],
  [new Date(5), [new Date(6)], [new Date(5), null]],
];

const AT_LEAST: Sample[] = [
  [1, [1, 2], [0, null]],
  [0, [0], [null]],
  [new Date(5), [new Date(5)], [new Date(4)]],
];

const onRelated = (operator: string): Condition => ({ operator, field: 'b', value: 1 });
const [FITS, OTHER] = [{ b: 1 }, { b: 2 }];
const SOME_ROW = [[[OTHER, FITS]], [[OTHER], []]] as const;

const SAMPLES: Readonly<Record<string, readonly Sample[]>> = {
  eq: [...EQUAL, HOLDS],
  ne: [...EQUAL, HOLDS].map(opposite),
  equals: EQUAL,
  notEquals: EQUAL.map(opposite),
  in: EQUAL.map(listed),
  nin: EQUAL.map(listed).map(opposite),
  gt: ABOVE,
  lte: ABOVE.map(opposite),
  gte: AT_LEAST,
  lt: AT_LEAST.map(opposite),
  has: [HOLDS],
  hasSome: [listed(HOLDS)],
  hasEvery: [HOLDS_ALL],
  all: [HOLDS_ALL],
  size: [[0, [[]], [[FITS]]]],
  regex: [[/^a/, ['ab'], ['Ab', 'ba', null]]],
  contains: [['b', ['abc'], ['aBc']]],
  startsWith: [['a', ['ab'], ['Ab', 'ba']]],
  endsWith: [['b', ['ab'], ['aB', 'ba']]],
  icontains: [['b', ['aBc'], ['ac']]],
  istartsWith: [['a', ['Ab'], ['ba', 'áb']]],
  iendsWith: [['b', ['aB'], ['ba']]],
  elemMatch: [[onRelated('eq'), ...SOME_ROW]],
  some: [[onRelated('equals'), ...SOME_ROW]],
  every: [[onRelated('equals'), [[FITS]], [[FITS, OTHER]]]],
  is: [[onRelated('equals'), [FITS], [OTHER, null]]],
};

/** For each group: the lists of answers for which it holds, and those for which it does not. */
const ALL = [['11'], ['10', '01']] as const;
const ANY = [['10', '01'], ['00']] as const;
const NONE = [['00'], ['10', '01']] as const;
const GROUPS: Readonly<Record<string, readonly [readonly string[], readonly string[]]>> = {
  and: ALL,
  AND: ALL,
  or: ANY,
  OR: ANY,
  nor: NONE,
  NOT: NONE,
  not: [['0'], ['1']],
};

export class Matcher {
  private readonly tried = new Set<string>();

  constructor(private readonly rule: MatchingRule) {}

  /** An operator that has no samples cannot be translated either, which the caller says. */
  expectUsual(operator: string): void {
    if (this.tried.has(operator)) return;
    const samples = Object.hasOwn(SAMPLES, operator) ? SAMPLES[operator]! : [];
    const [holding, failing] = Object.hasOwn(GROUPS, operator) ? GROUPS[operator]! : [[], []];
    const isUsual =
      samples.every(([value, passes, fails]) => {
        const answerFor = (a: unknown): unknown =>
          this.answer({ operator, field: 'a', value }, { a });
        return (
          passes.every((a) => answerFor(a) === true) && fails.every((a) => answerFor(a) === false)
        );
      }) &&
      holding.every((parts) => this.ofGroup(operator, parts) === true) &&
      failing.every((parts) => this.ofGroup(operator, parts) === false);
    if (!isUsual) throw new Error(`the ability's matcher gives ${operator} another meaning`);
    this.tried.add(operator);
  }

  /** Before @ucast/js 3.1, a field behind a missing row is null. Since then it is undefined. */
  get readsMissingAsNull(): boolean {
    return this.answer({ operator: 'eq', field: 'a.b', value: null }, { a: null }) === true;
  }

  /** Before @casl/prisma 1.6.2, `every` is false for an empty list. */
  get everyNeedsARow(): boolean {
    return !this.answer({ operator: 'every', field: 'a', value: onRelated('equals') }, { a: [] });
  }

  private ofGroup(operator: string, parts: string): boolean | undefined {
    const value = [...parts].map((part) => ({ operator: 'in', field: 'a', value: [Number(part)] }));
    return this.answer({ operator, value }, { a: 1 });
  }

  /** Undefined if the matcher throws. Nothing public leads to it but a rule, so the rule's tree is borrowed. */
  private answer({ operator, field, value }: Condition, row: object): boolean | undefined {
    const ast = this.rule.ast as Condition;
    const own = { ...ast };
    try {
      Object.assign(ast, { operator, field, value });
      return Boolean(this.rule.matchesConditions(row as never));
    } catch {
      return undefined;
    } finally {
      if (!('field' in own)) Reflect.deleteProperty(ast, 'field');
      Object.assign(ast, own);
    }
  }
}
