import { Body, Controller, Get, Post, Query } from '@nestjs/common';
import {
  ApiDynamicQuery,
  defineSchema,
  describeRules,
  DynamicQueryDto,
  parseQuery,
  QueryParam,
  querySchema,
  resolveQuery,
  safeParseQuery,
  withSort,
} from 'nestjs-dynamic-query';
import { paginateWith } from 'nestjs-dynamic-query/adapter';
import { findFirst, paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import * as syntaxes from 'nestjs-dynamic-query/syntaxes';
import { documentOf, startApp } from '../support/app.js';

const shelf = defineSchema({ key: 'id', fields: { id: 'int', width: 'int' } });
const schema = defineSchema({
  key: 'id',
  fields: { id: 'int', name: 'string', km: 'int', goods: { type: 'string', array: true } },
  relations: { shelves: { schema: shelf, many: true }, best: { schema: shelf, nullable: true } },
});
const SHOPS = [
  { id: 1, name: 'Tea Room', km: 0, goods: ['tea', 'cake'], shelves: [] },
  { id: 2, name: 'Bakery', km: 10, goods: ['bread'], shelves: [] },
  { id: 3, name: 'Green Tea', km: 7, goods: [], shelves: [] },
];

let calls = 0;
const distance = {
  type: 'int',
  params: { near: { type: 'int', max: 100, description: 'A place on the road.' } },
  js: ({ km }, { params }) => (calls++, Math.abs(km - params.near)),
};
const rules = {
  schema,
  computed: {
    distance,
    viewer: { type: 'string', js: (_, { request }) => request.headers['x-name'] },
  },
  filters: ['name', 'distance'],
  sorts: ['distance'],
  fields: ['id', 'distance', 'viewer'],
};

@Controller()
class ShopsController {
  @Get('shops')
  @ApiDynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return paginate(SHOPS, query);
  }

  @Post('shops')
  @ApiDynamicQuery(rules)
  search(@Body() query: DynamicQueryDto) {
    return paginate(SHOPS, query);
  }

  @Get('shared')
  @ApiDynamicQuery(rules)
  async shared(@Query() query: DynamicQueryDto, @QueryParam('near') near: number) {
    return [near, await findFirst(SHOPS, query)];
  }

  @Post('shared')
  @ApiDynamicQuery(rules)
  async sharedInBody(@Body() query: DynamicQueryDto, @Body('near') near: number) {
    return [near, await findFirst(SHOPS, query)];
  }

  @Get('one')
  @ApiDynamicQuery({ extends: rules, defaultSort: 'distance' }, { returns: 'row' })
  one(@Query() query: DynamicQueryDto) {
    return findFirst(SHOPS, query);
  }
}

let api;
beforeAll(async () => (api = await startApp({ controllers: [ShopsController] })));

const idsOf = ({ data }) => data.map(({ id }) => id);
const ids = async (input, more = {}) =>
  idsOf(await paginate(SHOPS, parseQuery(input, { extends: rules, ...more })));
const starting = (more) => () => parseQuery('', { schema, ...more });

describe('the params of a computed field', () => {
  test('come in the URL or the body, and links keep them', async () => {
    const built = buildQuery().params({ near: 9 }).sortBy('distance').perPage(2);
    const { body } = await api.get(`/shops?${built}`);
    const pages = [
      body,
      (await api.get(body.links.next)).body,
      (await api.post('/shops', built)).body,
    ];
    expect(pages.map(idsOf)).toEqual([[2, 3], [1], [2, 3]]);
    expect(String(built.params({ near: undefined }))).toBe('sort=distance&perPage=2');
    expect(() => built.params({ filter: 1 })).toThrow('"filter" is a part of the query');
    expect(() => built.params({ sort: 1 })).toThrow('"sort" is a part of the query');
  });

  test('are required only when the field is used, and checked whenever they are sent', async () => {
    const errorsOf = (text) => safeParseQuery(text, rules).problems?.map(({ path }) => path);
    for (const text of ['sort=distance', 'fields=distance&near=', 'filter[distance]=1'])
      expect(errorsOf(text)).toEqual(['near']);
    for (const text of ['near=x', 'near=101', 'near=1&near=2', 'near[a]=1'])
      expect(errorsOf(text)).toEqual(['near']);
    expect([errorsOf(''), parseQuery('near=+3 ', rules).params]).toEqual([undefined, { near: 3 }]);
    expect((await api.get('/one')).body).toEqual({ id: 1 });
    await expect(
      paginate(SHOPS, withSort(parseQuery('', rules), 'distance')),
    ).rejects.toMatchObject({
      problems: [{ path: 'near', code: 'required' }],
    });
  });

  test('the handler may read one too', async () => {
    const answers = [
      await api.get('/shared?near=6&sort=distance'),
      await api.post('/shared', { near: 6, sort: 'distance' }),
    ];
    expect(answers.map(({ body }) => body)).toEqual([0, 1].map(() => [6, { id: 3 }]));
  });

  test('the functions get the request', async () => {
    const { body } = await api.get('/shops?fields=viewer&perPage=1', { 'x-name': 'Ann' });
    expect(body.data).toEqual([{ viewer: 'Ann' }]);
  });

  test('many conditions work a value out once for each row', async () => {
    const or = Array.from({ length: 50 }, (_, at) => ({ distance: { gt: 52 - at } }));
    calls = 0;
    const found = await ids({ near: 0, filter: { or }, sort: '-distance', fields: 'id,distance' });
    expect([found, calls]).toEqual([[2, 3], 3]);
  });

  test.each([
    ['flat', 'sort=distance'],
    ['json', 'orderKey=distance'],
    ['dollar', 'sort=distance'],
    ['table', 'sorted=[{"id":"distance"}]'],
    ['filterparams', 'filter[order]=distance'],
    ['jsonServer', '_sort=distance'],
    ['crud', 'sort=distance,ASC'],
    ['reactAdmin', 'sort=["distance","ASC"]'],
    ['nestjsPaginate', 'sortBy=distance:ASC'],
  ])('are read in the syntax %s', async (name, sort) => {
    expect(await ids(`near=9&${sort}`, { syntax: syntaxes[name] })).toEqual([2, 3, 1]);
  });

  test('are documented', () => {
    const { paths } = documentOf(api.app);
    const named = (path) => paths[path].get.parameters.filter(({ name }) => name === 'near');
    const description = 'A place on the road. Required with `distance`.';
    const near = { type: 'integer', maximum: 100 };
    expect(named('/shops')).toMatchObject([{ required: false, description, schema: near }]);
    expect(named('/shared')).toMatchObject([{ required: true }]);
    const { properties } = querySchema(rules)['~standard'].jsonSchema.input();
    expect(properties.near).toMatchObject({ ...near, description });
    expect(describeRules(rules).params).toMatchObject([
      { name: 'near', type: 'int', required: true },
    ]);
  });

  test('a cursor goes by the arguments of the fields that its own is made from', async () => {
    const twice = {
      type: 'int',
      sql: (sql, column) => sql`2 * ${column('distance')}`,
      js: () => 1,
    };
    const more = { computed: { twice }, sorts: ['twice'], cursor: true };
    const query = parseQuery('near=1&sort=twice&perPage=1', { extends: rules, ...more });
    const { nextCursor: cursor } = (await paginate(SHOPS, query)).meta;
    expect(await ids({ near: 1, sort: 'twice', cursor }, more)).toEqual([2, 3]);
    await expect(ids({ near: 2, sort: 'twice', cursor }, more)).rejects.toThrow('another sort');
  });

  const taking = (params) => ({ computed: { a: { ...distance, params } } });
  test.each([
    [taking({ page: {} }), 'the dynamic query reads "page"'],
    [taking({ 'a[b]': {} }), 'choose a plainer name'],
    [taking({ near: { typ: 'int' } }), 'did you mean "type"'],
    [taking(['near']), 'expected options by name'],
    [{ ...taking({ q: {} }), syntax: syntaxes.jsonServer }, 'the syntax reads "q"'],
    [{ ...taking({ km: {} }), filters: ['km'], syntax: syntaxes.flat }, 'the syntax reads "km"'],
    [{ computed: { distance, ...taking({ near: {} }).computed } }, 'give both the same'],
  ])('a mistake stops the app: %#', (more, message) => {
    expect(starting(more)).toThrow(message);
  });
});

describe('the paths of a native field', () => {
  const naming = (path) => ({
    type: 'int',
    sql: (sql, column, { request }) => sql`${request.user.id} + ${column(path)}`,
  });
  const includes = ['shelves'];

  test.each([
    [{ computed: { a: naming('kms') } }, 'did you mean "km"'],
    [{ computed: { a: naming('best.widht') } }, 'did you mean "best.width"'],
    [{ computed: { a: naming('best') } }, '"best" is a relation'],
    [{ computed: { a: naming('shelves.width') } }, 'goes through a to-many relation'],
    [{ computed: { a: naming('b'), b: naming('a') } }, 'is made from itself'],
    [
      { computed: { 'shelves.a': naming('id') }, includes, facets: ['shelves.a'] },
      'cannot be grouped',
    ],
    [{ computed: { 'shelves.a': naming('km') }, includes }, '"km" is not in'],
    [
      { computed: { 'shelves.a': { count: 'shelves' } }, fields: ['shelves.a'], includes },
      'only a native field can be computed for each row of "shelves"',
    ],
  ])('a wrong one stops the app: %#', (more, message) => {
    expect(starting(more)).toThrow(message);
  });

  test('a value of the row itself may be named after a relation that rows do not hold', async () => {
    const more = { computed: { 'shelves.count': { count: 'shelves' } }, sorts: ['shelves.count'] };
    const filters = ['shelves.count', 'shelves.width'];
    expect(await ids('sort=shelves.count&filter[shelves.count]=0', { ...more, filters })).toEqual([
      1, 2, 3,
    ]);
    await expect(ids('filter[shelves][some][count]=0', { ...more, filters })).rejects.toMatchObject(
      {
        name: 'InvalidQueryError',
      },
    );
  });
});

describe('relevance', () => {
  const computed = { relevance: { relevance: true } };
  const ranking = { schema, computed, search: ['name', 'goods'], defaultSort: '-relevance,name' };

  test.each([
    [{ computed }, 'list the fields to search'],
    [{ computed, search: ['relevance'] }, 'it cannot be searched'],
    [{ computed: { a: { relevance: false } } }, 'write { relevance: true }'],
    ...[1.5, -1, '2', 1e6].map((weight) => [
      { search: [{ name: 'name', weight }] },
      'whole number',
    ]),
  ])('a mistake stops the app: %#', (more, message) => {
    expect(starting(more)).toThrow(message);
  });

  test('with no search, the order is that of the next key', () => {
    const { order } = resolveQuery(parseQuery('', ranking));
    expect(order.map(({ path }) => path)).toEqual(['name', 'id']);
  });

  test('resolveQuery gives it only to code that handles it', () => {
    const resolved = (text, ...handles) => resolveQuery(parseQuery(text, ranking), { handles });
    expect(() => resolved('search=a', 'computedFields', 'relevance')).toThrow('arraySearch');
    expect(() => resolved('search=a', 'computedFields', 'arraySearch')).toThrow('relevance');
    const { order } = resolved('search=a&searchBy=name', 'computedFields', 'relevance');
    expect(order[0].computed.parts).toMatchObject([
      {
        when: { path: 'name', regex: '[aA]' },
        then: { then: { then: 4, otherwise: 3 }, otherwise: { then: 2, otherwise: 1 } },
        otherwise: 0,
      },
    ]);
  });

  test("an app's own adapter gets only what it says that it can do", async () => {
    const adapter = { model: schema.model, readRows: async () => [], countRows: async () => 0 };
    const run = (text, more) => paginateWith({ ...adapter, ...more }, parseQuery(text, ranking));
    await expect(run('search=a', { searchesArrays: true })).rejects.toThrow('compute relevance');
    await expect(run('search=a', { computesScores: true })).rejects.toThrow('search in an array');
    const pages = [await run(''), await run('search=a&searchBy=name', { computesScores: true })];
    expect(pages.map(idsOf)).toEqual([[], []]);
  });

  test('the json syntax searches by another name, and in an array', async () => {
    const more = { syntax: syntaxes.json, search: [{ name: 'title', path: 'name' }, 'goods'] };
    expect(await ids({ searchFilters: { title: 'green', goods: 'BREA' } }, more)).toEqual([2, 3]);
  });
});
