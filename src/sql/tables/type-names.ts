// The one reader of SQL type names, as an ORM or an app spells them.
import type { Field } from '../../schema/model.js';
import { integerRange, SAFE_INTEGER } from '../../schema/ranges.js';
import type { Dialect } from '../dialects/dialect.js';
import type { StoredType } from './table.js';

/** What an ORM may keep apart from the name. */
interface Modifiers {
  /** Unknown to a schema that is read before there is a connection. */
  readonly database?: Dialect['name'];
  readonly precision?: number | null;
  readonly scale?: number;
  readonly unsigned?: boolean;
}

export type SqlType = StoredType & Pick<Field, 'shown'>;
type TypeReader = (modifiers: Modifiers, spelt: string) => SqlType;

/** Every integer column of SQLite has 64 bits. */
const integer =
  (bits: number): TypeReader =>
  ({ unsigned, database }) =>
    bits <= 32 && database === 'sqlite'
      ? SAFE_INTEGER
      : { type: bits > 32 ? 'bigint' : 'int', ...integerRange(bits, unsigned) };

const decimal: TypeReader = ({ precision, scale }) => ({
  type: 'decimal',
  precision: precision ?? undefined,
  scale: scale ?? (precision ? 0 : undefined),
});

/** A lone precision counts bits. With none, a FLOAT has four bytes on MySQL and eight elsewhere. */
const float: TypeReader = ({ database, precision, scale }) => ({
  type: 'float',
  singlePrecision:
    database !== 'sqlite' && (precision && !scale ? precision <= 24 : database === 'mysql'),
});

const real: TypeReader = ({ database }) => ({
  type: 'float',
  singlePrecision: database !== 'mysql' && database !== 'sqlite',
});

const enumeration: TypeReader = (_, spelt) => {
  const members = Array.from(spelt.matchAll(/'((?:[^']|'')*)'/g), ([, one]) => one!);
  const values = [...new Set(members.map((one) => one.replaceAll("''", "'")))];
  return values.length > 0 ? { type: 'enum', values, nativeEnum: true } : { type: 'opaque' };
};

const TYPE_NAMES = Object.entries<TypeReader | SqlType>({
  tinyint: integer(8),
  'smallint|int2|smallserial': integer(16),
  year: { type: 'int', ...integerRange(16), isYear: true },
  mediumint: integer(24),
  'int|integer|int4|serial': integer(32),
  'bigint|int8|bigserial|unsigned big int': integer(64),
  'decimal|numeric|dec|fixed': decimal,
  money: { type: 'decimal', comparedAs: 'number', shown: { type: 'string' } },
  float,
  real,
  float4: { type: 'float', singlePrecision: true },
  'float8|double( precision)?': { type: 'float' },
  'bool(ean)?': { type: 'boolean' },
  enum: enumeration,
  uuid: { type: 'uuid' },
  date: { type: 'date' },
  'datetime(2|offset)?|timestamp(tz| with(out| local)? time zone)?': { type: 'datetime' },
  'time( without time zone)?': { type: 'time' },
  'inet[46]?|cidr': { type: 'inet' },
  'macaddr8?': { type: 'macaddr', comparedAs: 'text' },
  '(n|bp|national |native |varying )?(var)?char(acter|2)?( varying)?': { type: 'string' },
  '(n|ci|tiny|medium|long)?text|n?clob|string|catalogsinglechar': { type: 'string' },
  'timetz|time with time zone|varbit|bit varying|ltree|tsvector|tsquery': {
    type: 'string',
    comparedAs: 'text',
  },
  '(int[48]|num|ts|tstz|date)(multi)?range': { type: 'string', comparedAs: 'text' },
  bit: { type: 'opaque', sortable: true, isBits: true },
  'interval( [a-z ]+)?|bytea|cube|(var)?binary|(tiny|medium|long)?blob': {
    type: 'opaque',
    sortable: true,
  },
}).map(([names, type]) => [new RegExp(`^(${names})$`), type] as const);

const ARGUMENTS = /\s*\((?:[^')]|'[^']*')*\)/g;
const AFTER_THE_TYPE =
  / (unsigned|signed|zerofill|not|null|default|collate|character set|charset|binary|primary|unique|check|references|generated|as|on|auto_increment)\b.*/s;

/** `varchar(20)` for `varchar(20)[]`, and undefined for a type that is no array. */
export const itemTypeOf = (spelt: string): string | undefined =>
  /^([^']*?)\s*\[\d*\]( [^']*)?$/.exec(spelt)?.[1];

/**
 * The neutral type of a SQL type, such as `int` or `DECIMAL(10, 2) UNSIGNED NOT NULL`. An array is
 * opaque, and so is a type of the app's own, even if its name holds a known one, as `charge_state` does.
 */
export function typeOfSql(spelt: string, given: Modifiers = {}): SqlType {
  const bare = spelt.toLowerCase().replace(ARGUMENTS, '');
  const name = bare.replace(AFTER_THE_TYPE, '').trim();
  const [, precision, scale] = /^[\w ]+\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(spelt) ?? [];
  const type = TYPE_NAMES.find(([names]) => names.test(name))?.[1] ?? { type: 'opaque' };
  if (typeof type !== 'function') return { ...type };
  const modifiers = {
    database: given.database,
    precision: precision ? Number(precision) : given.precision,
    scale: scale ? Number(scale) : given.scale,
    unsigned: given.unsigned || / (unsigned|zerofill)\b/.test(bare),
  };
  return type(modifiers, spelt);
}
