import type { FilterValue } from '../../ast/nodes.js';
import { OPERATORS } from '../../ast/operators.js';
import { LateProblem } from '../../back-end/refusals.js';
import { expectFunction, expectKeys, expectOneOf } from '../../errors/expect.js';
import { present } from '../../rows/present.js';
import type { RowValues } from '../../schema/define-schema.js';
import type { Field, FieldType, Use, ValueType } from '../../schema/model.js';
import { toInet } from '../../values/addresses.js';
import { toDate, toTime } from '../../values/dates.js';
import { toUuid } from '../../values/keywords.js';
import { toBigint, toDecimal } from '../../values/numbers.js';
import type { Column } from './table.js';

const isText = (value: unknown): value is string =>
  typeof value === 'string' && !value.includes('\0');

const spells =
  (parse: (text: string) => unknown) =>
  (value: unknown): boolean =>
    isText(value) && parse(value) !== undefined;

/** For each type that a mapper may store, whether the database can compare such a column with a value. */
const FITS = {
  string: isText,
  int: Number.isFinite,
  float: Number.isFinite,
  bigint: spells(toBigint),
  decimal: spells(toDecimal),
  boolean: (value: unknown): boolean => typeof value === 'boolean',
  uuid: spells(toUuid),
  date: spells(toDate),
  datetime: (value: unknown): boolean => {
    const year = Object(value).getUTCFullYear?.();
    return year >= 1 && year <= 9999;
  },
  time: spells(toTime),
  inet: spells(toInet),
  opaque: (): boolean => false,
};

type Storable = keyof typeof FITS;

/** Converts between a column's values and those of a field of the type `T`. Null reaches neither function. */
export type ValueMapper<T extends FieldType> = {
  [S in Storable]: Pick<ValueType, 'min' | 'max' | 'scale'> & {
    /** The column's type. `min`, `max` and `scale` are about it too. */
    readonly stored: S;
    /** Gives what rows hold. */
    readonly from: (stored: RowValues[S]) => unknown;
  } & (T extends 'opaque'
      ? { readonly to?: undefined }
      : {
          /** Gives what a filter's value is compared as. If it throws, that is the client's error. */
          readonly to: (value: RowValues[T]) => RowValues[S];
        });
}[Storable];

export interface AnyMapper extends Pick<ValueType, 'min' | 'max' | 'scale'> {
  readonly stored: Storable;
  readonly from: (stored: never) => unknown;
  readonly to?: (value: never) => unknown;
}

export function expectMapper(mapper: AnyMapper, type: FieldType): void {
  expectKeys(mapper, ['stored', 'from', 'to', 'min', 'max', 'scale']);
  expectOneOf(mapper.stored, Object.keys(FITS));
  expectFunction(mapper.from, 'from');
  if (type === 'opaque') return;
  expectFunction(mapper.to, 'to');
  if (mapper.stored === 'opaque') throw new Error('only an opaque field can be stored as opaque');
}

export function mappedBy(
  { stored: type, from, to, ...bounds }: AnyMapper,
  { name, json }: { readonly name: string; readonly json?: boolean },
): Pick<Column, 'stored' | 'toStored' | 'fromStored'> {
  const stored = { ...bounds, type, json, name, nullable: true };
  const attempt = (value: FilterValue): unknown => {
    try {
      return to!((typeof value === 'bigint' ? String(value) : value) as never);
    } catch {
      return undefined;
    }
  };
  return {
    stored,
    fromStored: (cell) => (cell === null ? null : from(present(cell, stored) as never)),
    toStored(value): unknown {
      const result = attempt(value);
      if (FITS[type](result)) return result;
      throw new LateProblem('filter', 'value_refused', {
        reason: `has a value that "${name}" cannot hold`,
      });
    },
  };
}

/** A pattern is no value, so it cannot go through a mapper. */
export function mapperLimitation(use: Use): string | undefined {
  const isMapped = (use.field as Field & { mapper?: AnyMapper }).mapper !== undefined;
  const family = isMapped && use.kind === 'filter' && OPERATORS[use.operator].family;
  if (family === 'text' || family === 'pattern')
    return 'it has a mapper, so the stored text is not the text that rows show';
}
