import { Column, is } from 'drizzle-orm';
import { toField } from '../../../schema/define-schema.js';
import type { FieldType } from '../../../schema/model.js';
import { SAFE_INTEGER } from '../../../schema/ranges.js';
import { epochTime, type EpochUnit } from '../../../sql/tables/epoch-times.js';
import { typeOfSql } from '../../../sql/tables/type-names.js';
import { customType } from './custom-types.js';
import { asStored, decoded, TIME_AS_TEXT, type Typed } from './stored-types.js';
import { selectionOf, type DialectName, type Entry } from './table-info.js';

type Reader = (column: Column, dialect: DialectName) => Typed;

const ownType = (column: Column, dialect: DialectName): Typed['exposed'] =>
  typeOfSql(column.getSQLType(), { database: dialect });

const plain: Reader = (column, dialect) =>
  asStored(
    column.enumValues?.length
      ? { type: 'enum', values: column.enumValues }
      : ownType(column, dialect),
  );

const shownAs =
  (type: FieldType, convert: (cell: never) => unknown): Reader =>
  (column, dialect) => {
    const stored = ownType(column, dialect);
    return {
      stored,
      exposed: { ...stored, shown: { type } },
      fromStored: (cell) => convert(cell as never),
    };
  };

const wideNumber: Reader = (column, dialect) => ({
  stored: typeOfSql(dialect === 'postgres' ? 'bigint' : unsignedIfSerial(column)),
  exposed: SAFE_INTEGER,
});

const unsignedIfSerial = (column: Column): string =>
  column.getSQLType().replace('serial', 'bigint unsigned');

const epoch: Reader = (column) => {
  const isSeconds = (column as Column & { mode: string }).mode === 'timestamp';
  return { exposed: { type: 'datetime' }, ...epochTime(isSeconds ? 'seconds' : 'milliseconds') };
};

const NUMBER_AS_BOOLEAN: Typed = {
  ...asStored({ type: 'boolean', singleForms: [true] }),
  fromStored: (cell) => (/^(number|bigint)$/.test(typeof cell) ? Number(cell) === 1 : cell),
};

/** By Drizzle's `columnType`. The first that fits counts, and a type that none fits is refused. */
const READERS: readonly (readonly [RegExp, Reader])[] = [
  [/^SQLiteTimestamp$/, epoch],
  [/^(SQLite|MySql)Boolean$/, () => NUMBER_AS_BOOLEAN],
  [/^SQLite(BigInt|BlobJson|BlobBuffer)$/, () => decoded()],
  [/^(PgJsonb?|MySqlJson|SQLiteTextJson)$/, () => asStored({ type: 'opaque', json: true })],
  [/^(PgBig(Int|Serial)53|MySqlBigInt53|MySqlSerial)$/, wideNumber],
  [/^((Pg|SQLite)Numeric|MySqlDecimal)Number$/, shownAs('float', Number)],
  [/^(Pg|MySql)Date$/, shownAs('datetime', (day) => new Date(day))],
  [/^(PgTimestamp|MySqlTimestamp|MySqlDateTime)String$/, () => TIME_AS_TEXT],
  [
    /^(Pg|MySql)Enum(Object)?Column$/,
    ({ enumValues }) => asStored({ type: 'enum', values: enumValues, nativeEnum: true }),
  ],
  [
    /^(Pg(Interval|Bytea)|MySql((Var)?Binary|Blob))$/,
    () => decoded({ type: 'opaque', sortable: true }),
  ],
  [
    /^Pg(Point(Tuple|Object)|Line(ABC)?|Geometry(Object)?|(Half|Sparse|Binary)?Vector)$/,
    () => decoded(),
  ],
  [
    /^(Pg|MySql)(BigInt(64|String)|Boolean|Char|DateString|Real|SmallInt|Text|Time(stamp)?)$/,
    plain,
  ],
  [/^Pg(BigSerial64|Cidr|DoublePrecision|Inet|Integer|Macaddr8?|Numeric(BigInt)?)$/, plain],
  [/^Pg((Small)?Serial|UUID|Varchar)$/, plain],
  [/^MySql(DateTime|Decimal(BigInt)?|Double|Float|(Tiny|Medium)?Int|VarChar|Year)$/, plain],
  [/^SQLiteNumericBigInt$/, () => asStored({ type: 'bigint' })],
  [/^SQLite(Integer|Numeric|Real|Text)$/, plain],
];

/** Every driver parses an array of these, or of their text. */
const ITEM_TYPES = /^(string|int|float|boolean|uuid|enum|bigint|decimal|date)$/;

/** 0.45 wraps the item's column, and 1.0 counts dimensions on it. */
function itemOf(column: Column): { item: Column; depth: number } {
  const { baseColumn, dimensions } = column as { baseColumn?: Column; dimensions?: number };
  if (!baseColumn) return { item: column, depth: dimensions ?? 0 };
  const { item, depth } = itemOf(baseColumn);
  return { item, depth: depth + 1 };
}

function arrayOf({ exposed, stored, fromStored }: Typed): Typed {
  if (!ITEM_TYPES.test(stored.type) || stored.comparedAs) return decoded();
  return {
    stored,
    exposed: { ...exposed, array: true, shown: exposed.shown && { ...exposed.shown, array: true } },
    fromStored:
      fromStored &&
      ((cell, decode): unknown =>
        (cell as unknown[]).map((item) => (item === null ? null : fromStored(item, decode)))),
  };
}

const readerOf = ({ columnType }: Column): Reader | undefined =>
  READERS.find(([names]) => names.test(columnType))?.[1];

const isCustom = ({ columnType }: Column): boolean => columnType.endsWith('CustomColumn');

/** Names a member that is not understood. It stops only the rules that reach its table. */
export function whyUnreadable({ name, source, members, options }: Entry): string | undefined {
  for (const field of Object.keys(selectionOf(source))) {
    if (options.hidden?.includes(field)) continue;
    const member = members.get(field);
    const item = is(member, Column) && itemOf(member).item;
    const fault = !member
      ? 'is neither a column nor an expression with .as()'
      : item && !readerOf(item) && !isCustom(item) && `has the unknown type ${item.columnType}`;
    if (fault) return `"${name}.${field}" ${fault}; list it in \`hidden\``;
  }
  return undefined;
}

function inEpoch(path: string, own: Typed, declared: Typed['exposed'], unit: EpochUnit): Typed {
  if (declared.type !== 'datetime' || declared.array)
    throw new Error(`"${path}": \`epoch\` is for a single datetime`);
  if (own.exposed.array || !/^(int|bigint)$/.test(own.stored.type))
    throw new Error(`"${path}" is not stored as an integer, so it cannot have \`epoch\``);
  return { exposed: { type: 'datetime' }, ...epochTime(unit) };
}

export function typeOf(entry: Entry, field: string): Typed {
  const path = `${entry.name}.${field}`;
  const given = entry.options.types?.[field];
  const declared = given && toField(path, given);
  const unit = typeof given === 'object' && given.epoch;
  if (!unit) return columnType(entry, field, declared);
  const isColumn = is(entry.members.get(field), Column);
  const own = isColumn ? columnType(entry, field) : asStored({ type: 'bigint' });
  return inEpoch(path, own, declared!, unit);
}

function columnType(
  { name, members, dialect }: Entry,
  field: string,
  declared?: Typed['exposed'],
): Typed {
  const path = `${name}.${field}`;
  const column = members.get(field)!;
  if (!is(column, Column)) return declared ? asStored(declared) : decoded();

  const { item, depth } = itemOf(column);
  if (isCustom(item) && depth === 0) return customType(path, column, dialect, declared);
  const read = readerOf(item);
  const single = read && depth < 2 ? read(item, dialect) : decoded();
  const own = depth > 0 ? arrayOf(single) : single;
  return declared ? narrowed(path, own, declared, dialect) : own;
}

/** What else a column of each type may be said to hold. SQLite has no types for times. */
const NARROWER: Partial<Record<FieldType, RegExp>> = { string: /^(enum|uuid)$/, int: /^enum$/ };
const NARROWER_ON_SQLITE: typeof NARROWER = {
  string: /^(date|datetime|time)$/,
  decimal: /^(date|datetime|time|bigint)$/,
};

function narrowed(
  path: string,
  own: Typed,
  declared: Typed['exposed'],
  dialect: DialectName,
): Typed {
  const { type, array = false } = own.exposed;
  const isJsonList = own.stored.json && declared.array && dialect !== 'postgres';
  if (isJsonList && /^(string|int|float|enum)$/.test(declared.type)) return asStored(declared);
  if ((declared.array ?? false) === array) {
    const bounds = { ...declared, values: declared.values ?? own.exposed.values };
    if (declared.type === type) return { ...own, exposed: { ...own.exposed, ...bounds } };
    const isNarrower = [NARROWER, dialect === 'sqlite' ? NARROWER_ON_SQLITE : {}].some((table) =>
      table[type]?.test(declared.type),
    );
    if (isNarrower && !own.fromStored)
      return declared.type === 'datetime' ? TIME_AS_TEXT : asStored(declared);
  }
  const spelt = (of: Typed['exposed']): string => `${of.type}${of.array ? '[]' : ''}`;
  throw new Error(`"${path}" is stored as ${spelt(own.exposed)}, and cannot be ${spelt(declared)}`);
}
