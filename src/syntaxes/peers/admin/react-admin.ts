import type { SentParameter, Syntax, SyntaxResponse } from '../../../parse/syntax.js';
import { isPlainObject } from '../../../values/as-text.js';
import {
  besideFilters,
  filtersIn,
  NATIVE_PAGING,
  quoted,
  sortNamesIn,
  takes,
  textParameter,
} from '../../documents.js';
import { fromJson } from '../../entries.js';
import { filterEntries, group, type Clause } from '../clauses.js';
import { Reading, valueOf } from '../reading.js';
import { suffixedFilter } from './suffixed-filters.js';

const DEEPEST_NAME = 12;

const response: SyntaxResponse = {
  body: ({ data }) => data,
  schema: ({ data }) => data,
  headers: {
    'Content-Range': {
      description: 'The rows that are returned, and the total: `tracks 10-19/57`.',
      schema: { type: 'string' },
      value({ data, meta }, { path, query: { paging } }) {
        const resource = path.split('/').findLast(Boolean) ?? 'rows';
        const start =
          paging.kind === 'offset' ? paging.offset : ((meta.page ?? 1) - 1) * meta.perPage;
        const isKnown = data.length > 0 && paging.kind !== 'cursor';
        return `${resource} ${isKnown ? `${start}-${start + data.length - 1}` : '*'}/${meta.total ?? '*'}`;
      },
    },
  },
};

/** `sort=["name","ASC"]&range=[0,9]&filter={"q":"love","price_gte":1}`, from ra-data-simple-rest. */
export const reactAdmin: Syntax = {
  jsonParameters: ['filter', 'sort', 'range', 'embed'],
  response,

  read(parameters, route) {
    const reading = new Reading(parameters, route);
    const isJsonSort = ({ name, value }: SentParameter): boolean =>
      name === 'sort' && /^\s*\[/.test(value);
    const each = (
      sent: readonly SentParameter[],
      parameter: 'filter' | 'sort' | 'perPage' | 'include',
      read: (reading: Reading, json: unknown) => void,
    ): void => {
      for (const one of sent)
        reading.add(fromJson(one, parameter, (json) => (read(reading, json), [])));
    };
    const clauses: Clause[] = [];
    each(reading.take('filter'), 'filter', (_, json) => clauses.push(readFilter(reading, json)));
    reading.add(filterEntries(group('and', clauses), 'filter', route, parameters));
    each(reading.takeIf(isJsonSort), 'sort', readSort);
    each(reading.take('range'), 'perPage', readRange);
    each(reading.take('embed'), 'include', readEmbed);
    reading.unpaged();
    return reading.entries;
  },

  writePaging: (parameter, value, perPage) =>
    parameter === 'offset'
      ? `range=[${value},${Number(value) + perPage - 1}]`
      : `${parameter}=${value}&perPage=${perPage}`,

  document: (native) => [
    textParameter(
      'filter',
      'A JSON object of values, lists or nulls. A name may end in an operator, as in `_gte`. ' +
        `${takes(native, 'search') ? '`q` is a search. ' : ''}Fields: ${quoted(filtersIn(native).keys())}.`,
    ),
    textParameter(
      'sort',
      `\`["field","ASC"]\` or \`["field","DESC"]\`. Fields: ${quoted(sortNamesIn(native))}.`,
    ),
    ...(takes(native, 'offset')
      ? [
          textParameter(
            'range',
            'The first and the last row, counted from 0: `[0,9]`. Default: every match.',
          ),
        ]
      : []),
    ...(takes(native, 'include')
      ? [textParameter('embed', 'A JSON array of the relations to return.')]
      : []),
    ...besideFilters(native, {
      ...NATIVE_PAGING,
      sort: null,
      search: null,
      include: null,
      facets: null,
    }),
  ],
};

function readFilter(reading: Reading, json: unknown): Clause {
  const clauses: Clause[] = [];
  // A form's input named `album.title` gives a nested object.
  function readObject(object: Record<string, unknown>, path: readonly string[]): void {
    for (const [key, given] of Object.entries(object)) {
      const name = [...path, key].join('.');
      const source = `filter.${name}`;
      if (name === 'q' && !reading.route.filterType(name)) {
        const { text: value, literal } = valueOf(given);
        reading.add([{ name: 'filter', parameter: 'search', keys: [], value, literal, source }]);
      } else if (!isPlainObject(given)) {
        const value = Array.isArray(given) ? given.map(valueOf) : valueOf(given);
        clauses.push(suffixedFilter(name, { name: 'filter', source, value }, reading));
      } else if (path.length < DEEPEST_NAME) readObject(given, [...path, key]);
      else reading.refuse('filter', 'filter', 'is nested too deeply', source);
    }
  }
  if (isPlainObject(json)) readObject(json, []);
  else reading.refuse('filter', 'filter', 'must be a JSON object');
  return group('and', clauses);
}

const isListOf = <T>(json: unknown, isItem: (item: unknown) => item is T): json is T[] =>
  Array.isArray(json) && json.every(isItem);

const isText = (item: unknown): item is string => typeof item === 'string';

const isRowNumber = (item: unknown): item is number =>
  Number.isSafeInteger(item) && Number(item) >= 0;

function readSort(reading: Reading, json: unknown): void {
  if (isListOf(json, isText) && json.length === 2) reading.sortKey('sort', json[0]!, json[1]!);
  else reading.refuse('sort', 'sort', 'must be a field and a direction, such as ["id","ASC"]');
}

function readRange(reading: Reading, json: unknown): void {
  const [first = 0, last = -1] = isListOf(json, isRowNumber) && json.length === 2 ? json : [];
  if (last < first)
    return reading.forgive('range', 'perPage', 'must be the first and the last row, such as [0,9]');
  reading.set('range', 'offset', first);
  reading.pageSize({ name: 'range', value: last - first + 1 }, 'span');
}

function readEmbed(reading: Reading, json: unknown): void {
  const names = isText(json) ? [json] : json;
  if (isListOf(names, isText)) reading.include('embed', names.join());
  else reading.refuse('embed', 'include', 'must be a JSON array of names');
}
