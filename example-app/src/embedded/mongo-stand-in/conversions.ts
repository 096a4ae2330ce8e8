import { mongo } from 'mongoose';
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

/** mingo's `$convert` knows no BSON types. */
export function withOwnConversions<T>(expression: T): T {
  if (Array.isArray(expression)) return expression.map(withOwnConversions) as T;
  if (!isDocument(expression)) return expression;
  if (!expression.$convert) {
    const entries = Object.entries(expression);
    return Object.fromEntries(entries.map(([key, inner]) => [key, withOwnConversions(inner)])) as T;
  }
  const { input, to, onError = null } = expression.$convert as Document;
  const args = [isDocument(to) ? to.type : to, input, onError];
  return { $function: { body: convert, args, lang: 'js' } } as T;
}
