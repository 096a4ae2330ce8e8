// What ranges, groups of many values, hours and fill mean above the back ends.
import { Controller, Get, Query } from '@nestjs/common';
import { ApiDynamicQuery, DynamicQueryDto, exportRows, ParsedQuery } from 'nestjs-dynamic-query';
import { paginateWith } from 'nestjs-dynamic-query/adapter';
import { iterate, paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import {
  defineSchema,
  describeRules,
  parseQuery,
  resolveQuery,
  withFilter,
} from 'nestjs-dynamic-query/core';
import { paginate as paginateSql, sqlSchema, toSql } from 'nestjs-dynamic-query/sql';
import { flat } from 'nestjs-dynamic-query/syntaxes';
import { OPENERS } from '../databases/support/servers.js';
import { documentOf, startApp } from '../support/app.js';
import { refusal } from '../support/language.js';
import { conformsTo } from '../support/openapi.js';

const step = defineSchema({ key: 'id', fields: { id: 'int', at: 'datetime', token: 'string' } });
const fields = {
  id: 'int',
  name: 'string',
  price: { type: 'decimal', scale: 2 },
  at: { type: 'datetime', nullable: true },
  day: { type: 'date', nullable: true },
  labels: { type: 'string', array: true },
  fill: 'string',
} as const;
const schema = defineSchema({
  key: 'id',
  fields,
  relations: { steps: { schema: step, many: true }, stepsDone: { schema: step, many: true } },
});
const table = sqlSchema({ table: 'sale', key: 'id', fields });
const sale = (id, at) => ({
  ...{ id, name: 'n', price: `${id * 10}.00`, at, day: at?.slice(0, 10) ?? null, fill: `f${id}` },
  ...{ labels: ['a'], steps: at ? [{ id, at, token: '' }] : [], stepsDone: [] },
});
const SALES = [sale(1, '2024-03-02T10:15:00Z'), sale(2, '2024-03-04T23:30:00Z'), sale(3, null)];
const own = {
  filters: ['at', 'day', 'id'],
  groups: ['at', 'day', 'name', 'labels'],
  aggregates: ['price'],
  facets: ['labels', { name: 'price', ranges: [15, 25.5] }],
};
const rules = {
  extends: own,
  schema,
  filters: ['steps.at'],
  groups: ['steps.id', 'steps.at', 'stepsDone.id'],
};
const parse = (input, more = {}) => parseQuery(input, { extends: rules, ...more });
const keysOf = ({ data }) =>
  JSON.parse(JSON.stringify(data)).map(({ group }) => Object.values(group)[0]);
const filled = async (text, more = {}) =>
  keysOf(await paginate(SALES, parse(`fill=true&perPage=100&${text}`, more)));
const march = (first, last) =>
  Array.from(
    { length: last - first + 1 },
    (_, at) => `2024-03-${String(first + at).padStart(2, '0')}`,
  );
const refused = (path, code) => ({ statusCode: 400, problems: [{ path, code }] });

describe('fill', () => {
  test.each([
    ['', 2, 4],
    ['filter[F][gte]=2024-03-01', 1, 4],
    ['filter[F][gt]=2024-02-29&filter[F][lt]=2024-03-06', 1, 5],
    ['filter[F][lte]=2024-03-06', 2, 6],
    ['filter[F][between]=2024-03-03,2024-03-05', 3, 5],
    ['filter[F]=2024-03', 1, 31],
    ['filter[F]=2024-03-09', 9, 9],
    ['filter[F][in]=2024-03-09,2024-03-03', 3, 9],
    ['filter[F][in]=2024-03,2024-03-03', 1, 31],
    ['filter[F][in]=', 1, 0],
    ['filter[and][0][F][gte]=2024-01-01&filter[and][1][F][gte]=2024-03-01', 1, 4],
    ['filter[or][0][F][gte]=2024-03-01', 2, 4],
    ['filter[not][F][lt]=2024-03-01&filter[F][ne]=2024-03-20', 2, 4],
    ['filter[F][gte]=2024-03-05', 1, 0],
    ['filter[F][gte]=2024-03-05&filter[F][lte]=2024-03-04', 1, 0],
    ['filter[F][between]=2024-03-07,2024-03-08&filter[id][in]=', 7, 8],
  ])('with "%s" runs from day %i to day %i', async (filter, first, last) => {
    for (const name of ['at', 'day'])
      expect(await filled(`groupBy=day(${name})&${filter.replaceAll('F', name)}`)).toEqual(
        march(first, last),
      );
  });

  test('an instant that is not included opens no bucket', async () => {
    const hours = (operator) =>
      filled(
        `groupBy=hour(at)&filter[at][gte]=2024-03-02T09:59:00Z&filter[at][${operator}]=2024-03-02T11:00:00Z`,
      );
    const all = ['09', '10', '11'].map((hour) => `2024-03-02T${hour}:00:00.000Z`);
    expect([await hours('lt'), await hours('lte')]).toEqual([all.slice(0, 2), all]);
  });

  test.each([
    ['2024-03-31', 23],
    ['2024-10-27', 25],
  ])('%s has %i hours in Berlin', async (day, length) => {
    const text = `groupBy=hour(at)&filter[at]=${day}&timeZone=Europe/Berlin`;
    expect(await filled(text, { timeZoneParam: true })).toHaveLength(length);
  });

  test('weeks, months and quarters start on their first days', async () => {
    const within = (unit) =>
      filled(`groupBy=${unit}(at)&filter[at][between]=2024-02-28,2024-04-01`);
    expect(await within('week')).toEqual(
      ['02-26', '03-04', '03-11', '03-18', '03-25', '04-01'].map((day) => `2024-${day}`),
    );
    expect(await within('month')).toEqual(['2024-02-01', '2024-03-01', '2024-04-01']);
    expect(await within('quarter')).toEqual(['2024-01-01', '2024-04-01']);
  });

  test('relative times are bounds', async () => {
    const query = parse('groupBy=day(at)&fill=true&filter[at][between]=now-6d/d,now/d');
    const [first, last] = query.filter.filters[0].value;
    const keys = keysOf(await paginate(SALES, query));
    expect([keys.length, keys[0], keys[6]]).toEqual([7, first, last]);
  });

  test('a day that a zone skipped is no bucket, except of a date', async () => {
    const days = (name) =>
      filled(`groupBy=day(${name})&filter[${name}][between]=2011-12-29,2011-12-31`, {
        timeZone: 'Pacific/Apia',
      });
    expect(await days('at')).toEqual(['2011-12-29', '2011-12-31']);
    expect(await days('day')).toEqual(['2011-12-29', '2011-12-30', '2011-12-31']);
  });

  test("a filter's default is a bound, and what hides rows is not shown as one", async () => {
    const since = { at: { gte: '2024-03-01' } };
    expect(await filled('groupBy=day(at)', { initialFilter: since })).toEqual(march(1, 4));
    expect(await filled('groupBy=day(at)', { scope: since })).toEqual(march(2, 4));
    const narrowed = withFilter(parse('groupBy=day(at)&fill=true'), since);
    expect(keysOf(await paginate(SALES, narrowed))).toEqual(march(2, 4));
  });

  test("a row's related rows outside the bounds open no bucket", async () => {
    const steps = ['2020-01-01', '2024-03-09', '2025-01-01'].map((at, id) => ({
      id,
      at,
      token: '',
    }));
    const keys = async (unit, bounds) => {
      const query = parse(
        `groupBy=${unit}(steps.at)&fill=true&filter[steps.at][between]=${bounds}`,
      );
      return keysOf(await paginate([{ ...SALES[0], steps }], query));
    };
    expect(await keys('day', '2024-03-08,2024-03-10')).toEqual(march(8, 10));
    expect(await keys('hour', '2024-03-08T23:30Z,2024-03-09T00:30Z')).toEqual([
      '2024-03-08T23:00:00.000Z',
      '2024-03-09T00:00:00.000Z',
    ]);
  });

  test('works behind a to-many relation', async () => {
    for (const key of ['[steps.at]', '[steps][some][at]'])
      expect(await filled(`groupBy=day(steps.at)&filter${key}[gte]=2024-03-01`)).toEqual(
        march(1, 4),
      );
  });

  test('gives 10,000 buckets, and refuses more, with no statement where the bounds tell', async () => {
    const until = (day) => `groupBy=day(day)&fill=true&filter[day][between]=2000-01-01,${day}`;
    expect((await paginate(SALES, parse(until('2027-05-18')))).meta.total).toBe(10_000);
    const statements = [];
    const database = { dialect: 'postgres', run: async (text) => (statements.push(text), []) };
    const tooMany = refused('fill', 'too_many_buckets');
    const query = parseQuery(until('2027-05-19'), { ...own, schema: table });
    await expect(paginateSql(database, query)).rejects.toMatchObject(tooMany);
    expect(statements).toEqual([]);
    await expect(filled('groupBy=hour(at)&filter[at][gte]=0001-01-02')).rejects.toMatchObject(
      tooMany,
    );
  });

  test('is read from a body, a built query and a link, and false is the default', async () => {
    const built = buildQuery().groupBy('day(at)').fill().perPage(2);
    expect(buildQuery(String(built)).toJSON()).toEqual(built.toJSON());
    for (const query of [built, parse(built.toJSON())])
      expect(keysOf(await paginate(SALES, query, { schema }))).toEqual(march(2, 3));
    const { links } = await paginate(SALES, parse(String(built)));
    expect(keysOf(await paginate(SALES, parse(links.next)))).toEqual(march(4, 4));
    expect(parse('groupBy=name&fill=false')).toEqual(parse('groupBy=name&fill='));
  });

  test('a flat filter of that name keeps its meaning', async () => {
    const { data } = await paginate(SALES, parse('fill=f2', { syntax: flat, filters: ['fill'] }));
    expect(data.map(({ id }) => id)).toEqual([2]);
  });

  test('a source with a limit of its own is read to its end', async () => {
    const stored = [
      ['2024-03-02', 5],
      ['2024-03-04', 7],
    ];
    const adapter = {
      ...{ model: schema.model, nullsAreSmallest: true },
      ...{ readRows: async () => [], countRows: async () => 0, countSummary: async () => 2 },
      readSummary: async (_, { offset }) => stored.slice(offset, offset + 1),
    };
    const { data } = await paginateWith(adapter, parse('groupBy=day(at)&fill=true'));
    expect(data.map(({ count }) => count)).toEqual([5, 0, 7]);
    for (const [text, path] of [
      ['groupBy=hour(at)', 'groupBy'],
      ['groupBy=labels', 'groupBy'],
      ['facets=price', 'facets'],
    ])
      await expect(paginateWith(adapter, parse(text))).rejects.toMatchObject(
        refused(path, 'beyond_back_end'),
      );
  });
});

test.each([
  ['fill=true', 'fill', 'fill_needs_bucket'],
  ['fill=true&groupBy=at', 'fill', 'fill_needs_bucket'],
  ['fill=true&groupBy=day(at),name', 'fill', 'fill_needs_bucket'],
  ['fill=true&groupBy=day(nothing)', 'groupBy', 'not_groupable'],
  ['fill=true&groupBy=day(at)&having[count][gt]=1', 'fill', 'conflicting_parameters'],
  ['fill=true&groupBy=day(at)&sort=-count', 'fill', 'fill_with_sort'],
  ['groupBy=labels,steps.id', 'groupBy', 'different_group_lists'],
  ['groupBy=steps.id,name,stepsDone.id', 'groupBy', 'different_group_lists'],
])('%s is refused', (text, path, code) => {
  expect(refusal(() => parse(text))).toMatchObject(refused(path, code));
});

test.each([
  [{ name: 'price', ranges: [] }, 'from 1 to 99 numbers or times'],
  [{ name: 'price', ranges: [1, null] }, 'from 1 to 99 numbers or times'],
  [{ name: 'price', ranges: [10, 9.5] }, '9.5 is not'],
  [{ name: 'price', ranges: ['1.50', 1.5] }, '1.5 is not'],
  [{ name: 'price', ranges: [NaN] }, 'NaN is no value of "price"'],
  [{ name: 'price', ranges: [1e-31] }, 'is no value of "price"'],
  [{ name: 'id', ranges: [1.5] }, '1.5 is no value of "id"'],
  [{ name: 'at', ranges: ['now'] }, 'now is no value of "at"'],
  [{ name: 'name', ranges: ['a'] }, '"name" must be a number'],
  ['steps', 'name its field'],
  ['steps.token', 'sensitive'],
])('the facet %j is a mistake in the rules', (facet, message) => {
  expect(() => parseQuery('', { schema, facets: [facet], sensitiveFields: ['token'] })).toThrow(
    message,
  );
});

test('"*" stands for no array', () => {
  const { facets, groups } = describeRules({ schema, facets: ['*'], groups: ['*'] });
  expect([...facets, ...groups].map(({ name }) => name)).not.toContain('labels');
});

const RANGES = [
  { value: '..15', from: null, to: 15 },
  { value: '15..25.5', from: 15, to: 25.5 },
  { value: '25.5..', from: 25.5, to: null },
];

test('describeRules has the ranges, and hours for a time alone', () => {
  const { facets, groups } = describeRules(rules);
  expect(facets.map(({ ranges }) => ranges)).toEqual([undefined, RANGES]);
  expect(groups.slice(0, 2).map(({ buckets }) => buckets.includes('hour'))).toEqual([true, false]);
});

test('resolveQuery and toSql give what they can, and refuse the rest by name', () => {
  const resolve = (text, ...more) =>
    resolveQuery(parse(text), { handles: ['facets', 'groupBy', ...more] });
  const { ranges } = resolve('facets=price', 'ranges').facets[0];
  expect(ranges).toMatchObject(RANGES);
  expect(ranges[1].where.parts).toMatchObject([
    { path: 'price', comparison: 'gte', value: '15' },
    { path: 'price', comparison: 'lt', value: '25.5' },
  ]);
  expect(resolve('groupBy=hour(at)', 'hours').summary.keys[0].bucket.unit).toBe('hour');
  const written = (text) =>
    toSql({ dialect: 'postgres' }, parseQuery(text, { ...own, schema: table }));
  for (const [text, path, ...readers] of [
    ['facets=price', 'facets', resolve],
    ['facets=labels', 'facets', resolve],
    ['groupBy=steps.id', 'groupBy', resolve],
    ['groupBy=hour(at)', 'groupBy', resolve, written],
    ['groupBy=day(at)&fill=true', 'fill', resolve, written],
  ])
    for (const read of readers)
      expect(refusal(() => read(text))).toMatchObject(refused(path, 'beyond_back_end'));
});

test('SQL Server refuses what needs new SQL', async () => {
  const database = { dialect: 'mssql', run: async () => [] };
  for (const text of ['groupBy=labels', 'groupBy=hour(at)'])
    await expect(
      paginateSql(database, parseQuery(text, { ...own, schema: table })),
    ).rejects.toThrow('SQL Server');
});

describe('in an app', () => {
  const fixed = { extends: rules, select: ['id'] };

  @Controller()
  class Sales {
    @Get('list') @ApiDynamicQuery(rules) list(@ParsedQuery() query) {
      return paginate(SALES, query);
    }
    @Get('report') @ApiDynamicQuery(rules, { returns: 'groups' }) report(@ParsedQuery() query) {
      return paginate(SALES, query);
    }
    @Get('file') @ApiDynamicQuery(fixed, { returns: 'groups' }) file(@ParsedQuery() query) {
      return exportRows(iterate(SALES, query), { format: 'csv' });
    }
    @Get('own') @ApiDynamicQuery(rules) own(
      @Query() query: DynamicQueryDto,
      @Query('fill') fill: string,
    ) {
      return { fill, isFilled: 'fill' in query };
    }
  }

  test('responses fit the document, groups are exported, and a handler keeps its own fill', async () => {
    const { app, get } = await startApp({ controllers: [Sales] });
    const document = documentOf(app);
    for (const [path, text] of [
      ['/list', 'facets=price,labels'],
      ['/list', 'groupBy=labels'],
      ['/report', 'groupBy=steps.id'],
      ['/report', 'groupBy=hour(at)&fill=true&aggregate=count,sum(price)'],
    ]) {
      const { responses, parameters } = document.paths[path].get;
      const { status, body } = await get(`${path}?${text}`);
      const fits = conformsTo(document, responses[200].content['application/json'].schema, body);
      expect([text, status, fits]).toEqual([text, 200, true]);
      expect(parameters.find(({ name }) => name === 'fill').schema).toEqual({ type: 'boolean' });
    }
    const text = await (await fetch(`${await app.getUrl()}/file?groupBy=day(at)&fill=true`)).text();
    expect(text.trim().split(/\r?\n/)).toEqual([
      'group.at,count',
      '2024-03-02,1',
      '2024-03-03,0',
      '2024-03-04,1',
    ]);
    expect((await get('/own?groupBy=day(at)&fill=red')).body).toEqual({
      fill: 'red',
      isFilled: false,
    });
  });
});

test('a link outside its scope, or to a deleted row, gives neither a value nor a null', async () => {
  const { run, close } = await OPENERS.sqlite();
  await run(`CREATE TABLE post (id int); INSERT INTO post VALUES (1), (2), (3);
    CREATE TABLE tag (id int, gone text); INSERT INTO tag VALUES (7, NULL), (8, NULL), (9, 'yes');
    CREATE TABLE link (post int, tag int, shown int);
    INSERT INTO link VALUES (1, 7, 1), (1, 7, 1), (1, 8, 0), (1, 9, 1), (2, 7, 1), (3, 8, 0)`);
  const link = sqlSchema({
    table: 'link',
    key: ['post', 'tag'],
    fields: { post: 'int', tag: 'int', shown: 'int' },
  });
  const tags = {
    schema: sqlSchema({ table: 'tag', key: 'id', fields: { id: 'int' }, softDelete: 'gone' }),
    many: true,
    through: { table: 'link', from: { post: 'id' }, to: { tag: 'id' } },
  };
  const query = parseQuery('facets=tags.id', {
    schema: sqlSchema({ table: 'post', key: 'id', fields: { id: 'int' }, relations: { tags } }),
    models: [{ schema: link, scope: { shown: 1 } }],
    facets: ['tags.id'],
  });
  const { meta } = await paginateSql({ dialect: 'sqlite', run }, query).finally(close);
  expect(meta.facets['tags.id']).toEqual([
    { value: 7, count: 2 },
    { value: null, count: 1 },
  ]);
});
