import { Controller, Get, Query } from '@nestjs/common';
import { ArrayMaxSize, Min, IsUUID, ValidateBy, ValidateIf } from 'class-validator';
import { ParseValuePipe, PathParam, QueryParam } from 'nestjs-dynamic-query';
import { createApp, documentOf, startApp } from '../support/app.js';

const optional = { optional: true };
const refusesMe = (options) =>
  ValidateBy(
    { name: 'isKnown', validator: { validate: (name) => name.length > 2 || name.no.such } },
    options,
  );

@Controller()
class ShopsController {
  @Get('shops/:id')
  find(
    @PathParam('id', { min: 1 }) id: number,
    @QueryParam('archived', optional) archived?: boolean,
    @QueryParam('since', optional) since?: Date,
    @QueryParam('serial', optional) serial?: bigint,
    @QueryParam('zip', optional) zip?: string,
    @QueryParam('ids', { type: 'int', optional: true }) ids?: number[],
    @QueryParam('size', { default: 5 }) size?,
  ) {
    const all = Object.entries({ id, archived, since, serial, zip, ids, size });
    const sent = all.filter(([, value]) => value !== undefined);
    return Object.fromEntries(
      sent.map(([name, value]) => [name, `${value.constructor.name} ${value.valueOf()}`]),
    );
  }

  @Get('piped')
  piped(@Query('open', new ParseValuePipe()) open: boolean) {
    return { open };
  }

  @Get('few')
  few(@QueryParam('ids', { type: 'int', constraints: [ArrayMaxSize(2), Min(1)] }) ids: number[]) {
    return ids;
  }

  @Get('conditions')
  conditions(
    @QueryParam('owner', { constraints: [ValidateIf((_, id) => id !== 'me'), IsUUID()] }) owner,
    @QueryParam('user', { constraints: [refusesMe({ validateIf: (_, name) => name !== 'me' })] })
    user,
  ) {
    return { owner, user };
  }
}

let app, get;
beforeAll(async () => ({ app, get } = await startApp({ controllers: [ShopsController] })));

test('a constraint on lists judges the list, and any other each item', async () => {
  expect((await get('/few?ids=1,2')).body).toEqual([1, 2]);
  expect((await get('/few?ids=1,2,3')).body.errors).toEqual({
    ids: ['ids must contain no more than 2 elements'],
  });
  expect(Object.keys((await get('/few?ids=1,0')).body.errors)).toEqual(['ids.1']);
});

test('a parameter has the type that the handler declares', async () => {
  const query = 'archived=false&since=1970-01-02&serial=9007199254740993&zip=007&ids=1,2&size=8';
  expect((await get(`/shops/7?${query}`)).body).toEqual({
    id: 'Number 7',
    archived: 'Boolean false',
    since: 'Date 86400000',
    serial: 'BigInt 9007199254740993',
    zip: 'String 007',
    ids: 'Array 1,2',
    size: 'Number 8',
  });
  const { errors } = (await get('/shops/0?archived=x&since=x&serial=1.5&size=x')).body;
  expect(Object.keys(errors)).toEqual(['id', 'archived', 'since', 'serial', 'size']);
  expect((await get('/piped?open=false')).body).toEqual({ open: false });
});

test('the document has those types', () => {
  const { parameters } = documentOf(app).paths['/shops/{id}'].get;
  expect(parameters.map(({ schema }) => schema.format ?? schema.type).join()).toBe(
    'double,boolean,date-time,int64,string,array,double',
  );
});

test('a condition turns constraints off, and keeps them from the document', async () => {
  expect((await get('/conditions?owner=me&user=me')).status).toBe(200);
  expect((await get('/conditions?owner=you&user=you')).body.errors).toEqual({
    owner: ['owner must be a UUID'],
  });
  expect(documentOf(app).paths['/conditions'].get.parameters[0].schema).toEqual({ type: 'string' });
});

test.each([
  [String, { type: 'int' }, 'declared as String, but its options make it Number'],
  [Number, { type: 'decimal' }, 'declared as Number, but its options make it String'],
  [Number, { type: 'bigint' }, 'declared as Number, but its options make it String'],
  [Date, { type: 'date' }, 'declared as Date, but its options make it String'],
  [Boolean, { enum: ['yes', 'no'] }, 'declared as Boolean, but its options make it String'],
  [String, { enum: ['all', 1] }, 'declared as String, but its options make it Number'],
  [String, { list: true }, 'declared as String, but its options make it Array'],
  [Array, { type: 'int', list: false }, 'declared as Array, but its options make it Number'],
  [Array, {}, 'the type of its items is not known'],
])('%p with %j stops the app', async (type, options, message) => {
  @Controller()
  class WrongController {
    @Get()
    find(value) {
      return value;
    }
  }
  Reflect.defineMetadata('design:paramtypes', [type], WrongController.prototype, 'find');
  QueryParam('value', options)(WrongController.prototype, 'find', 0);
  await expect(createApp({ controllers: [WrongController] })).rejects.toThrow(
    new RegExp(`WrongController.find.*"value".*${message}`),
  );
});
