// A model's own code does not say what it hides, so it is tried on made-up rows.
import type { Field, FieldType } from '../model.js';

export type Sampled = Pick<Field, 'name' | 'type' | 'values' | 'scale' | 'array' | 'nullable'>;

export interface Sample {
  /** By the names of the fields. Each call gives new objects, which the app's code may change. */
  readonly values: () => Record<string, unknown>;
  /** The row has a null or an odd value, so the app's code may well throw on it. */
  readonly isOdd: boolean;
}

/** What an `opaque` field is given, since nothing says what it holds. */
export type OpaqueShape = 'object' | 'list';

const DAY = 86_400_000;
const MOST_LITERALS = 40;

const padded = (at: number, length: number): string => String(at).padStart(length, '0');
const dayAt = (at: number, year = 2001): Date =>
  new Date(Date.UTC(year, 1, 13, 4, 5, 6) + at * DAY);
const whole = (at: number): number => 123_457 + at * 1009;

/** A value that no other field has, with enough digits that a mask has some to take away. */
const DISTINCT: Partial<Record<FieldType, (at: number, field: Sampled) => unknown>> = {
  string: (at) => `sample${padded(at, 4)}.987654321098@example.com`,
  int: whole,
  float: (at) => whole(at) + 0.015625,
  bigint: (at) => String(whole(at)),
  decimal: (at, { scale = 2 }) =>
    `${whole(at)}${scale > 0 ? `.${'3'.repeat(Math.min(scale, 6))}` : ''}`,
  uuid: (at) => `abcdef12-3456-4789-8abc-${padded(at, 12)}`,
  objectId: (at) => `abcdef123456${padded(at, 12)}`,
  date: (at) => dayAt(at).toISOString().slice(0, 10),
  datetime: (at) => dayAt(at),
  time: (at) => new Date(dayAt(0).getTime() + at * 1000).toISOString().slice(11, 19),
  inet: (at) => `10.11.${at >> 8}.${at & 255}`,
  macaddr: (at) => `08:00:2b:01:${padded(at, 4).replace(/^../, '$&:')}`,
};

const distinctValue = (field: Sampled, at: number): unknown => DISTINCT[field.type]?.(at, field);

/** Values on the other side of the usual conditions, and texts in the forms that masks look for. */
const ODD: Partial<Record<FieldType, readonly unknown[]>> = {
  string: ['', '4111111111111111', '123-45-6789'],
  int: [0, 1, -1],
  float: [0, 1, -1],
  bigint: ['0', '1', '-1'],
  decimal: ['0', '1', '-1'],
  date: ['2999-02-13'],
  datetime: [dayAt(0, 2999)],
};

const choicesOf = ({ type, values }: Sampled): readonly unknown[] =>
  type === 'boolean' ? [true, false] : type === 'enum' ? (values ?? []) : [];

/**
 * Rows with every choice of each boolean and enum, with nulls, and with odd values. `code` is the
 * source of what will run on them: it may compare a field with its texts, and delete the keys it names.
 */
export function samplesOf(
  fields: readonly Sampled[],
  code: string,
  shape: OpaqueShape = 'object',
): Sample[] {
  const keys = keysIn(code);
  const usual = (field: Sampled, at: number, choice: number): unknown => {
    if (field.type !== 'opaque') return choicesOf(field).at(choice) ?? distinctValue(field, at);
    const object = objectWith(keys, at);
    return shape === 'list' && !field.array ? [object] : object;
  };
  const row = (choice: number, isOdd: boolean, instead: (field: Sampled) => unknown): Sample => ({
    isOdd,
    values: () =>
      Object.fromEntries(
        fields.map((field, at) => {
          const given = instead(field);
          const value = given === undefined ? usual(field, at, choice) : given;
          return [field.name, field.array && value !== null ? [value] : value];
        }),
      ),
  });
  const only = (one: Sampled, value: unknown) => (field: Sampled) =>
    field === one ? value : undefined;
  const texts = fields.some(({ type }) => type === 'string') ? literalsIn(code) : [];
  // From the first choices and from the last, so that a condition on two fields is met too.
  return [0, -1].flatMap((choice) => [
    row(choice, false, () => undefined),
    ...fields.flatMap((one) =>
      choicesOf(one)
        .filter((value, _, all) => value !== all.at(choice))
        .map((value) => row(choice, false, only(one, value))),
    ),
    ...fields.filter(({ nullable }) => nullable).map((one) => row(choice, true, only(one, null))),
    ...[0, 1, 2].map((at) => row(choice, true, ({ type }) => ODD[type]?.[at])),
    ...texts.map((text) => row(choice, true, ({ type }) => (type === 'string' ? text : undefined))),
  ]);
}

function literalsIn(code: string): string[] {
  const texts = Array.from(code.matchAll(/(['"])([\w -]+)\1/g), (match) => match[2]!);
  return [...new Set(texts)].slice(0, MOST_LITERALS);
}

/** Libraries take an object with one of these keys for something other than data. */
const isData = (key: string): boolean =>
  !(key in Object.prototype) && !/^(to[A-Z]|isMongoose|_bsontype$|_doc$|then$|length$)/.test(key);

/** Each word of the code, with the words that follow it after a dot. */
function keysIn(code: string): Map<string, Set<string>> {
  const keys = new Map<string, Set<string>>([['sample', new Set()]]);
  for (const [chain] of code.matchAll(/[a-z_]\w*(\??\.[a-z_]\w*)*/gi)) {
    const words = chain.split(/\??\./).filter(isData);
    words.forEach((word, at) => {
      if (!keys.has(word)) keys.set(word, new Set());
      if (at > 0) keys.get(words[at - 1]!)!.add(word);
    });
  }
  return keys;
}

function objectWith(keys: ReadonlyMap<string, ReadonlySet<string>>, at: number): object {
  const text = `inside ${at}`;
  const inner = (words: ReadonlySet<string>): unknown =>
    words.size === 0 ? text : Object.fromEntries(Array.from(words, (word) => [word, text]));
  return Object.fromEntries(Array.from(keys, ([key, words]) => [key, inner(words)]));
}
