import type { ModelAttributeColumnOptions } from 'sequelize';
import type { Dialect } from '../../../sql/dialects/dialect.js';
import type { Column } from '../../../sql/tables/table.js';
import { itemTypeOf, typeOfSql } from '../../../sql/tables/type-names.js';
import { sanitized, signOf, stringifies } from '../internals.js';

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
  toSql(): string;
}

export type AttributeType = Column['stored'] &
  Pick<Column, 'array' | 'shown' | 'toStored' | 'fromStored'> &
  Partial<Pick<Column, 'stored'>>;

type Database = Dialect['name'];
type Reader = (type: DataType, database: Database) => AttributeType;

export const ANYTHING = { type: 'opaque' } as const;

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
  BOOLEAN: (type) => ({ type: 'boolean', fromStored: (cell) => sanitized(type, cell) }),
  ENUM: ({ values }, database) => ({ type: 'enum', values, nativeEnum: database !== 'sqlite' }),
  RANGE: () => ({ type: 'string', comparedAs: 'text', shown: ANYTHING }),
  ARRAY: ({ type }, database) => arrayOf(type!, database),
  FLOAT: ({ options: { length, decimals } = {} }, database) =>
    typeOfSql('float', { database, precision: length, scale: decimals }),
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
    return typeOfSqlText(stringifies(type) ? type.key : type.toSql(), database);
  const { key, options } = type;
  const { unsigned, zerofill } = signOf(type);
  return (
    READERS[key]?.(type, database) ??
    unpadded(typeOfSql(key, { ...options, unsigned, database }), zerofill)
  );
}

function unpadded(type: AttributeType, isZeroFilled = false): AttributeType {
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
  return { ...each, array: true };
}

function typeOfSqlText(written: string, database: Database): AttributeType {
  const item = itemTypeOf(written);
  if (item) return arrayOf(item, database);
  if (/^json\b/i.test(written) && database === 'sqlite') return { type: 'opaque', json: true };
  const type = typeOfSql(written, { database });
  // Sequelize parses the ranges that PostgreSQL has built in.
  if (type.comparedAs && /^\w+range\b/i.test(written)) return { ...type, shown: ANYTHING };
  return unpadded(type, /zerofill/i.test(written));
}
