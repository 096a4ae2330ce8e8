import type { ModelAttributeColumnOptions } from 'sequelize';
import type { Dialect } from '../../../sql/dialects/dialect.js';
import type { Column } from '../../../sql/tables/table.js';
import { typeOfSqlName } from '../../../sql/tables/type-names.js';

/** A `DataTypes` value. */
interface DataType {
  readonly key: string;
  readonly values?: readonly string[];
  /** The type of an array's items. */
  readonly type?: DataType | string;
  readonly options?: {
    precision?: number;
    scale?: number;
    length?: number;
    decimals?: number;
    binary?: boolean;
  };
  readonly _unsigned?: boolean;
  readonly _zerofill?: boolean;
  readonly _sanitize?: (cell: unknown) => unknown;
  readonly _stringify?: unknown;
  toSql(): string;
}

export type AttributeType = Column['stored'] &
  Pick<Column, 'array' | 'shown' | 'toStored' | 'fromStored'> &
  Partial<Pick<Column, 'stored'>>;

type Database = Dialect['name'];
type Reader = (type: DataType, database: Database) => AttributeType;

export const ANYTHING = { type: 'opaque' } as const;
const SORTABLE = { type: 'opaque', sortable: true } as const;

const text: Reader = ({ options }, database) =>
  database === 'postgres' && options?.binary
    ? {
        type: 'string',
        comparedAs: 'text',
        shown: ANYTHING,
        toStored: (value) => `\\x${Buffer.from(value as string).toString('hex')}`,
      }
    : { type: 'string' };

const READERS: Readonly<Record<string, Reader>> = {
  STRING: text,
  CHAR: text,
  DATE: () => ({ type: 'datetime' }),
  DATEONLY: () => ({ type: 'date' }),
  JSON: () => ({ type: 'opaque', json: true }),
  JSONB: () => ({ type: 'opaque', json: true }),
  // The column may be a BIT(1), or hold the words.
  BOOLEAN: (type) => ({ type: 'boolean', fromStored: (cell) => type._sanitize!(cell) }),
  ENUM: ({ values }, database) => ({ type: 'enum', values, nativeEnum: database !== 'sqlite' }),
  RANGE: () => ({ type: 'string', comparedAs: 'text', shown: ANYTHING }),
  ARRAY: ({ type }, database) => arrayOf(type!, database),
  FLOAT: ({ options: { length, decimals } = {} }, database) =>
    float(database, decimals ? undefined : length),
};

export const isVirtual = ({ type }: ModelAttributeColumnOptions): boolean =>
  (type as Partial<DataType>).key === 'VIRTUAL';

// Apps add theirs to `DataTypes`, so that does not tell.
const BUILT_IN =
  /^(STRING|CHAR|(CI)?TEXT|(TINY|SMALL|MEDIUM|BIG)INT|INTEGER|FLOAT|REAL|DOUBLE PRECISION|DECIMAL|BOOLEAN|TIME|DATE(ONLY)?|JSONB?|BLOB|UUID|ENUM|RANGE|ARRAY|HSTORE|GEOMETRY|GEOGRAPHY|CIDR|INET|MACADDR|TSVECTOR)$/;

/** A type of the app's own, which may parse its values into anything. */
export const isCustom = ({ type }: ModelAttributeColumnOptions): boolean =>
  typeof type !== 'string' && !BUILT_IN.test((type as DataType).key);

export function typeOfAttribute(
  { type, values }: ModelAttributeColumnOptions,
  database: Database,
): AttributeType {
  const found = typeOf(type as DataType | string, database);
  return found.type === 'enum' && !found.values ? { ...found, values } : found;
}

function typeOf(type: DataType | string, database: Database): AttributeType {
  if (typeof type === 'string') return typeOfSqlText(type, database);
  if (isCustom({ type } as never))
    return typeOfSqlText(type._stringify ? type.key : type.toSql(), database);
  const { key, options, _unsigned, _zerofill } = type;
  const unsigned = _unsigned || _zerofill;
  return (
    READERS[key]?.(type, database) ??
    fitted(typeOfSqlName(key, { ...options, unsigned }), database, _zerofill)
  );
}

/** With no length, a FLOAT has four bytes on MySQL and eight elsewhere. */
function float(database: Database, bits: number | undefined): AttributeType {
  const isShort = bits ? bits <= 24 : database === 'mysql';
  return { type: 'float', singlePrecision: isShort && database !== 'sqlite' };
}

function fitted(type: AttributeType, database: Database, isZeroFilled = false): AttributeType {
  if (type.type === 'float' && database !== 'postgres') return { type: 'float' };
  // Every integer column of SQLite has 64 bits.
  if (type.type === 'int' && database === 'sqlite')
    return { type: 'int', min: Number.MIN_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER };
  if (type.type === 'bigint' && isZeroFilled)
    return { ...type, fromStored: (cell) => cell && (cell as string).replace(/^0+(?=\d)/, '') };
  return type;
}

function arrayOf(item: DataType | string, database: Database): AttributeType {
  const { type, values, min, max, precision, scale, singlePrecision, nativeEnum, ...more } = typeOf(
    item,
    database,
  );
  const name = typeof item === 'string' ? item : item.key;
  // The database would refuse some of the values that a client may send for these.
  if (type === 'opaque' || more.array || more.comparedAs || /^cidr/i.test(name)) return ANYTHING;
  const each = { type, values, min, max, precision, scale, singlePrecision, nativeEnum };
  // The driver does not parse an array of CITEXT, so it is read as one of enums is: through a cast.
  return { ...each, array: true, ...(/^citext/i.test(name) && { stored: { type: 'enum' } }) };
}

const AFTER_THE_TYPE =
  / (unsigned|signed|zerofill|not|null|default|collate|character set|charset|binary|primary|unique|check|references|generated|as|on|auto_increment)\b.*/;

function typeOfSqlText(written: string, database: Database): AttributeType {
  const item = /^([^']*?)\s*\[\d*\]( [^']*)?$/.exec(written)?.[1];
  if (item) return arrayOf(item, database);
  const [, precision, scale] = /^[\w ]+\((\d+)(?:, ?(\d+))?\)/.exec(written) ?? [];
  const name = written
    .toLowerCase()
    .replace(/\s*\(.*?\)(?![^']*'\s*[,)])/gs, '')
    .replace(AFTER_THE_TYPE, '')
    .trim();
  // The name of a type that the app made may hold that of a known one.
  if (!/^[a-z\d ]+$/.test(name)) return ANYTHING;
  if (name === 'enum') {
    const members = Array.from(written.matchAll(/'((?:[^']|'')*)'/g), ([, one]) => one!);
    const values = [...new Set(members.map((one) => one.replaceAll("''", "'")))];
    return { type: 'enum', values, nativeEnum: true };
  }
  if (name === 'float') return float(database, precision && !scale ? Number(precision) : undefined);
  if (name === 'json' && database === 'sqlite') return { type: 'opaque', json: true };
  if (name.startsWith('interval')) return SORTABLE;
  const type = typeOfSqlName(name, {
    precision: precision ? Number(precision) : undefined,
    scale: scale ? Number(scale) : undefined,
    unsigned: /unsigned|zerofill/i.test(written),
  });
  // Sequelize parses the ranges that PostgreSQL has built in.
  if (name.endsWith('range')) return { ...type, shown: ANYTHING };
  return fitted(type, database, /zerofill/i.test(written));
}
