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

interface FilterItem {
  readonly field: string;
  readonly operator: string;
  readonly value?: unknown;
}

/** The grid's three models, or what its data source's `getRows` receives. */
export interface MuiGridState {
  readonly filterModel?: {
    readonly items: readonly FilterItem[];
    readonly logicOperator?: string;
    readonly quickFilterValues?: readonly unknown[];
    readonly quickFilterLogicOperator?: string;
  };
  readonly sortModel?: readonly { readonly field: string; readonly sort?: string | null }[];
  readonly paginationModel?: { readonly page: number; readonly pageSize: number };
  /** A row's number, or a cursor. */
  readonly start?: number | string;
  readonly end?: number;
  readonly groupKeys?: readonly unknown[];
  readonly groupFields?: readonly unknown[];
}

export interface MuiGridColumn {
  readonly field: string;
  readonly type?: string;
  readonly filterable?: boolean;
  readonly valueOptions?: unknown;
  getOptionValue?(option: never): unknown;
}

type Reader = (field: string, value: unknown, column?: MuiGridColumn) => MaybeCondition;
type Operators = Readonly<Record<string, Reader>>;

const is =
  (operator: string, write = (value: unknown): unknown => value): Reader =>
  (field, value) =>
    where(field, operator, write(value));

const trimmed = (value: unknown): string => String(value).trim();
const text = (operator: string): Reader => is(operator, trimmed);

const EMPTINESS: Operators = {
  isEmpty: (field) => isNull(field),
  isNotEmpty: (field) => isNull(field, false),
};

const STRING: Operators = {
  contains: text('icontains'),
  doesNotContain: text('notIcontains'),
  equals: text('ieq'),
  doesNotEqual: (field, value) => not(text('ieq')(field, value)),
  startsWith: text('istartsWith'),
  endsWith: text('iendsWith'),
  isAnyOf: (field, values) => anyOf([values].flat().map((value) => text('ieq')(field, value))),
  isEmpty: isBlankText,
  isNotEmpty: (field) => not(isBlankText(field)),
};

const NUMBER: Operators = {
  '=': is('eq'),
  '!=': is('ne'),
  '>': is('gt'),
  '>=': is('gte'),
  '<': is('lt'),
  '<=': is('lte'),
  isAnyOf: is('in'),
  ...EMPTINESS,
};

/** What is no date goes to the server as it is, which refuses it by name. */
const timeOf = (value: unknown): number => new Date(value as string).getTime();
const dayOf = (value: unknown): unknown => new Date(timeOf(value)).toJSON()?.slice(0, 10) ?? value;

const MINUTE = 60_000;
const minuteOf = (value: unknown, later = 0): Date =>
  new Date((Math.floor(timeOf(value) / MINUTE) + later) * MINUTE);

const dateOperators = (write: (value: unknown) => unknown, isThen: Reader): Operators => ({
  is: isThen,
  not: (field, value) => allOf([not(isThen(field, value)), isNull(field, false)]),
  after: is('gt', write),
  onOrAfter: is('gte', write),
  before: is('lt', write),
  onOrBefore: is('lte', write),
  ...EMPTINESS,
});

const optionOf = (value: unknown): unknown => (value as { value?: unknown } | null)?.value ?? value;

const optionsOf = (values: unknown): unknown[] => [values].flat().map(optionOf);

/** No operator tests an array for emptiness, but a cell is empty if it has none of the options. */
function allOptionsOf(field: string, column?: MuiGridColumn): unknown[] {
  const { valueOptions, getOptionValue = optionOf } = column ?? {};
  if (!Array.isArray(valueOptions) || valueOptions.length === 0)
    throw unsupported('an empty cell without an array of valueOptions', field);
  return valueOptions.map((option) => getOptionValue(option as never));
}

const OPERATORS: Readonly<Record<string, Operators>> = {
  string: STRING,
  longText: STRING,
  number: NUMBER,
  date: dateOperators(dayOf, is('eq', dayOf)),
  dateTime: dateOperators(minuteOf, (field, value) =>
    allOf([where(field, 'gte', minuteOf(value)), where(field, 'lt', minuteOf(value, 1))]),
  ),
  boolean: {
    // A null cell counts as false.
    is: (field, value) => {
      const operator = entryOf({ true: 'eq', false: 'ne' }, String(value).toLowerCase());
      return operator === undefined ? undefined : where(field, operator, true);
    },
  },
  singleSelect: {
    is: is('eq', optionOf),
    not: is('ne', optionOf),
    isAnyOf: is('in', optionsOf),
  },
  multiSelect: {
    contains: is('hasAny', optionsOf),
    doesNotContain: is('hasNone', optionsOf),
    isEmpty: (field, _, column) => where(field, 'hasNone', allOptionsOf(field, column)),
    isNotEmpty: (field, _, column) => where(field, 'hasAny', allOptionsOf(field, column)),
  },
};

/** For a column whose definition was not given. */
function likelyType({ operator, value }: FilterItem): string {
  if (/contain/i.test(operator) && Array.isArray(value)) return 'multiSelect';
  if (/^[!<=>]+$/.test(operator) || (Array.isArray(value) && typeof value[0] === 'number'))
    return 'number';
  if (entryOf(STRING, operator))
    return typeof [value].flat()[0] === 'object' && value ? 'singleSelect' : 'string';
  if (typeof value === 'boolean') return 'boolean';
  const json = String((value as Partial<Date>).toJSON?.() ?? value);
  if (/^\d{4}-\d\d-\d\d(T00:00:00.000Z)?$/.test(json)) return 'date';
  return /^\d{4}-\d\d-\d\dT/.test(json) ? 'dateTime' : 'singleSelect';
}

function readItem(item: FilterItem, columns: readonly MuiGridColumn[]): MaybeCondition {
  const { field, operator, value } = item;
  const column = columns.find((one) => one.field === field);
  const hasValue =
    !isMissing(value) && !Number.isNaN(value) && !(Array.isArray(value) && value.length === 0);
  const needsValue = !entryOf(EMPTINESS, operator);
  const isBuiltIn = Object.values(OPERATORS).some((operators) => entryOf(operators, operator));
  if (!field || !operator || (isBuiltIn && needsValue && !hasValue)) return undefined;
  const type = isBuiltIn && (column ? (column.type ?? 'string') : likelyType(item));
  const read = entryOf(entryOf(OPERATORS, type) ?? {}, operator);
  if (!read) throw unsupported(`the operator "${operator}"`, field);
  return read(field, value, column);
}

/** `search` needs every word, so "any word" becomes filters on the text and number columns. */
function anyWord(words: readonly string[], columns: readonly MuiGridColumn[]): MaybeCondition {
  const conditions = columns.flatMap(({ field, type = 'string', filterable = true }) =>
    words.map((word) => {
      if (filterable && entryOf(OPERATORS, type) === STRING) return where(field, 'icontains', word);
      return filterable && type === 'number' && /^-?\d{1,9}(\.\d+)?$/.test(word)
        ? where(field, 'eq', word)
        : undefined;
    }),
  );
  const condition = anyOf(conditions);
  if (!condition) throw unsupported('the quick filter\'s logic "or" without the text columns');
  return condition;
}

function paged(query: QueryBuilder, { paginationModel, start, end }: MuiGridState): QueryBuilder {
  if (paginationModel?.pageSize === -1) throw unsupported('the page size -1');
  if (typeof start === 'string') return query.cursor(start).perPage(paginationModel?.pageSize);
  if (start !== undefined && end !== undefined) return query.offset(start).perPage(end - start + 1);
  return query.page(paginationModel && paginationModel.page + 1).perPage(paginationModel?.pageSize);
}

/**
 * The query for the state of an MUI X DataGrid. `columns` are its column definitions.
 *
 * @throws TypeError for an operator that a query cannot express.
 *
 * @example
 * ```ts
 * const query = fromMuiGrid({ sortModel: [{ field: 'name', sort: 'asc' }] });
 * await fetch(`/tracks?${query}`);
 * ```
 */
export function fromMuiGrid<T = unknown>(
  state: MuiGridState,
  { columns = [] }: { readonly columns?: readonly MuiGridColumn[] } = {},
): QueryBuilder<T> {
  const { filterModel, sortModel = [], groupKeys, groupFields } = state;
  if (groupKeys?.length || groupFields?.length) throw unsupported('row grouping');
  const items = filterModel?.items.map((item) => readItem(item, columns)) ?? [];
  const words = filterModel?.quickFilterValues?.filter(Boolean).map(String) ?? [];
  const needsAll = words.length < 2 || filterModel?.quickFilterLogicOperator !== 'or';
  const condition = allOf([
    (filterModel?.logicOperator === 'or' ? anyOf : allOf)(items),
    needsAll ? undefined : anyWord(words, columns),
  ]);
  const keys = sortModel.flatMap(({ field, sort }) =>
    sort ? (sort === 'desc' ? '-' : '') + field : [],
  );
  const query = applied(buildQuery(), condition)
    .search(needsAll ? searchFor(words) : undefined)
    .sortBy(...keys);
  return paged(query, state) as QueryBuilder<T>;
}
