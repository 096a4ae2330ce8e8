import type { Field } from '../../schema/model.js';
import { integerRange } from '../../schema/ranges.js';
import type { StoredType } from './table.js';

interface Modifiers {
  readonly precision?: number | null;
  readonly scale?: number;
  readonly unsigned?: boolean;
}

type SqlType = StoredType & Pick<Field, 'shown'>;
type TypeReader = (modifiers: Modifiers) => SqlType;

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
  [/^(smallint|int2|smallserial|year)$/, integer(16)],
  [/^mediumint$/, integer(24)],
  [/^(int|integer|int4|serial)$/, integer(32)],
  [/^(bigint|int8|bigserial|unsigned big int)$/, integer(64)],
  [/^(decimal|numeric|dec|fixed)$/, decimal],
  [/^money$/, () => ({ type: 'decimal', comparedAs: 'number', shown: { type: 'string' } })],
  [/^(real|float4)$/, () => ({ type: 'float', singlePrecision: true })],
  [/^(float|float8|double|double precision)$/, () => ({ type: 'float' })],
  [/^bool(ean)?$/, () => ({ type: 'boolean' })],
  [/^uuid$/, () => ({ type: 'uuid' })],
  [/^date$/, () => ({ type: 'date' })],
  [/^(datetime|timestamp)/, () => ({ type: 'datetime' })],
  [/^time( without time zone)?$/, () => ({ type: 'time' })],
  [/^(inet[46]?|cidr)$/, () => ({ type: 'inet' })],
  [/^macaddr8?$/, () => ({ type: 'macaddr', comparedAs: 'text' })],
  [/char|text$|^clob$|^string$/, () => ({ type: 'string' })],
  [
    /^(timetz|time with time zone|varbit|bit varying|ltree|tsvector|tsquery)$|range$/,
    () => ({ type: 'string', comparedAs: 'text' }),
  ],
  [/^(interval|bytea|cube|bit|(var)?binary|\w*blob)$/, () => ({ type: 'opaque', sortable: true })],
];

/** The neutral type of a SQL type, named without its length: `varchar`, not `varchar(20)`. */
export function typeOfSqlName(name: string, modifiers: Modifiers): SqlType {
  const reader = TYPE_NAMES.find(([pattern]) => pattern.test(name.toLowerCase()))?.[1];
  return reader?.(modifiers) ?? { type: 'opaque' };
}
