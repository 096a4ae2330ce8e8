import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Post,
  Query,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import Ajv2020 from 'ajv/dist/2020.js';
import { Exclude, Type } from 'class-transformer';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  exportRows,
  querySchema,
} from 'nestjs-dynamic-query';
import { iterate, paginate } from 'nestjs-dynamic-query/array';
import { documentOf, startApp } from '../support/app.js';
import { readerOf } from '../support/openapi.js';

const schema = defineSchema({ name: 'Shop', key: 'id', fields: { id: 'int', custom: 'opaque' } });
const SHOPS = [
  { id: 1, custom: { 'a,b': 'x', seats: 10 } },
  { id: 2, custom: { 'a,b': 'y', seats: 9 } },
  { id: 3, custom: { 'a,b': 'y', seats: '8' } },
];

@Injectable()
class CustomFields {
  typeOf = async (tenant, key) => ({ one: { 'a,b': 'string', seats: 'float' } })[tenant]?.[key];
}

const rulesWith = (type) => ({
  schema,
  computed: { 'custom.*': { json: 'custom', type } },
  ...{ filters: ['id', 'custom.*'], sorts: ['id', 'custom.*'] },
  ...{
    facets: ['custom.*'],
    groups: ['custom.*'],
    labels: { 'custom.seats': 'Seats' },
    cursor: true,
  },
});
const rules = rulesWith(async (key, { request, inject }) =>
  (await inject(CustomFields)).typeOf(request.headers['x-tenant'], key),
);
const ONE = { 'x-tenant': 'one' };

class Custom {
  @Exclude() margin: string;
}
class Shop {
  @Type(() => Custom) custom: Custom;
}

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

  @Get('shops.csv')
  @ApiDynamicQuery(rules, { returns: 'file' })
  download(@Query() query: DynamicQueryDto) {
    return exportRows(iterate(SHOPS, query), { format: 'csv' });
  }

  @Get('serialized')
  @UseInterceptors(ClassSerializerInterceptor)
  @SerializeOptions({ type: Shop })
  @DynamicQuery(rulesWith('string'))
  serialized(@Query() query: DynamicQueryDto) {
    return paginate(SHOPS, query);
  }
}

let server;
beforeAll(async () => {
  server = await startApp({ controllers: [ShopsController], providers: [CustomFields] });
});

const idsOf = ({ body }) => body.data.map(({ id }) => id);

test('each tenant has its own keys, and links keep them', async () => {
  const url = '/shops?filter[custom.a,b]=y&sort[]=-custom.a,b&sort[]=custom.seats&perPage=1';
  const first = await server.get(url, ONE);
  expect([idsOf(first), idsOf(await server.get(first.body.links.next, ONE))]).toEqual([[2], [3]]);
  expect((await server.get(url, { 'x-tenant': 'two' })).status).toBe(400);
});

test('a key that the serializer hides does not exist', async () => {
  const statuses = ['margin', 'seats'].map(
    async (key) => (await server.get(`/serialized?facets=custom.${key}`)).status,
  );
  expect(await Promise.all(statuses)).toEqual([400, 200]);
});

test('an export of groups', async () => {
  const url = '/shops.csv?groupBy[]=custom.a,b&groupBy[]=custom.seats';
  const text = await (await fetch(server.origin + url, { headers: ONE })).text();
  expect(text.trim().split('\r\n')).toEqual([
    '"group.custom.a,b",Seats,count',
    'x,10,1',
    'y,9,1',
    'y,,1',
  ]);
});

test('the OpenAPI document allows keys, in requests and in responses', async () => {
  const document = documentOf(server.app);
  const { get, post } = document.paths['/shops'];
  const { fits } = readerOf(document);
  expect(get.description).toContain('`custom.*` is a filter too');
  expect(get.parameters.filter(({ name }) => name.includes('*'))).toEqual([]);
  const sent = {
    filter: { 'custom.seats': { gt: 1 }, custom: { 'a,b': 'y' } },
    ...{ groupBy: ['custom.seats'], facets: ['custom.a,b'], sort: ['-custom.seats'] },
  };
  const { body } = await server.post('/shops', sent, ONE);
  expect(body.data).toEqual([{ group: { 'custom.seats': 9 }, count: 1 }]);
  expect(fits(post.requestBody.content['application/json'].schema, sent)).toBe(true);
  expect(fits(post.responses[200].content['application/json'].schema, body)).toBe(true);
});

test('the JSON Schema gives keys their type', () => {
  const own = querySchema(rulesWith('float'))['~standard'].jsonSchema.input();
  const fits = new Ajv2020({ allowUnionTypes: true }).compile(own);
  const filters = [
    { 'custom.a': { gt: 1 } },
    { custom: { eq: 1 } },
    { 'custom.a': { contains: 'x' } },
    { custom: 1 },
  ];
  expect(filters.map((filter) => fits({ filter }))).toEqual([true, true, false, false]);
});
