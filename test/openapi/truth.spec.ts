import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Post,
  Query,
  SerializeOptions,
  StandardSchemaSerializerInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiHideProperty, ApiProperty } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { IsNegative, IsPositive, Max, Min } from 'class-validator';
import { ApiDynamicQuery, defineSchema, DynamicQueryDto } from 'nestjs-dynamic-query';
import { paginate as fromArray } from 'nestjs-dynamic-query/array';
import { paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { z } from 'zod';
import { z as z3 } from 'zod/v3';
import { documentOf, startApp } from '../support/app.js';
import { expectTrueDocuments, readerOf } from '../support/openapi.js';

const bothVersions = (app) => ['3.0.0', '3.1.0'].map((version) => documentOf(app, version));

describe('routes over every type', () => {
  const country = defineSchema({ key: 'code', fields: { code: 'string' } });
  const port = defineSchema({
    name: 'Port',
    key: 'id',
    fields: { id: 'int', depth: { type: 'enum', values: [5, 10] } },
    relations: { country: { schema: country } },
  });
  const ship = defineSchema({
    name: 'Ship',
    key: 'id',
    fields: {
      ...{ id: 'int', name: 'string', draught: 'float', miles: 'bigint', isAfloat: 'boolean' },
      ...{ built: 'date', seenAt: { type: 'datetime', nullable: true }, sailsAt: 'time' },
      price: { type: 'decimal', precision: 10, scale: 2 },
      rig: { type: 'enum', values: ['sloop', 'ketch'], nullable: true },
      flags: { type: 'enum', values: ['red', 'blue'], array: true },
      ...{ uuid: 'uuid', ref: 'objectId', log: { type: 'opaque', nullable: true } },
    },
    relations: { home: { schema: port }, calls: { schema: port, many: true } },
  });
  const PORTS = [1, 2].map((id) => ({ id, depth: id * 5, country: { code: 'NO' } }));
  const SHIPS = [1, 2, 3].map((id) => ({
    ...{ id, name: 'text', draught: id / 2, miles: String(id), isAfloat: id > 1, price: '1.50' },
    ...{ built: '2024-03-31', seenAt: id > 1 ? new Date() : null, sailsAt: '09:30:00' },
    ...{ rig: id > 1 ? 'ketch' : null, flags: ['red'], log: id > 1 ? { at: 'sea' } : null },
    ...{ uuid: '123e4567-e89b-12d3-a456-426614174000', ref: '1'.repeat(24) },
    ...{ home: PORTS[id % 2], calls: PORTS.slice(id - 1) },
  }));
  const whole = {
    schema: ship,
    filters: ['*', 'home.*', 'calls.id'],
    sorts: ['id', 'rig', 'seenAt'],
    includes: ['home', 'home.country', { name: 'calls', filters: ['*'], sorts: ['id'] }],
    search: ['name'],
    relationScopes: { home: { id: 1 } },
  };
  const summed = {
    ...whole,
    fields: ['*', 'home.*'],
    facets: ['rig', 'built', 'price', 'home.depth'],
    aggregates: ['*'],
    groups: ['rig', 'seenAt', 'isAfloat'],
    cursor: true,
  };
  const constrained = {
    schema: ship,
    filters: [
      { name: 'id', constraints: [Min(-1e12), IsPositive(), Max(9), Max(99)] },
      { name: 'draught', constraints: [IsNegative(), Min(-3)] },
    ],
    includes: ['home', 'home.country'],
    distinct: ['home.country.code', 'rig'],
  };

  @Controller()
  class ShipsController {
    @Get('whole')
    @ApiDynamicQuery(whole, { operators: 'all' })
    whole(@Query() query: DynamicQueryDto) {
      return fromArray(SHIPS, query);
    }

    @Get('summed')
    @ApiDynamicQuery(summed)
    summed(@Query() query: DynamicQueryDto) {
      return fromArray(SHIPS, query);
    }

    @Post('summed')
    @ApiDynamicQuery(summed)
    search(@Body() query: DynamicQueryDto) {
      return fromArray(SHIPS, query);
    }

    @Get('constrained')
    @ApiDynamicQuery(constrained, { response: { body: 'array' } })
    constrained(@Query() query: DynamicQueryDto) {
      return fromArray(SHIPS, query);
    }
  }

  let server, documents;
  beforeAll(async () => {
    server = await startApp({ controllers: [ShipsController] });
    documents = bothVersions(server.app);
  });

  test('the documents are valid, and true in OpenAPI 3.0 and 3.1', async () => {
    for (const document of documents)
      expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
    await expectTrueDocuments(documents, server, ['/whole', '/summed', '/constrained'], 250);
  });

  test('each enum and each row is written once', () => {
    const [document] = documents;
    const times = (text) => JSON.stringify(document).split(text).length - 1;
    expect(['"ketch"', '"blue"', '[5,10]', '"none"]'].map(times)).toEqual([1, 1, 1, 1]);
    const { schemas } = document.components;
    expect(Object.keys(schemas)).toEqual(
      expect.arrayContaining(['ShipRig', 'ShipFlags', 'PortDepth', 'PortRow', 'CountryRow']),
    );
    expect(schemas.ShipsSearchRow).toEqual({
      allOf: [{ $ref: '#/components/schemas/ShipsSummedRow' }],
    });
  });

  test('facets and aggregates have their types', () => {
    const { fits } = readerOf(documents[0]);
    const { facets, aggregate } = documents[0].components.schemas.ShipsSummedMeta.properties;
    const withRig = (value) => fits(facets, { rig: [{ value, count: 1 }] }) === true;
    const withSum = (sum) => fits(aggregate, { sum }) === true;
    expect(['sloop', null, 'raft'].map(withRig)).toEqual([true, true, false]);
    expect([{ price: '1.5' }, { price: 1.5 }, { id: 6 }].map(withSum)).toEqual([true, false, true]);
  });

  test('no two parameters give a generator the same name', () => {
    const names = documents[0].paths['/summed'].get.parameters.map(({ name }) =>
      name.replace(/\W/g, ''),
    );
    expect(new Set(names).size).toBe(names.length);
  });
});

describe('behind a serializer', () => {
  class Berth {
    @Expose({ name: 'pier_name' }) @Column('text') pier;
  }

  @Entity()
  class Yard {
    @Expose() @PrimaryColumn('int') id;
    @Expose({ name: 'yard_name' }) @Column('text') name;
    @Expose({ name: 'built' }) @OneToMany(() => Boat, (boat) => boat.yard) boats;
  }

  @Entity()
  class Boat {
    @Expose() @PrimaryColumn('int') id;
    @ApiProperty({ description: 'On the stern.' })
    @Expose({ name: 'boat_name' })
    @Column('text')
    name;
    @Transform(({ value }) => `${value} m`) @Column('int') length;
    @Type(() => String) @Column('int') crew;
    @Expose({ groups: ['owner'] }) @Column('int') cost;
    @Expose({ since: 2 }) @Column('boolean') isInsured;
    @Exclude() @Column('text') code;
    @Expose() @Column(() => Berth) berth;
    @Expose() @ManyToOne(() => Yard) yard;

    @Expose() get isLong(): boolean {
      return this.length > 10;
    }
  }

  class YardDto {
    @Expose() @Type(() => String) id;
  }

  class BoatDto {
    @Expose({ name: 'name' }) title;
    @Expose({ groups: ['owner'] }) cost;
    @Expose() @Type(() => YardDto) yard;
  }

  class BoatsDto {
    @Expose() @Type(() => BoatDto) data;
    @Expose() links;
  }

  class ByRole extends ClassSerializerInterceptor {
    private requests = 0;
    getContextOptions() {
      return this.requests++ % 2 ? { groups: ['owner'] } : { strategy: 'excludeAll' as const };
    }
  }

  const db = new DataSource({ type: 'sqljs', entities: [Boat, Yard], synchronize: true });
  const rules = { schema: typeormSchema(Boat), sorts: ['id'], includes: ['yard', 'yard.boats'] };
  const serializer = (defaults = {}) => new ClassSerializerInterceptor(new Reflector(), defaults);
  const row = z.object({ id: z.number().int(), name: z.string().nullable() });
  const ROUTES = {
    plain: [serializer(), {}],
    owner: [serializer(), { groups: ['owner'], version: 1 }],
    exposed: [serializer({ strategy: 'excludeAll' }), {}],
    typed: [serializer(), { type: BoatDto, groups: ['owner'], excludeExtraneousValues: true }],
    paged: [serializer(), { type: BoatsDto, excludeExtraneousValues: true }],
    zod: [StandardSchemaSerializerInterceptor, { schema: row }],
    zod3: [StandardSchemaSerializerInterceptor, { schema: z3.object({ id: z3.number() }) }],
    zodPage: [StandardSchemaSerializerInterceptor, { schema: z.object({ data: z.array(row) }) }],
    varying: [new ByRole(new Reflector()), {}],
  };
  const controllers = Object.entries(ROUTES).map(([path, [interceptor, options]]) => {
    @Controller(path)
    @UseInterceptors(interceptor)
    @SerializeOptions(options)
    class Boats {
      @Get()
      @ApiDynamicQuery(rules)
      list(@Query() query: DynamicQueryDto) {
        return paginate(db.getRepository(Boat), query);
      }
    }
    return Boats;
  });

  let server, documents;
  beforeAll(async () => {
    await db.initialize();
    await db.manager.insert(Yard, { id: 1, name: 'North' });
    const boat = { name: 'Tern', length: 12, crew: 2, cost: 9, isInsured: true, code: 'x' };
    await db.manager.insert(Boat, { id: 1, ...boat, berth: { pier: 'A' }, yard: { id: 1 } });
    server = await startApp({ controllers });
    documents = bothVersions(server.app);
  });
  afterAll(() => db.destroy());

  function rowAt(path, document = documents[0]) {
    const { resolved } = readerOf(document);
    const { schema } = document.paths[path].get.responses[200].content['application/json'];
    return resolved(resolved(schema).properties.data.items);
  }

  test('the documents are true', async () => {
    const paths = Object.keys(ROUTES).map((path) => `/${path}`);
    await expectTrueDocuments(documents, server, paths, 100);
  });

  test.each(['/plain', '/owner', '/exposed', '/typed', '/zod', '/zod3', '/zodPage'])(
    '%s names just what it sends',
    async (path) => {
      const [row] = (await server.get(`${path}?include=yard`)).body.data;
      expect(Object.keys(rowAt(path).properties).sort()).toEqual(Object.keys(row).sort());
    },
  );

  test("a property keeps its type and the entity's description under its new name", () => {
    expect(rowAt('/plain')).toMatchObject({
      properties: {
        boat_name: { type: 'string', description: 'On the stern.' },
        crew: { type: 'string' },
        isLong: { type: 'boolean' },
      },
      required: expect.arrayContaining(['boat_name', 'berth']),
    });
  });

  test('@ApiHideProperty keeps a column out of the row', async () => {
    @Entity()
    class Buoy {
      @PrimaryColumn('int') id;
      @ApiHideProperty() @Column('text') serial;
    }
    @Controller('buoys')
    class Buoys {
      @Get()
      @ApiDynamicQuery({ schema: typeormSchema(Buoy) })
      list(@Query() query: DynamicQueryDto) {
        return query;
      }
    }
    const { app } = await startApp({ controllers: [Buoys] });
    expect(Object.keys(rowAt('/buoys', documentOf(app)).properties)).toEqual(['id']);
  });
});
