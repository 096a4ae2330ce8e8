import {
  allOf,
  anyOf,
  entryOf,
  isBlankText,
  isMissing,
  isNull,
  not,
  unsupported,
  where,
  type MaybeCondition,
} from './conditions.js';
import { DATE_PRESETS, dayText } from './date-presets.js';

/** One column's filter, or a node of the advanced filter. */
export interface FilterModel {
  readonly filterType?: string;
  readonly type?: string | null;
  readonly colId?: string;
  readonly filter?: unknown;
  readonly filterTo?: unknown;
  readonly dateFrom?: string | null;
  readonly dateTo?: string | null;
  readonly values?: readonly unknown[];
  readonly operator?: string;
  readonly conditions?: readonly FilterModel[];
  readonly condition1?: FilterModel;
  readonly condition2?: FilterModel;
  readonly filterModels?: readonly (FilterModel | null)[] | null;
}

export interface Column {
  readonly field: string;
  readonly cellDataType?: unknown;
  readonly params: Readonly<Record<string, unknown>>;
}

type Reader = (model: FilterModel, column: Column) => MaybeCondition;

const unknownType = ({ type, filterType }: FilterModel, { field }: Column): Error =>
  unsupported(`the filter "${type ?? filterType}"`, field);

/** Ignoring case, and with `caseSensitive`. */
const TEXT_OPERATORS: Readonly<Record<string, readonly [string, string]>> = {
  contains: ['icontains', 'contains'],
  notContains: ['notIcontains', 'notContains'],
  equals: ['ieq', 'eq'],
  notEqual: ['ieq', 'eq'],
  startsWith: ['istartsWith', 'startsWith'],
  endsWith: ['iendsWith', 'endsWith'],
};

const readText: Reader = (model, column) => {
  const { type = 'contains', filter } = model;
  const { field, params } = column;
  if (type === 'blank') return isBlankText(field);
  if (type === 'notBlank') return not(isBlankText(field));
  const operators = entryOf(TEXT_OPERATORS, type);
  if (!operators) throw unknownType(model, column);
  if (isMissing(filter)) return undefined;
  const condition = where(field, operators[params.caseSensitive ? 1 : 0], String(filter));
  return type === 'notEqual' ? not(condition) : condition;
};

/** With the option that lets blank cells through. */
const COMPARISONS: Readonly<Record<string, readonly [operator: string, option: string]>> = {
  equals: ['eq', 'includeBlanksInEquals'],
  notEqual: ['ne', 'includeBlanksInNotEqual'],
  lessThan: ['lt', 'includeBlanksInLessThan'],
  lessThanOrEqual: ['lte', 'includeBlanksInLessThan'],
  greaterThan: ['gt', 'includeBlanksInGreaterThan'],
  greaterThanOrEqual: ['gte', 'includeBlanksInGreaterThan'],
  inRange: ['between', 'includeBlanksInRange'],
};

function readScalar(
  model: FilterModel,
  column: Column,
  from: unknown,
  to: unknown,
): MaybeCondition {
  const { type = 'equals' } = model;
  const { field, params } = column;
  if (type === 'blank' || type === 'notBlank') return isNull(field, type === 'blank');
  const [operator, option] = entryOf(COMPARISONS, type) ?? [];
  if (!operator) throw unknownType(model, column);
  if (isMissing(from) || (type === 'inRange' && isMissing(to))) return undefined;

  const withBlanks = Boolean(params[option!]);
  if (operator === 'ne')
    return allOf([where(field, 'ne', from), withBlanks ? undefined : isNull(field, false)]);
  const [above, below] = params.inRangeInclusive ? ['gte', 'lte'] : ['gt', 'lt'];
  const condition =
    type === 'inRange'
      ? allOf([where(field, above, from), where(field, below, to)])
      : where(field, operator, from);
  return anyOf([condition, withBlanks ? isNull(field) : undefined]);
}

const readNumber: Reader = (model, column) =>
  readScalar(model, column, model.filter, model.filterTo);

/** A column with no times has whole days. The times of any other are the browser's. */
const readDate: Reader = (model, column) => {
  const { field, cellDataType, params } = column;
  const ends = [model.dateFrom ?? model.filter, model.dateTo ?? model.filterTo].map((end) =>
    String(end ?? ''),
  );
  const hasTimes =
    Boolean(params.includeTime ?? /dateTime/.test(`${String(cellDataType)} ${model.filterType}`)) ||
    ends.some((end) => /[1-9]/.test(end.slice(10)));
  const preset = entryOf(DATE_PRESETS, model.type);
  if (preset) {
    const [from, until] = preset(new Date()).map((day) => (hasTimes ? day : dayText(day)));
    return allOf([where(field, 'gte', from), where(field, 'lt', until)]);
  }
  const [from, to] = ends.map((end) =>
    end && hasTimes
      ? new Date(`${end.slice(0, 10)}T${end.slice(11) || '00:00'}`)
      : end.slice(0, 10),
  );
  return readScalar(model, column, from, to);
};

const readSet: Reader = ({ values, type }, { field, cellDataType }) => {
  if (!values) return undefined;
  const given = values.filter((value) => value !== null);
  const blank = cellDataType === 'text' ? isBlankText(field) : isNull(field);
  const hasBlanks = given.length < values.length;
  const condition = anyOf([
    hasBlanks && given.length === 0 ? undefined : where(field, 'in', given),
    hasBlanks ? blank : undefined,
  ]);
  return type === 'isNoneOf' ? not(condition) : condition;
};

const READERS: Readonly<Record<string, Reader>> = {
  text: readText,
  object: readText,
  number: readNumber,
  bigint: readNumber,
  boolean: readNumber,
  date: readDate,
  dateString: readDate,
  dateTime: readDate,
  dateTimeString: readDate,
  set: readSet,
};

/** `columnOf` gives the column of a node, which in the advanced filter names its own. */
export function readFilter(
  model: FilterModel | null | undefined,
  columnOf: (colId?: string) => Column,
): MaybeCondition {
  if (!model || model.type === 'empty') return undefined;
  const { filterType, type, operator, condition1, condition2 } = model;
  const members =
    filterType === 'multi'
      ? (model.filterModels ?? [])
      : (model.conditions ?? (condition1 && [condition1, condition2]));
  if (members) {
    const conditions = members.map((member) =>
      readFilter(member && { filterType, ...member }, columnOf),
    );
    return ((operator ?? type) === 'OR' ? anyOf : allOf)(conditions);
  }
  const column = columnOf(model.colId);
  if (type === 'true' || type === 'false') return where(column.field, 'eq', type === 'true');
  const read = entryOf(READERS, filterType);
  if (!read) throw unsupported(`the filter "${filterType ?? type ?? 'of your own'}"`, column.field);
  return read(model, column);
}
