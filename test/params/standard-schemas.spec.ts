import { Controller, Get, Query, StandardSchemaValidationPipe } from '@nestjs/common';
import { ApiQuery } from '@nestjs/swagger';
import { ApiDynamicQuery, DynamicQueryDto } from 'nestjs-dynamic-query';
import { z } from 'zod';
import { z as z3 } from 'zod/v3';
import { documentOf, PLATFORMS, startApp } from '../support/app.js';
import { rules } from '../support/language.js';

function start(schema, { platform = 'express', onMethod = (() => {}) as MethodDecorator } = {}) {
  @Controller()
  class BooksController {
    @Get()
    @onMethod
    @ApiDynamicQuery(rules)
    list(@Query() query: Readonly<DynamicQueryDto>, @Query({ schema }) own) {
      return { sorts: query.sort.length, own };
    }
  }
  const prepare = (app) => app.useGlobalPipes(new StandardSchemaValidationPipe());
  return startApp({ controllers: [BooksController], platform, prepare });
}

const shape = { shelf: z.coerce.number(), since: z.coerce.date().optional() };

test.each([
  ['a strict object', z.strictObject(shape)],
  ['a loose object', z.looseObject(shape)],
  ['a transformed object', z.object(shape).transform(({ shelf }) => ({ shelf }))],
  ['a union', z.union([z.object({ room: z.string() }), z.object(shape).meta({ id: 'Shelf' })])],
  ['an object of Zod 3', z3.object({ shelf: z3.coerce.number() }).strict()],
])('%s on a second @Query gets its own parameters', async (_, schema) => {
  const { get } = await start(schema);
  expect((await get('/?shelf=4&sort=id')).body).toEqual({ sorts: 1, own: { shelf: 4 } });
  expect((await get('/?shelf=x')).status).toBe(400);
  expect((await get('/?shelf=4&shelv=4')).body.errors).toEqual({
    shelv: [expect.stringContaining('is not a known parameter')],
  });
});

test.each(PLATFORMS)('on %s, Swagger still documents the schema', async (platform) => {
  const { app, get } = await start(z.strictObject({ lang: z.enum(['en', 'pt']) }), { platform });
  const { parameters } = documentOf(app).paths['/'].get;
  expect(parameters.find(({ name }) => name === 'lang').schema.enum).toEqual(['en', 'pt']);
  expect((await get('/?lang=pt&filter[id]=1')).body.own).toEqual({ lang: 'pt' });
});

test('a schema that does not tell its keys needs @ApiQuery', async () => {
  const schema = z3.object({ lang: z3.string() }).refine(() => true);
  await expect(start(schema)).rejects.toThrow(/BooksController.list.*name each with @ApiQuery/);
  const { get } = await start(schema, { onMethod: ApiQuery({ name: 'lang' }) });
  expect((await get('/?lang=pt&sort=id')).body.own).toEqual({ lang: 'pt' });
});
