import {
  Controller,
  Get,
  Query,
  SerializeOptions,
  StandardSchemaSerializerInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import { defineSchema, DynamicQuery, DynamicQueryDto, exportRows } from 'nestjs-dynamic-query';
import { iterate, paginate } from 'nestjs-dynamic-query/array';
import { z } from 'zod';
import { z as z3 } from 'zod/v3';
import { startApp } from '../support/app.js';

const rules = {
  schema: defineSchema({ key: 'id', fields: { id: 'int', data: 'string', phone: 'string' } }),
  filters: ['id'],
  fields: ['*'],
};
const GUESTS = [{ id: 1, data: 'vegan', phone: '555' }];
const body = { wrap: ({ data, meta }) => ({ items: data, id: meta.total }), schema: () => ({}) };

function start(schema) {
  @Controller()
  @UseInterceptors(StandardSchemaSerializerInterceptor)
  @SerializeOptions({ schema })
  class GuestsController {
    @Get('page')
    @DynamicQuery(rules)
    page(@Query() query: DynamicQueryDto) {
      return paginate(GUESTS, query);
    }

    @Get('wrapped')
    @DynamicQuery(rules, { response: { body } })
    wrapped(@Query() query: DynamicQueryDto) {
      return paginate(GUESTS, query);
    }

    @Get('export')
    @DynamicQuery(rules)
    export(@Query() query: DynamicQueryDto) {
      return exportRows(iterate(GUESTS, query), { format: 'csv' });
    }

    @Get('plain')
    plain() {
      return GUESTS;
    }
  }
  return startApp({ controllers: [GuestsController] });
}

const guest = z.object({ id: z.number() });

test.each([
  ['a row', guest],
  ['a row of optional fields', guest.partial()],
  ['a row with a field called data', guest.extend({ data: z.unknown() }).partial()],
  ['a row, asynchronously', guest.refine(async () => true)],
  [
    'a row that does not tell its keys',
    z3.object({ id: z3.number().optional() }).refine(() => true),
  ],
])('the schema of %s applies to each row, as on a plain route', async (_, schema) => {
  const { get } = await start(schema);
  const rows = (await get('/plain')).body;
  expect(rows).toEqual([expect.not.objectContaining({ phone: '555' })]);
  expect((await get('/page')).body).toMatchObject({ meta: { total: 1 }, links: {} });
  expect((await get('/page')).body.data).toEqual(rows);
  expect((await get('/wrapped')).body).toEqual({ items: rows, id: 1 });
});

test.each([
  ['/page', z.object({ data: z.array(guest) }), 'data'],
  [
    '/page',
    z3.object({ data: z3.array(z3.object({ id: z3.number() })) }).refine(() => true),
    'data',
  ],
  ['/wrapped', z.object({ items: z.array(guest) }), 'items'],
])('a schema of the whole of %s applies to it (%#)', async (path, schema, key) => {
  const { get } = await start(schema);
  expect((await get(path)).body).toEqual({ [key]: [{ id: 1 }] });
  expect((await get(`${path}?filter[id]=2`)).body).toEqual({ [key]: [] });
});

test("a client's fields cannot make a row's schema pass for the page's", async () => {
  const { get } = await start(guest.extend({ data: z.unknown() }).partial());
  expect((await get('/page?fields=phone')).body.data).toEqual([{}]);
});

test('a download hides what the schema hides', async () => {
  const { origin } = await start(guest);
  expect(await (await fetch(`${origin}/export`)).text()).toBe('id\r\n1\r\n');
});

test.each([
  ['refuses a row', z.object({ id: z.string() })],
  ['is asynchronous', guest.refine(async () => true)],
])('a download fails whole if the schema %s', async (_, schema) => {
  expect((await (await start(schema)).get('/export')).status).toBe(500);
});
