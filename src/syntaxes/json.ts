import type { ParameterName } from '../ast/parameter-name.js';
import { directionNamed } from '../ast/sort-key.js';
import { addJsonEntries, type Position } from '../parse/json-entries.js';
import { isIndex, type RawEntry } from '../parse/raw-query.js';
import type { SentParameter, Syntax } from '../parse/syntax.js';
import { isPlainObject } from '../values/as-text.js';
import { besideFilters, filtersIn, quoted, sortNamesIn, textParameter } from './documents.js';
import { fromJson, fromJsonList, malformed, renamed } from './entries.js';
import { asFilterEntries, type Expression } from './grouping.js';

type Parser = (sent: SentParameter, most: number) => RawEntry[];

function objectParser(parameter: ParameterName): Parser {
  return (sent, most) =>
    fromJson(sent, parameter, (object) => {
      if (!isPlainObject(object)) return [malformed(sent.name, parameter, 'must be a JSON object')];
      const entries: RawEntry[] = [];
      const at: Position = { name: sent.name, parameter, keys: [], keySources: [] };
      if (Object.keys(object).length > 0) addJsonEntries(entries, object, at, most);
      return entries;
    });
}

/** Each item of a list is one more thing to search for. */
const parseSearches: Parser = (sent, most) =>
  objectParser('searchInAny')(sent, most)
    .filter(({ literal }) => literal !== 'emptyArray')
    .map((entry) =>
      entry.keys.length === 2 && isIndex(entry.keys[1]!)
        ? { ...entry, keys: entry.keys.slice(0, 1) }
        : entry,
    );

const parseRanges: Parser = (sent, most) => {
  const ends: Expression[] = [];
  const errors = fromJsonList(sent, 'filter', ['key', 'start', 'end'], (field, range, source) => {
    for (const [end, operator] of [
      ['start', '$gte'],
      ['end', '$lte'],
    ] as const) {
      const at: Position = {
        name: sent.name,
        parameter: 'filter',
        keys: [field, operator],
        keySources: [`${source}.key`, `${source}.${end}`],
      };
      const entries: RawEntry[] = [];
      if (end in range) addJsonEntries(entries, range[end], at, most);
      if (end in range) ends.push({ kind: 'leaf', entries });
    }
    return 'start' in range || 'end' in range
      ? []
      : [malformed(sent.name, 'filter', 'needs a start or an end', source)];
  });
  return [...errors, ...asFilterEntries(ends, sent.name)];
};

const PARSERS = new Map<string, Parser>([
  ['filters', objectParser('filter')],
  ['searchFilters', parseSearches],
  ['rangedFilters', parseRanges],
  ['orderKey', () => []],
  ['orderRule', () => []],
]);

/** `filters={"status":"active"}&rangedFilters=[{"key":"price","start":1}]&orderKey=price&rows=5` */
export const json: Syntax = {
  jsonParameters: ['filters', 'searchFilters', 'rangedFilters'],
  filterKey: (name) => `filters.${name}`,

  read: (parameters, { limits }) => [
    ...parameters.flatMap(
      (sent) =>
        PARSERS.get(sent.name)?.(sent, limits.jsonValues) ?? renamed(sent, { rows: 'perPage' }),
    ),
    ...parseOrder(parameters),
  ],

  document: (native) => [
    textParameter(
      'filters',
      `A JSON object of values, lists or nulls, by: ${quoted(filtersIn(native).keys())}.`,
    ),
    textParameter(
      'rangedFilters',
      'A JSON array of `{"key":"field","start":1,"end":9}`. Both ends are included, and either may be left out.',
    ),
    ...(native.some(({ name }) => name === 'search')
      ? [
          textParameter(
            'searchFilters',
            'A JSON object of texts or lists of them, by search field. One must be found.',
          ),
        ]
      : []),
    textParameter('orderKey', `One of: ${quoted(sortNamesIn(native))}.`),
    {
      name: 'orderRule',
      schema: { type: 'string', enum: ['asc', 'desc'] },
      description: 'The direction of `orderKey`.',
    },
    ...besideFilters(native, { sort: null, perPage: 'rows' }),
  ],
};

function parseOrder(parameters: readonly SentParameter[]): RawEntry[] {
  const given = (name: string): string[] =>
    parameters
      .filter((sent) => sent.name === name)
      .map(({ value }) => value.trim())
      .filter(Boolean);
  const [keys, rules] = [given('orderKey'), given('orderRule')];
  if (rules.length > keys.length) return [malformed('orderRule', 'sort', 'needs an orderKey')];
  return keys.map((key, index) => {
    const direction = directionNamed(rules[index] ?? 'asc');
    const entry: RawEntry = {
      name: 'orderKey',
      parameter: 'sort',
      keys: ['', key],
      value: direction ?? 'asc',
      source: 'orderKey',
    };
    return direction ? entry : malformed('orderRule', 'sort', 'must be asc or desc');
  });
}
