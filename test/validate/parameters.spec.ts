import { parseQuery } from 'nestjs-dynamic-query/core';
import { codesOf, errorsOf, parse, show } from '../support/language.js';

const sortOf = (text, more) => parse(text, more).sort.map((key) => `${key.path} ${key.direction}`);

test.each([
  'sort=-id,name',
  'sort=id:DESC, name:asc',
  'sort=-id&sort=+name',
  'sort=-id,%2Bname',
  'sort[id]=desc&sort[name]=ASC',
  'sort[1]=name&sort[0]=-id',
])('%s sorts by id downwards, then by name', (text) => {
  expect(sortOf(text)).toEqual(['id desc', 'name asc']);
});

test('the default sort may use a field that clients cannot, and yields to theirs', () => {
  expect(sortOf('sort=', { defaultSort: '-price' })).toEqual(['price desc']);
  expect(sortOf('sort=by', { defaultSort: '-price' })).toEqual(['owner.name asc']);
});

test('the query is frozen plain data', () => {
  const query = parse(
    'filter[id][in]=1&search=love "led zep" 12"&fields=-price&includes=tags&limit=5',
  );
  expect(query).toEqual({
    filter: {
      kind: 'and',
      filters: [{ kind: 'condition', path: 'id', operator: 'in', value: [1] }],
    },
    search: ['love', 'led zep', '12"'],
    sort: [],
    fields: { kind: 'except', paths: ['price'] },
    include: ['tags'],
    paging: { kind: 'page', page: 1, perPage: 5 },
    count: 'exact',
    facets: [],
    distinct: [],
  });
  const isFrozen = (value) =>
    typeof value !== 'object' || (Object.isFrozen(value) && Object.values(value).every(isFrozen));
  expect(isFrozen(query)).toBe(true);
});

test('blank parameters, tracking parameters and empty pairs are passed over', () => {
  expect(parse('?search=&sort=&fields=&include=&page=&perPage=&cursor=&utm_x[=1&_=1&&')).toEqual(
    parse(''),
  );
});

test.each([
  ['page=0', 'page: too_small'],
  ['limit=101', 'limit: too_large'],
  ['page=1&page=2', 'page: conflicting_values'],
  ['perPage=1&limit=2', 'limit: conflicting_values'],
  ['page=2&offset=5', 'offset: conflicting_parameters'],
  ['page[size]=2', 'page: unexpected_brackets'],
  ['count=some', 'count: not_in_enum'],
  ['sort=price', 'sort: not_sortable'],
  ['sort=id:up', 'sort: bad_sort_direction'],
  ['sort=id,-id', 'sort: conflicting_directions'],
  ['fields=id,-name', 'fields: mixed_field_forms'],
  ['fields=owner.password', 'fields: not_selectable'],
  ['includes=tags.items', 'includes: not_includable'],
  ['%zz=1', 'query: bad_encoding'],
  ['__proto__=1', '__proto__: unknown_parameter'],
])('%s is refused as %s', (text, problem) => {
  expect(codesOf(text)).toEqual([problem]);
});

test('all problems come at once, with suggestions', () => {
  expect(
    errorsOf('filter[nmae]=x&filter[price][gte]=x&sort=size&perPage=101&sortBy=id&name=x'),
  ).toEqual({
    'filter.nmae': ['is not filterable; did you mean "name"?'],
    'filter.price.gte': ['must be a decimal number, such as 9.99'],
    sort: ['"size" is not sortable; use one of: id, name, by'],
    perPage: ['must be at most 100'],
    sortBy: ['is not a known parameter; did you mean "sort"?'],
    name: ['is not a known parameter; did you mean "filter[name]"?'],
  });
});

test('unknown parameters can be ignored, but forbidden ones cannot', () => {
  const options = { unknownParams: 'ignore', forbiddenParams: ['tenant*'] };
  expect(parse('anything=1', options)).toEqual(parse(''));
  expect(codesOf('tenantId=1', options)).toEqual(['tenantId: forbidden_parameter']);
});

test('search is refused on a route with no search fields', () => {
  expect(codesOf('search=x', { search: [] })).toEqual(['search: unsupported_parameter']);
});

test('with no schema, values stay text', () => {
  const query = parseQuery('filter[age][gt]=007', { filters: ['age'] });
  expect(show(query.filter)).toBe('age gt "007"');
});

describe('limits', () => {
  test('the items of all lists count together, and a larger list limit makes room', () => {
    const list = (length) => ({ id: { in: Array(length).fill(1).join() } });
    const body = (...lengths) => ({ filter: { or: lengths.map(list) } });
    const full = Array(10).fill(1000);
    expect(() => parse(body(...full))).not.toThrow();
    expect(codesOf(body(...full, 1))).toEqual(['filter: too_many_list_items']);
    expect(() => parse(body(20_000), { limits: { listItems: 20_000 } })).not.toThrow();
  });

  const times = (count, part, separator = '&') =>
    Array.from({ length: count }, (_, index) => part(index)).join(separator);

  test.each([
    [16_384, (n) => 'utm_x='.padEnd(n, 'x'), 'query: query_too_long'],
    [2000, (n) => times(n, () => '_=1'), 'query: too_many_parameters'],
    [100, (n) => times(n, (i) => `filter[or][${i}][id]=1`), 'filter: too_many_conditions'],
    [8, (n) => `filter${'[not]'.repeat(n)}[id]=1`, 'filter: groups_too_deep'],
    [1000, (n) => `filter[id][in]=${times(n, String, ',')}`, 'filter.id.in: list_too_long'],
    [1000, (n) => `filter[name]=${'😀'.repeat(n)}`, 'filter.name: value_too_long'],
    [10, (n) => `filter[name][like]=${'%25'.repeat(n)}`, 'filter.name.like: too_many_wildcards'],
    [16, (n) => `search=${times(n, String, '+')}`, 'search: too_many_search_words'],
    [1_000_000, (n) => `offset=${n}`, 'offset: too_many_skipped_rows'],
    [50_001, (n) => `page=${n}`, 'page: too_many_skipped_rows'],
  ])('%d is allowed and one more is not (%#)', (limit, textFor, problem) => {
    expect(() => parse(textFor(limit))).not.toThrow();
    expect(codesOf(textFor(limit + 1))).toEqual([problem]);
  });

  test('a route may set its own', () => {
    expect(codesOf('sort=id,name', { limits: { sortKeys: 1 } })).toEqual([
      'sort: too_many_sort_keys',
    ]);
  });

  test('an error map is bounded, and echoes little', () => {
    expect(Object.keys(errorsOf(times(500, (i) => `filter[x${i}]=1`)))).toHaveLength(100);
    const long = 'x'.repeat(5000);
    expect(JSON.stringify(errorsOf(`filter[${long}]=1&sort=${long}`)).length).toBeLessThan(700);
  });
});

test('the ids on a shared link are ignored', () => {
  expect(parse('fbclid=IwAR0&gclid=Cj0&msclkid=1&_ga=2.1&page=2')).toEqual(parse('page=2'));
});

describe('includes', () => {
  const route = {
    includes: [
      'owner',
      { name: 'tags', filters: ['*'], sorts: ['name'], limit: 5 },
      { name: 'tags.items', filters: ['*', 'owner.*'] },
    ],
  };

  test('a URL and a JSON body say the same, and an own query implies its include', () => {
    const query = parse(
      'include=owner&include[tags][filter][id][gt]=3&include[tags][sort]=-name&include[tags][limit]=2',
      route,
    );
    const own = { filter: { id: { gt: 3 } }, sort: ['-name'], limit: 2 };
    expect(parse({ include: { owner: true, tags: own } }, route)).toEqual(query);
    expect(query.include).toEqual(['owner', 'tags']);
    expect(query.includeQueries).toMatchObject([
      { path: 'tags', sort: [{ path: 'name', direction: 'desc' }], limit: 2 },
    ]);
    expect(show(query.includeQueries[0].filter)).toBe('id gt 3');
  });

  test('JSON may switch includes on and off, leave parts empty, and test for null', () => {
    const defaults = { ...route, defaultIncludes: ['owner'] };
    expect(parse({ include: {} }, defaults).include).toEqual(['owner']);
    expect(parse({ include: { owner: false } }, defaults).include).toEqual([]);
    expect(parse({ include: { tags: {} } }, route).include).toEqual(['tags']);
    expect(parse({ include: { tags: { filter: {}, sort: [] } } }, route).include).toEqual(['tags']);
    const { includeQueries } = parse(
      { include: { 'tags.items': { filter: { note: null } } } },
      route,
    );
    expect(show(includeQueries[0].filter)).toBe('note isNull true');
  });

  test('a nested name may have dots or brackets', () => {
    expect(parse('include[tags][items][limit]=1', route)).toEqual(
      parse('include[tags.items][limit]=1', route),
    );
  });

  test.each([
    ['include[tags][filter][id][gt]=x', 'include.tags.filter.id.gt: not_an_integer'],
    ['includes[tags][filter][nmae]=x', 'includes.tags.filter.nmae: not_filterable'],
    ['include[tags][filter]=x', 'include.tags.filter: filter_needs_field'],
    ['include[tags][sort]=id', 'include.tags.sort: not_sortable'],
    ['include[tags][limit]=0', 'include.tags.limit: too_small'],
    ['include[tags][limit]=6', 'include.tags.limit: too_large'],
    ['include[tags.items][limit]=101', 'include.tags.items.limit: too_large'],
    ['include[tags][limit]=1&include[tags][limit]=2', 'include.tags.limit: conflicting_values'],
    ['include[tags.items][sort]=id', 'include.tags.items.sort: unsupported_parameter'],
    ['include[owner][limit]=1', 'include.owner.limit: unsupported_parameter'],
    ['include[tags][page]=2', 'include.tags.page: unknown_parameter'],
    ['include[tgas][limit]=1', 'include.tgas: not_includable'],
    ['include[tags]=maybe', 'include.tags: not_a_boolean'],
    [{ include: { tags: { limit: null } } }, 'include.tags.limit: unexpected_null'],
    [
      'include[tags.items][filter][owner.password]=x',
      'include.tags.items.filter.owner.password: not_filterable',
    ],
  ])('%j is refused as %s', (input, code) => expect(codesOf(input, route)).toEqual([code]));

  test("a sensitive path that starts at the route's model holds in an include's filter", () => {
    const more = { ...route, filters: [], sensitiveFields: ['items.price'] };
    expect(codesOf('include[tags.items][filter][price]=1', more)).toEqual([
      'include.tags.items.filter.price: not_filterable',
    ]);
  });

  test('all the filters of a request share the limit on conditions', () => {
    const more = { ...route, limits: { conditions: 2 } };
    expect(errorsOf('filter[id]=1&filter[name]=a&include[tags][filter][id]=1', more)).toEqual({
      'include.tags.filter': ['must have at most 2 conditions'],
    });
  });

  test.each([
    [{ name: 'tags', filters: ['nmae'] }, /tags: filters: "nmae" is not in/],
    [
      { name: 'tags', filters: [{ name: 'id', default: 1 }] },
      /cannot be required or have a default/,
    ],
    [{ name: 'owner', filters: ['id'] }, /has one row/],
    [{ name: 'owner', trim: 'dropParents' }, /has one row/],
  ])('the rule %j is an error', (rule, message) => {
    expect(() => parse('', { includes: [rule] })).toThrow(message);
  });
});

test('too long a list of days says that its days are the cause', () => {
  const more = { limits: { conditions: 2 } };
  const days = '2024-01-01,2024-01-03,2024-01-05';
  expect(errorsOf(`filter[at][in]=${days}`, more).filter).toEqual([
    expect.stringMatching(/^must have at most 2 conditions, and each day.*between$/),
  ]);
  // On a date field, the days are plain values.
  expect(errorsOf(`filter[day][in]=${days}&filter[id]=1&filter[name]=a`, more).filter).toEqual([
    'must have at most 2 conditions',
  ]);
});
