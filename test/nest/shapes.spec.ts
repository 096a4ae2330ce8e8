import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Query,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import {
  ApiDynamicQuery,
  DynamicQueryDto,
  exportRows,
  parseQuery,
  querySchema,
  resolveQuery,
} from 'nestjs-dynamic-query';
import { iterate, paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { documentOf, startApp } from '../support/app.js';
import { csvAt } from '../support/csv.js';

@Entity()
class Port {
  @PrimaryColumn('int') id;
  @Column('text') town;
  @Column('int') zone;
  @Column('simple-json') office;
  @Transform(() => '***') @Column('text') phone;
  @Expose({ since: 2 }) @Column('int') depth;
  @Exclude() @Column('int') fee;
  @OneToMany(() => Ferry, (ferry) => ferry.home) ferries;
}

@Entity()
class Ferry {
  @PrimaryColumn('int') id;
  @Column('text') name;
  @Column('int', { nullable: true }) seats;
  @Column('text') apiKey;
  @Column('text') password;
  @Transform(({ value, obj }) => (obj.seats ? value : null)) @Column('text') captain;
  @ManyToOne(() => Port, { nullable: false }) home;
  @Transform(() => null) @ManyToOne(() => Port) hideout;
}

const db = new DataSource({ type: 'sqljs', entities: [Port, Ferry], synchronize: true });
const ferries = () => db.getRepository(Ferry);
const schema = typeormSchema(Ferry);

beforeAll(async () => {
  await db.initialize();
  const office = { room: 4, safe: 'x', password: 'y' };
  for (const [id, town, name, seats] of [
    [1, 'Bergen', 'Tern', 80],
    [2, 'Turku', 'Gull', null],
  ]) {
    await db.manager.insert(Port, { id, town, zone: id, office, phone: '5', depth: 9, fee: 3 });
    const secrets = { apiKey: 'k', password: 'p', captain: 'Kim' };
    await ferries().insert({ id, name, seats, home: { id }, ...secrets });
  }
});
afterAll(() => db.destroy());

const alias = (name, path) => ({ name, path });
const rowsOf = async (text, rules, options = {}) =>
  (await paginate(ferries(), parseQuery(text, { schema, ...rules }), options)).data;

function serve(rules, options = undefined, serializer = {}) {
  @Controller()
  @UseInterceptors(ClassSerializerInterceptor)
  @SerializeOptions(serializer)
  class FerryController {
    @Get()
    @ApiDynamicQuery({ schema, ...rules })
    list(@Query() query: DynamicQueryDto) {
      return paginate(ferries(), query);
    }

    @Get('report')
    @ApiDynamicQuery({ schema, groups: ['id'], ...rules }, { returns: 'groups' })
    report(@Query() query: DynamicQueryDto) {
      return paginate(ferries(), query);
    }

    @Get('file')
    @ApiDynamicQuery({ schema, ...rules })
    file(@Query() query: DynamicQueryDto) {
      return exportRows(iterate(ferries(), query), { format: 'csv' });
    }
  }
  return startApp({ controllers: [FerryController], options });
}

describe('select', () => {
  const rules = {
    select: [alias('title', 'name'), 'seats', alias('base', 'home.town'), 'home.zone'],
    groups: ['name'],
    distinct: ['name'],
  };

  test('no request changes the shape, and OpenAPI and CSV have that shape', async () => {
    const { app, get, origin } = await serve(rules);
    expect((await get('/?perPage=1')).body.data).toEqual([
      { title: 'Tern', seats: 80, base: 'Bergen', home: { zone: 1 } },
    ]);
    for (const text of ['fields=seats', 'fields=*', 'groupBy=name', 'distinct=name']) {
      const { status, body } = await get(`/?${text}`);
      expect([status, Object.keys(body.errors)]).toEqual([400, [text.split('=')[0]]]);
    }
    expect((await get('/report?groupBy=name&sort=name')).body.data).toEqual(
      ['Gull', 'Tern'].map((name) => ({ group: { name }, count: 1 })),
    );
    expect((await csvAt(`${origin}/file`)).slice(0, 2)).toEqual([
      ['title', 'seats', 'base', 'home.zone'],
      ['Tern', '80', 'Bergen', '1'],
    ]);

    const { paths, components } = documentOf(app);
    const offered = paths['/'].get.parameters.map(({ name }) => name);
    expect(offered.filter((name) => /fields|groupBy|distinct/.test(name))).toEqual([]);
    const schemaWith = (key) =>
      Object.values(components.schemas).find(({ properties }) => properties?.[key]);
    const { required, properties } = schemaWith('title');
    expect(required).toEqual(['title', 'seats', 'base', 'home']);
    expect(Object.keys(properties).filter((key) => properties[key].nullable)).toEqual(['seats']);
    expect(schemaWith('zone').required).toEqual(['zone']);
  });

  test('it closes the models that it names, and adds up under extends', async () => {
    const [row] = await rowsOf('include=home', {
      extends: { select: ['id'] },
      select: [alias('base', 'home.town')],
      includes: ['home'],
    });
    expect(row).toEqual({ id: 1, base: 'Bergen', home: { town: 'Bergen' } });
  });

  test('querySchema keeps it', async () => {
    const { value } = await querySchema({ schema, ...rules })['~standard'].validate({});
    expect(Object.keys((await paginate(ferries(), value)).data[0])).toHaveLength(4);
  });

  test('entities hold it', async () => {
    const [ferry] = await rowsOf('', { select: ['name', 'home.town'] }, { entities: true });
    expect([ferry instanceof Ferry, ferry.name, ferry.home.town, ferry.seats]).toEqual([
      true,
      'Tern',
      'Bergen',
      undefined,
    ]);
  });
});

describe('a public name', () => {
  const rules = {
    fields: ['id', alias('title', 'name'), alias('home.city', 'home.town')],
    defaultFields: ['title'],
  };

  test.each([
    ['', { title: 'Tern' }],
    ['fields=id,home.city', { id: 1, home: { city: 'Bergen' } }],
    ['fields=*,home.*', { title: 'Tern', home: { city: 'Bergen' } }],
    ['fields=-title', {}],
  ])('is what clients choose by: "%s"', async (text, row) => {
    expect((await rowsOf(text, rules))[0]).toEqual(row);
  });

  test.each(['fields=name', 'searchBy=name&search=a'])("hides the field's own: %s", (text) =>
    expect(rowsOf(text, { ...rules, search: [alias('title', 'name')] })).rejects.toMatchObject({
      errors: { [text.split('=')[0]]: [expect.any(String)] },
    }),
  );

  test("is under its model's scope and sensitive names, and leaves masks their fields", async () => {
    const models = [
      { schema: typeormSchema(Port), scope: async () => ({ zone: 1 }), sensitiveFields: ['safe'] },
    ];
    const select = [alias('desk', 'home.office'), alias('room', 'seats'), 'captain'];
    const { get } = await serve({ select }, { models });
    expect((await get('/')).body.data).toEqual([
      { desk: { room: 4 }, room: 80, captain: 'Kim' },
      { desk: null, room: null, captain: null },
    ]);
  });

  test.each([
    [alias('x', 'password'), 'is sensitive'],
    [alias('password', 'name'), 'cannot be a public name'],
    [alias('__proto__', 'name'), 'cannot be a public name'],
    [alias('x', 'home.fee'), 'is excluded'],
    [alias('x', 'captain'), 'masked or hidden'],
    [alias('x', 'home.phone'), 'masked or hidden'],
    [alias('x', 'home.depth'), 'masked or hidden'],
    [alias('x', 'hideout.town'), 'masked or hidden'],
    [alias('x', 'home.ferries.name'), 'name it "home.ferries.x"'],
    [alias('hideout.x', 'home.town'), 'may have a dot only'],
    [alias('home', 'name'), 'rows hold an object called "home"'],
    [alias('x', 'home'), 'is a relation'],
  ])('%j is refused', (entry, reason) => {
    for (const list of ['fields', 'select'])
      expect(() => parseQuery('', { schema, includes: ['home'], [list]: [entry] })).toThrow(reason);
  });

  test.each([
    [{ select: [] }, 'select: the list is empty'],
    [{ select: ['name'], fields: [alias('name', 'id')] }, 'cannot have another path'],
    [
      { select: [alias('apiKey', 'name')], defaultSort: 'apiKey', cursor: true },
      'cursors would reveal "apiKey"',
    ],
  ])('%j is a mistake', (mistaken, reason) => {
    expect(() => parseQuery('', { schema, ...mistaken })).toThrow(reason);
  });

  test('cannot stand in for a field that the serializer reads', () =>
    expect(serve({ select: [alias('seats', 'id'), 'captain'] })).rejects.toThrow(
      'the serializer reads the model\'s own "seats"',
    ));

  test("passes the serializer's type only where that exposes it", async () => {
    @Exclude()
    class PortDto {}
    class FerryDto {
      @Expose() base;
      @Exclude() name;
      @Type(() => PortDto) home;
    }
    const served = (entry) => serve({ select: [entry] }, undefined, { type: FerryDto });
    for (const entry of [alias('title', 'name'), alias('city', 'home.town')])
      await expect(served(entry)).rejects.toThrow('masked or hidden');
    const { get } = await served(alias('base', 'home.town'));
    expect((await get('/')).body.data[0]).toEqual({ base: 'Bergen' });
  });

  test('entities and resolveQuery refuse it by name', async () => {
    await expect(rowsOf('fields=id', rules, { entities: true })).rejects.toThrow('"title"');
    expect(() => resolveQuery(parseQuery('', { schema, ...rules }))).toThrow('"title"');
  });

  test('works in rules with no schema', async () => {
    const query = parseQuery('fields=id', { select: [alias('base', 'home.town')], fields: ['id'] });
    expect((await paginate(ferries(), query)).data[0]).toEqual({ base: 'Bergen', id: 1 });
  });
});
