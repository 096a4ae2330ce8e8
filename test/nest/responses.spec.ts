import { Body, Controller, Get, Post, Query } from '@nestjs/common';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQueryDto,
  exportRows,
  mapPage,
  ParsedQuery,
  QueryTimeoutError,
} from 'nestjs-dynamic-query';
import { iterate, paginate } from 'nestjs-dynamic-query/array';
import { documentOf, PLATFORMS, startApp } from '../support/app.js';
import { csvAt } from '../support/csv.js';
import { item, show } from '../support/language.js';
import { mockPage } from '../support/mock-adapter.js';
import { conformsTo } from '../support/openapi.js';

const rules = { schema: item, fields: ['id'], filters: ['id', 'name'], cursor: true };

const body = {
  wrap: ({ data, meta }) => ({ items: data, paging: meta }),
  schema: ({ data, meta }) => ({ type: 'object', properties: { items: data, paging: meta } }),
};

@Controller('items')
class ItemsController {
  @Get()
  @ApiDynamicQuery(rules)
  async wrapped(@Query() query: DynamicQueryDto) {
    return mapPage(await mockPage(query), ({ id }) => ({ id: id * 10 }));
  }

  @Get('bare')
  @ApiDynamicQuery({ ...rules, baseUrl: 'https://example.com/' }, { response: { body: 'array' } })
  bare(@Query() query: DynamicQueryDto) {
    return mockPage(query);
  }

  @Get('slow')
  slow() {
    throw new QueryTimeoutError(50, undefined);
  }

  @Post('search')
  @ApiDynamicQuery(rules, { response: { body: 'page' } })
  search(@Body() query: DynamicQueryDto) {
    return mockPage(query);
  }

  @Post(['old/items/search', 'own/find'])
  lookalike() {}

  @Post(':shop/find')
  @ApiDynamicQuery(rules)
  find(@ParsedQuery('body') query) {
    return [show(query.filter)];
  }

  @Post()
  create(@Body() sent) {
    return sent;
  }
}

describe.each(PLATFORMS)('on %s', (platform) => {
  let get, post, origin, document;
  beforeAll(async () => {
    const prepare = (app) => (document = documentOf(app.setGlobalPrefix('api')));
    ({ get, post, origin } = await startApp({
      platform,
      controllers: [ItemsController],
      options: { response: { body } },
      prepare,
    }));
  });
  const schemaOf = (path) =>
    document.paths[path].get.responses[200].content['application/json'].schema;

  test("the module's envelope wraps mapped rows, as the document says", async () => {
    const reply = await get('/api/items?perPage=2');
    expect([reply.body, reply.headers.get('link')]).toMatchObject([
      { items: [{ id: 10 }, { id: 20 }], paging: { total: 45 } },
      null,
    ]);
    expect(conformsTo(document, schemaOf('/api/items'), reply.body)).toBe(true);
  });

  test('a bare array has its total, links and cursors in headers', async () => {
    const { body, headers } = await get('/api/items/bare?perPage=1&utm_x=%3E');
    const link = (page) => `<https://example.com/api/items/bare?perPage=1&utm_x=%3E&page=${page}>`;
    expect(body).toEqual([{ id: 1 }]);
    expect(Object.fromEntries(headers)).toMatchObject({
      'x-total-count': '45',
      'x-next-cursor': expect.stringMatching(/^[\w-]+$/),
      link: `${link(1)}; rel="first", ${link(2)}; rel="next", ${link(45)}; rel="last"`,
    });
    expect(conformsTo(document, schemaOf('/api/items/bare'), body)).toBe(true);
    expect(document.paths['/api/items/bare'].get.responses[200].headers).toHaveProperty('Link');
  });

  test('a timeout is a 503', async () => {
    expect(await get('/api/items/slow')).toMatchObject({
      status: 503,
      body: { message: expect.stringContaining('longer than 50 ms') },
    });
  });

  test('a JSON body is answered with 200 and no links, and parameters in the URL count too', async () => {
    const { status, body } = await post('/api/items/search?page=2', { perPage: 1 });
    expect([status, body.data, body.links]).toEqual([
      200,
      [{ id: 2 }],
      { first: null, prev: null, next: null, last: null },
    ]);
    expect((await post('/api/items/7/find', { filter: { id: [1] } })).body).toEqual(['id in [1]']);
    expect((await fetch(`${origin}/api/items/search`, { method: 'POST' })).status).toBe(200);
  });

  async function send(path, text, type = 'application/json') {
    const reply = await fetch(origin + path, {
      method: 'POST',
      headers: { 'content-type': type },
      body: text,
    });
    return [reply.status, JSON.parse(await reply.text()).errors];
  }

  test.each([
    ['{"filter":', undefined, 'check its syntax'],
    ['[]', undefined, 'JSON object'],
    ['null', undefined, 'JSON object'],
    ['{}', 'text/plain', 'application/json'],
    ['{}', 'application/x-www-form-urlencoded', 'application/json'],
    [`{${' '.repeat(100_000)}}`, undefined, 'at most 100000 bytes'],
    [`{${' '.repeat(2_000_000)}}`, undefined, 'at most 100000 bytes'],
  ])('the bad body %# is a keyed 400', async (text, type, message) => {
    expect(await send('/api/items/7/find', text, type)).toEqual([
      400,
      { query: [expect.stringContaining(message)] },
    ]);
  });

  test.each([
    ['undeclared', '{"filter":{"name":"Água"}}', undefined],
    ['with spaces', '{"filter": {"name": "é"}}', undefined],
    ['declared', '{"filter":{"name":"Água"}}', 'application/json; charset=iso-8859-1'],
  ])('a body in Latin-1, %s, is a 400 that names the encoding', async (_, text, type) => {
    expect(await send('/api/items/7/find', Buffer.from(text, 'latin1'), type)).toEqual([
      400,
      { query: ['must be encoded in UTF-8'] },
    ]);
  });

  test('in chunks too; and a replacement character cannot be told from such a body', async () => {
    const chunked = async (bytes) => {
      const reply = await fetch(`${origin}/api/items/7/find`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: ReadableStream.from([bytes.subarray(0, 20), bytes.subarray(20)]),
        duplex: 'half',
      });
      return JSON.parse(await reply.text());
    };
    expect((await chunked(Buffer.from('{"filter":{"name":"é"}}', 'latin1'))).errors).toEqual({
      query: ['must be encoded in UTF-8'],
    });
    expect((await chunked(Buffer.from('{"filter":{"name":"\ufffd"}}'))).errors).toEqual({
      query: ['must be encoded in UTF-8'],
    });
  });

  test.each(['/api/items', '/api/items/old/items/search', '/api/items/own/find'])(
    'a bad body for the other route %s is left to Nest',
    async (path) => {
      expect(await send(path, '{')).toEqual([400, undefined]);
      expect(await send(path, `{${' '.repeat(2_000_000)}}`)).toEqual([413, undefined]);
    },
  );
});

describe('dashboards', () => {
  const shop = defineSchema({ key: 'id', fields: { id: 'int', name: 'string' } });
  const rules = {
    schema: defineSchema({
      key: 'id',
      fields: { id: 'int', at: 'datetime', total: { type: 'decimal', scale: 2 } },
      relations: { shop: { schema: shop }, visits: { schema: shop, many: true } },
    }),
    aggregates: [{ name: 'total', functions: ['sum'] }],
    groups: ['at', 'shop.name'],
    search: ['shop.name'],
    includes: [{ name: 'visits', filters: [{ name: 'id', operators: ['gt'] }], sorts: ['name'] }],
  };
  const SALES = ['1.5', '2'].map((total, id) => ({
    id,
    total,
    at: '2024-03-09',
    shop: { id: 1, name: 'A' },
  }));

  class SaleDto {}

  @Controller()
  class SalesController {
    @Get('sales')
    @ApiDynamicQuery(rules)
    list(@Query() query: DynamicQueryDto) {
      return paginate(SALES, query);
    }

    @Get('sales.csv')
    @ApiDynamicQuery(rules)
    download(@Query() query: DynamicQueryDto) {
      return exportRows(iterate(SALES, query), { format: 'csv' });
    }

    @Get('typed')
    @ApiDynamicQuery(rules, { type: SaleDto })
    typed(@Query() query: DynamicQueryDto) {
      return paginate(SALES, query);
    }

    @Get('own')
    @ApiDynamicQuery(rules)
    own(
      @Query() query: DynamicQueryDto,
      @Query('searchBy') by: string,
      @Query('groupBy') group: string,
    ) {
      return { by, group, read: [query.searchBy, query.groupBy] };
    }
  }

  test("a handler's own parameter keeps its name", async () => {
    const { get } = await startApp({ controllers: [SalesController] });
    expect((await get('/own?searchBy=x&groupBy=y')).body).toEqual({
      by: 'x',
      group: 'y',
      read: [null, null],
    });
  });

  test('groups can be exported, with a header even when there are none', async () => {
    const app = await startApp({ controllers: [SalesController] });
    const path = '/sales.csv?groupBy=shop.name,year(at)&aggregate=count,sum(total)';
    const header = ['group.shop.name', 'group.at', 'count', 'sum.total'];
    expect(await csvAt(app.origin + path)).toEqual([header, ['A', '2024-01-01', '2', '3.50']]);
    expect(await csvAt(`${app.origin}${path}&search=none`)).toEqual([header]);
  });

  test('Swagger has the parameters, and a group beside the row', async () => {
    const { app } = await startApp({ controllers: [SalesController] });
    const { paths, components } = documentOf(app);
    const parameters = Object.fromEntries(
      paths['/sales'].get.parameters.map(({ name, schema }) => [name, schema]),
    );
    expect(Object.keys(parameters)).toEqual(
      expect.arrayContaining([
        'searchBy',
        'having[count][gte]',
        'having[sum(total)][lte]',
        'include[visits][filter][id][gt]',
        'include[visits][sort]',
        'include[visits][limit]',
      ]),
    );
    expect(parameters.aggregate.items.enum).toEqual(['count', 'sum(total)']);
    expect(parameters.groupBy.items.enum).toContain('quarter(at)');
    expect(parameters.sort.items.enum).toContain('-sum(total)');
    const { SalesListRow, SalesTypedItem, SalesListMeta } = components.schemas;
    expect(SalesListRow.required).toBeUndefined();
    expect(SalesListRow.properties.sum.properties.total).toMatchObject({
      type: 'string',
      nullable: true,
    });
    expect(SalesTypedItem.anyOf.map(({ $ref }) => $ref.split('/').at(-1))).toEqual([
      'SaleDto',
      'SalesTypedGroup',
    ]);
    expect(SalesListMeta.properties.aggregate.properties.sum).toEqual(SalesListRow.properties.sum);
  });
});
