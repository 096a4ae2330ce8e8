import axios from 'axios';
import { parseQuery } from 'nestjs-dynamic-query/core';
import qs from 'qs';
import { node } from '../support/compile.js';
import { codesOf, errorsOf, parse, show } from '../support/language.js';

test.each([
  ['filter[id]=1', 'id eq 1'],
  ['filter%5Bid%5D%5Bgt%5D=1', 'id gt 1'],
  ['filter[id]=1&filter[id]=2', 'id in [1,2]'],
  ['filter[id][]=1', 'id in [1]'],
  ['filter[id]=1&filter[id][lt]=9', 'and(id eq 1, id lt 9)'],
  ['filter[id][gt]=1&filter[id][$GT]=01', 'id gt 1'],
  ['filter[id][nin]=1,2', 'id notIn [1,2]'],
  ['filter[id][in]=', 'id in []'],
  ['filter[id][between]=1,9', 'id between [1,9]'],
  ['filter[name]=a,b', 'name eq "a,b"'],
  ['filter[name][in]=a,b', 'name in ["a","b"]'],
  ['filter[name][in][]=a,b', 'name in ["a,b"]'],
  ['filter[name][in][1]=b&filter[name][in][0]=a', 'name in ["a","b"]'],
  ['filter[name]=a]=b', 'name eq "a]=b"'],
  ['filter[owner.name]=x', 'owner.name eq "x"'],
  ['filter[owner][name]=x', 'owner.name eq "x"'],
  ['filter[by]=x', 'owner.name eq "x"'],
  ['filter[owner][isNull]=true', 'owner isNull true'],
  ['filter[or][0][id]=1&filter[or][1][id][gt]=2', 'or(id eq 1, id gt 2)'],
  ['filter[or][id][lt]=1&filter[or][id][gt]=2', 'or(id lt 1, id gt 2)'],
  ['filter[not][id]=1&filter[not][name]=x', 'not(and(id eq 1, name eq "x"))'],
  ['filter[tags][every][name]=x', 'tags every(name eq "x")'],
  ['filter[tags][some][items][none][id]=1', 'tags some(items none(id eq 1))'],
  ['filter[tags.name][hasAll]=a,b', 'tags.name hasAll ["a","b"]'],
])('%s is %s', (text, meaning) => {
  expect(show(parse(text).filter)).toBe(meaning);
});

test.each([
  ['filter=1', 'filter: filter_needs_field'],
  ['filter[id]junk=1', 'filter.id: malformed_name'],
  ['filter[name]=100%', 'filter.name: bad_encoding'],
  ['filter[name]=%ff', 'filter.name: bad_encoding'],
  ['filter[nope][gt]=1', 'filter.nope: not_filterable'],
  ['filter[__proto__][x]=1', 'filter.__proto__: not_filterable'],
  ['filter[constructor]=1', 'filter.constructor: not_filterable'],
  ['filter[owner][nope]=1', 'filter.owner.nope: not_filterable'],
  ['filter[name][gt]=a', 'filter.name.gt: operator_not_allowed'],
  ['filter[id][has]=1', 'filter.id.has: operator_not_allowed'],
  ['filter[owner]=1', 'filter.owner: operator_required'],
  ['filter[id][gt]=1&filter[id][gt]=2', 'filter.id.gt: conflicting_values'],
  ['filter[id][gt][x]=1', 'filter.id.gt: unexpected_brackets'],
  ['filter[id][in][x]=1', 'filter.id.in.x: bad_list_index'],
  ['filter[id][between]=1', 'filter.id.between: needs_two_values'],
  ['filter[name][like]=a%5C', 'filter.name.like: dangling_escape'],
  ['filter[or][][id]=1', 'filter.or: ambiguous_branches'],
  ['filter[or][0][id]=1&filter[or][name]=x', 'filter.or: ambiguous_branches'],
  ['filter[or][1][id][in]=1,2,x', 'filter.or.1.id.in.2: not_an_integer'],
  ['filter[owner][some][name]=x', 'filter.owner.some: quantifier_needs_many'],
  ['filter[tags][items][some][id]=1', 'filter.tags.items.some: quantifier_needs_nesting'],
])('%s is refused as %s', (text, problem) => {
  expect(codesOf(text)).toEqual([problem]);
});

test('a list of more than twenty items stays a list', () => {
  const ids = Array.from({ length: 50 }, (_, index) => index);
  const text = ids.map((id) => `filter[id][in][${id}]=${id}`).join('&');
  expect(parse(text).filter.filters[0].value).toEqual(ids);
});

test('a rule may narrow the operators, or ask for ranges on text', () => {
  const filters = [{ name: 'name', operators: ['gt', 'icontains'] }];
  expect(show(parse('filter[name][gt]=m', { filters }).filter)).toBe('name gt "m"');
  expect(errorsOf('filter[name][eq]=m', { filters })).toEqual({
    'filter.name.eq': ['is not an allowed operator; use one of: gt, icontains'],
  });
});

test('blank filters can count as not given, but misspelt ones cannot', () => {
  const form = { blankFilters: 'ignore' };
  const text =
    'filter[id][gt]=&filter[name]=&filter[id][in][]=&filter[or][0][at]=&filter[active]=1';
  expect(show(parse(text, form).filter)).toBe('active eq true');
  expect(codesOf('filter[nmae]=&filter[id][tg]=', form)).toHaveLength(2);
});

test('sensitive, hidden and missing fields get the same answer', () => {
  const answers = ['password', 'token', 'nothing'].map(
    (name) => errorsOf(`filter[owner.${name}]=x`)[`filter.owner.${name}`],
  );
  expect(answers).toEqual(Array(3).fill(['is not filterable; use one of: id, name']));
  expect(JSON.stringify(errorsOf('filter[passwordHas]=x'))).not.toContain('passwordHash');
});

describe('a JSON body', () => {
  test.each([
    [{ note: null }, 'note isNull true'],
    [{ note: { ne: null }, owner: { eq: null } }, 'and(note isNull false, owner isNull true)'],
    [{ note: 'null' }, 'note eq "null"'],
    [{ name: ['a,b'], id: [] }, 'and(name in ["a,b"], id in [])'],
    [{ name: { notIn: [''] }, note: { in: [] } }, 'and(name notIn [""], note in [])'],
    [
      { price: 0.1, weight: 1e21, active: true },
      'and(price eq "0.1", weight eq 1e+21, active eq true)',
    ],
    [{ or: [{ id: 1 }, { owner: { name: 'a' } }] }, 'or(id eq 1, owner.name eq "a")'],
    [{}, 'and()'],
  ])('%j means %s', (filter, meaning) => expect(show(parse({ filter }).filter)).toBe(meaning));

  test.each([
    [
      { filter: { id: { gt: null, in: [1, null] } } },
      ['filter.id.gt: unexpected_null', 'filter.id.in.1: unexpected_null'],
    ],
    [{ filter: { id: { in: ['1,2'] } } }, ['filter.id.in.0: not_an_integer']],
    [
      { filter: { or: [], and: [{}], not: {} } },
      ['filter.or: empty_group', 'filter.and.0: empty_group', 'filter.not: empty_group'],
    ],
    [
      { filter: { name: { eq: { $ne: 'x' } }, note: {}, id: { eq: [] } } },
      [
        'filter.name.eq: unexpected_brackets',
        'filter.note: unexpected_brackets',
        'filter.id.eq: unexpected_brackets',
      ],
    ],
    [
      { filter: { name: 5, note: [true] }, search: 5 },
      ['filter.name: not_text', 'filter.note.0: not_text', 'search: not_text'],
    ],
    [
      { filter: { views: 2 ** 53 + 2, price: 0.1 + 0.2 } },
      ['filter.views: rounded_number', 'filter.price: rounded_number'],
    ],
    [
      { filter: null, sort: null, page: null },
      ['sort: unexpected_null', 'page: unexpected_null', 'filter: filter_needs_field'],
    ],
    [{ filter: { id: undefined } }, ['filter.id: malformed_value']],
    [{ filters: {} }, ['filters: unknown_parameter']],
    [[], ['query: not_json']],
    [{ filter: { id: Array(5001).fill(1) } }, ['query: too_many_values']],
    [{ filter: { name: Array(101).fill('a'.repeat(1000)) } }, ['query: body_too_long']],
  ])('bad JSON %# is refused', (body, codes) => expect(codesOf(body)).toEqual(codes));

  test('nesting that would overflow the stack is refused', () => {
    const filter = Array.from({ length: 50_000 }).reduce((not) => ({ not }), { id: 1 });
    expect(codesOf({ filter })).toEqual(['filter: malformed_value']);
  });
});

describe('quotes in a search', () => {
  const termsOf = (search) => parseQuery({ search }, { search: ['name'] }).search;

  test.each(['""', '“”', '„“', '„”', '””', '‟”', '«»', '»«', '"”', '“"'])(
    '%s are quotes',
    (pair) => {
      const [open, close] = pair;
      expect(termsOf(`a ${open}b c${close} ${open}d e${close} f`)).toEqual([
        'a',
        'b c',
        'd e',
        'f',
      ]);
    },
  );

  test.each([
    ['« led zep »', ['led zep']],
    ['" a "', [' a ']],
    ['"a «b» c"', ['a «b» c']],
    ['“12" single”', ['12" single']],
    ['„a b', ['„a', 'b']],
    ['12” 7”', ['12”', '7”']],
    ['« » a', ['a']],
  ])('%s', (search, terms) => expect(termsOf(search)).toEqual(terms));
});

describe('the forms that real clients send', () => {
  const SENT = {
    filter: { id: { in: [1, 2] }, name: 'a+b & c', at: { gte: new Date(0) } },
    sort: ['-name', 'id'],
  };
  const MEANT = parse(JSON.parse(JSON.stringify(SENT)));
  const FLAT = {
    'filter[id][in]': '1,2',
    'filter[name]': 'a+b & c',
    'filter[at][gte]': '1970-01-01T00:00:00.000Z',
    sort: '-name,id',
  };

  test.each([
    ['axios', axios.getUri({ url: '/items', params: SENT })],
    ...['indices', 'brackets', 'repeat', 'comma'].map((arrayFormat) => [
      `qs with ${arrayFormat}`,
      qs.stringify(SENT, { arrayFormat }),
    ]),
    ['URLSearchParams', String(new URLSearchParams(FLAT))],
    // Written by hand in the forms that these two send.
    [
      "Angular's HttpParams",
      'filter%5Bid%5D%5Bin%5D=1&filter%5Bid%5D%5Bin%5D=2&filter%5Bname%5D=a%2Bb%20%26%20c&filter%5Bat%5D%5Bgte%5D=1970-01-01T00:00:00.000Z&sort=-name,id',
    ],
    [
      'curl, with a trailing comma and &',
      'filter[id][in]=1,2&filter[name]=a%2bb+%26+c&filter[at][gte]=1970-01-01T01:00+01:00&sort=-name,id,&',
    ],
  ])('%s', (_, text) => expect(parse(text)).toEqual(MEANT));

  test.each([
    ['filter%255Bid%255D=1', 'filter: encoded_twice'],
    ['filter[name]=caf%E9', 'filter.name: bad_encoding'],
    ['filter[id]=undefined', 'filter.id: not_an_integer'],
    ['page=[object+Object]', 'page: not_an_integer'],
    ['filter=[object+Object]', 'filter: filter_needs_field'],
    ['filter[id][in]=1,2,', 'filter.id.in.2: not_an_integer'],
    [
      qs.stringify({ filter: { or: [{ id: 1 }, { id: 2 }] } }, { arrayFormat: 'brackets' }),
      'filter.or: ambiguous_branches',
    ],
  ])(
    '%s gets an error that names its cause, even where unknown parameters are ignored',
    (text, code) => {
      expect(codesOf(text, { unknownParams: 'ignore' })).toEqual([code]);
    },
  );

  test('input far past the limits is refused under a 128 MB heap, with a short answer', async () => {
    const program = `
    import { safeParseQuery } from 'nestjs-dynamic-query/core';
    const big = (text) => text.repeat(10_000_000 / text.length);
    const inputs = [big('a=1&'), big('['), '/' + big('%'), { search: big('a') }, { [big('[a]')]: 1 }, { filter: { [big('a.')]: 1 } }, { filter: { id: Array(2e6).fill(1) } }];
    for (const input of inputs) console.log(Object.keys(safeParseQuery(input, { filters: ['id'], search: ['name'] }).errors ?? {}).join() || 'none');`;
    const { output } = await node([
      '--max-old-space-size=128',
      '--input-type=module',
      '-e',
      program,
    ]);
    expect(output.split('\n')).toEqual([
      'query',
      'query',
      'query',
      'query',
      'query',
      'query',
      'query',
    ]);
  });
});
