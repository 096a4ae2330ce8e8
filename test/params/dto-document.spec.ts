import { Controller, Get, Query, ValidationPipe } from '@nestjs/common';
import { ApiHideProperty, ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Expose, Transform, Type } from 'class-transformer';
import * as is from 'class-validator';
import { ApiDynamicQuery, defineSchema, DynamicQueryDto } from 'nestjs-dynamic-query';
import { documentOf, startApp } from '../support/app.js';

class Card {
  @is.IsString() digits: string;
}
class Bank {
  @is.IsInt() code: number;
}
const subTypes = [
  { name: 'card', value: Card },
  { name: 'bank', value: Bank },
];

class Own {
  @is.IsString() needed: string;
  @is.IsNotIn(['root']) account: string;
  @is.ValidateIf((own) => !own.account) @is.IsString() token: string;
  @is.IsString({ validateIf: (own) => own.account === 'staff' }) desk: string;
  @is.IsString({ groups: ['staff'] }) badge: string;
  @Expose() @Transform(({ value }) => value ?? 'open') @is.IsString() state: string;
  @ApiHideProperty() @is.IsOptional() supportKey?: string;
  @ApiProperty() tenant: string;

  @ApiPropertyOptional({ enum: ['wide'], deprecated: true, maxLength: 9, minLength: 1 })
  @is.IsOptional()
  @is.MaxLength(4)
  view?: string;

  @ApiPropertyOptional({ type: [Number] }) @is.IsOptional() ids?: number[];
  @is.IsOptional() @Transform(({ value }) => value.split(',')) split?: string[];
  @is.IsOptional() @Transform(({ value }) => [value].flat()) wrapped?: string[];
  @is.IsOptional() @Transform(({ value }) => JSON.parse(value)) @Type(() => Card) json?: Card;
  @is.IsOptional() @is.IsObject() labels?: Record<string, string>;
  @is.ValidateNested() @Type(() => Object, { discriminator: { property: 'by', subTypes } }) pay;
}

class Unchecked {
  @ApiPropertyOptional() lang?: string;
}

@Controller()
class NotesController {
  @Get()
  @ApiDynamicQuery({ schema: defineSchema({ key: 'id', fields: { id: 'int' } }) })
  list(
    @Query() _query: DynamicQueryDto,
    @Query(new ValidationPipe({ whitelist: true, strictGroups: true })) own: Own,
    @Query() { lang }: Unchecked,
  ) {
    return { ...own, lang };
  }
}

let get, parameters;
const named = (wanted) => parameters.find(({ name }) => name === wanted);

beforeAll(async () => {
  const prepare = (app) => ({ parameters } = documentOf(app).paths['/'].get);
  ({ get } = await startApp({ controllers: [NotesController], prepare }));
});

test('what is called required is what an empty request lacks', async () => {
  const required = parameters.filter((one) => one.required).map(({ name }) => name);
  expect(required).toEqual(['needed', 'token']);
  expect(Object.keys((await get('/')).body.errors)).toEqual(required);
});

test("Swagger's own decorators hold, below the constraints", () => {
  expect([named('supportKey'), named('tenant')]).toEqual([undefined, undefined]);
  expect(named('view')).toMatchObject({
    deprecated: true,
    schema: { type: 'string', enum: ['wide'], minLength: 1, maxLength: 4 },
  });
  expect(named('ids[]').schema.items.type).toBe('number');
});

test('each parameter is documented in a form that the class reads', async () => {
  expect([named('split').explode, named('wrapped').explode]).toEqual([false, undefined]);
  expect([named('json').schema.type, named('labels').style]).toEqual(['string', 'deepObject']);
  expect(named('pay[by]').schema.enum).toEqual(['card', 'bank']);
  expect(['pay[digits]', 'pay[code]', 'lang'].map(named)).not.toContain(undefined);
  const { body } = await get(
    '/?needed=a&token=b&ids[]=1&split=a,b&wrapped=a&wrapped=b&json={}&labels[a]=b&pay[by]=bank&pay[code]=7&lang=de',
  );
  expect(body).toEqual({
    needed: 'a',
    token: 'b',
    state: 'open',
    ids: [1],
    split: ['a', 'b'],
    wrapped: ['a', 'b'],
    json: {},
    labels: { a: 'b' },
    pay: { code: 7 },
    lang: 'de',
  });
});
