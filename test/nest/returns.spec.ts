import { Body, Controller, Get, Param, Post, Query, Res } from '@nestjs/common';
import { ApiProduces } from '@nestjs/swagger';
import {
  ApiDynamicQuery,
  defineRules,
  defineSchema,
  DynamicQueryDto,
  exportRows,
  GroupsOf,
  resolveQuery,
  withFilter,
} from 'nestjs-dynamic-query';
import { findFirst, iterate, paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { flat } from 'nestjs-dynamic-query/syntaxes';
import { createApp, documentOf, PLATFORMS, startApp } from '../support/app.js';

const scan = defineSchema({ key: 'id', fields: { id: 'int' } });
const schema = defineSchema({
  key: 'id',
  fields: {
    ...{ id: 'int', depot: 'int', grams: 'int', isLost: 'boolean' },
    size: { type: 'enum', values: ['small', 'large'] },
    note: { type: 'string', nullable: true },
  },
  relations: { scans: { schema: scan, many: true } },
});
const PARCELS = [
  { id: 1, depot: 1, grams: 10, isLost: false, size: 'small', note: 'glass', scans: [{ id: 8 }] },
  { id: 2, depot: 1, grams: 20, isLost: false, size: 'large', note: null, scans: [] },
  { id: 3, depot: 1, grams: 40, isLost: true, size: 'large', note: 'wet', scans: [] },
  { id: 4, depot: 2, grams: 80, isLost: false, size: 'small', note: null, scans: [] },
];
const rules = defineRules({
  schema,
  scope: { depot: 1 },
  filters: [
    ...['id', 'grams', 'size', 'scans.id'],
    { name: 'note', operators: ['eq', 'ne', 'isNull', 'contains', 'notContains', 'like'] },
    { name: 'isLost', default: false },
  ],
  fields: ['id', 'grams', 'scans.id'],
  includes: [{ name: 'scans', filters: ['id'] }],
  sorts: ['id'],
  search: ['note'],
  facets: ['size'],
  groups: ['size'],
  aggregates: ['grams'],
  cursor: true,
});
const forgiving = defineRules({ extends: rules, lenient: true, unknownParams: 'ignore' });
const strict = defineRules({
  extends: rules,
  filters: [{ name: 'size', required: true }],
  initialFilter: { id: 1 },
});

async function keysOf(query) {
  const ids = [];
  for await (const { id } of iterate(PARCELS, query, { schema })) ids.push(id);
  return ids;
}

@Controller()
class ParcelsController {
  @Get('one/:id')
  @ApiDynamicQuery(strict, { returns: 'row' })
  one(@Query() query: DynamicQueryDto, @Param('id') id: string) {
    return id === 'none' ? undefined : findFirst(PARCELS, withFilter(query, { id: Number(id) }));
  }

  @Get('sent')
  @ApiDynamicQuery(rules, { returns: 'row' })
  sent(@Query() _query: DynamicQueryDto, @Res() response) {
    setImmediate(() => response.send({ late: true }));
  }

  @Get('file')
  @ApiDynamicQuery(rules, { returns: 'file' })
  file(@Query() query: DynamicQueryDto) {
    return exportRows(iterate(PARCELS, query), { format: 'ndjson' });
  }

  @Get('csv')
  @ApiDynamicQuery(rules, { returns: 'file' })
  @ApiProduces('text/csv')
  csv(@Query() query: DynamicQueryDto) {
    return exportRows(iterate(PARCELS, query), { format: 'csv' });
  }

  @Get('report')
  @ApiDynamicQuery(forgiving, { returns: 'groups' })
  report(@Query() query: GroupsOf<typeof rules>) {
    return paginate(PARCELS, query);
  }

  @Get('resolved')
  @ApiDynamicQuery(rules, { returns: 'groups' })
  resolved(@Query() query: DynamicQueryDto) {
    return resolveQuery(query, { handles: ['aggregate', 'groupBy'] });
  }

  @Get('act')
  @ApiDynamicQuery(forgiving, { returns: 'action' })
  act(@Query() query: DynamicQueryDto) {
    return keysOf(query);
  }

  @Get('untyped')
  @ApiDynamicQuery(
    { filters: [{ name: 'all', path: 'isLost' }, 'id'], syntax: flat },
    { returns: 'action' },
  )
  untyped(@Query() query: DynamicQueryDto) {
    return keysOf(query);
  }

  @Post('beside')
  @ApiDynamicQuery(rules, { returns: 'action' })
  async beside(@Body() query: DynamicQueryDto, @Body('why') why: string, @Body('filter') sent) {
    return { why, sent, count: (await keysOf(query)).length };
  }

  @Post('under')
  @ApiDynamicQuery(rules)
  async under(@Body('find') query: DynamicQueryDto, @Body('count') times: number) {
    return { times, count: (await keysOf(query)).length };
  }
}

/** The body of a success, the keys of a 400, or else the status. */
const outcome = ({ status, body }) =>
  status === 200 ? body : status === 400 ? `400 ${Object.keys(body.errors)}` : status;

describe.each(PLATFORMS)('on %s', (platform) => {
  let app;
  beforeAll(async () => {
    app = await startApp({ controllers: [ParcelsController], platform });
  });

  test.each([
    ['/one/3', { id: 3, grams: 40 }],
    ['/one/1?fields=id&include[scans][filter][id]=9', { id: 1, scans: [] }],
    ['/one/4', 404],
    ['/one/none', 404],
    ['/sent', { late: true }],
    [
      '/one/1?filter[id]=1&search=a&sort=id&page=1&groupBy=size',
      '400 filter,search,sort,page,groupBy',
    ],
    ['/file?filter[id]=2', { id: 2, grams: 20 }],
    [
      '/file?filter[id]=2&groupBy=size&aggregate=sum(grams)',
      { group: { size: 'large' }, sum: { grams: 20 } },
    ],
    ['/file?aggregate=count', '400 aggregate'],
    ['/file?limit=1&offset=1&count=none&facets=size&all=true', '400 limit,offset,count,facets,all'],
    ['/report?fields=id&include=scans&facets=size&cursor=a', '400 fields,include,facets,cursor'],
    ['/report?having[count][gt]=1', '400 having'],
    ['/resolved', '400 groupBy'],
    ['/act?all=true', [1, 2]],
    ['/act?all=true&filter[id]=2', [2]],
    ['/act?search=glass', [1]],
    ['/act?all=maybe', '400 all'],
    ['/act?filter[id]=1&filter[gramz]=1&fliter=1', '400 fliter,filter.gramz'],
    ['/act?all=true&sort=id&fields=id&perPage=1', '400 sort,fields,perPage'],
    ['/untyped?all=true', [3]],
    ['/untyped?id[isNull]=false', '400 filter'],
  ])('%s', async (url, expected) => {
    expect(outcome(await app.get(url))).toEqual(expected);
  });

  test.each([
    ['', [{ group: {}, count: 2 }], 1],
    ['groupBy=colour', [{ group: {}, count: 2 }], 1],
    ['aggregate=sum(grams)&sort=-sum(grams)', [{ group: {}, sum: { grams: 30 } }], 1],
    [
      'filter[id][in]=&aggregate=count,sum(grams)',
      [{ group: {}, count: 0, sum: { grams: null } }],
      1,
    ],
    ['page=2', [], 1],
    ['groupBy=size&sort=-size&perPage=1', [{ group: { size: 'large' }, count: 1 }], 2],
  ])('a report has only groups for "%s"', async (text, data, total) => {
    const { body } = await app.get(`/report?${text}`);
    expect([body.data, body.meta.total, body.meta.aggregate]).toEqual([data, total, undefined]);
  });

  test.each([
    '',
    'all=false',
    'search=%20',
    'search=""',
    'filter[id][notIn]=',
    'filter[not][id][in]=',
    'filter[id][isNull]=false',
    'filter[size][in]=small,large',
    'filter[isLost][in]=true,false',
    'filter[note][contains]=',
    'filter[note][like]=%25',
    'filter[or][0][note][isNull]=true&filter[or][1][note][isNull]=false',
    'filter[or][0][note]=a&filter[or][1][note][ne]=a',
    'filter[or][0][note][contains]=a&filter[or][1][note][notContains]=a',
    'filter[or][0][grams][gt]=9&filter[or][1][grams][lte]=10',
    'filter[or][0][id]=1&filter[or][1][id][notIn]=',
    'filter[scans][none][id][in]=',
    'filter[scans][every][id][notIn]=',
  ])('"%s" is no condition for an action', async (text) => {
    const { body } = await app.get(`/act?${text}`);
    expect(body.errors).toEqual({ filter: [expect.stringContaining('all=true')] });
  });

  test.each([
    ['filter[id][in]=', []],
    ['filter[id][notIn]=1', [2]],
    ['filter[note][isNull]=false', [1]],
    ['filter[note][ne]=glass', [2]],
    ['filter[size][in]=small,large&filter[grams][gte]=0', [1, 2]],
    ['filter[or][0][grams][gt]=10&filter[or][1][grams][lt]=10', [2]],
    ['filter[scans][some][id][notIn]=', [1]],
    ['filter[scans.id][isNull]=false', [1]],
  ])('"%s" is a condition', async (text, ids) => {
    expect(outcome(await app.get(`/act?${text}`))).toEqual(ids);
  });

  test.each([
    ['/beside', { filter: { id: 1 }, why: 'old' }, { why: 'old', sent: { id: 1 }, count: 1 }],
    ['/beside', { all: true, why: [{ a: null }] }, { why: [{ a: null }], count: 2 }],
    ['/beside', buildQuery(String(buildQuery().all())), { count: 2 }],
    ['/beside', { filter: {}, why: 'old' }, '400 filter'],
    ['/beside', { all: true, wyh: 'old' }, '400 wyh'],
    ['/beside?why=old', { all: true }, '400 why'],
    ['/under', { find: { filter: { id: 1 }, count: 'none' }, count: 5 }, { times: 5, count: 1 }],
    ['/under?filter[id]=2', {}, { count: 1 }],
    ['/under', { filter: { id: 1 }, fnid: {} }, '400 filter,fnid'],
    ['/under', { find: 'filter[id]=1' }, '400 find'],
    ['/under', { find: { filter: { id: 'x' } } }, '400 filter.id'],
    ['/under', [], '400 query'],
  ])('POST %s %j', async (url, body, expected) => {
    expect(outcome(await app.post(url, body))).toEqual(expected);
  });
});

describe('the document', () => {
  let document;
  beforeAll(async () => {
    document = documentOf(await createApp({ controllers: [ParcelsController] }));
  });
  const get = (path) => document.paths[path].get;
  const named = ({ $ref }) => document.components.schemas[$ref.split('/').at(-1)];
  const json = ({ content }) => content['application/json'].schema;

  test.each([
    ['/one/{id}', 'fields id include', '200 400 404'],
    ['/file', 'aggregate fields filter groupBy having include search searchBy sort', '200 400'],
    [
      '/report',
      'aggregate count filter groupBy having offset page perPage search searchBy sort',
      '200 400',
    ],
    ['/act', 'all filter search searchBy', '200 400'],
  ])('%s takes %s', (path, names, statuses) => {
    const roots = new Set(get(path).parameters.map(({ name }) => name.split('[')[0]));
    expect([...roots].sort().join(' ')).toBe(names);
    expect(Object.keys(get(path).responses).join(' ')).toBe(statuses);
  });

  test('each kind has its own answer', () => {
    const row = named(json(get('/one/{id}').responses[200]));
    expect(Object.keys(row.properties)).toEqual(['id', 'grams', 'scans']);
    const { data, meta } = named(json(get('/report').responses[200])).properties;
    expect(named(data.items).required).toEqual(['group']);
    expect(named(meta).properties).not.toHaveProperty('aggregate');
    const formats = (path) => Object.keys(get(path).responses[200].content);
    expect(formats('/file')).toEqual(['text/csv', 'application/x-ndjson']);
    expect(formats('/csv')).toEqual(['text/csv']);
    expect(get('/act').responses[200].content).toBeUndefined();
  });

  test("a body has the handler's own keys", () => {
    const body = (path) => json(document.paths[path].post.requestBody).properties;
    expect(body('/beside')).toMatchObject({ why: { type: 'string' }, all: { type: 'boolean' } });
    expect(body('/under')).toEqual({
      count: { type: 'number' },
      find: expect.objectContaining({ additionalProperties: false }),
    });
  });
});

test.each([
  [{ returns: 'rows' }, 'returns: '],
  [{ returns: 'row', response: { body: 'array' } }, '"response" shapes a page'],
  [{ returns: 'action', type: Date }, '"type" describes a row'],
])('%j stops the app', async (options, message) => {
  @Controller()
  class Mistaken {
    @Get()
    @ApiDynamicQuery(rules, options)
    list(@Query() query: DynamicQueryDto) {
      return query;
    }
  }
  await expect(createApp({ controllers: [Mistaken] })).rejects.toThrow(message);
});
