import { Column, is, sql as tag, type SQL } from 'drizzle-orm';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysqlInUtc } from '../../sql/dialects/mysql.js';
import { postgresInUtc } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import { bind, type Fragment } from '../../sql/fragment.js';
import type { Decode } from './schema/stored-types.js';
import { dialectNameOf, kindOf, type Member } from './schema/table-info.js';

/** What `drizzle()` gives, or a transaction of it. */
export interface Database {
  readonly select: (...fields: never[]) => unknown;
}

/** The parts of `db.dialect` that are used here. `casing` is 0.45's, and `codecs` 1.0's. */
export interface DrizzleDialect {
  readonly casing?: { readonly convert: (name: string) => string };
  readonly codecs?: {
    readonly codecs: object;
    apply(column: Column, step: 'normalize', cell: unknown): unknown;
  };
  escapeParam(index: number): string;
  sqlToQuery(sql: SQL): { sql: string; params: unknown[] };
}

// Drizzle takes a time with no zone to be in UTC, whatever the zone of the host or the session.
export const DIALECTS = { postgres: postgresInUtc, mysql: mysqlInUtc, sqlite };

/** No statement can hold a NUL, so it marks places in one. */
export const MARK = '\0';

export function drizzleDialectOf(db: Database): DrizzleDialect {
  const { dialect } = Object(db) as { dialect: DrizzleDialect };
  if (!dialectNameOf(dialect) || !/^(\$1|\?)$/.test(dialect.escapeParam(0)))
    throw new Error(`The Drizzle adapter does not support ${kindOf(dialect)}`);
  return dialect;
}

export const dialectOf = (own: DrizzleDialect): Dialect => DIALECTS[dialectNameOf(own)!];

export function columnName({ casing }: DrizzleDialect, member: Member): string {
  if (!is(member, Column)) return member.fieldAlias;
  return casing && member.keyAsName ? casing.convert(member.name) : member.name;
}

export function decoderOf({ codecs }: DrizzleDialect, member: Member): Decode {
  const decoder = is(member, Column)
    ? member
    : (member.sql as unknown as { decoder: Pick<Column, 'mapFromDriverValue'> }).decoder;
  const column = codecs && is(decoder, Column) ? decoder : undefined;
  return (cell) =>
    decoder.mapFromDriverValue(column ? codecs!.apply(column, 'normalize', cell) : cell);
}

/** The app's condition in brackets, with its values bound. `edit` is given each run of its text. */
export function fragmentOf(
  own: DrizzleDialect,
  condition: SQL,
  edit = (text: string): string => text,
): Fragment {
  const marking: DrizzleDialect = Object.assign(Object.create(own), {
    escapeParam: () => MARK,
    // 0.45's own cache of names fails on an alias of a view.
    casing: { getColumnCasing: (column: Column) => columnName(own, column) },
  });
  // The line break ends any comment.
  const { sql, params } = marking.sqlToQuery(tag`(${condition}\n)`);
  // The driver would put the next value there, inside a literal too.
  if (dialectOf(own).name === 'mysql' && sql.includes('?'))
    throw new Error('On MySQL, the text of a `where` must hold no "?"; pass that text as a value');
  return sql
    .split(MARK)
    .map((text, index) => (index === 0 ? edit(text) : [bind(params[index - 1]), edit(text)]));
}
