import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Query,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR, Reflector } from '@nestjs/core';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { DynamicQuery, DynamicQueryDto, mapPage, trusted } from 'nestjs-dynamic-query';
import { findFirst, paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { map } from 'rxjs';
import {
  ChildEntity,
  Column,
  DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { startApp } from '../support/app.js';

const masked = ({ value }) => `****${value.slice(-4)}`;

class Address {
  @Expose() @Column('text') city;
  @Transform(({ value }) => value[0]) @Column('text') street;
}

@Entity()
class Holder {
  @Expose() @PrimaryColumn('int') id;
  @Column('boolean') isPrivate;
  @Expose()
  @Transform(({ value, obj }) => (obj.isPrivate ? null : value), { toPlainOnly: true })
  @Column('text')
  email;
  @Expose({ name: 'full_name' }) @Column('text') name;
  @Expose({ groups: ['admin'] }) @Column('int') score;
  @Expose({ since: 2 }) @Column('text') _since;
  @Exclude() @Column('text') pin;
  @Expose() @Column(() => Address) address;
  @Expose() @OneToMany(() => Card, (card) => card.holder) cards;

  @Expose() get pinLength() {
    return this.pin.length;
  }
}

@Entity()
@TableInheritance({ column: { type: 'text', name: 'kind' } })
class Card {
  @Expose() @PrimaryColumn('int') id;
  @Expose() @Transform(masked, { toPlainOnly: true }) @Column('text') number;
  @Column('text') issuer;
  @ManyToOne(() => Holder) holder;
}

@ChildEntity()
class SecretCard extends Card {
  @Transform(() => 'withheld') declare issuer;
}

class CardDto {
  @Expose() @Transform(({ value }) => value.slice(0, 2), { toPlainOnly: true }) number;
}

class HolderDto {
  @Expose() id;
  @Expose() pinLength;
  @Expose() @Type(() => CardDto) cards;
}

class AdminDto {
  @Expose() id;
  @Expose({ groups: ['admin'] }) score;
}

const db = new DataSource({
  type: 'sqljs',
  entities: [Holder, Card, SecretCard],
  synchronize: true,
});
const holders = () => db.getRepository(Holder);
const rules = { schema: typeormSchema(Holder), fields: ['*'], includes: ['cards'], facets: ['id'] };

beforeAll(async () => {
  await db.initialize();
  for (const id of [1, 2, 3]) {
    const address = { city: 'Oslo', street: 'Main' };
    const own = { email: `${id}@example.com`, name: 'Ada', score: 7, _since: 'v2', pin: '123' };
    await holders().insert({ id, isPrivate: id === 1, address, ...own });
    const card = { id, number: `411111111111111${id}`, issuer: 'bank', holder: { id } };
    await db.manager.insert(id === 2 ? SecretCard : Card, card);
  }
});
afterAll(() => db.destroy());

// So that each app has to find its own serializer.
const { transformToPlain } = ClassSerializerInterceptor.prototype;
beforeEach(() => Object.assign(ClassSerializerInterceptor.prototype, { transformToPlain }));

const GLOBAL = { providers: [{ provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor }] };

function start({ options = {}, interceptors = [], response = {}, more = {}, ...definition }) {
  class Result {
    @Expose() items;
  }

  @Controller()
  @SerializeOptions(options)
  @UseInterceptors(...interceptors)
  class HoldersController {
    @Get('list')
    @DynamicQuery({ ...rules, ...more }, { response })
    list(@Query() query: DynamicQueryDto) {
      return paginate(holders(), query);
    }

    @Get('instances')
    @DynamicQuery({ ...rules, ...more }, { response })
    instances(@Query() query: DynamicQueryDto) {
      return paginate(holders(), query, { entities: true });
    }

    @Get('entities')
    entities() {
      return holders().find({ relations: { cards: true }, order: { id: 'ASC' }, take: 2 });
    }

    @Get('mapped')
    @DynamicQuery(rules)
    async mapped(@Query() query: DynamicQueryDto) {
      return mapPage(await paginate(holders(), query), ({ cards }) => cards[0]);
    }

    @Get('undecorated')
    async undecorated() {
      const card = await findFirst(db.getRepository(Card), trusted({ id: 1 }));
      return Object.freeze(Object.assign(new Result(), { items: [{ card }] }));
    }
  }
  return startApp({ controllers: [HoldersController], ...definition });
}

async function expectAsEntities({ get }, pageIn = (body) => body, rowsIn = pageIn) {
  const page = pageIn((await get('/list?include=cards&perPage=2&facets=id')).body);
  const entities = rowsIn((await get('/entities')).body);
  expect(JSON.stringify(entities)).not.toContain('41111');
  expect(page).toEqual({
    data: entities,
    meta: {
      ...{ page: 1, perPage: 2, total: 3, totalPages: 2, hasNextPage: true },
      facets: { id: [1, 2, 3].map((value) => ({ value, count: 1 })) },
    },
    links: expect.objectContaining({ next: expect.stringContaining('page=2') }),
  });
}

test.each([
  {},
  { groups: ['admin'] },
  { version: 1 },
  { strategy: 'excludeAll' },
  { excludeExtraneousValues: true, groups: ['admin'] },
  { excludePrefixes: ['_', 'm', 'l'] },
  { enableCircularCheck: true, exposeUnsetFields: false },
  { type: Holder, strategy: 'excludeAll' },
  { type: HolderDto, excludeExtraneousValues: true },
  { type: AdminDto, excludeExtraneousValues: true },
  { type: AdminDto, excludeExtraneousValues: true, groups: ['admin'] },
])('rows are serialised as their entities are, with the options %j', async (options) => {
  await expectAsEntities(await start({ ...GLOBAL, options }));
});

@Injectable()
class RoleSerializer extends ClassSerializerInterceptor {
  intercept(_, next) {
    return next.handle().pipe(map((result) => this.serialize(result, { groups: ['admin'] })));
  }
}

test.each([
  ['on the controller', { interceptors: [ClassSerializerInterceptor] }],
  ['an instance there', { interceptors: [new ClassSerializerInterceptor(new Reflector())] }],
  ['a subclass with its own options', { interceptors: [RoleSerializer] }],
  [
    'an instance with default options',
    {
      prepare: (app) =>
        app.useGlobalInterceptors(
          new ClassSerializerInterceptor(app.get(Reflector), { strategy: 'excludeAll' }),
        ),
    },
  ],
])('so they are when the serializer is %s', async (_, definition) => {
  await expectAsEntities(await start(definition));
});

test("so they are inside an interceptor's envelope, or the route's own", async () => {
  const wrapping = { intercept: (_, next) => next.handle().pipe(map((result) => ({ result }))) };
  await expectAsEntities(await start({ ...GLOBAL, interceptors: [wrapping] }), (one) => one.result);

  const body = { wrap: ({ data, ...rest }) => ({ items: data, ...rest }), schema: () => ({}) };
  const app = await start({ ...GLOBAL, response: { body }, options: { strategy: 'excludeAll' } });
  await expectAsEntities(
    app,
    ({ items, ...rest }) => ({ data: items, ...rest }),
    (rows) => rows,
  );
});

test('a row is known wherever the handler puts it', async () => {
  const { get } = await start(GLOBAL);
  const card = { id: 1, number: '****1111', issuer: 'bank' };
  expect((await get('/mapped?include=cards')).body.data[0]).toEqual(card);
  expect((await get('/undecorated')).body).toEqual({ items: [{ card }] });
});

test('a client cannot lift a mask, or break a getter, by leaving a field out', async () => {
  const { get } = await start({ ...GLOBAL, options: { groups: ['admin'] } });
  expect((await get('/list?fields=email,address.street&perPage=2')).body.data).toEqual([
    { email: null, address: { street: 'M' }, pinLength: 3 },
    { email: '2@example.com', address: { street: 'M' }, pinLength: 3 },
  ]);
});

test.each([
  { groups: ['admin'] },
  { type: Holder },
  { type: HolderDto },
  { ignoreDecorators: true },
])('what the rules hide stays hidden with the options %j', async (options) => {
  const more = { sensitiveFields: ['name', 'score', 'id'], facets: [] };
  const { body } = await (await start({ ...GLOBAL, options, more })).get('/list');
  expect(body.data).toHaveLength(3);
  expect(JSON.stringify(body.data)).not.toMatch(/Ada|"score"|"id"|"pin"/);
});

test.each(['/list', '/instances'])(
  "on %s, another class shows a field only to the entity's groups",
  async (path) => {
    class OpenDto {
      @Expose() score;
    }
    const rowWith = async (groups) => {
      const options = { type: OpenDto, excludeExtraneousValues: true, groups };
      return (await (await start({ ...GLOBAL, options })).get(path)).body.data[0];
    };
    expect([await rowWith(['admin']), await rowWith(['guest'])]).toEqual([{ score: 7 }, {}]);
  },
);

describe('an entity that reads a related row', () => {
  @Entity()
  class Team {
    @PrimaryColumn('int') id;
    @Column('text') name;
    @Column('boolean') isSecret;
  }

  @Entity()
  class Player {
    @PrimaryColumn('int') id;
    @Transform(({ value, obj }) => (obj.team.isSecret || obj.sponsor.isSecret ? null : value))
    @Column('text')
    phone;
    @ManyToOne(() => Team, { eager: true }) team;
    @ManyToOne(() => Team) sponsor;

    @Expose() get teamName() {
      return this.team.name.toUpperCase();
    }
    @Expose() get reset_token() {
      return 'x';
    }
  }

  test('has its eager relations and default includes, whatever the client asks for', async () => {
    const league = new DataSource({ type: 'sqljs', entities: [Team, Player], synchronize: true });
    await league.initialize();
    const [open, secret] = [1, 2].map((id) => ({ id, name: `t${id}`, isSecret: id === 2 }));
    await league.manager.insert(Team, [open, secret]);
    await league.manager.insert(Player, [
      { id: 1, phone: '1', team: open, sponsor: open },
      { id: 2, phone: '2', team: secret, sponsor: open },
      { id: 3, phone: '3', team: open, sponsor: secret },
    ]);
    @Controller()
    class PlayersController {
      @Get()
      @DynamicQuery({
        schema: typeormSchema(Player),
        fields: ['*', 'team.*', 'sponsor.*'],
        includes: ['team', 'sponsor'],
        defaultIncludes: ['sponsor'],
        sensitiveFields: ['resetToken'],
      })
      list(@Query() query: DynamicQueryDto) {
        return paginate(league.getRepository(Player), query);
      }
    }
    const { get } = await startApp({ ...GLOBAL, controllers: [PlayersController] });
    const rows = async (request) => (await get(`/?${request}`)).body.data;
    const shown = [
      { phone: '1', teamName: 'T1' },
      { phone: null, teamName: 'T2' },
      { phone: null, teamName: 'T1' },
    ];
    const withIds = (name, ...ids) => shown.map((row, at) => ({ ...row, [name]: { id: ids[at] } }));
    expect(await rows('fields=phone,sponsor.id')).toEqual(withIds('sponsor', 1, 1, 2));
    expect(await rows('fields=phone,team.id&include=team')).toEqual(withIds('team', 1, 2, 1));
    await league.destroy();
  });
});

test('a type that describes the page is used for the page', async () => {
  class PageDto {
    @Expose() @Type(() => HolderDto) data;
  }
  const options = { type: PageDto, excludeExtraneousValues: true };
  const { get } = await start({ ...GLOBAL, options });
  expect((await get('/list?perPage=1')).body).toEqual({ data: [{ id: 1, pinLength: 3 }] });
});

test('without the interceptor, rows are plain and hold their stored values', async () => {
  const { get } = await start({});
  expect(ClassSerializerInterceptor.prototype.transformToPlain).toBe(transformToPlain);
  expect((await get('/list?perPage=1&fields=id,email')).body.data).toEqual([
    { id: 1, email: '1@example.com' },
  ]);
  expect(await findFirst(db.getRepository(Card), trusted({}))).toStrictEqual({
    id: 1,
    number: '4111111111111111',
    issuer: 'bank',
  });
});

test.each([{}, { groups: ['admin'] }])(
  'with entities: true and %j, rows are serialised as plain ones are',
  async (options) => {
    const { get } = await start({ options, ...GLOBAL });
    for (const request of ['', 'fields=email', 'fields=address.street', 'include=cards']) {
      const [plain, instances] = [
        await get(`/list?${request}`),
        await get(`/instances?${request}`),
      ];
      expect([request, plain.body.data.length, instances.body.data]).toEqual([
        request,
        3,
        plain.body.data,
      ]);
    }
  },
);
