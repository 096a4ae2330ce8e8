import type { Pattern, PatternSyntax } from '../../ast/like-pattern.js';
import { respelled } from '../../plan/text/spellings.js';
import type { ZoneShifts } from '../../values/zone-shifts.js';
import { bind, chained, joined, sql, type Fragment } from '../fragment.js';
import type { StoredType } from '../tables/table.js';
import { SIGNS, type Dialect, type TimeComparer } from './dialect.js';

export const doubleQuoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** A column of booleans may hold any number, and a seek passes that as it is. */
export const asBit = (value: unknown): Fragment =>
  bind(typeof value === 'boolean' ? Number(value) : value);

export function limitAndOffset(limit: number, offset: number): Fragment {
  return offset > 0 ? `LIMIT ${limit} OFFSET ${offset}` : `LIMIT ${limit}`;
}

/** `!` is the escape, since the meaning of a backslash depends on the server's settings. */
export const LIKE: PatternSyntax = {
  anyRun: '%',
  anyCharacter: '_',
  text: (text) => text.replace(/[!%_]/g, '!$&'),
};

export const hasText = (pattern: Pattern, wanted: RegExp): boolean =>
  pattern.some((part) => part.kind === 'text' && wanted.test(part.text));

/** UPPER makes an `I` of `ı`, so a noncharacter stands in for it. It may leave `ß` and `ς` alone. */
const CASE_SWAPS = [
  { concerns: /[iIı]/, from: 'ı', to: '\ufdd0' },
  { concerns: /[ßẞ]/, from: 'ẞ', to: 'ß' },
  { concerns: /[σςΣ]/, from: 'ς', to: 'σ' },
];

/** A column and a LIKE pattern in upper case, where they agree as `caseForms` has it. */
export function inUpperCase(
  column: Fragment,
  pattern: Pattern,
  operand: (pattern: Pattern) => Fragment,
  replaced: (text: Fragment, from: string, to: string) => Fragment,
): [subject: Fragment, operand: Fragment] {
  const swaps = CASE_SWAPS.filter(({ concerns }) => hasText(pattern, concerns));
  const subject = swaps.reduce((text, { from, to }) => replaced(text, from, to), column);
  const [swapped] = respelled(pattern, [
    (own): string => swaps.reduce((text, { from, to }) => text.replaceAll(from, to), own),
  ]);
  return [sql`UPPER(${subject})`, sql`UPPER(${operand(swapped!)})`];
}

/** `2024-03-31 14:30:00.000000`, in UTC. */
export function utcText(value: Date, micros = 0): string {
  return value.toISOString().replace('T', ' ').slice(0, -1) + String(micros).padStart(3, '0');
}

export function utcComparer(utc: Dialect['utc']): TimeComparer {
  return (column, comparison, value, micros) =>
    sql`${column} ${SIGNS[comparison]} ${utc(value, micros)}`;
}

/**
 * Drivers bind a Date in the column's own terms, but only to the millisecond. So the microseconds
 * are taken off the column, and the millisecond round it gives an index something to seek.
 */
export function driverComparer(
  operand: (value: Date) => Fragment,
  earlierBy: (column: Fragment, micros: string) => Fragment,
): TimeComparer {
  return (column, comparison, value, micros) => {
    if (!micros) return sql`${column} ${SIGNS[comparison]} ${operand(value)}`;
    const parts = [
      sql`${earlierBy(column, String(micros))} ${SIGNS[comparison]} ${operand(value)}`,
    ];
    if (/^(eq|gt)/.test(comparison)) parts.push(sql`${column} > ${operand(value)}`);
    if (/^(eq|lt)/.test(comparison)) {
      parts.push(sql`${column} <= ${operand(new Date(value.getTime() + 1))}`);
    }
    return chained(parts, 'AND');
  };
}

/** For a database that turns a JSON array into rows with a column `value`. */
export function arraysAsRows(
  rowsOf: string,
  item: (value: unknown) => Fragment = asBit,
): Dialect['arrays'] {
  return {
    length: (column) => sql`(SELECT COUNT(*) FROM ${rowsOf}(${column}))`,
    hold(column, needs, values) {
      const list = joined(values.map(item), ', ');
      const found = sql`(SELECT COUNT(DISTINCT value) FROM ${rowsOf}(${column}) WHERE value IN (${list}))`;
      return sql`${found} >= ${String(needs === 'all' ? values.length : 1)}`;
    },
  };
}

/** The offset keeps the planner from putting each value back in the places of its name. */
export const namingInSubquery: Dialect['naming'] = (values, alias, test) => {
  const columns = values.map((value, at) => sql`${value} AS v${String(at)}`);
  const names = values.map((_, at) => `${alias}.v${at}`);
  return sql`EXISTS (SELECT 1 FROM (SELECT ${joined(columns, ', ')} LIMIT 1 OFFSET 0) ${alias} WHERE ${test(names)})`;
};

/** A column of four bytes holds the nearest such value, so that is what it is compared with. */
export const asFloat = (value: number, { singlePrecision }: StoredType): Fragment =>
  bind(singlePrecision && Number.isFinite(Math.fround(value)) ? Math.fround(value) : value);

export const castTo =
  (type: string) =>
  (value: Fragment): Fragment =>
    sql`CAST(${value} AS ${type})`;

export const sumAs =
  (type: string) =>
  (value: Fragment): Fragment =>
    sql`SUM(${castTo(type)(value)})`;

export const shiftsNothing = ({ shifts }: ZoneShifts): boolean => shifts.join() === '0';
export const seconds = (ms: number): string => String(ms / 1000);
export const isoText = (wallTime: number): string => new Date(wallTime).toISOString().slice(0, 19);

const BRANCHES = 8;

/** Finds the shift for `time` in a few comparisons. SQL Server nests CASE only ten deep. */
export function shiftAt(
  time: Fragment,
  thresholds: readonly string[],
  shifts: readonly string[],
): Fragment {
  if (thresholds.length === 0) return shifts[0]!;
  const size = Math.ceil(shifts.length / BRANCHES);
  const branches: Fragment[] = [];
  for (let start = 0; start < shifts.length; start += size) {
    const last = Math.min(start + size, shifts.length) - 1;
    const inner = shiftAt(time, thresholds.slice(start, last), shifts.slice(start, last + 1));
    const bound = thresholds[last];
    branches.push(bound ? sql` WHEN ${time} < '${bound}' THEN ${inner}` : sql` ELSE ${inner}`);
  }
  return sql`CASE${branches} END`;
}

export const quotedBy = (mark: string): string => `${mark}(?:[^${mark}]|${mark}${mark})*${mark}`;
export const escapedIn = (mark: string): string =>
  String.raw`${mark}(?:[^${mark}\\]|\\.|${mark}${mark})*${mark}`;
export const BLOCK_COMMENT = String.raw`/\*.*?\*/`;
export const LINE_COMMENT = String.raw`--[^\n]*`;

export const anyOf = (...tokens: string[]): RegExp => new RegExp(tokens.join('|'), 'gs');

/** MySQL's `utf8mb4_bin` ignores spaces at the end. Each server reads one comment, and the last COLLATE wins. */
export const NO_PAD = ' /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */';
