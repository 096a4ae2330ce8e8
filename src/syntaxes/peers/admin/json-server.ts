import { splitNames } from '../../../ast/sort-key.js';
import type {
  DocumentedParameter,
  SentParameter,
  Syntax,
  SyntaxResponse,
} from '../../../parse/syntax.js';
import {
  besideFilters,
  countParameter,
  NATIVE_PAGING,
  quoted,
  sortNamesIn,
  takes,
  textParameter,
} from '../../documents.js';
import { isFreeName } from '../../entries.js';
import { filterEntries, group, type Clause, type Value } from '../clauses.js';
import { Reading } from '../reading.js';
import { suffixedFilter } from './suffixed-filters.js';

/** json-server's own size for `_page` with no `_limit`. */
const PAGE_SIZE = 10;

const response: SyntaxResponse = {
  body: ({ data }) => data,
  schema: ({ data }) => data,
  headers: {
    'X-Total-Count': {
      description: 'The number of matching rows.',
      schema: { type: 'integer', minimum: 0 },
      value: ({ meta }) => meta.total?.toString(),
    },
  },
};

/** `_start=0&_end=10&_sort=name&_order=asc&price_gte=1`, from ra-data-json-server and Refine. */
export const jsonServer: Syntax = {
  response,
  filterKey: (name) => name,

  read(parameters, route) {
    const reading = new Reading(parameters, route);
    readPaging(reading);
    readSort(reading);
    for (const { name, value } of reading.take('_embed', '_expand')) reading.include(name, value);
    if (!route.filterType('q'))
      for (const { value } of reading.take('q')) reading.set('q', 'search', value);
    reading.add(filterEntries(readFilters(reading), 'filter', route, parameters));
    return reading.entries;
  },

  writePaging(parameter, value, perPage) {
    if (parameter === 'offset') return `_start=${value}&_end=${Number(value) + perPage}`;
    return `${parameter === 'page' ? '_page' : parameter}=${value}&_limit=${perPage}`;
  },

  document: (native) => [
    ...native.flatMap(filterParameter),
    textParameter('_sort', `Sort keys, with commas between them: ${quoted(sortNamesIn(native))}.`),
    textParameter('_order', '`asc` or `desc` for each key of `_sort`.'),
    ...(takes(native, 'offset')
      ? [
          countParameter('_start', 0, 'The first row, counted from 0.'),
          countParameter('_end', 1, 'The row after the last one. Default: every match.'),
        ]
      : []),
    ...besideFilters(native, {
      ...NATIVE_PAGING,
      sort: null,
      search: 'q',
      include: '_embed',
      facets: null,
    }),
  ],
};

function filterParameter(parameter: DocumentedParameter): DocumentedParameter[] {
  const { filter, schema } = parameter;
  if (!filter || filter.operator === 'like') return [];
  const suffix = filter.operator === 'icontains' ? 'like' : filter.operator;
  const name = `${filter.name}_${suffix}`;
  return [{ ...parameter, name, ...(schema.type === 'array' && { explode: true }) }];
}

function readPaging(reading: Reading): void {
  const start = reading.amount('offset', 0, '_start');
  const end = reading.amount('perPage', 1, '_end');
  const limit = reading.amount('perPage', 1, '_limit');
  const page = reading.amount('page', 1, '_page');
  if (page) reading.set('_page', 'page', page.value);
  if (start || end) reading.set(start?.name ?? '_end', 'offset', start?.value ?? 0);
  if (limit) reading.pageSize(limit);

  const span = end && end.value - (start?.value ?? 0);
  if (span === undefined) {
    if (page && !limit)
      reading.pageSize({ name: '_page', value: Math.min(PAGE_SIZE, reading.facts.maxPerPage) });
    if (start && !limit) reading.forgive('_start', 'offset', 'needs _end or _limit');
  } else if (span > 0) reading.pageSize({ name: '_end', value: span }, 'span');
  else reading.forgive('_end', 'perPage', 'must be greater than _start');
  reading.unpaged();
}

function readSort(reading: Reading): void {
  const listed = (name: string): string[] =>
    reading.take(name).flatMap(({ value }) => splitNames(value));
  const [keys, directions] = [listed('_sort'), listed('_order')];
  if (directions.length > keys.length) reading.forgive('_order', 'sort', 'needs a key in _sort');
  for (const [index, key] of keys.entries()) {
    const direction = directions[index];
    if (direction === undefined) reading.set('_sort', 'sort', key);
    else
      reading.sortKey(
        '_sort',
        key,
        direction,
        /^(asc|desc)$/i.test(direction) ? '_sort' : '_order',
      );
  }
}

function readFilters(reading: Reading): Clause {
  const { route } = reading;
  // Clients of json-server send a column called `count` or `page` under its bare name.
  const isFilter = ({ native }: SentParameter): boolean =>
    native.keys.length === 0 &&
    !native.flaw &&
    (isFreeName(native, route) ||
      (!!native.parameter && route.filterType(native.name) !== undefined));
  const byName = new Map<string, Value[]>();
  for (const { name, value, isBare } of reading.takeIf(isFilter)) {
    const item: Value = isBare ? { text: 'null', literal: 'null' } : { text: value };
    if (!byName.get(name)?.push(item)) byName.set(name, [item]);
  }
  const clauses = Array.from(byName, ([name, values]) => {
    const value = values.length > 1 ? values : values[0]!;
    return suffixedFilter(name, { name, source: name, value }, reading, { like: 'icontains' });
  });
  return group('and', clauses);
}
