import { buildQuery, type QueryBuilder } from '../client/index.js';
import {
  allOf,
  anyOf,
  applied,
  entryOf,
  isBlankText,
  isMissing,
  isNull,
  not,
  searchFor,
  unsupported,
  where,
  type MaybeCondition,
} from './conditions.js';

/** The parts of a table's state that decide its rows. */
export interface TanStackState {
  readonly columnFilters?: readonly { readonly id: string; readonly value: unknown }[];
  readonly sorting?: readonly { readonly id: string; readonly desc: boolean }[];
  readonly globalFilter?: unknown;
  readonly pagination?: { readonly pageIndex: number; readonly pageSize: number };
}

export interface TanStackColumn {
  readonly id?: string;
  readonly accessorKey?: PropertyKey;
  readonly header?: unknown;
  readonly filterFn?: unknown;
  readonly columns?: readonly TanStackColumn[];
}

type Reader = (field: string, value: unknown) => MaybeCondition;

const is =
  (operator: string): Reader =>
  (field, value) =>
    where(field, operator, value);

const text =
  (operator: string): Reader =>
  (field, value) =>
    where(field, operator, String(value));

const list =
  (operator: string): Reader =>
  (field, value) => {
    const items = [value].flat();
    return items.length > 0 ? where(field, operator, items) : undefined;
  };

const UPWARD = /^gte?$/;

/** TanStack's comparisons take a null cell for 0. */
const compare =
  (operator: string): Reader =>
  (field, value) => {
    if (isMissing(value)) return undefined;
    const includesNull = UPWARD.test(operator) === Number(value) < 0;
    return anyOf([where(field, operator, value), includesNull ? isNull(field) : undefined]);
  };

function endsOf(field: string, value: unknown): unknown[] {
  if (!Array.isArray(value)) throw unsupported(`the range ${String(value)}`, field);
  return value.slice(0, 2);
}

/** With reversed ends, only the first counts. */
const between =
  (above: string, below: string): Reader =>
  (field, value) => {
    const [min, max] = endsOf(field, value);
    const isReversed = !isMissing(min) && Number(min) > Number(max);
    return allOf([compare(above)(field, min), isReversed ? undefined : compare(below)(field, max)]);
  };

/** An end that cannot be read is open, and reversed ends are swapped. */
const range =
  (rank: (end: unknown) => number, write: (end: unknown) => unknown): Reader =>
  (field, value) => {
    const sent = endsOf(field, value);
    if (sent.every(isMissing)) return undefined;
    const ends = [sent[0], sent[1]].map((end) =>
      isMissing(end) || !Number.isFinite(rank(end)) ? null : end,
    );
    if (ends.every(isMissing)) return isNull(field, false);
    if (!ends.includes(null) && rank(ends[0]) > rank(ends[1])) ends.reverse();
    return where(
      field,
      'between',
      ends.map((end) => (end === null ? end : write(end))),
    );
  };

const toNumber = (end: unknown): number => parseFloat(String(end));
const toDate = (end: unknown): Date => new Date(end as string);
const isDay = (end: unknown): boolean => /^\d{4}-\d\d-\d\d$/.test(String(end));

/** The value is only a switch. */
const whenOn =
  (read: (field: string) => MaybeCondition): Reader =>
  (field, value) =>
    value === false ? undefined : read(field);

const FILTER_FNS: Readonly<Record<string, Reader>> = {
  includesString: text('icontains'),
  includesStringSensitive: text('contains'),
  equalsString: text('ieq'),
  equalsStringSensitive: text('eq'),
  startsWith: text('istartsWith'),
  endsWith: text('iendsWith'),
  equals: is('eq'),
  weakEquals: is('eq'),
  empty: whenOn(isBlankText),
  notEmpty: whenOn((field) => not(isBlankText(field))),
  greaterThan: compare('gt'),
  greaterThanOrEqualTo: compare('gte'),
  lessThan: compare('lt'),
  lessThanOrEqualTo: compare('lte'),
  between: between('gt', 'lt'),
  betweenInclusive: between('gte', 'lte'),
  inNumberRange: range(toNumber, toNumber),
  inDateRange: range(
    (end) => toDate(end).getTime(),
    (end) => (isDay(end) ? end : toDate(end)),
  ),
  arrHas: list('in'),
  arrIncludes: list('hasAny'),
  arrIncludesSome: list('hasAny'),
  arrIncludesAll: list('hasAll'),
};

/** The table chooses by a column's cells. Here there are none, so the filter's value has to tell. */
function automaticFor(value: unknown): string {
  if (!Array.isArray(value)) return typeof value === 'string' ? 'includesString' : 'equals';
  const ends = value.filter((end) => !isMissing(end));
  if (value.length !== 2) return 'arrIncludes';
  if (ends.every((end) => typeof end !== 'object' && !Number.isNaN(Number(end))))
    return 'inNumberRange';
  const isDate = (end: unknown): boolean =>
    typeof end === 'object' || /^\d{4}-\d\d-\d\d/.test(String(end));
  return ends.every(isDate) ? 'inDateRange' : 'arrIncludes';
}

const leaves = (columns: readonly TanStackColumn[]): TanStackColumn[] =>
  columns.flatMap((column) => (column.columns ? leaves(column.columns) : column));

/**
 * The query for the state of a TanStack Table. `columns` are its column definitions.
 *
 * @throws TypeError for a filter function that a query cannot express.
 *
 * @example
 * ```ts
 * const query = fromTanStack({ sorting: [{ id: 'name', desc: true }], globalFilter: 'love' });
 * await fetch(`/tracks?${query}`);
 * ```
 */
export function fromTanStack<T = unknown>(
  { columnFilters = [], sorting = [], globalFilter, pagination }: TanStackState,
  { columns = [] }: { readonly columns?: readonly TanStackColumn[] } = {},
): QueryBuilder<T> {
  const byId = new Map(
    leaves(columns).map((column) => [
      column.id ?? column.accessorKey?.toString().replaceAll('.', '_'),
      column,
    ]),
  );
  const fieldOf = (id: string): string => byId.get(id)?.accessorKey?.toString() ?? id;
  const conditions = columnFilters.map(({ id, value }) => {
    if (isMissing(value)) return undefined;
    const { filterFn = 'auto' } = byId.get(id) ?? {};
    const read = entryOf(FILTER_FNS, filterFn === 'auto' ? automaticFor(value) : filterFn);
    if (read) return read(fieldOf(id), value);
    const name = typeof filterFn === 'function' ? filterFn.name || 'of your own' : String(filterFn);
    throw unsupported(`the filter function "${name}"`, id);
  });
  if (typeof globalFilter === 'object' && globalFilter)
    throw unsupported('a global filter that is no text');
  return applied(buildQuery(), allOf(conditions))
    .search(isMissing(globalFilter) ? undefined : searchFor([String(globalFilter)]))
    .sortBy(...sorting.map(({ id, desc }) => (desc ? '-' : '') + fieldOf(id)))
    .page(pagination && pagination.pageIndex + 1)
    .perPage(pagination?.pageSize) as QueryBuilder<T>;
}
