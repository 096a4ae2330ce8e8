import { codesOf, errorsOf, parse, show } from '../support/language.js';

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
  [{ name: 'tags', filters: [{ name: 'id', default: 1 }] }, /cannot be required or have a default/],
  [{ name: 'owner', filters: ['id'] }, /has one row/],
  [{ name: 'owner', trim: 'dropParents' }, /has one row/],
])('the rule %j is an error', (rule, message) => {
  expect(() => parse('', { includes: [rule] })).toThrow(message);
});
