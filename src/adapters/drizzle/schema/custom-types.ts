import { is, SQL, type Column } from 'drizzle-orm';
import { INCOMPARABLE, maskOfReader, probeConverter } from '../../../schema/converters/probe.js';
import type { StoredType } from '../../../sql/tables/table.js';
import { typeOfSql } from '../../../sql/tables/type-names.js';
import { asStored, TIME_AS_TEXT, withoutBigints, type Typed } from './stored-types.js';
import type { DialectName } from './table-info.js';

interface Custom {
  readonly config: { customTypeParams: Record<'toDriver' | 'fromDriver' | 'codec', unknown> };
}

/** Only the app knows what its converters give. Until it says, the column cannot be compared. */
export function customType(
  path: string,
  column: Column,
  dialect: DialectName,
  declared: Typed['exposed'] | undefined,
): Typed {
  const { toDriver, fromDriver, codec } = (column as unknown as Custom).config.customTypeParams;
  const converts = Boolean(toDriver ?? fromDriver ?? codec);
  const spelt = column.getSQLType();
  const own = typeOfSql(spelt, { database: dialect });
  if (!converts && !declared) return own.type === 'datetime' ? TIME_AS_TEXT : asStored(own);

  // On SQLite, the converters choose how a time is spelt.
  const isOwnSpelling = converts && dialect === 'sqlite' && /^date|^time/.test(own.type);
  const physical: StoredType = isOwnSpelling ? { type: 'string' } : own;
  const fromStored: Typed['fromStored'] = converts
    ? (cell, decode): unknown =>
        withoutBigints(decode(asDriverGives(cell, physical, spelt, dialect)))
    : undefined;
  const from = (cell: unknown): unknown =>
    column.mapFromDriverValue(asDriverGives(cell, physical, spelt, dialect));
  if (!declared || declared.type === 'opaque') {
    const mask = maskOfReader(from, physical, (value) => column.mapToDriverValue(value));
    return { stored: physical, exposed: { ...(declared ?? { type: 'opaque' }), mask }, fromStored };
  }

  const isUnknown = own.type === 'opaque' && !own.sortable;
  const isText = /^(string|enum|uuid)$/.test(declared.type);
  const staysAsItIs = declared.type === own.type || (isText && /^(string|enum)$/.test(own.type));
  if (declared.array || (isUnknown ? !isText : !converts && !staysAsItIs))
    throw new Error(`"${path}" is stored as ${spelt}, and cannot be compared as ${declared.type}`);
  const stored: StoredType = isUnknown ? { type: 'string', comparedAs: 'text' } : physical;
  if (!converts) return { stored, exposed: declared };

  let writesSql = false;
  const to = (value: unknown): unknown => {
    const given = declared.type === 'bigint' ? BigInt(value as string) : value;
    const written: unknown = column.mapToDriverValue(given);
    writesSql ||= is(written, SQL);
    if (stored.type === 'opaque' && !stored.isBits)
      return ArrayBuffer.isView(written) ? written : undefined;
    // For Drizzle, a time with no zone is in UTC.
    const mayLackZone = stored.type === 'datetime' && typeof written === 'string';
    return mayLackZone ? written.replace(/\d:\d\d:\d\d(\.\d+)?$/, '$&Z') : written;
  };
  const { conversion, ...facts } = probeConverter({ to, from }, declared, stored);
  // Only the database knows what a piece of SQL stores.
  const known = writesSql ? { ...conversion!, ...INCOMPARABLE } : conversion;
  return { stored, exposed: { ...declared, ...facts, conversion: known }, fromStored };
}

/** The compiler reads bigints and times in forms of its own, which `fromDriver` was not written for. */
function asDriverGives(
  cell: unknown,
  { type }: StoredType,
  spelt: string,
  dialect: DialectName,
): unknown {
  if (type === 'bigint' && dialect !== 'postgres' && Number.isSafeInteger(Number(cell)))
    return Number(cell);
  if (type !== 'datetime') return cell;
  const text = (cell as Date).toJSON()?.replace('T', ' ');
  return text?.replace(/(\.000)?Z$/, /tz|with time/i.test(spelt) ? '+00' : '');
}
