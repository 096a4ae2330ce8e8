// Looks for a row that a filter leaves out. The row is made up: it knows the model, and no data.
import type { ConditionNode, FilterNode, FilterValue } from '../../ast/nodes.js';
import { OPERATORS, POSITIVE_FORMS, type Operator } from '../../ast/operators.js';
import type { Field, Model } from '../../schema/model.js';
import { resolvePath } from '../../schema/resolve-path.js';

/** A field's value as a place in its order: odd for one that the filter names, even between two. */
type Place = number | null;

/** What the made-up row has to decide: a field's value, or the answer to a test that is not understood. */
interface Unknown {
  /** The values that the filter names, each with its place. */
  readonly named: Map<string | number, number>;
  /** Whether the field has no values but those. */
  readonly isClosed: boolean;
  readonly nullable: boolean;
  place?: Place;
}

/** The answer for the row so far, or what must be decided next. */
type Test = () => boolean | Unknown;

/** A filter that takes longer was built for it, and its sender could as well ask for all rows. */
const MOST_TRIES = 5000;

export function isAlwaysTrue(filter: FilterNode, model: Model | undefined): boolean {
  const unknowns = new Map<string, Unknown>();
  const test = testOf(filter, model, unknowns);
  for (const { named } of unknowns.values())
    [...named.keys()]
      .sort((a, b) => (a < b ? -1 : 1))
      .forEach((value, at) => named.set(value, 2 * at + 1));
  let tries = 0;
  function holds(): boolean {
    const next = ++tries <= MOST_TRIES && test();
    if (typeof next === 'boolean') return next;
    const always = placesOf(next).every((place) => ((next.place = place), holds()));
    next.place = undefined;
    return always;
  }
  return holds();
}

function placesOf({ named, isClosed, nullable }: Unknown): Place[] {
  const places = isClosed ? [...named.values()] : [...Array(2 * named.size + 1).keys()];
  return nullable ? [null, ...places] : places;
}

const negated =
  (test: Test): Test =>
  () => {
    const answer = test();
    return typeof answer === 'boolean' ? !answer : answer;
  };

function testOf(node: FilterNode, model: Model | undefined, unknowns: Map<string, Unknown>): Test {
  if (node.kind === 'not') return negated(testOf(node.filter, model, unknowns));
  if (node.kind === 'condition') return conditionTest(node, model, unknowns);
  if (node.kind === 'native') return opaque(unknowns.size, unknowns);
  if (node.kind === 'comparison') {
    const { path, operator, other } = node;
    const test = opaque([path, operator === 'ne' ? 'eq' : operator, { other }], unknowns);
    return operator === 'ne' ? negated(test) : test;
  }
  if ('filters' in node) {
    const tests = node.filters.map((member) => testOf(member, model, unknowns));
    const decisive = node.kind === 'or';
    return () => {
      const answers = tests.map((test) => test());
      if (answers.includes(decisive)) return decisive;
      return answers.find((answer) => typeof answer !== 'boolean') ?? !decisive;
    };
  }
  const related = model && resolvePath(model, node.path, 'relation')?.relations.at(-1)?.target;
  const not = { kind: 'not', filter: node.filter } as const;
  const [sought, other] = node.kind === 'every' ? [not, node.filter] : [node.filter, not];
  const found: Test = isAlwaysTrue(other, related)
    ? () => false
    : opaque([node.path, sought], unknowns);
  return node.kind === 'some' ? found : negated(found);
}

function opaque(identity: unknown, unknowns: Map<string, Unknown>): Test {
  const key = JSON.stringify([identity]);
  if (!unknowns.has(key)) unknowns.set(key, { named: new Map(), isClosed: false, nullable: true });
  const unknown = unknowns.get(key)!;
  return () => (unknown.place === undefined ? unknown : unknown.place !== null);
}

const COMPARISONS: Partial<Record<Operator, (place: number, operands: number[]) => boolean>> = {
  eq: (place, operands) => operands.includes(place),
  in: (place, operands) => operands.includes(place),
  gt: (place, [low]) => place > low!,
  gte: (place, [low]) => place >= low!,
  lt: (place, [high]) => place < high!,
  lte: (place, [high]) => place <= high!,
  between: (place, [low, high]) => place >= low! && place <= high!,
};

function conditionTest(
  node: ConditionNode,
  model: Model | undefined,
  unknowns: Map<string, Unknown>,
): Test {
  const { path, operator, value } = node;
  const positive = (POSITIVE_FORMS as Partial<Record<Operator, Operator>>)[operator];
  if (positive)
    return negated(conditionTest({ ...node, operator: positive } as typeof node, model, unknowns));
  const values = [value].flat() as FilterValue[];
  if (values.length === 0) return () => operator === 'hasAll';
  // An empty search box leaves out only the nulls, which its user did not mean as a condition.
  if (fitsAnyText(operator, value)) return () => true;

  const { field, relations = [] } = (model && resolvePath(model, path)) ?? {};
  const compare = COMPARISONS[operator];
  if (relations.some(({ many }) => many) || !(compare ?? operator === 'isNull'))
    return opaque([path, operator, value], unknowns);

  const members = field?.type === 'boolean' ? [false, true] : field?.values;
  if (!unknowns.has(path))
    unknowns.set(path, {
      named: new Map(members?.map((member) => [sortable(member, field), 0])),
      isClosed: members !== undefined,
      nullable: !field || field.nullable || relations.length > 0,
    });
  const unknown = unknowns.get(path)!;
  if (!compare)
    return () => (unknown.place === undefined ? unknown : (unknown.place === null) === value);
  const keys = values.map((one) => sortable(one, field));
  for (const key of keys) unknown.named.set(key, 0);
  let operands: number[] | undefined;
  return () => {
    if (unknown.place === undefined) return unknown;
    operands ??= keys.map((key) => unknown.named.get(key)!);
    return unknown.place !== null && compare(unknown.place, operands);
  };
}

function fitsAnyText(operator: Operator, value: unknown): boolean {
  const { family } = OPERATORS[operator];
  if (family === 'pattern') return /^%+$/.test(value as string);
  return family === 'text' && operator !== 'ieq' && value === '';
}

function sortable(value: FilterValue, field: Field | undefined): string | number {
  if (value instanceof Date) return value.toISOString();
  if (field?.type === 'bigint') return String(BigInt(value) + 2n ** 64n).padStart(20, '0');
  return field?.type === 'decimal' || typeof value !== 'string' ? Number(value) : value;
}
