import { ArrayMaxSize, Max, ValidateBy } from 'class-validator';
import {
  conditionsOn,
  defineRules,
  defineSchema,
  parseQuery,
  parseQueryAsync,
  safeParseQuery,
  safeParseQueryAsync,
  withFilter,
  withoutFilter,
  withSort,
} from 'nestjs-dynamic-query/core';
import { codesOf, errorsOf, item, parse, rules, show } from '../support/language.js';

const filterOf = (text, more) => show(parse(text, more).filter);
const sortOf = ({ sort }) => sort.map(({ path, direction }) => `${path} ${direction}`);

describe('scopes', () => {
  const scoped = (scope, context = undefined) =>
    parseQuery('filter[or][0][id]=1', { ...rules, ...scope }, context);

  test('stand beside the whole filter, and may use any field', () => {
    expect(
      show(scoped({ scope: (user) => ({ 'owner.token': user.token }) }, { token: 'x' }).filter),
    ).toBe('and(or(id eq 1), owner.token eq "x")');
    expect(show(scoped({ requestFields: ['id'] }, { id: [4, 5], query: { id: 9 } }).filter)).toBe(
      'and(or(id eq 1), id in [4,5])',
    );
  });

  test.each([
    [{ scope: () => ({ id: undefined }) }, '"id" is undefined'],
    [{ scope: () => ({ or: [{ id: { in: [1, undefined] } }] }) }, '"id" is undefined'],
    [{ scope: () => ({ id: {} }) }, '"id" has no condition'],
    [{ scope: () => ({ id: 'x' }) }, 'must be an integer'],
    [{ scope: () => ({ [Symbol('or')]: [{ id: 1 }] }) }, 'Symbol(or) cannot be read'],
    [{ scope: { id: { gt: 1, [Symbol('lt')]: 5 } } }, 'Symbol(lt) cannot be read'],
    [{ scope: { or: [{ id: 1 }, { [Symbol('and')]: [] }] } }, 'Symbol(and) cannot be read'],
    [{ scope: { tags: { some: { [Symbol('or')]: [] } } } }, 'Symbol(or) cannot be read'],
    [{ scope: () => Object.defineProperty({}, 'id', { value: 1 }) }, 'id cannot be read'],
    [{ scope: () => Object.create({ __proto__: null, id: 1 }) }, 'id cannot be read'],
    [{ scope: () => new Map([['id', 1]]) }, 'expected a filter object'],
    [{ scope: () => ({ id: { eq: { gt: 0 } } }) }, 'not a single value'],
    [{ relationScopes: { tags: { [Symbol('or')]: [] } } }, 'Symbol(or) cannot be read'],
    [{ relationScopes: new Map([['tags', { id: 1 }]]) }, 'expected a plain object'],
    [{ relationScopes: () => ({ tags: { id: 1 } }) }, 'expected a plain object'],
    [{ scope: () => undefined }, 'expected a filter object'],
    [{ scope: undefined }, 'expected a filter or a function'],
    [{ extends: undefined }, 'extends: expected rules'],
    [{ relationScopes: { tags: () => ({ name: undefined }) } }, '"name" is undefined'],
    [{ requestFields: ['id'] }, 'The request has no "id"'],
    [{ requestFields: ['query'] }, 'clients choose "query"'],
  ])('fail closed, as the error of the server: %#', (scope, message) => {
    expect(() => scoped(scope, { query: { id: 1 } })).toThrow(message);
    expect(() => safeParseQuery('', { ...rules, ...scope }, {})).toThrow(message);
  });
});

test('rules extend others: lists add up, scopes all hold, and sensitive fields stay so', () => {
  const base = defineRules({
    schema: item,
    filters: ['id'],
    scope: { active: true },
    sensitiveFields: ['name'],
    maxPerPage: 5,
  });
  const wider = defineRules({ extends: base, filters: ['*', 'tags.*'], scope: { level: 5 } });
  expect(show(parseQuery('filter[id]=1&filter[note]=a', wider).filter)).toBe(
    'and(id eq 1, note eq "a", active eq true, level eq 5)',
  );
  expect(
    Object.keys(safeParseQuery('filter[name]=a&filter[tags.name]=a&perPage=6', wider).errors),
  ).toEqual(['filter.name', 'filter.tags.name', 'perPage']);
});

test('a default holds unless its field is filtered by, and an initial filter only with no filter', () => {
  const more = {
    filters: ['id', { name: 'status', default: ['draft', 'Live'] }],
    initialFilter: { id: { gt: 0 } },
  };
  expect(filterOf('', more)).toBe('and(status in ["draft","Live"], id gt 0)');
  expect(filterOf('filter[id]=1', more)).toBe('and(id eq 1, status in ["draft","Live"])');
  expect(filterOf('filter[not][status]=draft', more)).toBe('not(status eq "draft")');
});

test('a required filter is not met inside an or, a not, or by a blank', () => {
  const more = { filters: ['id', { name: 'day', required: true }], blankFilters: 'ignore' };
  for (const text of [
    '',
    'filter[day]=',
    'filter[or][day]=2024-01-01&filter[or][id]=1',
    'filter[not][day]=2024-01-01',
  ]) {
    expect(codesOf(text, more)).toEqual(['filter.day: required']);
  }
  expect(filterOf('filter[and][0][day][gt]=2024-01-01', more)).toBe('day gt "2024-01-01"');
});

test('default includes, appended sort keys, bare operators and a limit on operators', () => {
  const more = { defaultIncludes: ['tags'], appendSort: '-price,name' };
  expect([parse('', more).include, parse('include=owner', more).include]).toEqual([
    ['tags'],
    ['owner'],
  ]);
  expect(sortOf(parse('sort=-name', more))).toEqual(['name desc', 'price desc']);
  expect(
    filterOf('filter[name]=a', { filters: [{ name: 'name', bareOperator: 'icontains' }] }),
  ).toBe('name icontains "a"');
  expect(errorsOf('filter[id][gt]=1', { operators: ['eq', 'in', 'isNull'] })).toEqual({
    'filter.id.gt': ['is not an allowed operator; use one of: eq, in, isNull'],
  });
});

test('a transform may change a value, refuse it, or skip its condition', () => {
  const transform = (text, { skip, refuse }) =>
    text === 'any' ? skip : text === 'old' ? refuse('has expired') : { a: 1, b: 2 }[text];
  const more = { filters: [{ name: 'id', transform }] };
  expect([filterOf('filter[id][in]=a,b', more), filterOf('filter[id]=any', more)]).toEqual([
    'id in [1,2]',
    'and()',
  ]);
  expect(errorsOf('filter[id][in]=a,old,z', more)).toEqual({
    'filter.id.in.1': ['has expired'],
    'filter.id.in.2': ['is not a known value'],
  });
});

test('a lenient route warns of names, and still refuses values', () => {
  const query = parse('filter[nmae]=a&filter[id]=1&sort=size,id&colour=red', { lenient: true });
  expect([show(query.filter), sortOf(query), Object.keys(query.warnings)]).toEqual([
    'id eq 1',
    ['id asc'],
    ['colour', 'filter.nmae', 'sort'],
  ]);
  expect(safeParseQuery('filter[id]=x&colour=red', { ...rules, lenient: true })).toMatchObject({
    success: false,
    errors: { 'filter.id': ['must be an integer'] },
    warnings: { colour: [expect.any(String)] },
  });
});

test('each change gives a new query, and leaves the old one as it was', () => {
  const query = parse('filter[or][0][id]=1&filter[or][1][name]=a&filter[tags][some][id]=2');
  expect(conditionsOn(query, 'tags.id')).toMatchObject([{ operator: 'eq', value: 2 }]);
  expect(show(withoutFilter(withoutFilter(query, 'id'), 'tags.id').filter)).toBe('or(name eq "a")');
  expect(show(withFilter(parse(''), { note: null }).filter)).toBe('note isNull true');
  expect([
    sortOf(withSort(query, '-price')),
    sortOf(query),
    conditionsOn(query, 'id').length,
  ]).toEqual([['price desc'], [], 1]);
});

test('a route chooses its modes of counting, and a deep offset points to cursors', () => {
  const more = { counts: ['estimated', 'none'], cursor: true };
  expect(parse('', more).count).toBe('estimated');
  expect(errorsOf('count=exact&offset=1000001', more)).toEqual({
    count: ['must be one of: estimated, none'],
    offset: [expect.stringContaining('meta.nextCursor')],
  });
});

describe('outside Nest', () => {
  test('a query may come as a string, a URL, URLSearchParams or a parsed object', () => {
    const text = 'filter[id][in][]=1&filter[id][in][]=2&sort=name';
    const inputs = [
      `/items?${text}`,
      new URL(`https://example.com/items?${text}`),
      new URLSearchParams(text),
      { 'filter[id][in][]': ['1', '2'], sort: 'name' },
      { filter: { id: [1, 2] }, sort: ['name'] },
    ];
    for (const input of inputs) expect(parseQuery(input, rules)).toEqual(parse(text));
  });

  test('asynchronous rules, scopes and constraints need the asynchronous twins', async () => {
    const isEven = ValidateBy({
      name: 'isEven',
      async: true,
      validator: {
        validate: async (value) => value % 2 === 0,
        defaultMessage: () => 'must be even',
      },
    });
    const checked = { schema: item, filters: [{ name: 'id', constraints: [Max(9), isEven] }] };
    const scoped = { ...checked, scope: async ({ name }) => ({ name }) };
    for (const source of [checked, scoped, async () => rules])
      expect(() => parseQuery('filter[id]=2', source, { name: 'a' })).toThrow(
        'use parseQueryAsync',
      );
    expect(
      show((await parseQueryAsync('filter[id]=2', async () => scoped, { name: 'a' })).filter),
    ).toBe('and(id eq 2, name eq "a")');
    expect(await safeParseQueryAsync('filter[id]=3', checked)).toMatchObject({
      success: false,
      errors: { 'filter.id': ['must be even'] },
    });
  });
});

test.each(['notContains', 'noticontains'])("an app's own %s replaces the built-in one", (name) => {
  const toFilter = (path, value) => ({ [path]: { notContains: `<${value}>` } });
  const more = { customOperators: { [name]: { types: ['string'], toFilter } } };
  expect(filterOf(`filter[name][${name}]=a`)).toMatch(/^name notI?contains "a"$/i);
  for (const sent of [name, `$${name.toUpperCase()}`])
    expect(filterOf(`filter[name][${sent}]=a`, more)).toBe('name notContains "<a>"');
  const [message] = errorsOf('filter[name][x]=a', more)['filter.name.x'];
  expect(message.match(new RegExp(name, 'gi'))).toEqual([name]);
});

test("an app's own operator wins on its types alone, and not in the app's own filters", () => {
  const toFilter = (path, value) => ({ [path]: { eq: `<${value}>` } });
  const own = { types: ['string'], toFilter };
  const more = { customOperators: { eq: own, gt: own } };
  for (const sent of ['[eq]', '', '[gt]'])
    expect(filterOf(`filter[name]${sent}=a`, more)).toBe('name eq "<a>"');
  expect(filterOf('filter[id][gt]=1', more)).toBe('id gt 1');
  const filters = [{ name: 'word', toFilter: (name) => ({ name }) }];
  expect(filterOf('filter[word]=a', { ...more, filters })).toBe('name eq "a"');
});

describe('invalid rules', () => {
  test.each([
    [{ filters: ['nmae'] }, /filters: "nmae" is not in Item; did you mean "name"/],
    [{ filters: ['owner.nmae'] }, /did you mean "owner.name"/],
    [{ filters: ['name', 'name'] }, /listed twice/],
    [{ filters: ['passwordHash'] }, /is sensitive/],
    [{ filters: [{ name: 'x', path: 'owner.password' }] }, /is sensitive/],
    [{ filters: ['owner.token'] }, /is hidden/],
    [
      { filters: [{ name: 'id', operators: ['contains'] }] },
      /"contains" is not an operator for "id"/,
    ],
    [{ filters: [{ name: 'or', path: 'id' }] }, /starts a group/],
    [{ filters: [{ name: 'id', constraints: [5] }] }, /must be decorators/],
    [{ filters: [{ name: 'id', constraints: [ArrayMaxSize(3)] }] }, /one value at a time/],
    [{ filters: 'name' }, /filters: expected an array/],
    [{ sorts: ['tags.name'] }, /to-many relation/],
    [{ sorts: ['owner'] }, /is a relation/],
    [{ fields: ['owner'] }, /list it in includes/],
    [{ includes: ['name'] }, /not a relation/],
    [{ search: ['day'] }, /not a text, number or id field/],
    [{ defaultSort: 'nope' }, /defaultSort: "nope" is not in Item/],
    [{ sort: ['id'] }, /"sort" is not an option; did you mean "sorts"/],
    [{ sensitiveFields: ['prcie'] }, /did you mean "price"/],
    [{ timeZone: 'Mars/Olympus' }, /timeZone: /],
    [{ defaultPerPage: 200 }, /above maxPerPage/],
    [{ limits: { conditions: 0 } }, /limits: conditions: expected a positive integer/],
  ])('%j is a mistake', (rules, message) => {
    expect(() => parse('', rules)).toThrow(message);
  });

  test.each([
    [{ key: 'nope', fields: { id: 'int' } }, /must be among the fields/],
    [{ key: 'id', fields: { id: 'integer' } }, /use one of: string, int/],
    [{ key: 'id', fields: { id: 'enum' } }, /needs its values/],
  ])('the schema %j is a mistake', (definition, message) => {
    expect(() => defineSchema(definition)).toThrow(message);
  });

  test.each([[undefined], [() => undefined], [() => ({ id: 1 })]])(
    'a relation whose schema is %p is a mistake',
    (given) => {
      const relations = { owner: { schema: given } };
      const schema = defineSchema({ key: 'id', fields: { id: 'int' }, relations });
      expect(() => parse('', { schema, filters: ['owner.id'] })).toThrow('"owner" needs a schema');
    },
  );
});
