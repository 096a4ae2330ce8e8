import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Query,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { Exclude, Transform } from 'class-transformer';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQueryDto,
  DynamicQueryModule,
  parseQuery,
  trusted,
  withSort,
} from 'nestjs-dynamic-query';
import { findFirst, paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { documentOf, startApp } from '../support/app.js';

const session = defineSchema({ key: 'id', fields: { id: 'int', token: 'uuid' } });
const user = defineSchema({
  key: 'id',
  fields: { id: 'int', name: 'string', email: 'string', apiKey: 'string', tokenCount: 'int' },
  relations: {
    sessions: { schema: session, many: true },
    boss: { schema: () => user },
    buddy: { schema: () => user },
  },
});
const VISIBLE = { id: 1, name: 'Ada', email: 'a@example.com', tokenCount: 2 };
const ada = { ...VISIBLE, apiKey: 'k', sessions: [] };
Object.assign(ada, { boss: ada, buddy: ada });

const rowOf = async (rules, input = '') =>
  findFirst([ada], parseQuery(input, { schema: user, ...rules }));

describe('a field that looks like a secret', () => {
  test.each([
    [{}, '"apiKey"'],
    [{ filters: ['apiKey'] }, '"apiKey"'],
    [{ fields: ['id'], includes: ['sessions'] }, '"sessions.token"'],
  ])('stops the rules %j', async (rules, named) => {
    await expect(rowOf(rules)).rejects.toThrow(new RegExp(`${named}.*sensitiveFields.*in fields`));
  });

  test('does so at first use if they have no schema', async () => {
    await expect(paginate([ada], parseQuery('', {}), { schema: user })).rejects.toThrow('"apiKey"');
  });

  test('is in rows only where it is named', async () => {
    expect(await rowOf({ fields: ['*'] })).toEqual(VISIBLE);
    expect(await rowOf({ sensitiveFields: ['api_key'] })).toEqual(VISIBLE);
    expect(await rowOf({ defaultFields: ['apiKey'] })).toEqual({ apiKey: 'k' });
    const own = await rowOf({ fields: ['*', 'apiKey'], includes: ['boss'] }, 'include=boss');
    expect(own).toEqual({ ...VISIBLE, apiKey: 'k', boss: VISIBLE });
  });

  test.each([
    ['filters', 'filter[apiKey]=k'],
    ['sorts', 'sort=apiKey'],
    ['facets', 'facets=apiKey'],
    ['distinct', 'distinct=apiKey'],
    ['groups', 'groupBy=apiKey'],
    ['aggregates', 'aggregate=countDistinct(apiKey)'],
    ['search', 'search=k&searchBy=apiKey'],
  ])("is skipped by '*' in %s, which may name it", async (list, input) => {
    await expect(rowOf({ fields: ['id'], [list]: ['*'] }, input)).rejects.toHaveProperty('errors');
    expect(await rowOf({ fields: ['id'], [list]: ['apiKey'] }, input)).not.toBeNull();
  });

  test("can be tested by the app's own query, which gets it by name", async () => {
    const run = (query) => findFirst([ada], query, { schema: user });
    expect(await run(trusted({ apiKey: 'k' }))).toEqual(VISIBLE);
    expect(await run(buildQuery().select('apiKey').include('boss'))).toEqual({
      apiKey: 'k',
      boss: VISIBLE,
    });
  });
});

describe('once fields lists a field of a model', () => {
  const includes = ['boss', 'buddy'];
  const computed = { label: { firstOf: ['name'] }, 'boss.label': { firstOf: ['boss.name'] } };

  test.each([
    [
      ['id', 'name'],
      { id: 1, name: 'Ada', boss: { id: 1, name: 'Ada' }, buddy: { id: 1, name: 'Ada' } },
    ],
    [['boss.name'], { name: 'Ada', boss: { name: 'Ada' }, buddy: { name: 'Ada' } }],
    [
      ['id', 'email', 'boss.id', 'boss.name'],
      { id: 1, email: ada.email, boss: { id: 1, name: 'Ada' }, buddy: { id: 1 } },
    ],
    [['label'], { label: 'Ada', boss: {}, buddy: {} }],
    [['id', 'boss.label'], { id: 1, boss: {}, buddy: {} }],
  ])('%j, no path shows more than is listed', async (fields, row) => {
    expect(await rowOf({ includes, computed, fields }, 'include=boss,buddy')).toEqual(row);
  });

  test.each([{ fields: [] }, { extends: { fields: ['id'] }, fields: [] }, { defaultFields: [] }])(
    'and %j is not the widest list',
    (rules) => expect(rowOf(rules)).rejects.toThrow('the list is empty'),
  );
});

@Entity()
class Card {
  @PrimaryColumn('int') id;
  @Column('text') issuer;
  @Column('text') @Transform(({ value }) => `**${value.slice(-2)}`, { toPlainOnly: true }) number;
  @Column('text') @Exclude() holder;
  @Column('int') debt;

  toJSON() {
    return { ...this, debt: undefined };
  }
}
const card = typeormSchema(Card);
const cards = [1, 2].map((id) => ({
  id,
  issuer: 'bank',
  number: `411${id}`,
  holder: 'Ada',
  debt: 9,
}));

function serve(rules, { interceptors = [], options = {}, isGlobal = false } = {}) {
  @Controller()
  class CardsController {
    @Get()
    @SerializeOptions(options)
    @UseInterceptors(...interceptors)
    @ApiDynamicQuery(rules)
    list(@Query() query: DynamicQueryDto) {
      return paginate(cards, query, { schema: card });
    }
  }
  return startApp({
    controllers: [CardsController],
    imports: [DynamicQueryModule.forRoot(), CacheModule.register()],
    prepare: (app) =>
      isGlobal && app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector))),
  });
}

const EVERY_LIST = Object.fromEntries(
  ['filters', 'sorts', 'facets', 'distinct', 'groups', 'aggregates', 'search'].map((list) => [
    list,
    ['*'],
  ]),
);
const usesOf = (name) => [
  `filter[${name}]=1`,
  `sort=${name}`,
  `facets=${name}`,
  `distinct=${name}`,
  `groupBy=${name}`,
];
const statusesOf = async ({ get }, name) =>
  new Set(await Promise.all(usesOf(name).map(async (use) => (await get(`/?${use}`)).status)));

describe('a mask', () => {
  const serialized = { interceptors: [ClassSerializerInterceptor] };

  test("is none without the serializer, so '*' covers its field", async () => {
    expect(await statusesOf(await serve({ schema: card, ...EVERY_LIST }), 'number')).toEqual(
      new Set([200]),
    );
  });

  test.each([serialized, { isGlobal: true }])(
    "keeps its field from '*', in Swagger too: %j",
    async (how) => {
      const served = await serve({ schema: card, ...EVERY_LIST, cursor: true }, how);
      expect(await statusesOf(served, 'number')).toEqual(new Set([400]));
      expect(await statusesOf(served, 'issuer')).toEqual(new Set([200]));
      const { parameters } = documentOf(served.app).paths['/'].get;
      expect(parameters.filter(({ name }) => name.includes('[number]'))).toEqual([]);
    },
  );

  test('lets a filter or a sort name its field', async () => {
    const { get } = await serve(
      { schema: card, filters: ['number'], sorts: ['number'] },
      serialized,
    );
    expect((await get('/?filter[number]=4112&sort=number')).body.data).toMatchObject([{ id: 2 }]);
  });

  test.each(['facets', 'distinct', 'groups'])('stops an app whose %s name it', (list) =>
    expect(serve({ schema: card, [list]: ['number'] }, { isGlobal: true })).rejects.toThrow(
      `${list}: "number" has a mask`,
    ),
  );

  test("may come from the serializer's type", async () => {
    class CardDto {
      @Transform(() => 'some bank') issuer;
      @Exclude() id;
    }
    const served = await serve(
      { schema: card, ...EVERY_LIST },
      { ...serialized, options: { type: CardDto } },
    );
    for (const name of ['issuer', 'id'])
      expect(await statusesOf(served, name)).toEqual(new Set([400]));
  });

  test('stops an app whose cache would bypass the serializer', async () => {
    const [inside, outside] = [
      [CacheInterceptor, ClassSerializerInterceptor],
      [ClassSerializerInterceptor, CacheInterceptor],
    ];
    await expect(serve({ schema: card }, { interceptors: outside })).rejects.toThrow(
      '"number" without its mask',
    );
    await expect(
      serve({ schema: card }, { interceptors: [CacheInterceptor], isGlobal: true }),
    ).rejects.toThrow('without its mask');
    const statusOf = async (rules, interceptors) =>
      (await (await serve(rules, { interceptors })).get('/')).status;
    expect(await statusOf({}, outside)).toBe(500);
    expect(await statusOf({ schema: card }, inside)).toBe(200);
    expect(await statusOf({ schema: card, fields: ['issuer'] }, outside)).toBe(200);
  });

  test('needs cursorSecret where a cursor would hold its field', async () => {
    const rules = { schema: card, sorts: ['number'], cursor: true };
    await expect(serve(rules, serialized)).rejects.toThrow('reveal "number"; set cursorSecret');
    const { get } = await serve({ ...rules, cursorSecret: 'sixteen characters' }, serialized);
    const { nextCursor } = (await get('/?sort=number&perPage=1')).body.meta;
    expect(Buffer.from(nextCursor, 'base64url').includes('4111')).toBe(false);
  });
});

describe('a field that the model hides', () => {
  const rowsOf = async (rules, input = '') =>
    (await paginate(cards, parseQuery(input, { schema: card, ...rules }))).data;

  test('by toJSON is shown only where fields names it', async () => {
    for (const rules of [{}, { fields: ['*'] }])
      expect((await rowsOf(rules))[0]).not.toHaveProperty('debt');
    expect((await rowsOf({ fields: ['debt'], facets: ['debt'] }))[0]).toEqual({ debt: 9 });
    await expect(rowsOf({ filters: ['*'] }, 'filter[debt]=9')).rejects.toThrow('not filterable');
    await expect(rowsOf({ facets: ['debt'] })).rejects.toThrow('left out by toJSON');
  });

  test('cannot be known if toJSON fails, so the rules must name their fields', async () => {
    @Entity()
    class Odd {
      @PrimaryColumn('int') id;
      toJSON() {
        throw new Error('no request');
      }
    }
    const schema = typeormSchema(Odd);
    for (const rules of [{}, { fields: ['*'] }, { fields: ['id'], facets: ['*'] }])
      await expect(rowsOf({ schema, ...rules })).rejects.toThrow('list fields by name');
    expect(await rowsOf({ schema, fields: ['id'] })).toEqual([{ id: 1 }, { id: 2 }]);
  });

  const keyedBy = (key, type) => defineSchema({ key, fields: { [key]: type, name: 'string' } });

  test.each([
    ['holder', { sorts: ['holder'] }],
    ['debt', { sorts: ['debt'] }],
    ['who', { computed: { who: { firstOf: ['holder'] } }, sorts: ['who'] }],
    ['apiKey', { schema: user, fields: ['id'], sorts: ['apiKey'] }],
    ['id', { sensitiveFields: ['id'] }],
    ['code', { schema: keyedBy('code', { type: 'string', hidden: true }) }],
    ['token', { schema: keyedBy('token', 'string'), fields: ['name'] }],
  ])('is never readable in a cursor: %s', (name, rules) => {
    const parse = (more) => parseQuery('', { schema: card, cursor: true, ...rules, ...more });
    expect(() => parse()).toThrow(`reveal "${name}"; set cursorSecret`);
    expect(parse({ cursorSecret: 'sixteen characters' }).paging.kind).toBe('page');
  });

  test("nor through withSort, or the app's own query", async () => {
    expect(() => withSort(parseQuery('', { schema: card, cursor: true }), 'holder')).toThrow(
      'cursorSecret',
    );
    const cursorOf = async (sort) =>
      (await paginate(cards, buildQuery().sortBy(sort).perPage(1), { schema: card })).meta
        .nextCursor;
    expect([await cursorOf('issuer'), await cursorOf('holder')]).toEqual([
      expect.any(String),
      undefined,
    ]);
  });
});
