import type { ValueType } from '../schema/model.js';
import { integerRange } from '../schema/ranges.js';

interface Modifiers {
  readonly precision?: number | null;
  readonly scale?: number;
  readonly unsigned?: boolean;
}

type TypeReader = (modifiers: Modifiers) => ValueType;

const integer =
  (bits: number): TypeReader =>
  ({ unsigned }) => ({ type: bits > 32 ? 'bigint' : 'int', ...integerRange(bits, unsigned) });

const decimal: TypeReader = ({ precision, scale }) => ({
  type: 'decimal',
  precision: precision ?? undefined,
  scale: scale ?? (precision ? 0 : undefined),
});

const TYPE_NAMES: readonly (readonly [RegExp, TypeReader])[] = [
  [/^tinyint$/, integer(8)],
  [/^(smallint|int2|year)$/, integer(16)],
  [/^mediumint$/, integer(24)],
  [/^(int|integer|int4)$/, integer(32)],
  [/^(bigint|int8|unsigned big int)$/, integer(64)],
  [/^(decimal|numeric|dec|fixed)$/, decimal],
  [/^(real|float4)$/, () => ({ type: 'float', singlePrecision: true })],
  [/^(float|float8|double|double precision)$/, () => ({ type: 'float' })],
  [/^bool(ean)?$/, () => ({ type: 'boolean' })],
  [/^uuid$/, () => ({ type: 'uuid' })],
  [/^date$/, () => ({ type: 'date' })],
  [/^(datetime|timestamp)/, () => ({ type: 'datetime' })],
  [/char|text$|^clob$|^string$/, () => ({ type: 'string' })],
];

/** The neutral type of a SQL type, named without its length: `varchar`, not `varchar(20)`. */
export function typeOfSqlName(name: string, modifiers: Modifiers): ValueType {
  const reader = TYPE_NAMES.find(([pattern]) => pattern.test(name.toLowerCase()))?.[1];
  return reader?.(modifiers) ?? { type: 'opaque' };
}
