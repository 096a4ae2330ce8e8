import { is, SQL, type Column } from 'drizzle-orm';
import type { FilterValue } from '../../../ast/nodes.js';
import { beyondBackEnd, LateProblem } from '../../../back-end/refusals.js';
import type { FieldType, Use } from '../../../schema/model.js';
import { maskOfConverters } from '../../../schema/probes/converters.js';
import { isConverted } from '../../../sql/tables/conversions.js';
import type { StoredType } from '../../../sql/tables/table.js';
import { toUuid } from '../../../values/keywords.js';
import { toFloat } from '../../../values/numbers.js';
import { asStored, TIME_AS_TEXT, typeOfSql, withoutBigints, type Typed } from './stored-types.js';
import type { DialectName } from './table-info.js';

interface Custom {
  readonly config: { customTypeParams: Record<'toDriver' | 'fromDriver' | 'codec', unknown> };
}

const isNumeric = (type: FieldType): boolean => /^(int|float|bigint|decimal)$/.test(type);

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
  const own = typeOfSql(spelt, dialect);
  if (!converts && !declared) return own.type === 'datetime' ? TIME_AS_TEXT : asStored(own);

  // On SQLite, the converters choose how a time is spelt.
  const isOwnSpelling = converts && dialect === 'sqlite' && /^date|^time/.test(own.type);
  const physical: StoredType = isOwnSpelling ? { type: 'string' } : own;
  const fromStored: Typed['fromStored'] = converts
    ? (cell, decode): unknown =>
        withoutBigints(decode(asDriverGives(cell, physical, spelt, dialect)))
    : undefined;
  const mask = maskOfConverters(
    declared?.type ?? physical.type,
    (value) => column.mapToDriverValue(value),
    (cell) => column.mapFromDriverValue(cell),
  );
  if (!declared || declared.type === 'opaque')
    return { stored: physical, exposed: { ...(declared ?? { type: 'opaque' }), mask }, fromStored };

  const isUnknown = own.type === 'opaque' && !own.sortable;
  const isText = /^(string|enum|uuid)$/.test(declared.type);
  const staysAsItIs = declared.type === own.type || (isText && own.type === 'string');
  if (declared.array || (isUnknown ? !isText : !converts && !staysAsItIs))
    throw new Error(`"${path}" is stored as ${spelt}, and cannot be compared as ${declared.type}`);
  const stored: StoredType = isUnknown ? { type: 'string', comparedAs: 'text' } : physical;
  if (!converts) return { stored, exposed: declared };

  const toStored = (value: FilterValue): unknown =>
    // A value that an enum does not declare can only have come from the database.
    declared.values?.includes(value as string) === false
      ? value
      : storedValue(path, column, declared.type, stored, value);
  const isScrambled =
    declared.type === 'string'
      ? stored.type !== 'string' || !keepsText(column)
      : isNumeric(declared.type) && !isNumeric(stored.type);
  const exposed = {
    ...declared,
    isScrambled,
    mask,
    isConverted: isConverted({ type: declared.type, stored, toStored }),
  };
  return { stored, exposed, toStored, fromStored };
}

/** The compiler reads these in forms of its own, which `fromDriver` was not written for. */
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

function keepsText(column: Column): boolean {
  try {
    return /^sample text$/i.test(column.mapToDriverValue('Sample text') as string);
  } catch {
    return false;
  }
}

function asInstant(value: unknown): Date | undefined {
  const text = typeof value === 'string' ? value.replace(/\d:\d\d:\d\d(\.\d+)?$/, '$&Z') : value;
  const instant = new Date(text as string);
  return /^\d{4}-/.test(instant.toJSON() ?? '') ? instant : undefined;
}

const asNumber = (value: unknown): unknown => {
  if (toFloat(String(value)) === undefined) return undefined;
  return typeof value === 'bigint' ? String(value) : value;
};

const asScalar = (value: unknown): unknown =>
  typeof value === 'object' ? undefined : withoutBigints(value);

/** Each gives the value in the form that the compiler binds, or undefined if the column cannot hold it. */
const FITTED: Partial<Record<FieldType, (value: unknown) => unknown>> = {
  int: asNumber,
  float: asNumber,
  bigint: asNumber,
  decimal: asNumber,
  string: asScalar,
  boolean: (value) => (/^(true|false|0|1)$/.test(String(value)) ? value : undefined),
  uuid: (value) => toUuid(String(value)),
  datetime: asInstant,
  date: (value) => asInstant(value)?.toJSON().slice(0, 10),
  time: (value) => /^([01]\d|2[0-3])(:[0-5]\d){1,2}(\.\d+)?$/.exec(String(value))?.[0],
  opaque: (value) => (ArrayBuffer.isView(value) ? value : undefined),
};

/** A value that `toDriver` fails on, or turns into nonsense, is the client's error. */
function storedValue(
  path: string,
  column: Column,
  type: FieldType,
  stored: StoredType,
  value: FilterValue,
): unknown {
  const field = path.slice(path.lastIndexOf('.') + 1);
  let written: unknown;
  try {
    written = column.mapToDriverValue(type === 'bigint' ? BigInt(value as string) : value);
  } catch {
    written = undefined;
  }
  if (is(written, SQL))
    throw beyondBackEnd('filter', `the type of "${field}" writes its values as SQL`);
  const fit = FITTED[stored.type] ?? (type === stored.type ? asScalar : undefined);
  const fitted = written === undefined || written === null ? undefined : fit?.(written);
  if (fitted !== undefined) return fitted;
  throw new LateProblem('filter', 'value_refused', {
    reason: `has a value that "${field}" cannot hold`,
  });
}

export function limitationOf(use: Use): string | undefined {
  const needsMore = use.kind === 'filter' && !/^(eq|ne|in|notIn|isNull|has.*)$/.test(use.operator);
  return needsMore && (use.field as Typed['exposed']).isScrambled
    ? 'its custom type stores another value than rows show, so it can only be tested for equality'
    : undefined;
}
