import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery, safeParseQuery } from 'nestjs-dynamic-query/core';
import { dollar, filterparams, flat, json, table } from 'nestjs-dynamic-query/syntaxes';
import { codesOf, errorsOf, parse, rules, show } from '../support/language.js';
import { mockPage } from '../support/mock-adapter.js';

const SYNTAXES = { flat, dollar, json, table, filterparams };

test.each([
  [
    'flat',
    'owner.name=a&id[gte]=1&price_lt=5&utm_source=x',
    'filter[owner.name]=a&filter[id][gte]=1&filter[price][lt]=5',
  ],
  [
    'flat',
    'searchTerm=a&size=5&sort=name:desc&id=1&id=2',
    'search=a&perPage=5&sort=-name&filter[id][in]=1,2',
  ],
  [
    'dollar',
    'filter.id=$in:1,2&filter.price$gte:1&filter.name=a:b',
    'filter[id][in]=1,2&filter[price][gte]=1&filter[name]=a:b',
  ],
  [
    'dollar',
    'filter.name$eq:a=b&filter.note=$eq:$gt:1&filter.by=$5',
    'filter[name]=a=b&filter[note]=$gt:1&filter[by]=$5',
  ],
  [
    'dollar',
    'orderBy=name:desc&orderBy=id&take=5&skip=2&select=id',
    'sort=-name,id&perPage=5&offset=2&fields=id',
  ],
  [
    'dollar',
    'name=$gt:1&owner.name=a&id=1&id=2&take=5',
    'filter[name]=$gt:1&filter[owner.name]=a&filter[id][in]=1,2&perPage=5',
  ],
  [
    'dollar',
    '$NOT=filter.id=1|filter.id$gt:5',
    'filter[not][or][0][id]=1&filter[not][or][1][id][gt]=5',
  ],
  [
    'json',
    'filters={"id":[1,2],"note":null}&orderKey=name&orderRule=DESC&rows=5',
    'filter[id][in]=1,2&filter[note][isNull]=1&sort=-name&perPage=5',
  ],
  [
    'json',
    'rangedFilters=[{"key":"id","start":1,"end":9},{"key":"price","end":2}]&filters=',
    'filter[id][gte]=1&filter[id][lte]=9&filter[price][lte]=2',
  ],
  [
    'table',
    'filtered=[{"id":"name","value":"a"},{"id":"id","value":[1]},{"id":"price","value":2}]',
    'filter[name][icontains]=a&filter[id][in]=1&filter[price]=2',
  ],
  [
    'table',
    'filtered=[{"id":"between$id","value":[2,3]}]&sorted=[{"id":"id","desc":true},{"id":"name"}]&pageSize=5',
    'filter[id][between]=2,3&sort=-id,name&perPage=5',
  ],
  [
    'filterparams',
    'filter[param][id]=1&filter[param][name][in][x][]=a,b&filter[order]=desc(id)&filter[order]=name',
    'filter[id]=1&filter[name][in][]=a,b&sort=-id,name',
  ],
  [
    'filterparams',
    'filter[param][id][gt][a]=1&filter[param][id][lt][b]=9&filter[param][name]=x&filter[binding]=name | !a %26 b',
    'filter[or][0][name]=x&filter[or][1][not][id][gt]=1&filter[or][1][id][lt]=9',
  ],
])('%s: %s', (name, text, native) =>
  expect(parse(text, { syntax: SYNTAXES[name] })).toEqual(parse(native)),
);

test('under dollar, a bare name that is no filter stays an unknown parameter', () => {
  expect(codesOf('colour=red&password=x&id=x', { syntax: dollar })).toEqual([
    'colour: unknown_parameter',
    'password: unknown_parameter',
    'id: not_an_integer',
  ]);
  expect(parse('id=1', { syntax: dollar, ignoreParams: ['id'] })).toEqual(parse(''));
});

test('a parsed query may hold objects where the format has JSON', () => {
  const at = new Date('2024-03-31T12:00:00Z');
  const sent = {
    filters: { status: 'draft', id: [1, 2], note: null, at, views: 9007199254740993n },
    rangedFilters: [{ key: 'price', end: 2 }],
    searchFilters: {},
    rows: 5,
  };
  expect(parse(sent, { syntax: json })).toEqual(
    parse({ filter: { ...sent.filters, price: { lte: 2 } }, perPage: 5 }),
  );
  expect(parse({ filtered: [], sorted: [{ id: 'id', desc: true }] }, { syntax: table })).toEqual(
    parse('sort=-id'),
  );
  const keysFor = (filters) => Object.keys(errorsOf({ filters }, { syntax: json }));
  expect(keysFor({ id: undefined })).toEqual(['filters']);
  expect(keysFor({ id: NaN, at: new Date(NaN), nmae: 1 })).toEqual([
    'filters.id',
    'filters.at',
    'filters.nmae',
  ]);
});

test('a search in one field needs a search field', () => {
  expect(show(parse('search[name]=a&search[note]=b', { syntax: flat }).filter)).toBe(
    'and(or(name icontains "a"), or(note icontains "b"))',
  );
  const search = [{ name: 'name', mode: 'prefix' }, 'note'];
  expect(
    show(parse('searchFilters={"name":"a","note":["b","c"]}', { syntax: json, search }).filter),
  ).toBe('or(or(name istartsWith "a"), or(note icontains "b"), or(note icontains "c"))');
});

test.each([
  [
    'flat',
    'id[lt]=x&price_gt=x&nmae=a&ownr.name=a&search[id]=1&size=0',
    ['id.lt', 'price_gt', 'nmae', 'ownr', 'search.id', 'size'],
  ],
  [
    'dollar',
    'filter.id=$near:1&filter.price$gte=1&$OR=filter.id=x|filter.id=2&$AND=id=1&take=x',
    ['filter.price', '$AND.0', 'filter.id', '$OR.0.filter.id', 'take'],
  ],
  [
    'json',
    'filters={"nmae":1,"id":[1,"x"]}&searchFilters=[]&orderKey=size',
    ['searchFilters', 'filters.nmae', 'filters.id.1', 'orderKey'],
  ],
  [
    'json',
    'filters={&rangedFilters=[{"key":"id","start":"x"},{"key":"id","from":1},{"key":"id"}]&orderRule=up',
    ['filters', 'rangedFilters.1.from', 'rangedFilters.2', 'orderRule', 'rangedFilters.0.start'],
  ],
  [
    'table',
    'filtered=[{"id":"nmae","value":1},{"id":"id","value":"x"},{"id":"near$price","value":1},null]&sorted=[{"id":"id","desc":"yes"}]',
    ['filtered.3', 'sorted.0.desc', 'filtered.0.id', 'filtered.1.value', 'filtered.2.id'],
  ],
  [
    'filterparams',
    'filter[param][id][gt][a]=x&filter[id]=1&filter[order]=up(id)',
    ['filter.id', 'filter.param.id.gt.a', 'filter.order'],
  ],
])('%s errors are keyed by what was sent: %s', (name, text, paths) => {
  expect(Object.keys(errorsOf(text, { syntax: SYNTAXES[name] }))).toEqual(paths);
});

test.each([
  ['id|', 'ends too soon'],
  ['(id|name', 'ends too soon'],
  ['id name', 'unexpected "name"'],
  ['id|name|x', 'names "x"'],
  ['id', 'does not use "name"'],
  [`${'('.repeat(5000)}id`, 'nested too deeply'],
])('the bad binding %# is refused', (binding, message) => {
  const errors = errorsOf(`filter[param][id]=1&filter[param][name]=a&filter[binding]=${binding}`, {
    syntax: filterparams,
  });
  expect(errors).toEqual({ 'filter.binding': [expect.stringContaining(message)] });
});

test('flat refuses a filter named like a parameter, and prefers a whole name to a suffix', () => {
  expect(() => parse('', { syntax: flat, filters: [{ name: 'size', path: 'id' }] })).toThrow(
    'give it an alias',
  );
  expect(
    show(
      parse('id_in=1', { syntax: flat, filters: ['id', { name: 'id_in', path: 'views' }] }).filter,
    ),
  ).toBe('views eq "1"');
});

test('links keep to the syntax, and a parsed object is read in it too', async () => {
  const { links } = await mockPage(
    parse('/items?filter.id=$gt:0&skip=5&take=5&select=id', { syntax: dollar }),
  );
  expect(links.next).toBe('/items?filter.id=$gt:0&take=5&select=id&skip=10');
  expect(parse({ id: ['1', '2'], price: { lt: '3' } }, { syntax: flat })).toEqual(
    parse('filter[id][in]=1,2&filter[price][lt]=3'),
  );
});

test('an app can write a syntax of its own', () => {
  const syntax = {
    read: (sent) =>
      sent.map(({ name, value, native }) =>
        name === 'q' ? { name, parameter: 'search', keys: [], value } : native,
      ),
  };
  expect(parse('q=a&page=2', { syntax })).toEqual(parse('search=a&page=2'));
});

// filterparams has its own meaning for `filter`.
describe.each(['flat', 'dollar', 'json', 'table'])('a parsed object under %s', (name) => {
  const outcome = (input, more) => {
    const { query, errors } = safeParseQuery(input, { ...rules, ...more });
    return errors ?? show(query.filter);
  };

  test.each([
    [{ filter: { note: null } }],
    [{ filter: { note: { ne: null } } }],
    [{ filter: { note: undefined } }],
    [{ filter: { note: { in: ['a', null] } } }],
    [{ filter: { note: [] } }],
    [{ filter: { note: {} } }],
    [{ filter: { note: 'null' } }],
    [{ filter: { views: 2 ** 60 } }],
    [{ search: null }],
    [{ search: undefined }],
  ])('reads %j as it does with no syntax', (input) => {
    expect(outcome(input, { syntax: SYNTAXES[name] })).toEqual(outcome(input));
  });
});

test.each([
  ['flat', { note: null }],
  ['dollar', { 'filter.note': null }],
  ['filterparams', { filter: { param: { note: null } } }],
])("null under the %s syntax's own name is null too", (name, input) => {
  expect(show(parse(input, { syntax: SYNTAXES[name] }).filter)).toBe('note isNull true');
});

test.each([
  [{ name: 'name', bareOperator: 'startsWith' }, 'a', 'name startsWith "a"'],
  [{ name: 'name', bareOperator: 'eq' }, 'a', 'name eq "a"'],
  [{ name: 'name', operators: ['eq', 'in'] }, 'a', 'name eq "a"'],
  [{ name: 'name', bareOperator: 'startsWith' }, ['a', 'b'], 'name in ["a","b"]'],
  [{ name: 'note', bareOperator: 'startsWith' }, null, 'note isNull true'],
  [{ name: 'id', bareOperator: 'gte' }, 3, 'id gte 3'],
  [{ name: 'id', bareOperator: 'between' }, [3, 5], 'id between [3,5]'],
  [{ name: 'id', bareOperator: 'ne' }, [3, 5], 'id notIn [3,5]'],
  [{ name: 'called', toFilter: (name) => ({ name }) }, 'a', 'name eq "a"'],
])('table reads a value with no operator by the rule %j', (rule, value, expected) => {
  const filtered = JSON.stringify([{ id: rule.name, value }]);
  expect(show(parse({ filtered }, { syntax: table, filters: [rule] }).filter)).toBe(expected);
});

test('a filter that is named like a tracking id stays a filter', () => {
  const filters = [{ name: 'gclid', path: 'name' }];
  expect(show(parse('gclid=a&fbclid=b', { syntax: flat, filters }).filter)).toBe('name eq "a"');
});

describe('searches in some fields', () => {
  const schema = defineSchema({ key: 'id', fields: { id: 'int', name: 'string' } });
  const rows = ["D'Éon", 'Deon'].map((name, id) => ({ id, name }));

  test.each([
    ['search[name]=d’eon', flat],
    ['searchFilters={"name":"d’eon"}', json],
  ])('%s is as forgiving as search', async (text, syntax) => {
    const search = [{ name: 'name', ignoreAccents: true }];
    const { data } = await paginate(rows, parseQuery(text, { schema, syntax, search }));
    expect(data).toEqual([rows[0]]);
  });
});
