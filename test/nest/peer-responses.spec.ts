import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Body, Controller, Get, Post, Query, UseInterceptors } from '@nestjs/common';
import { DynamicQuery, DynamicQueryDto, DynamicQueryModule } from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema } from 'nestjs-dynamic-query/core';
import { crud, jsonServer, nestjsPaginate, reactAdmin } from 'nestjs-dynamic-query/syntaxes';
import { PLATFORMS, startApp } from '../support/app.js';

const schema = defineSchema({ key: 'id', fields: { id: 'int', name: 'string' } });
const rows = Array.from({ length: 7 }, (_, at) => ({ id: at + 1, name: 'a&b' }));
const rules = { schema, filters: ['*'], sorts: ['*'], search: ['name'], cursor: true };

@Controller()
class Routes {
  @Get('paginate')
  @DynamicQuery({ ...rules, syntax: nestjsPaginate, baseUrl: 'https://api.example/' })
  paginate(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('cursor')
  @DynamicQuery({ ...rules, syntax: nestjsPaginate.with({ paginationType: 'cursor' }) })
  cursor(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('crud')
  @DynamicQuery((request) => ({
    ...rules,
    syntax: crud.with({ alwaysPaginate: 'always' in request.headers }),
  }))
  crud(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('admin/items')
  @UseInterceptors(CacheInterceptor)
  @DynamicQuery({ ...rules, syntax: reactAdmin, lenient: true, maxPerPage: 5 })
  admin(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('inherited')
  @DynamicQuery(rules)
  inherited(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('own')
  @DynamicQuery(rules, { response: { body: 'page' } })
  own(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Post('body')
  @DynamicQuery({ ...rules, syntax: nestjsPaginate })
  body(@Body() query: DynamicQueryDto) {
    return paginate(rows, query);
  }
}

describe.each(PLATFORMS)('on %s', (platform) => {
  let get, post;
  beforeAll(async () => {
    ({ get, post } = await startApp({
      platform,
      controllers: [Routes],
      imports: [DynamicQueryModule.forRoot({ syntax: jsonServer }), CacheModule.register()],
      prepare: (app) => app.enableCors({ exposedHeaders: ['X-Own'] }),
    }));
  });

  test("nestjs-paginate's page has links that keep the whole request", async () => {
    const link = (page) =>
      `https://api.example/paginate?page=${page}&limit=2&sortBy=id:ASC&search=a%26b&filter.id=$gt:0&filter=id%3D$lt:9`;
    expect(
      (await get('/paginate?filter=id=$lt:9&filter.id=$gt:0&search=a%26b&limit=2&page=2')).body,
    ).toEqual({
      data: rows.slice(2, 4),
      meta: {
        ...{
          itemsPerPage: 2,
          totalItems: 7,
          currentPage: 2,
          totalPages: 4,
          sortBy: [['id', 'ASC']],
        },
        ...{ search: 'a&b', searchBy: ['name'], filter: { id: '$gt:0' } },
      },
      links: { first: link(1), previous: link(1), current: link(2), next: link(3), last: link(4) },
    });
    expect((await get('/paginate?limit=0')).body).toMatchObject({
      data: [],
      meta: { totalItems: 7 },
    });
    expect((await get('/paginate?limit=-1')).body).toMatchObject({
      data: rows,
      meta: { totalPages: 1 },
    });
  });

  test('its cursor links lose no rows that tie', async () => {
    const seen = [];
    for (let url = '/cursor?limit=3&sortBy=name:DESC'; url;) {
      const { data, meta, links } = (await get(url)).body;
      expect(meta.totalItems).toBeUndefined();
      seen.push(...data);
      url = links.next;
    }
    expect(seen.toSorted((a, b) => a.id - b.id)).toEqual(rows);
  });

  test('crud answers with an array or a page, by rules that the request chose', async () => {
    expect((await get('/crud?limit=2')).body).toEqual(rows.slice(0, 2));
    expect((await get('/crud?limit=3&offset=6')).body).toEqual({
      data: [rows[6]],
      count: 1,
      total: 7,
      page: 3,
      pageCount: 3,
    });
    expect((await get('/crud?s={"id":0}', { always: '1' })).body).toEqual({
      data: [],
      count: 0,
      total: 0,
      page: 1,
      pageCount: 1,
    });
  });

  test('the count and the warnings are headers that another origin and a cache keep', async () => {
    for (const cache of ['MISS', 'HIT']) {
      const { body, headers } = await get('/admin/items?range=[1,9]&filter={"ß":1}', {
        origin: 'https://app.example',
      });
      expect([body, headers.get('x-cache'), headers.get('content-range')]).toEqual([
        rows.slice(1, 6),
        cache,
        'items 1-5/7',
      ]);
      expect(Object.keys(JSON.parse(headers.get('x-query-warnings')))).toEqual([
        'range',
        'filter.ß',
      ]);
      expect(headers.get('access-control-expose-headers')).toBe(
        'X-Own, Content-Range, X-Query-Warnings',
      );
    }
    expect((await get('/admin/items?range=[50,51]')).headers.get('content-range')).toBe(
      'items */7',
    );
  });

  test('with no paging, more matches than a page may have are a 400', async () => {
    expect((await get('/admin/items?filter={"id_lte":5}')).body).toHaveLength(5);
    expect((await get('/admin/items')).status).toBe(400);
  });

  test("the module's syntax brings its response, unless the route has a body of its own", async () => {
    const { body, headers } = await get('/inherited?_start=0&_end=2');
    expect([body, headers.get('x-total-count')]).toEqual([rows.slice(0, 2), '7']);
    expect((await get('/own?_start=0&_end=2&id_gt=1')).body.links.next).toBe(
      '/own?id_gt=1&_start=2&_end=4',
    );
  });

  test('a JSON body is native, and so is its answer', async () => {
    expect((await post('/body', { sort: '-id', perPage: 1 })).body).toMatchObject({
      data: [rows[6]],
      meta: { total: 7 },
    });
  });
});
