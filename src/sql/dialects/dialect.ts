import type { CalendarUnit } from '../../ast/aggregates.js';
import type { Pattern } from '../../ast/like-pattern.js';
import type { Comparison } from '../../plan/plan.js';
import type { FieldType } from '../../schema/model.js';
import type { ZoneShifts } from '../../values/zone-shifts.js';
import type { Fragment, Placeholders } from '../fragment.js';
import type { StoredType } from '../tables/table.js';
import type { JsonKeys } from './json/json-keys.js';
import type { ShownForms } from './shown-forms.js';

export const SIGNS: Record<Comparison, string> = {
  eq: '=',
  ne: '<>',
  gt: '>',
  gte: '>=',
  lt: '<',
  lte: '<=',
};

/** Compares with the instant `micros` after `value`. */
export type TimeComparer = (
  column: Fragment,
  comparison: Comparison,
  value: Date,
  micros?: number,
) => Fragment;

export interface Calendar {
  /** Where a stored date may be on no calendar, as 0000-00-00 is. It is then in no bucket. */
  readonly isRealDate?: (value: Fragment) => Fragment;
  /** The day that a time falls on. `stored` shifts a column with no zone, and `utc` one that has. */
  readonly dayOf: (time: Fragment, stored: ZoneShifts, utc: ZoneShifts) => Fragment;
  /** The whole seconds from 1970 to a time, as an integer. `toUtc` shifts a column with no zone. */
  readonly secondsOf?: (time: Fragment, toUtc: ZoneShifts) => Fragment;
  readonly startOf: Record<Exclude<CalendarUnit, 'day'>, (day: Fragment) => Fragment>;
  /** Ends the SELECT that computes buckets, to keep the planner from merging it into the one that groups. */
  readonly fence?: string;
}

/** How the items of an array become rows. */
export interface ArrayItems {
  /** What stands in a FROM for them. It may refer to the tables before it. */
  readonly table: (list: Fragment, alias: string) => Fragment;
  readonly value: (alias: string, type: StoredType) => Fragment;
  /** The array that a text with commas stands for. The empty text has no item. */
  readonly splitAtCommas: (text: Fragment) => Fragment;
}

export type DialectName = 'postgres' | 'mysql' | 'sqlite' | 'mssql';

/** All that differs between databases. */
export interface Dialect {
  /** For messages, and for an adapter that must know its driver. `sql/` goes by the members below. */
  readonly name: DialectName;
  readonly quote: (identifier: string) => string;
  readonly placeholders: Placeholders;
  readonly mostParameters: number;
  readonly window: (limit: number, offset: number) => Fragment;
  readonly nullsAreSmallest: boolean;
  readonly hasNullsOrder: boolean;
  /** Matches each literal, quoted name, comment and possible placeholder in a query builder's SQL. */
  readonly tokens?: RegExp;

  /** A parameter takes the type of the column that it is compared with. */
  readonly typesParametersByColumn?: boolean;
  /** A UUID may be stored as text, and in upper case. */
  readonly keepsUuidsAsText?: boolean;
  /** A time is stored as text, so one time has several spellings. */
  readonly keepsTimesAsText?: boolean;
  /** An enum type sorts in its own order, but `<` and `>` compare its text. */
  readonly comparesEnumsAsText?: boolean;
  /** ORDER BY sees only the start of a long text, unless `withSetting` asks for more. */
  readonly sortsByStartOfText?: boolean;
  /** The select list is worked out for every row that is sorted, and not just for the page. */
  readonly convertsBeforeSorting?: boolean;
  /** A TIMESTAMP is read in the session's zone, unless `withSetting` gives another. */
  readonly readsTimesInSessionZone?: boolean;

  /** How a value is written, for the types that cannot simply be bound. */
  readonly operands: Partial<Record<FieldType, (value: never, type: StoredType) => Fragment>>;
  /** How a stored time that was read as text is written, if it cannot simply be bound. */
  readonly timeAsRead?: (text: string) => Fragment;
  /** A value that equals nothing stored, and that the database would refuse. */
  readonly lacks?: (value: unknown, type: StoredType) => boolean;
  /** Compares with a value that cannot be an operand. Undefined for any other. */
  readonly compareOdd?: (
    column: Fragment,
    comparison: Comparison,
    value: unknown,
    type: StoredType,
  ) => Fragment | undefined;
  /** The types that a driver could round or shift, and so are read as text. */
  readonly readAsText: readonly FieldType[];
  readonly asText: (column: Fragment) => Fragment;
  /** What is selected for a value or a position, where a library's own reading would change it. */
  readonly selected?: (value: Fragment, type: StoredType) => Fragment;
  /** How a float is read so that no digit is lost. */
  readonly wholeFloat?: (column: Fragment) => Fragment;
  /** The same for an `int` column, which may hold more than a number does. */
  readonly wholeInteger?: (column: Fragment) => Fragment;
  /** By type: the number that a native expression shows, where it is compared with hidden digits. */
  readonly rounded?: Partial<Record<FieldType, (value: Fragment) => Fragment>>;

  readonly matches: (column: Fragment, pattern: Pattern, ignoreCase: boolean) => Fragment;
  /** The same, less what `matches` adds so that an index can serve it. */
  readonly matchesUnindexed?: Dialect['matches'];
  /** A cheap test that holds at least for the rows that match one of `patterns`, in any case. */
  readonly mayMatchAny?: (column: Fragment, patterns: readonly Pattern[]) => Fragment;
  /** The casts that a type's `comparedAs` asks for. */
  readonly casts?: Record<NonNullable<StoredType['comparedAs']>, (column: Fragment) => Fragment>;
  /** How a text column is compared with `values` for equality or order. */
  readonly comparableText?: (column: Fragment, values: readonly unknown[]) => Fragment;

  /** For a test that must agree with JavaScript about the value that a row shows. */
  readonly shown?: ShownForms;
  /** How a column that is declared as required is tested for null. */
  readonly requiredIsNull?: (column: Fragment) => Fragment;
  /** How a text column is sorted. */
  readonly sortedText?: (column: Fragment) => Fragment;
  /** How an enum type is tested for equality. */
  readonly comparableEnum?: (column: Fragment) => Fragment;
  /** How a `time` column is compared and sorted. */
  readonly comparableTime?: (column: Fragment) => Fragment;
  /** By stored type: how a column is compared with another, where one value has several forms. */
  readonly comparableFields?: Partial<Record<FieldType, (column: Fragment) => Fragment>>;
  /** Compares two times. `zone` is that of a column which has none. */
  readonly compareTimeFields?: (
    left: Fragment,
    sign: string,
    right: Fragment,
    zone: string,
  ) => Fragment;
  /** The zone of the Dates that `compareTime` binds. Default: `local`. */
  readonly zoneOfTimes?: string;
  /** Binds a Date, so that the driver decides the zone of a column that has none. */
  readonly compareTime?: TimeComparer;
  /** Binds text, and takes a column with no zone to be in UTC. Without `compareTime`, all do. */
  readonly compareUtc: TimeComparer;
  readonly utc: (value: Date, micros?: number) => Fragment;
  /** The time that many seconds after 1970 began, in UTC and to the second at best. */
  readonly timeAtEpoch: (seconds: Fragment) => Fragment;
  readonly calendar: Calendar;

  /** By stored type: how values are added up, where a plain `SUM` would round or overflow. */
  readonly sums: Partial<Record<FieldType, (value: Fragment, type: StoredType) => Fragment>>;
  readonly asDouble: (number: Fragment) => Fragment;

  readonly json: JsonKeys;
  /** Where the database has no arrays, they are JSON. */
  readonly arrays: {
    readonly length: (column: Fragment) => Fragment;
    readonly hold: (column: Fragment, needs: 'any' | 'all', values: readonly unknown[]) => Fragment;
    /** Whether some item that is text `fits`. */
    readonly someText?: (
      column: Fragment,
      alias: string,
      fits: (item: Fragment) => Fragment,
    ) => Fragment;
    /** How an array type is read, whose items may be of a type that the driver does not know. */
    readonly asJson?: (column: Fragment, itemsAsText: boolean) => Fragment;
  };

  /** A condition that works `values` out once for each row, however often `test` names them. Undefined if it cannot. */
  readonly naming?: (
    values: readonly Fragment[],
    alias: string,
    test: (names: readonly string[]) => Fragment,
  ) => Fragment | undefined;

  readonly items?: ArrayItems;

  /** Follows the SELECT of an IN that is read anew for each row, and gives few values each time. */
  readonly fewValuesHint?: string;
  /** An aggregate function takes no subquery. */
  readonly aggregatesPlainValues?: boolean;
  readonly runsOneAtATime?: boolean;
  /** `EXPLAIN` tells how many rows the planner expects. */
  readonly hasEstimates?: boolean;
  /** The server can be asked which transaction a connection is in. */
  readonly tellsTransaction?: boolean;
  /**
   * How a SELECT is made to end with an error after `ms`: by its own text, or by PostgreSQL's
   * setting. A database that tests use in place of a server ignores a timeout. Any other refuses it.
   */
  readonly timeout?: ((select: string, ms: number) => string) | 'setting' | 'ignored';
  /** Makes a SELECT run with a session variable set for it alone. `value` is trusted SQL. */
  readonly withSetting?: (select: string, name: string, value: string) => string;
  /** What to change before trying again after `error`, if anything would help. */
  readonly afterError?: (error: unknown) => Partial<Dialect> | undefined;
}

/** The same dialect, with every time sent and read as text in UTC, whatever the driver's zone. */
export function inUtc(dialect: Dialect): Dialect {
  return { ...dialect, compareTime: undefined };
}
