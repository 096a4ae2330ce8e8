import type { Field, FieldType } from '../schema/model.js';
import { asText } from '../values/as-text.js';

type Primitive = string | number | bigint;

const PRESENTERS: Partial<Record<FieldType, (value: Primitive, field: Field) => unknown>> = {
  int: Number,
  float: Number,
  bigint: String,
  decimal: atScale,
  boolean: (value) => Number(value) !== 0,
  enum: (value, { values }) => values?.find((member) => String(member) === String(value)) ?? value,
  uuid: (value) => String(value).toLowerCase(),
};

/** Gives a stored value the one form that its type has in a response, whatever the driver. */
export function present(value: unknown, field: Field): unknown {
  if (value === undefined || field.shown) return value ?? null;
  if (field.array && Array.isArray(value)) return value.map((item) => present(item, field));
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') {
    return value;
  }
  const presenter = PRESENTERS[field.type];
  return presenter ? presenter(value, field) : value;
}

function atScale(value: Primitive, { scale }: Field): string {
  const text = asText(value)!;
  if (scale && text[text.length - scale - 1] === '.') return text;
  if (scale === undefined || !/^-?\d/.test(text)) return text;
  const [whole = '', fraction = ''] = text.split('.');
  if (fraction.length > scale && typeof value === 'number') return value.toFixed(scale);
  return scale === 0 && fraction === '' ? whole : `${whole}.${fraction.padEnd(scale, '0')}`;
}
