import { sumOf, typeOf, type Document } from './values.js';

type Accumulator = (values: unknown[]) => unknown;

const present = (values: unknown[]): unknown[] => values.filter((one) => (one ?? null) !== null);

const extreme =
  (sign: number): Accumulator =>
  (values) =>
    present(values).reduce<unknown>(
      (best, one) => (best === null || (sign > 0 ? one! > best! : one! < best!) ? one : best),
      null,
    );

export const isNumber = (value: unknown): boolean => /^(double|long|decimal)$/.test(typeOf(value));

const ACCUMULATORS: Readonly<Record<string, Accumulator>> = {
  $sum: (values) => sumOf(values.filter(isNumber)),
  $min: extreme(-1),
  $max: extreme(1),
  $first: ([first]) => first ?? null,
  $addToSet: (values) => [...new Map(values.map((one) => [JSON.stringify(one), one])).values()],
};

/** mingo cannot add BSON numbers. `evaluate` gives the values of some expressions for each document. */
export function group(
  { _id, ...fields }: Document,
  evaluate: (expressions: Document) => Document[],
): Document[] {
  const wanted = Object.entries(fields).map(
    ([name, field]) => [name, ...Object.entries(field as Document)[0]!] as const,
  );
  const groups = new Map<string, Document[]>();
  const inputs = Object.fromEntries(wanted.map(([name, , expression]) => [name, expression]));
  for (const one of evaluate({ _id, ...inputs })) {
    const key = JSON.stringify(one._id ?? null);
    if (!groups.get(key)?.push(one)) groups.set(key, [one]);
  }
  return Array.from(groups.values(), (members) => ({
    _id: members[0]!._id ?? null,
    ...Object.fromEntries(
      wanted.map(([name, operator]) => [
        name,
        ACCUMULATORS[operator]!(members.map((member) => member[name])),
      ]),
    ),
  }));
}
