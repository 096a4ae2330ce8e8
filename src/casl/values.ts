// A filter reads text by its field's type, and CASL compares with `===`. So a value is taken only
// in the very form that rows hold.
import type { FilterValue } from '../ast/nodes.js';
import type { Settings } from '../rules/settings.js';
import { converterLimitation, whyNotAsShown } from '../schema/converters/limitations.js';
import type { Conversion, Field, FieldType, Model } from '../schema/model.js';
import { parseAppValue } from '../validate/app-filter/app-value.js';
import { asText } from '../values/as-text.js';

/** The field that a condition is about. */
export interface Operand {
  readonly field: Field;
  readonly model: Model;
  readonly settings: Settings;
  /** Prisma-style conditions are about Prisma's rows, which hold a BigInt, and a Date for a day. */
  readonly isMongo: boolean;
}

type Form = readonly [name: string, fits: (value: unknown, field: Field) => boolean];

/** Also true of another realm's dates. */
export const isDate = (value: unknown): value is Date =>
  Object.prototype.toString.call(value) === '[object Date]' && !Number.isNaN(Number(value));

const isText = (value: unknown): value is string => typeof value === 'string';
const NUMBER: Form = ['a number', Number.isFinite];
const DATE: Form = ['a Date', isDate];

const FORMS: Partial<Record<FieldType, Form>> = {
  string: ['a string', isText],
  int: NUMBER,
  float: NUMBER,
  boolean: ['true or false', (value): boolean => typeof value === 'boolean'],
  enum: ['one of its members', (value, { values }): boolean => values!.includes(value as string)],
  uuid: ['a UUID in lower case', isText],
  objectId: [
    'an ObjectId, or its text in lower case',
    (value): boolean => isText(value) || 'toHexString' in Object(value),
  ],
  bigint: ['a string of digits', isText],
  date: ['a day, such as "2024-03-31"', isText],
  datetime: DATE,
};

const PRISMA_FORMS: typeof FORMS = {
  ...FORMS,
  bigint: ['a BigInt', (value): boolean => typeof value === 'bigint'],
  date: DATE,
  objectId: ['the text of an ObjectId, in lower case', isText],
};

export function expectComparable(field: Field, model: Model): void {
  if (field.computed) throw new Error('it is a computed field, which CASL does not see');
  if (field.type === 'opaque') throw new Error('a type such as JSON cannot be compared');
  const { values = [] } = field;
  if (new Set(values.map((one) => String(one).toLowerCase())).size < values.length)
    throw new Error('its members differ only in case, which a collation may ignore');
  const limitation =
    whyNotAsShown(field) ??
    model.limitation?.({ kind: 'filter', field, operator: 'eq' }) ??
    converterLimitation(field, 'eq');
  if (limitation) throw new Error(limitation);
}

const formOf = ({ field, isMongo }: Operand): Form | undefined =>
  (isMongo ? FORMS : PRISMA_FORMS)[field.type];

/** The error leaves the value out of its message, since a rule may hold personal data. */
export function expectForm(operand: Operand, value: unknown): void {
  if (value === undefined) throw new Error('its value is undefined');
  const form = formOf(operand);
  if (!form) throw new Error(`rows hold a ${operand.field.type} in no one form to compare with`);
  if (!form[1](value, operand.field)) throw new Error(`its value must be ${form[0]}`);
}

/** A value as a filter holds it. It throws where reading would change the value. */
export function typed(operand: Operand, value: unknown): FilterValue {
  const { field, settings } = operand;
  const result = parseAppValue(field.name, value, field, { settings });
  if (isText(value) && result !== value)
    throw new Error(`its value must be ${formOf(operand)![0]}`);
  const convert = conversionOf(field);
  const read = typeof result === 'number' ? Number : asText;
  if (convert && read(convert(result)) !== read(result))
    throw new Error('a setter or a transformer changes its value');
  return result;
}

/** What an adapter does to a filter's value, where that may round it or spell it otherwise. */
function conversionOf({ type, array, conversion }: Field): Conversion['to'] | undefined {
  // A text is also found in the form that writing would give it, but single texts are tested again.
  if (type === 'string') return conversion?.showsStored && !array ? undefined : conversion?.to;
  return type === 'int' || type === 'float' ? conversion?.to : undefined;
}
