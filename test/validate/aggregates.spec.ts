import { codesOf, errorsOf, parse } from '../support/language.js';

const route = {
  aggregates: [
    'price',
    'at',
    'owner.id',
    { name: 'ids', path: 'id', functions: ['countDistinct'] },
  ],
  groups: ['name', 'at', 'day', 'active', 'status', { name: 'by', path: 'owner.name' }],
  distinct: ['name'],
  cursor: true,
  defaultSort: 'name',
};

test('a URL and a JSON body say the same, in any letter case', () => {
  const query = parse(
    'groupBy=by, MONTH( at )&aggregate=Count(*),SUM(price),sum(price),countdistinct(ids)' +
      '&having[Max(owner.id)][between]=1,2&having[count]=3&sort=-Sum(price),month(at)',
    route,
  );
  const body = {
    groupBy: ['by', 'month(at)'],
    aggregate: ['count', 'sum(price)', 'countDistinct(ids)'],
    having: { 'max(owner.id)': { between: [1, 2] }, count: 3 },
    sort: { 'sum(price)': 'desc', at: 'asc' },
  };
  expect(parse(body, route)).toEqual(query);
  expect(query).toMatchObject({
    groupBy: [
      { name: 'by', path: 'owner.name' },
      { path: 'at', bucket: 'month' },
    ],
    aggregate: [{ function: 'count' }, { function: 'sum' }, { name: 'ids', path: 'id' }],
    having: [
      { path: 'max(owner.id)', operator: 'between', value: [1, 2] },
      { path: 'count', operator: 'eq', value: 3 },
    ],
    sort: [{ aggregate: { path: 'price' }, direction: 'desc' }, { path: 'at' }],
  });
});

test('groups default to a count and to no sort, and blanks are not given', () => {
  expect(parse('groupBy=name', route)).toMatchObject({
    aggregate: [{ function: 'count' }],
    sort: [],
  });
  expect(parse('groupBy=&aggregate=&having=', route)).toEqual(parse('', route));
  expect(parse('having[count][gte]=', { ...route, blankFilters: 'ignore' })).toEqual(
    parse('', route),
  );
});

test.each([
  ['aggregate=sum(at)', 'aggregate: not_aggregatable'],
  ['aggregate=sum(ids)', 'aggregate: not_aggregatable'],
  ['aggregate=max(id)', 'aggregate: not_aggregatable'],
  ['aggregate=count(price)', 'aggregate: not_aggregatable'],
  ['aggregate=price', 'aggregate: not_aggregatable'],
  ['aggregate=sum(price', 'aggregate: not_aggregatable'],
  ['groupBy=month(name)', 'groupBy: not_groupable'],
  ['groupBy=minute(at)', 'groupBy: not_groupable'],
  ['groupBy=hour(day)', 'groupBy: not_groupable'],
  ['groupBy=nmae&having[count]=1', 'groupBy: not_groupable'],
  ['groupBy=year(at),month(at)', 'groupBy: repeated_group_field'],
  ['groupBy=name,at,day,active,status', 'groupBy: too_many_group_fields'],
  ['groupBy=name&fields=id', 'groupBy: conflicting_parameters'],
  ['groupBy=name&include=owner', 'groupBy: conflicting_parameters'],
  ['groupBy=name&distinct=name', 'groupBy: conflicting_parameters'],
  ['groupBy=name&sort=id', 'sort: not_sortable'],
  ['groupBy=name&sort=sum(price)', 'sort: not_sortable'],
  ['groupBy=year(at)&sort=month(at)', 'sort: not_sortable'],
  ['aggregate=count&sort=count', 'sort: not_sortable'],
  ['having[count][gt]=1', 'having: needs_groups'],
  ['groupBy=,&having[count][gt]=1', 'having: needs_groups'],
  ['groupBy=name&having=1', 'having: having_needs_aggregate'],
  ['groupBy=name&having[sum(id)][gt]=1', 'having.sum(id): not_aggregatable'],
  ['groupBy=name&having[count][gt]=1.5', 'having.count.gt: not_an_integer'],
  ['groupBy=name&having[count][contains]=1', 'having.count.contains: operator_not_allowed'],
  [{ groupBy: 'name', having: { count: null } }, 'having.count: unexpected_null'],
])('%j is refused as %s', (input, code) => expect(codesOf(input, route)).toEqual([code]));

test('a cursor does not go with groups', () => {
  expect(errorsOf('groupBy=name&cursor=x', route).groupBy).toEqual([
    'cannot be combined with cursor',
  ]);
});

test('aggregates and conditions in having count towards the limits', () => {
  const limits = { aggregates: 2, conditions: 2 };
  const refusalOf = (text) => codesOf(`groupBy=name&${text}`, { ...route, limits });
  expect(refusalOf('aggregate=count,min(at),max(at)')).toEqual(['aggregate: too_many_aggregates']);
  expect(refusalOf('aggregate=count,min(at)&having[max(at)]=now')).toEqual([
    'having: too_many_aggregates',
  ]);
  expect(refusalOf('filter[id]=1&having[count][gt]=1&having[count][lt]=9')).toEqual([
    'having: too_many_conditions',
  ]);
});

test('a route that lists none has no such parameters', () => {
  expect(codesOf('aggregate=count&groupBy=name&having[count]=1')).toEqual([
    'aggregate: unknown_parameter',
    'groupBy: unknown_parameter',
    'having: unknown_parameter',
  ]);
  expect(codesOf('groupBy=price', { aggregates: ['price'] })).toEqual([
    'groupBy: unknown_parameter',
  ]);
});

test('a sensitive field is neither covered by * nor listed, and is answered like a missing one', () => {
  const open = { aggregates: ['*', 'owner.*'], groups: ['*', 'owner.*'] };
  for (const name of ['passwordHash', 'owner.password', 'owner.token']) {
    const errors = errorsOf(`aggregate=countDistinct(${name})&groupBy=${name}`, open);
    expect(Object.keys(errors)).toEqual(['groupBy', 'aggregate']);
    expect(JSON.stringify(errors).replaceAll(name, '')).not.toMatch(/password|token/);
    expect(() => parse('', { aggregates: [name] })).toThrow(/sensitive|hidden/);
    expect(() => parse('', { groups: [name] })).toThrow(/sensitive|hidden/);
  }
});

test.each([
  [{ aggregates: [{ name: 'name', functions: ['sum'] }] }, /"sum" is not a function for "name"/],
  [{ aggregates: ['tags.id'] }, /to-many relation/],
  [{ groups: ['owner'] }, /is a relation/],
  [{ computed: { a: { sum: 'price' } } }, /not a field behind a to-many relation/],
  [{ computed: { a: { avg: 'tags.name' } } }, /cannot have avg/],
  [{ computed: { a: { count: 'tags', where: { nmae: 1 } } } }, /a: where: "nmae" is not in/],
  [{ computed: { a: { count: 'tags', where: undefined } } }, /where: expected a filter object/],
])('the rules %j are an error', (rules, message) => {
  expect(() => parse('', rules)).toThrow(message);
});
