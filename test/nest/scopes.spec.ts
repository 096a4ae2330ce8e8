import { Controller, Get, Query, UseGuards } from '@nestjs/common';
import {
  ApiDynamicQuery,
  defineRules,
  DynamicQuery,
  DynamicQueryDto,
  QueryRules,
} from 'nestjs-dynamic-query';
import { createApp, documentOf, PLATFORMS, startApp } from '../support/app.js';
import { item, show } from '../support/language.js';

const guard = {
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    request.id = request.headers['x-id'];
    return true;
  },
};

let compilations = 0;
const schema = {
  get model() {
    compilations++;
    return item.model;
  },
};
const visitor = defineRules({ schema: item, filters: ['name'] });
const admin = defineRules({ extends: visitor, schema, filters: ['price'] });

@Controller()
class ItemsController {
  @Get('own')
  @UseGuards(guard)
  @DynamicQuery({ extends: visitor, requestFields: ['id'] })
  own(@Query() query: DynamicQueryDto) {
    return [show(query.filter)];
  }

  @Get('chosen')
  @ApiDynamicQuery(async (request) => (request.headers['x-admin'] ? admin : visitor), {
    documented: visitor,
  })
  chosen(@Query() query: DynamicQueryDto, @QueryRules() rules) {
    return [show(query.filter), rules === admin];
  }
}

describe.each(PLATFORMS)('on %s', (platform) => {
  let get, app;
  beforeAll(async () => {
    ({ get, app } = await startApp({
      platform,
      controllers: [ItemsController],
      options: { scope: async () => ({ active: true }) },
    }));
  });

  test("the module's scope and the route's both hold, and a missing value is a 500", async () => {
    expect((await get('/own?filter[name]=a', { 'x-id': '7' })).body).toEqual([
      'and(name eq "a", active eq true, id eq 7)',
    ]);
    expect((await get('/own?id=7')).status).toBe(500);
  });

  test('the request chooses the rules, and each variant is compiled once', async () => {
    expect((await get('/chosen?filter[price]=1')).status).toBe(400);
    expect((await get('/chosen?filter[price]=1', { 'x-admin': '1' })).body).toEqual([
      'and(price eq "1", active eq true)',
      true,
    ]);
    const before = compilations;
    await get('/chosen', { 'x-admin': '1' });
    expect([before > 0, compilations]).toEqual([true, before]);
    expect(JSON.stringify(documentOf(app).paths['/chosen'].get.parameters)).not.toContain(
      'filter[price]',
    );
  });
});

test('what a client can see of the rules is in the document', async () => {
  @Controller()
  class DocumentedController {
    @Get()
    @ApiDynamicQuery({
      schema: item,
      computed: { tagCount: { count: 'tags' } },
      filters: [
        { name: 'status', default: 'draft' },
        { name: 'day', required: true, operators: ['gte'] },
        { name: 'stale', type: 'boolean', toFilter: () => ({}) },
        'tagCount',
        'weight',
      ],
      customOperators: {
        near: { types: ['float'], description: 'Is within one.', toFilter: () => ({}) },
      },
      fields: ['id', 'tagCount'],
      facets: ['status'],
      cursor: true,
      counts: ['none'],
    })
    list(@Query() query: DynamicQueryDto) {
      return query;
    }
  }
  const document = documentOf(await createApp({ controllers: [DocumentedController] }));
  expect(
    Object.fromEntries(document.paths['/'].get.parameters.map((one) => [one.name, one])),
  ).toMatchObject({
    'filter[status][eq]': { description: expect.stringContaining('Default: `"draft"`') },
    'filter[day][gte]': { required: true },
    'filter[stale][eq]': { schema: { type: 'boolean' } },
    'filter[tagCount][gte]': { schema: { type: 'integer' } },
    'filter[weight][near]': { description: 'Is within one.' },
    facets: { schema: { items: { enum: ['status'] } } },
    cursor: { required: false },
    count: { schema: { $ref: '#/components/schemas/CountMode' } },
  });
  expect(document.components.schemas.CountMode.enum).toEqual(['none']);
  expect(Object.keys(document.components.schemas.DocumentedListRow.properties)).toEqual([
    'id',
    'tagCount',
  ]);
});
