import { safeParseQuery } from 'nestjs-dynamic-query/core';
import { crud, jsonServer, nestjsPaginate, reactAdmin } from 'nestjs-dynamic-query/syntaxes';
import { errorsOf, parse, rules, show } from '../support/language.js';

const SYNTAXES = { nestjsPaginate, crud, reactAdmin, jsonServer };

test.each([
  ['nestjsPaginate', 'filter.id=$btw:1, 5&filter.name=a:b', 'and(id between [1,5], name eq "a:b")'],
  [
    'nestjsPaginate',
    'filter.name=$eq:$usd:1&filter.by=$5',
    'and(name eq "$usd:1", owner.name eq "$5")',
  ],
  ['nestjsPaginate', 'filter.note=$not:a', 'and(note ne "a", note isNull false)'],
  ['nestjsPaginate', 'filter.note=$not:$sw:a', 'not(or(note istartsWith "a", note isNull true))'],
  ['nestjsPaginate', 'filter.id=$not:1', 'id ne 1'],
  ['nestjsPaginate', 'filter.owner.name=$null', 'and(owner.name isNull true, owner isNull false)'],
  ['nestjsPaginate', 'filter.owner=$none', 'owner isNull true'],
  [
    'nestjsPaginate',
    'filter.tags.id=$not:1&filter.tags.name=a',
    'tags some(and(id ne 1, name eq "a"))',
  ],
  ['nestjsPaginate', 'filter.tags.id=$all:1', 'and(tags some(id eq 1), tags every(id eq 1))'],
  ['nestjsPaginate', 'filter.tags.items.id=$none:1', 'tags none(items some(id eq 1))'],
  [
    'nestjsPaginate',
    'filter.id=$gt:1&filter.id=$lt:5&filter.id=$or:9',
    'or(and(id gt 1, id lt 5), id eq 9)',
  ],
  [
    'nestjsPaginate',
    'filter.tags.id=$and:1&filter.tags.id=$and:2',
    'and(tags some(id eq 1), tags some(id eq 2))',
  ],
  [
    'nestjsPaginate',
    String.raw`filter=name="a \"b\" or" or not tags.id=1`,
    String.raw`or(name eq "a \"b\" or", not(tags some(id eq 1)))`,
  ],
  ['nestjsPaginate', 'filter.id=1&filter[id]=2', 'and(id eq 1, id eq 2)'],
  [
    'crud',
    'filter=id||gt||1&filter=id||$lt||5&or=name||$eq||a&or=note||$isnull',
    'or(and(id gt 1, id lt 5), and(name eq "a", note isNull true))',
  ],
  ['crud', 'or[1]=id||$eq||2&or[0]=name||$in||"007",7', 'or(name in ["007","7"], id eq 2)'],
  ['crud', 's={"name":7,"note":null,"id":{}}', 'and(name eq "7", note isNull true)'],
  [
    'crud',
    's={"$or":[{"id":{"$lt":1,"$gt":5}},{"name":{"$in":["a,b"]}}]}',
    'or(id lt 1, id gt 5, name in ["a,b"])',
  ],
  ['crud', 's={"id":{"$gt":0,"$or":{"$eq":1,"$gte":5}}}', 'and(id gt 0, or(id eq 1, id gte 5))'],
  ['crud', 's={"day":{"$gte":"2024-03-12T00:00:00.000Z"}}', 'day gte "2024-03-12"'],
  ['crud', 's={"$and":[]}&cache=0', 'and()'],
  [
    'reactAdmin',
    'filter={"owner":{"name":"a"},"id_ne":[1,2],"note":null,"price":{"gte":1}}',
    'and(owner.name eq "a", id notIn [1,2], note isNull true, price gte "1")',
  ],
  [
    'reactAdmin',
    'filter={"id":[],"note_ne":null,"name_icontains":"a,b"}',
    'and(id in [], note isNull false, name icontains "a,b")',
  ],
  [
    'jsonServer',
    'name_like=5%25&id=1&id=2&note',
    'and(name icontains "5%", id in [1,2], note isNull true)',
  ],
  ['jsonServer', 'name=a,b&note=&id_in=1,2', 'and(name eq "a,b", note eq "", id in [1,2])'],
])('%s: %s', (name, text, expected) => {
  expect(show(parse(text, { syntax: SYNTAXES[name] }).filter)).toBe(expected);
});

test.each([
  [
    'nestjsPaginate',
    'sortBy=name:desc&sortBy=id:ASC&limit=5&page=2&select=name&withDeleted=false',
    'sort=-name,id&perPage=5&page=2&fields=name,id',
  ],
  ['nestjsPaginate', 'search=a b', 'search="a b"&sort=id'],
  [
    'crud',
    'select=name&join=owner||name&sort=name,DESC&per_page=5&page=2&offset=5',
    'fields=name,id,owner.name,owner.id&include=owner&sort=-name&perPage=5&page=2',
  ],
  ['crud', 'offset=3&limit=0', 'offset=3&perPage=100'],
  [
    'reactAdmin',
    'sort=["name","DESC"]&range=[10,14]&filter={"q":"a b"}&embed=["tags"]',
    'sort=-name&offset=10&perPage=5&search=a b&include=tags',
  ],
  ['reactAdmin', 'sort=-name&page=2', 'sort=-name&page=2'],
  [
    'jsonServer',
    '_sort=name,id&_order=DESC&_start=10&_end=15&q=a&_embed=tags',
    'sort=-name,id&offset=10&perPage=5&search=a&include=tags',
  ],
  ['jsonServer', '_page=2', 'page=2&perPage=10'],
])('%s: %s', (name, text, native) => {
  expect(parse(text, { syntax: SYNTAXES[name] })).toEqual(parse(native));
});

test.each([
  ['nestjsPaginate', 'limit=-1&page=1'],
  ['crud', ''],
  ['reactAdmin', ''],
  ['jsonServer', ''],
])('under %s, "%s" asks for every match, also on an unpaged route', (name, text) => {
  const syntax = SYNTAXES[name];
  expect(parse(text, { syntax, maxPerPage: 70 }).paging).toEqual({ kind: 'all', perPage: 70 });
  expect(parse('', { syntax, unpaged: 9 }).paging).toEqual({ kind: 'all', perPage: 9 });
});

test('options stand for those of the peer, and are checked', () => {
  expect(
    parse('search=a b', { syntax: nestjsPaginate.with({ multiWordSearch: true }) }).search,
  ).toEqual(['a', 'b']);
  expect(parse('', { syntax: crud.with({ limit: 7 }) }).paging).toEqual({
    kind: 'page',
    page: 1,
    perPage: 7,
  });
  expect(() => crud.with({ limt: 7 })).toThrow('limt');
  expect(() => nestjsPaginate.with({ paginationType: 'take' })).toThrow('cursor');
  expect(() => parse('', { syntax: nestjsPaginate.with({ paginationType: 'cursor' }) })).toThrow(
    'cursor: true',
  );
});

test('a join adds to the default includes, and its conditions trim the related rows', () => {
  const more = {
    includes: ['owner', { name: 'tags', filters: ['*'] }],
    defaultIncludes: ['owner'],
  };
  const query = parse('join=tags||||on[0]=tags.id||$in||1,2,on[1]=name||$eq||a', {
    ...more,
    syntax: crud,
  });
  expect([...query.include].sort()).toEqual(['owner', 'tags']);
  expect(show(query.includeQueries[0].filter)).toBe('and(id in [1,2], name eq "a")');
});

test('the test for null needs no isNull in the rule, and a negation no negative operator', () => {
  const filters = [{ name: 'note', operators: ['eq'] }];
  expect(show(parse('note_ne=a', { syntax: jsonServer, filters }).filter)).toBe(
    'not(or(note eq "a", note isNull true))',
  );
});

test('a list means "one of", whatever the bare operator', () => {
  const filters = [{ name: 'name', bareOperator: 'icontains' }];
  expect(show(parse('name=a&name=b', { syntax: jsonServer, filters }).filter)).toBe(
    'name in ["a","b"]',
  );
});

test('react-admin parameters may be parsed already', () => {
  const sent = { filter: { id: [1, 2] }, sort: ['name', 'ASC'], range: [0, 4] };
  expect(parse(sent, { syntax: reactAdmin })).toEqual(
    parse('filter[id][in]=1,2&sort=name&offset=0&perPage=5'),
  );
});

test.each([
  ['nestjsPaginate', 'filter.nmae=a', 'filter.nmae'],
  ['nestjsPaginate', 'filter.name=$like:a', 'filter.name'],
  ['nestjsPaginate', 'filter.name=$none:a', 'filter.name'],
  ['nestjsPaginate', 'filter.id=$eq:$gt:1', 'filter.id'],
  ['nestjsPaginate', 'sortBy=name', 'sortBy'],
  ['nestjsPaginate', 'sortBy=price:ASC', 'sortBy'],
  ['nestjsPaginate', 'limit=101', 'limit'],
  ['nestjsPaginate', 'page=2x', 'page'],
  ['nestjsPaginate', 'withDeleted=true', 'withDeleted'],
  ['crud', 'filter[0]=name||$eq||a||b', 'filter.0'],
  ['crud', 'filter=note||$isnull||false', 'filter'],
  ['crud', 's={}&filter=id||$eq||1', 'filter'],
  ['crud', 's={"note":{"$ne":null}}', 's.note.$ne'],
  ['crud', 's={"name":{"$regex":"a"}}', 's.name.$regex'],
  ['crud', 's={"$and":[{"id":1}],"name":"a"}', 's.name'],
  ['crud', 'limit=5&page=2&offset=1', 'offset'],
  ['crud', 'join=maker', 'join'],
  ['reactAdmin', 'range=[0,999]', 'range'],
  ['reactAdmin', 'filter={"id_foo":1}', 'filter.id_foo'],
  ['jsonServer', '_start=5', '_start'],
  ['jsonServer', '_start=5&_end=5', '_end'],
  ['jsonServer', '_sort=id&_order=up', '_order'],
  ['jsonServer', 'nmae=a', 'nmae'],
])('%s: %s is a 400, or a warning on a lenient route', (name, text, path) => {
  const syntax = SYNTAXES[name];
  expect(Object.keys(errorsOf(text, { syntax }))).toEqual([path]);
  const { success, warnings } = safeParseQuery(text, { ...rules, syntax, lenient: true });
  expect([success, Object.keys(warnings)]).toEqual([true, [path]]);
});

test.each([
  ['nestjsPaginate', 'filter.id=x', 'filter.id'],
  ['nestjsPaginate', 'filter.id=$gt', 'filter.id'],
  ['nestjsPaginate', 'filter=id=1 id=2', 'filter'],
  ['nestjsPaginate', 'filter=name="a', 'filter'],
  ['nestjsPaginate', `filter=${'('.repeat(99)}id=1${')'.repeat(99)}`, 'filter'],
  ['nestjsPaginate', 'filter.tags.id=$all:1&filter.tags.name=$none:a', 'filter.tags.id'],
  ['crud', 'filter=name||$eq||', 'filter'],
  ['crud', 's=[]', 's'],
  ['crud', 'filter=id||$eq||1&filter=name||$eq||null', 'filter.1'],
  ['crud', 's={"id":{"$in":[]}}', 's.id.$in'],
  ['crud', 's={"views":9007199254740993}', 's.views'],
  ['reactAdmin', 'filter={', 'filter'],
  ['reactAdmin', 'filter={"id":[1,[2]]}', 'filter.id'],
  ['reactAdmin', 'sort=["id"]', 'sort'],
  ['jsonServer', 'id_gte=1&id_gte=2', 'id_gte'],
])('%s: %s is always a 400', (name, text, path) => {
  expect(Object.keys(errorsOf(text, { syntax: SYNTAXES[name], lenient: true }))).toEqual([path]);
});
