import { expectBoolean, expectKeys, expectOneOf, within } from '../../../errors/expect.js';
import type { DocumentedParameter, Syntax } from '../../../parse/syntax.js';
import {
  besideFilters,
  deletedSwitch,
  filtersIn,
  listParameter,
  quoted,
  sortNamesIn,
  textParameter,
} from '../../documents.js';
import { filterEntries, group } from '../clauses.js';
import { Reading } from '../reading.js';
import { OPERATORS, readColumnFilters, readExpression } from './filters.js';
import { paginatedResponse, sortKeyIn } from './response.js';

/** The options of a `PaginateConfig` that no rule stands for. */
export interface NestjsPaginateOptions {
  /** Each word of `search` must be found, in place of the whole text. */
  readonly multiWordSearch?: boolean;
  /** Answers with cursor links and no totals. The rules need `cursor: true`. */
  readonly paginationType?: 'cursor';
}

function nestjsPaginateWith(options: NestjsPaginateOptions): Syntax {
  const { multiWordSearch = false, paginationType } = options;
  within('Invalid options for nestjsPaginate', () => {
    expectKeys(options, ['multiWordSearch', 'paginationType']);
    expectBoolean(multiWordSearch);
    if (paginationType !== undefined) expectOneOf(paginationType, ['cursor']);
  });
  return {
    response: paginatedResponse(paginationType === 'cursor'),
    needsCursors: paginationType === 'cursor',
    document: (native) => document(native, multiWordSearch),
    read(parameters, route) {
      const reading = new Reading(parameters, route);
      const expressions = reading.take('filter').map(({ value }) => readExpression(reading, value));
      const clause = group('and', [readColumnFilters(reading), ...expressions]);
      reading.add(filterEntries(clause, 'filter', route, parameters));
      for (const { value } of reading.take('search'))
        reading.set('search', 'search', value, multiWordSearch ? undefined : 'phrase');
      for (const { value } of reading.take('select'))
        reading.select('select', value.replace(/[()]/g, ''));
      readSort(reading);
      readPaging(reading);
      reading.deleted('withDeleted', 'true', 'false');
      return reading.entries;
    },
  };
}

/** `filter.price=$gte:1&sortBy=name:ASC&search=love&limit=10&page=2`, from nestjs-paginate. */
export const nestjsPaginate: Syntax & { with(options: NestjsPaginateOptions): Syntax } = {
  ...nestjsPaginateWith({}),
  with: nestjsPaginateWith,
};

function readSort(reading: Reading): void {
  const { facts, parameters } = reading;
  const keys = reading.take('sortBy').map(({ value }) => sortKeyIn(value, facts));
  for (const [column, direction] of keys) reading.sortKey('sortBy', column, direction);
  const isSorted =
    facts.hasDefaultSort ||
    keys.some(([column, direction]) => facts.isSort(column) && /^(ASC|DESC)$/.test(direction)) ||
    parameters.some(({ native }) => /^(sort|groupBy|distinct)$/.test(native.parameter ?? ''));
  if (!isSorted && facts.sorts[0]) reading.set('sortBy', 'sort', facts.sorts[0], 'implied');
}

function readPaging(reading: Reading): void {
  const limit = reading.amount('perPage', -1, 'limit');
  const page = reading.amount('page', 1, 'page');
  if (limit?.value === -1) reading.unpaged();
  // For `limit=0` the response drops the one row again.
  else if (limit) reading.pageSize({ ...limit, value: Math.max(limit.value, 1) });
  if (page && (!limit || limit.value > 0)) reading.set('page', 'page', page.value);
  else if (page && page.value > 1)
    reading.forgive('page', 'page', `must be 1 with limit=${limit!.value}`);
}

function document(
  native: readonly DocumentedParameter[],
  multiWordSearch: boolean,
): DocumentedParameter[] {
  const sorts = sortNamesIn(native).flatMap((name) => [`${name}:ASC`, `${name}:DESC`]);
  const filters = Array.from(filtersIn(native), ([name, allowed]) => {
    const words = [...OPERATORS].flatMap(([word, operator]) =>
      allowed.includes(operator) ? word : [],
    );
    return listParameter(
      `filter.${name}`,
      `\`[$not:][operator:]value\`, with one of: ${quoted(words)}. All must hold.`,
    );
  });
  const others = besideFilters(native, {
    sort: null,
    perPage: 'limit',
    fields: 'select',
    offset: null,
    count: null,
  });
  return [
    ...filters,
    textParameter(
      'filter',
      'Terms such as `name=$ilike:x`, with `AND`, `OR`, `NOT` and parentheses.',
    ),
    listParameter('sortBy', 'Sort keys, the most significant first.', sorts),
    ...deletedSwitch(native, 'withDeleted', { type: 'boolean' }),
    ...others.map((parameter): DocumentedParameter => {
      const { name, schema, description } = parameter;
      if (name === 'limit')
        return {
          name,
          schema: { ...schema, minimum: -1 },
          description: `${description} 0 gives the total alone, and -1 every match.`,
        };
      const whole = description?.replace('Each word or "quoted phrase"', 'The whole text');
      return name === 'search' && !multiWordSearch
        ? { ...parameter, description: whole }
        : parameter;
    }),
  ];
}
