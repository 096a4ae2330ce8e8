import { mongo } from 'mongoose';
import { isNumber } from './group.js';
import { fromWire, isDocument, toWire, type Document } from './values.js';

function toNumber(text: string): number {
  if (text.trim() === '' || Number.isNaN(Number(text))) throw new Error('Not a number');
  return Number(text);
}

const FROM_TEXT: Readonly<Record<string, (text: string) => unknown>> = {
  string: (text) => text,
  double: toNumber,
  long: (text) => mongo.Long.fromBigInt(BigInt(text)),
  decimal: (text) => mongo.Decimal128.fromString(text),
  objectId: (text) => mongo.ObjectId.createFromHexString(text),
  binData: (text) => new mongo.UUID(text),
};

function convert(type: string, input: unknown, onError: unknown): unknown {
  if (input === null || input === undefined) return null;
  try {
    const { value } = toWire({ value: input });
    const text = String(value instanceof mongo.Binary ? value.toUUID() : value);
    return fromWire({ value: FROM_TEXT[type]!(text) }).value;
  } catch {
    return onError;
  }
}

const dayIn = (date: Date | null | undefined, timeZone: string): string | null =>
  date ? date.toLocaleDateString('sv', { timeZone }).padStart(10, '0') : null;

const call = (body: unknown, ...args: unknown[]): Document => ({
  $function: { body, args: withOwnConversions(args), lang: 'js' },
});

/** mingo knows no BSON types. The date operators here know only the day's format, `%Y-%m-%d`. */
const OWN_OPERATORS: Readonly<Record<string, (operand: never) => Document>> = {
  $convert: ({ input, to, onError = null }: Document) =>
    call(convert, isDocument(to) ? to.type : to, input, onError),
  $isNumber: (value) => call(isNumber, value),
  $dateToString: ({ date, timezone }: Document) => call(dayIn, date, timezone),
  $dateFromString: ({ dateString }: Document) =>
    call((day: string | null) => day && new Date(day), dateString),
};

export function withOwnConversions<T>(expression: T): T {
  if (Array.isArray(expression)) return expression.map(withOwnConversions) as T;
  if (!isDocument(expression)) return expression;
  const entries = Object.entries(expression);
  const own = entries[0] && Object.hasOwn(OWN_OPERATORS, entries[0][0]) && entries[0];
  if (own) return OWN_OPERATORS[own[0]]!(own[1] as never) as T;
  return Object.fromEntries(entries.map(([key, inner]) => [key, withOwnConversions(inner)])) as T;
}
