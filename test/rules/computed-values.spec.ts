// Custom orders, aggregates of relations and `field()`: their mistakes, and what surrounds the rows.
import { modelOf, paginateWith } from 'nestjs-dynamic-query/adapter';
import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import {
  defineSchema,
  describeRules,
  field,
  parseQuery,
  parseQueryAsync,
  resolveQuery,
  safeParseQuery,
  trusted,
  withFilter,
  withoutFilter,
} from 'nestjs-dynamic-query/core';

const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const tag = defineSchema({ key: 'id', fields: { id: 'int', name: 'string', uid: 'uuid' } });
const step = defineSchema({
  key: 'id',
  fields: { id: 'int', planned: 'int', spent: 'int' },
  relations: { tags: { schema: tag, many: true } },
});
const team = defineSchema({ name: 'Team', key: 'id', fields: { id: 'int', limit: 'int' } });
const schema = defineSchema({
  name: 'Ticket',
  key: 'id',
  fields: {
    ...{ id: 'int', title: 'string', password: 'string', extra: optional('opaque') },
    ...{ dueAt: optional('datetime'), doneAt: optional('datetime') },
    state: { type: 'enum', values: ['open', 'done'] },
    kind: { type: 'enum', values: ['bug', 'wish'] },
    words: { type: 'string', array: true },
  },
  relations: { steps: { schema: step, many: true }, team: { schema: team, nullable: true } },
});

const [early, late] = ['2024-01-01T00:00Z', '2024-01-02T00:00Z'];
const ROWS = [
  {
    ...{ id: 1, dueAt: early, doneAt: late, team: { id: 1, limit: 5 } },
    steps: [
      { id: 1, planned: 1, spent: 2, tags: [{ id: 7 }, { id: 8 }, { name: 'keyless' }] },
      { id: 2, planned: 2, spent: 1, tags: [{ id: 7 }, { name: 'keyless' }] },
    ],
  },
  { id: 2, dueAt: late, doneAt: early, team: { id: 2, limit: 5 } },
];
const rules = (more) => ({ schema, select: ['id'], ...more });
const rowsOf = async (query) => (await paginate(ROWS, query)).data;
const overdue = { doneAt: { gt: field('dueAt') } };

test.each([
  [{ position: 'state', in: ['open', 'opne'] }, /it: in: opne.* open, done/],
  [{ position: 'state', in: ['open', 'OPEN'] }, 'is listed twice'],
  [{ position: 'state', in: [] }, 'at least one'],
  [{ position: 'state' }, 'at least one'],
  [{ position: 'title', in: ['a', null] }, 'is null'],
  [{ position: 'dueAt', in: ['2024-01-01'] }, 'must be an instant'],
  [{ position: 'words', in: ['a'] }, 'not a field with one value'],
  [{ position: 'steps.id', in: [1] }, 'not a field with one value'],
  [{ position: 'password', in: ['a'] }, 'is sensitive'],
  [{ exists: 'title' }, 'is not a relation'],
  [{ exists: 'steps', where: { spnet: 1 } }, 'it: where: "spnet" is not in'],
  [{ exists: 'steps', where: undefined }, 'where: expected'],
  [{ count: 'team' }, 'not a to-many relation'],
  [{ count: 'steps', otherwise: 1 }, 'never null'],
  [{ countDistinct: 'team.limit' }, 'not a field behind a to-many relation'],
  [{ min: 'steps.tags.uid' }, 'cannot have min'],
  [{ sum: 'steps.spent', otherwise: 'none' }, '"it" must be'],
  [{ sum: 'steps.spent', otherwise: null }, '"it" is null'],
])('the computed field %j stops the app', (it, message) => {
  expect(() => parseQuery('', rules({ computed: { it } }))).toThrow(message);
});

test.each([
  [{ doneAt: { gt: field('deuAt') } }, '"deuAt" is not in Ticket'],
  [{ doneAt: field('title') }, 'their types are datetime and string'],
  [{ state: field('kind') }, 'enum (done, open) and enum (bug, wish)'],
  [{ state: { gt: field('state') } }, 'cannot have the operator gt'],
  [{ title: { contains: field('title') } }, 'which takes eq, ne, gt, gte, lt, lte'],
  [{ title: { in: [field('title')] } }, 'has field() in a list'],
  [{ title: field('words') }, 'is an array'],
  [{ id: field('team') }, 'is a relation'],
  [{ 'steps.spent': { gt: field('id') } }, 'start both paths with "steps."'],
  [{ steps: { some: { spent: field('title') } } }, '"title" is not in'],
  [JSON.parse(JSON.stringify(overdue)), 'or a copy of it'],
  [{ doneAt: { ...field('dueAt') } }, '"doneAt.$field" is not in Ticket'],
])('the scope %j stops the app', (scope, message) => {
  expect(() => parseQuery('', rules({ scope }))).toThrow(message);
});

test('no client can compare two fields, and a built query does not', async () => {
  const route = rules({ filters: ['doneAt', 'dueAt', 'title'] });
  for (const sent of [
    JSON.parse(JSON.stringify({ filter: overdue })),
    'filter[doneAt][gt][$field]=dueAt',
  ])
    expect(safeParseQuery(sent, route).problems).toHaveLength(1);
  expect(() => buildQuery().where('doneAt', 'gt', field('dueAt'))).toThrow('cannot hold the value');
  expect(safeParseQuery({ filter: overdue }, route).problems).toHaveLength(1);
  expect((await paginate(ROWS, trusted(overdue), { schema })).meta.total).toBe(1);
});

test('a comparison is a node of the query, which rules with no schema type later', async () => {
  const query = withFilter(parseQuery('', { fields: ['id'] }), overdue);
  expect(query.filter.filters[0].filters).toEqual([
    { kind: 'comparison', path: 'doneAt', operator: 'gt', other: 'dueAt' },
  ]);
  expect((await paginate(ROWS, query, { schema })).data).toEqual([{ id: 1 }]);
  expect((await paginate(ROWS, withoutFilter(query, 'doneAt'), { schema })).data).toHaveLength(2);
  const wrong = withFilter(parseQuery('', { fields: ['id'] }), { id: field('title') });
  await expect(paginate(ROWS, wrong, { schema })).rejects.toThrow('their types are');
});

test('the scope of a model that only field() or a far aggregate reaches is run', async () => {
  const models = [
    { schema: team, scope: async () => ({ id: 2 }) },
    { schema: tag, scope: async () => ({ id: 8 }) },
  ];
  const compared = rules({ models, initialFilter: { id: { lt: field('team.limit') } } });
  expect(await rowsOf(await parseQueryAsync('', compared, {}))).toEqual([{ id: 2 }]);
  const counted = rules({ models, computed: { it: { count: 'steps.tags' } }, select: ['it'] });
  expect(await rowsOf(await parseQueryAsync('', counted, {}))).toEqual([{ it: 1 }, { it: 0 }]);
});

test('a comparison trims an include', async () => {
  const filters = [
    { name: 'over', toFilter: () => ({ 'steps.spent': { gt: field('steps.planned') } }) },
  ];
  const route = rules({
    filters,
    select: ['id', 'steps.id'],
    includes: [{ name: 'steps', trim: 'keepParents' }],
  });
  expect(await rowsOf(parseQuery('filter[over]=1&include=steps', route))).toEqual([
    { id: 1, steps: [{ id: 1 }] },
    { id: 2, steps: [] },
  ]);
});

test('in an array, copies of a row count once, and rows with no key each count', async () => {
  const route = rules({ computed: { it: { count: 'steps.tags', otherwise: 0 } }, select: ['it'] });
  expect(await rowsOf(parseQuery('', route))).toEqual([{ it: 4 }, { it: 0 }]);
});

const computed = {
  place: { position: 'state', in: ['done'] },
  hasSteps: { exists: 'steps' },
  kinds: { countDistinct: 'steps.spent' },
  tags: { count: 'steps.tags' },
  spent: { sum: 'steps.spent', otherwise: 0 },
  firstTag: { min: 'steps.tags.name' },
};
const listed = rules({ computed, filters: Object.keys(computed), sorts: Object.keys(computed) });

test('each field has its type, and is nullable only if it can be null', () => {
  expect(
    describeRules(listed).filters.map(({ type, nullable }) => `${type}${nullable ? '?' : ''}`),
  ).toEqual(['int?', 'boolean', 'int', 'int', 'int', 'string?']);
});

test("a client's aggregates have no min of text", () => {
  const { problems } = safeParseQuery('aggregate=min(title)', rules({ aggregates: ['title'] }));
  expect(problems).toMatchObject([{ code: 'not_aggregatable' }]);
});

test.each([
  ['spent', 4],
  ['tags', 2],
])('conditions on %s count towards the limit on subqueries', async (name, most) => {
  const sent = (length) =>
    parseQuery(
      { filter: { and: Array.from({ length }, (_, at) => ({ [name]: { gte: -at } })) } },
      { ...listed, limits: { subqueries: 4 } },
    );
  expect(await rowsOf(sent(most))).toHaveLength(2);
  await expect(rowsOf(sent(most + 1))).rejects.toMatchObject({
    problems: [{ code: 'too_many_subqueries' }],
  });
});

test('resolveQuery carries what has a form, and names the rest', () => {
  const resolved = (query) => resolveQuery(query, { handles: ['computedFields'] });
  const { where, order } = resolved(parseQuery('filter[hasSteps]=no&sort=spent', listed));
  expect(where).toMatchObject({ kind: 'exists', path: 'steps', negated: true });
  expect(order[0].computed).toMatchObject({
    kind: 'first',
    of: [{ computed: { function: 'sum' } }],
    otherwise: 0,
  });
  for (const name of ['place', 'hasSteps', 'kinds', 'tags'])
    expect(() => resolved(parseQuery(`sort=${name}`, listed))).toThrow(`computed field "${name}"`);
  expect(() => resolved(withFilter(parseQuery('', listed), overdue))).toThrow('field()');
});

test("an app's own adapter is not given an aggregate through several to-many relations", async () => {
  const run = (query) =>
    paginateWith(
      {
        model: modelOf(query),
        nullsAreSmallest: true,
        readRows: async () => [],
        countRows: async () => 0,
      },
      query,
    );
  expect((await run(parseQuery('sort=spent', listed))).data).toEqual([]);
  for (const query of [
    parseQuery('sort=tags', listed),
    parseQuery('', { ...listed, scope: { tags: 1 } }),
  ])
    await expect(run(query)).rejects.toThrow('"tags" through several to-many relations');
});
