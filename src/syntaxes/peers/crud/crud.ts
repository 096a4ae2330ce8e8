import { expectBoolean, expectCount, expectKeys, within } from '../../../errors/expect.js';
import { sourceOf } from '../../../parse/raw-query.js';
import type {
  DocumentedParameter,
  SentParameter,
  Syntax,
  SyntaxResponse,
  SyntaxRoute,
} from '../../../parse/syntax.js';
import {
  besideFilters,
  countParameter,
  deletedSwitch,
  filtersIn,
  listParameter,
  quoted,
  sortNamesIn,
  takes,
  textParameter,
} from '../../documents.js';
import { fromJson } from '../../entries.js';
import { filterEntries, group, type Clause } from '../clauses.js';
import { Reading } from '../reading.js';
import { parseCondition, parseSearch } from './conditions.js';

const COUNT = { type: 'integer', minimum: 0 };

/** A bare array, unless the request has `page` or `offset`. */
function crudResponse(alwaysPaginate: boolean): SyntaxResponse {
  return {
    body({ data, meta }, { parameters }) {
      const isPaged = parameters.some(
        ({ name, value }) => /^(page|offset)$/.test(name) && value.trim(),
      );
      if (!isPaged && !alwaysPaginate) return data;
      const { total, page, totalPages } = meta;
      const pageCount = totalPages === null ? null : Math.max(totalPages, 1);
      return { data, count: data.length, total, page, pageCount };
    },

    schema({ data }) {
      const known = { ...COUNT, nullable: true };
      const properties = { data, count: COUNT, total: known, page: known, pageCount: known };
      const page = { type: 'object', properties, required: Object.keys(properties) };
      return alwaysPaginate ? page : { anyOf: [data, page] };
    },
  };
}

/** The options of `query` in `@Crud()` that no rule stands for. */
export interface CrudOptions {
  /** Answers with a page even when the request has no `page` or `offset`. */
  readonly alwaysPaginate?: boolean;
  /** The number of rows for a request with no `limit`. */
  readonly limit?: number;
}

function crudWith(options: CrudOptions): Syntax {
  const { alwaysPaginate = false, limit } = options;
  within('Invalid options for crud', () => {
    expectKeys(options, ['alwaysPaginate', 'limit']);
    expectBoolean(alwaysPaginate);
    if (limit !== undefined) expectCount(limit);
  });
  return {
    jsonParameters: ['s'],
    response: crudResponse(alwaysPaginate),
    document,
    writePaging: (parameter, value, perPage) => `limit=${perPage}&${parameter}=${value}`,
    read(parameters, route) {
      const reading = new Reading(parameters, route);
      readFilter(reading);
      for (const { native, value } of reading.take('fields', 'select'))
        reading.select(native.name, value);
      for (const sent of reading.take('join')) readJoin(reading, sent);
      for (const sent of reading.take('sort')) readSort(reading, sent);
      readPaging(reading, options);
      reading.deleted('include_deleted', '1', '0');
      // Nothing is cached here.
      reading.takeIf(({ name, value }) => name === 'cache' && value === '0');
      return reading.entries;
    },
  };
}

/** `filter=name||$contL||love&sort=bytes,DESC&limit=10&page=1`, from @nestjsx/crud and @dataui/crud. */
export const crud: Syntax & { with(options: CrudOptions): Syntax } = {
  ...crudWith({}),
  with: crudWith,
};

function readFilter(reading: Reading): void {
  const { route, parameters } = reading;
  const searches: Clause[] = [];
  for (const sent of reading.take('s'))
    reading.add(
      fromJson(sent, 'filter', (json) => (searches.push(parseSearch(reading, json)), [])),
    );
  const [filters, ors] = ['filter', 'or'].map((name) => {
    const sent = reading.take(name);
    if (searches[0] && sent[0]) reading.forgive(name, 'filter', 'cannot be combined with s');
    return (searches[0] ? [] : sent).map(({ value, native }, index) => {
      const source = sent.length > 1 && !native.keys[0] ? `${name}.${index}` : sourceOf(native);
      return parseCondition(reading, value, { name, source });
    });
  }) as [Clause[], Clause[]];
  // Beside filters, the `or` conditions are one alternative, in which all must hold.
  const alternatives = filters[0] ? [group('and', filters), group('and', ors)] : ors;
  const clause = searches[0] ? group('and', searches) : group('or', alternatives);
  reading.add(filterEntries(clause, searches[0] ? 's' : 'filter', route, parameters));
}

/** `relation||field,field||on[0]=condition,on[1]=condition`, where the last two parts are optional. */
function readJoin(reading: Reading, { value, native }: SentParameter): void {
  const source = sourceOf(native);
  const [head = '', ...conditions] = value.split(/(?:\|\||,)on\[\d*\]=/);
  const [name = '', fields = '', ...stray] = head.split('||');
  if (stray.some(Boolean))
    return reading.refuse('join', 'include', 'must be relation||fields||on[0]=condition', source);
  const relation = name.trim();
  reading.include('join', relation);
  if (fields.trim() !== '') reading.select('join', fields, relation);

  const clauses = conditions.map((text) => {
    // The peer names the field by its join, as in `tracks.name`.
    const own = text.startsWith(`${relation.split('.').at(-1)}.`)
      ? text.slice(text.indexOf('.') + 1)
      : text;
    return parseCondition(reading, own, { name: 'join', source });
  });
  const ofRelated: SyntaxRoute = {
    ...reading.route,
    filterOperators: () => undefined,
    facts: { ...reading.facts, relationsIn: () => [] },
  };
  reading.add(
    filterEntries(group('and', clauses), source, ofRelated).map((entry) => ({
      ...entry,
      parameter: 'include',
      keys: [relation, 'filter', ...entry.keys],
      keySources: [source, source, ...entry.keySources!],
    })),
  );
}

function readSort(reading: Reading, { value, native }: SentParameter): void {
  // A JSON key may have commas of its own.
  const last = value.lastIndexOf(',');
  const isWhole = last > 0 && reading.facts.isSort(value.slice(0, last));
  const [field = '', ...direction] = isWhole
    ? [value.slice(0, last), value.slice(last + 1)]
    : value.split(',');
  reading.sortKey('sort', field.trim(), direction.join(), sourceOf(native));
}

function readPaging(reading: Reading, options: CrudOptions): void {
  const { maxPerPage } = reading.facts;
  const asked = reading.amount('perPage', 0, 'limit', 'per_page', 'perPage');
  const page = reading.amount('page', 1, 'page');
  const offset = reading.amount('offset', 0, 'offset');
  const limit = asked?.value
    ? reading.pageSize(asked)
    : Math.min(options.limit ?? maxPerPage, maxPerPage);
  if (!asked?.value) {
    if (asked) reading.set(asked.name, 'perPage', '');
    if (page || offset || options.limit || options.alwaysPaginate)
      reading.set('limit', 'perPage', limit, 'implied');
    else reading.unpaged();
  }
  if (page) reading.set('page', 'page', page.value);
  // Refine sends both. A blank one counts as not given, and is still left out of links.
  if (offset) reading.set('offset', 'offset', page ? '' : offset.value);
  if (page && offset && offset.value !== (page.value - 1) * (asked?.value || limit))
    reading.forgive('offset', 'offset', 'does not agree with page');
}

function document(native: readonly DocumentedParameter[]): DocumentedParameter[] {
  const fields = `Fields: ${quoted(filtersIn(native).keys())}.`;
  const sorts = sortNamesIn(native).flatMap((name) => [`${name},ASC`, `${name},DESC`]);
  const includes = native.find(({ name }) => name === 'include')?.schema.items as
    { enum?: string[] } | undefined;
  return [
    textParameter(
      's',
      `A JSON object such as \`{"name":{"$contL":"x"}}\`, with \`$and\`, \`$or\` and \`$not\`. ${fields}`,
    ),
    listParameter('filter', `\`field||$operator||value\`. All must hold. ${fields}`),
    listParameter('or', 'The same. One must hold; beside `filter`, all of these or all of those.'),
    listParameter('sort', 'Sort keys, the most significant first.', sorts),
    ...(includes
      ? [
          listParameter(
            'join',
            `\`relation\` or \`relation||field,field\`. Relations: ${quoted(includes.enum ?? [])}.`,
          ),
        ]
      : []),
    ...(takes(native, 'perPage') ? [countParameter('limit', 0, 'The most rows to return.')] : []),
    ...deletedSwitch(native, 'include_deleted', { type: 'integer', enum: [0, 1] }),
    ...besideFilters(native, {
      sort: null,
      include: null,
      perPage: null,
      cursor: null,
      count: null,
      facets: null,
    }),
  ];
}
