import { expectFunction, expectKeys, expectOneOf } from '../../errors/expect.js';
import { present } from '../../rows/present.js';
import { maskOfReader, probeConverter, type Converted } from '../../schema/converters/probe.js';
import type { RowValues } from '../../schema/defined-row.js';
import type { FieldType, ValueType } from '../../schema/model.js';
import type { Column } from './table.js';

const STORABLE = [
  ...(['string', 'int', 'float', 'bigint', 'decimal', 'boolean'] as const),
  ...(['uuid', 'date', 'datetime', 'time', 'inet', 'opaque'] as const),
];

type Storable = (typeof STORABLE)[number];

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
  expectOneOf(mapper.stored, STORABLE);
  expectFunction(mapper.from, 'from');
  if (type === 'opaque') return;
  expectFunction(mapper.to, 'to');
  if (mapper.stored === 'opaque') throw new Error('only an opaque field can be stored as opaque');
}

export function probeMapper(
  { stored: type, from, to, scale }: AnyMapper,
  field: ValueType,
): Converted {
  const stored = { type, scale };
  return to ? probeConverter({ to, from }, field, stored) : { mask: maskOfReader(from, stored) };
}

export function mappedBy(
  { stored: type, from, min, max, scale }: AnyMapper,
  { name, json }: { readonly name: string; readonly json?: boolean },
): Pick<Column, 'stored' | 'fromStored'> {
  const stored = { min, max, scale, type, json, name, nullable: true };
  return {
    stored,
    fromStored: (cell) => (cell === null ? null : from(present(cell, stored) as never)),
  };
}
