import { codesOf, parse, show } from '../support/language.js';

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
