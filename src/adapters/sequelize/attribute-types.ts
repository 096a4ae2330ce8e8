import type { ModelAttributeColumnOptions } from 'sequelize';
import type { Field } from '../../schema/model.js';
import type { StoredType } from '../../sql/table.js';
import { typeOfSqlName } from '../../sql/type-names.js';

/** A `DataTypes` value. */
interface DataType {
  readonly key: string;
  readonly values?: readonly string[];
  /** The type of an array's items. */
  readonly type?: DataType;
  readonly options?: { precision?: number; scale?: number; unsigned?: boolean; binary?: boolean };
}

const SQL_NAMES: Readonly<Record<string, string>> = { DATE: 'datetime', DATEONLY: 'date' };

/** Undefined for an attribute that is not stored. */
export function typeOfAttribute(
  { type, values }: ModelAttributeColumnOptions,
  dialect: string,
): (StoredType & Pick<Field, 'array'>) | undefined {
  if (typeof type === 'string') return typeOfSqlText(type);
  const { key, type: item, options = {}, values: members = values } = type as unknown as DataType;
  if (key === 'VIRTUAL') return undefined;
  if (key === 'ENUM') return { type: 'enum', values: members, nativeEnum: dialect !== 'sqlite' };
  if (key === 'ARRAY') {
    const each = typeOfAttribute({ type: item } as never, dialect)!;
    return { ...each, json: false, array: each.type !== 'opaque' && !each.array };
  }
  if (key === 'JSON' || key === 'JSONB') return { type: 'opaque', json: true };
  const stored = typeOfSqlName(SQL_NAMES[key] ?? key, options);
  // FLOAT and REAL swap sizes between PostgreSQL and MySQL.
  return stored.type === 'float' && dialect === 'mysql'
    ? { ...stored, singlePrecision: key === 'FLOAT' }
    : stored;
}

function typeOfSqlText(text: string): StoredType {
  const [, name = '', precision, scale] =
    /^([a-z\d ]+?)\s*(?:\((\d+)(?:, ?(\d+))?\).*| unsigned)?$/i.exec(text) ?? [];
  const sizes = {
    precision: precision ? Number(precision) : undefined,
    scale: scale ? Number(scale) : undefined,
  };
  return typeOfSqlName(name, { ...sizes, unsigned: /unsigned/i.test(text) });
}
