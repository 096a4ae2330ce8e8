import type { Field, ValueType } from '../../../schema/model.js';
import { integerRange } from '../../../schema/ranges.js';
import { typeOfSql } from '../../../sql/tables/type-names.js';
import type { FieldFacts } from './datamodel.js';

export interface PrismaField extends Field {
  readonly facts: FieldFacts;
  readonly provider: string;
  /** The column holds microseconds, which Prisma drops. */
  readonly isFine: boolean;
}

type Type = ValueType & Pick<Field, 'shown'>;

const DEFAULT_NATIVE_TYPES: Readonly<Record<string, readonly string[]>> = {
  String: ['text'],
  Int: ['int'],
  BigInt: ['bigint'],
  Float: ['double'],
  Decimal: ['decimal', '65', '30'],
  Boolean: ['boolean'],
  DateTime: ['timestamp'],
  Bytes: ['blob'],
};

const TIME: Type = { type: 'time', shown: { type: 'datetime' } };
const SORTABLE: Type = { type: 'opaque', sortable: true };
const JSONB = { ...SORTABLE, json: true };

/** Where a native type means something else to Prisma than its name does in SQL. */
const OWN_TYPES: Readonly<Record<string, Type>> = {
  'DateTime Time': TIME,
  'DateTime Timetz': TIME,
  'Decimal Money': { type: 'decimal', shown: { type: 'decimal' } },
  'Int Oid': { type: 'int', ...integerRange(32, true) },
  'String Inet': { type: 'inet' },
  'String Bit': SORTABLE,
  'String VarBit': SORTABLE,
  'Boolean Bit': { type: 'boolean' },
};

const OWN_TYPES_ON: Readonly<Record<string, Readonly<Record<string, Type>>>> = {
  postgresql: { Json: JSONB, 'Json JsonB': JSONB },
  mysql: { 'Float Float': { type: 'float', singlePrecision: true } },
  // SQLite's decimals are doubles, with no scale.
  sqlite: { Decimal: { type: 'decimal' } },
};

export function toField(name: string, facts: FieldFacts, provider: string): PrismaField {
  const type = typeOf(facts, provider);
  const [native, digits = native?.startsWith('Time') && provider !== 'mysql' ? '6' : '3'] =
    facts.native ?? [];
  return {
    ...type,
    ...(facts.list && type.shown && { shown: { ...type.shown, array: true } }),
    ...(facts.list && { sortable: false }),
    // Prisma's versions differ on what a stored 2 is.
    ...(type.type === 'boolean' && { singleForms: [false, true] }),
    name,
    facts,
    provider,
    array: facts.list && type.type !== 'opaque',
    nullable: facts.optional ?? facts.list ?? false,
    isFine: (type.type === 'datetime' || type.type === 'time') && Number(digits) > 3,
  };
}

function typeOf({ type, native, values }: FieldFacts, provider: string): Type {
  if (values) return { type: 'enum', values };
  const fullName = native ? `${type} ${native[0]}` : type;
  const special = OWN_TYPES_ON[provider]?.[fullName] ?? OWN_TYPES[fullName];
  if (special) return special;
  const [usual, own] = [DEFAULT_NATIVE_TYPES[type], native ?? DEFAULT_NATIVE_TYPES[type]].map(
    named,
  ) as [Type, Type];
  // An opaque type, such as `Xml`, cannot take every value of Prisma's type.
  return [usual.type, 'uuid', 'date', 'opaque'].includes(own.type) ? own : usual;
}

function named([name = '', precision, scale]: readonly string[] = []): Type {
  return typeOfSql(name.replace(/^Unsigned|Precision$/g, ''), {
    unsigned: name.startsWith('Unsigned'),
    precision: precision ? Number(precision) : undefined,
    scale: scale ? Number(scale) : undefined,
  });
}

/** MySQL sorts by the first 1,024 bytes of a text, and compares all of it. */
const MOST_SORTED_CHARACTERS = 255;

/** Whether comparisons with the value that Prisma reads agree with the column's order. */
export function isSeekable({ type, isFine, provider, facts }: PrismaField): boolean {
  const [native = '', length] = facts.native ?? [];
  const isLong =
    /^(Medium|Long)?Text$/.test(native) ||
    (type === 'string' && Number(length) > MOST_SORTED_CHARACTERS);
  return type !== 'opaque' && !isFine && native !== 'Timetz' && !(isLong && provider === 'mysql');
}

export const nativeNameOf = (field: Field): string | undefined =>
  (field as Partial<PrismaField>).facts?.native?.[0];

/** Whether the database may take two texts for equal that JavaScript does not, by the type alone. */
export const isCollated = ({ provider, facts }: PrismaField): boolean =>
  /mysql|sqlserver/.test(provider) || /^(Citext|Char)$/.test(facts.native?.[0] ?? '');
