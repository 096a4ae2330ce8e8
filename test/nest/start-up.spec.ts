import { once } from 'node:events';
import { createServer } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  Controller,
  Get,
  Module,
  Query,
  StandardSchemaValidationPipe,
  ValidationPipe,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  ClientProxyFactory,
  EventPattern,
  MessagePattern,
  Payload,
  RpcException,
  Transport,
} from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { ValidateNested } from 'class-validator';
import {
  ApiDynamicQuery,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  NestedQuery,
  ParsedQuery,
  parseQuery,
  QueryParam,
  querySchema,
  QueryTimeoutError,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { sequelizeSchema } from 'nestjs-dynamic-query/sequelize';
import { firstValueFrom } from 'rxjs';
import { DataTypes, Model, Sequelize } from 'sequelize';
import { createApp, documentOf, startApp } from '../support/app.js';
import { item, rules, show } from '../support/language.js';

class Item {}
class Untyped {
  @ValidateNested({ each: true }) items: Item[];
}

/** A controller whose handler has these method decorators, and these parameter decorators. */
function controller(methods, parameters, types = parameters.map(() => Object)) {
  class ThingsController {
    list() {}
  }
  const { prototype } = ThingsController;
  Reflect.defineMetadata('design:paramtypes', types, prototype, 'list');
  parameters.forEach((decorate, index) => decorate(prototype, 'list', index));
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'list');
  for (const decorate of [...methods, Get()]) decorate(prototype, 'list', descriptor);
  Controller()(ThingsController);
  return ThingsController;
}

test.each([
  [[DynamicQuery({ schema: item, sorts: ['nmae'] })], [Query()], /sorts: "nmae" is not in Item/],
  [[DynamicQuery(rules)], [], /@ParsedQuery/],
  [[DynamicQuery(rules)], [Query(), Query()], /@ParsedQuery/],
  [[DynamicQuery(rules), DynamicQuery(rules)], [Query()], /twice/],
  [[], [ParsedQuery()], /need @DynamicQuery/],
  [[DynamicQuery(rules)], [Query(), QueryParam('limit')], /the dynamic query reads "limit"/],
  [[], [QueryParam('n', { type: 'integer' })], /"integer" is not a choice/],
  [[], [QueryParam('n', { max: 3 })], /min and max are for numbers/],
  [[], [NestedQuery()], /not known at run time/],
  [[], [NestedQuery(Item)], /Item has no decorated property/],
  [[], [NestedQuery(Untyped)], /Untyped.items: .*add @Type/],
])('a mistake names the route (%#)', async (methods, parameters, message) => {
  const starting = startApp({ controllers: [controller(methods, parameters)] });
  await expect(starting).rejects.toThrow(message);
  await expect(starting).rejects.toThrow('ThingsController.list');
});

test('a DynamicQueryDto with no decorator would be raw input, so it is refused', async () => {
  const controllers = [controller([], [Query()], [DynamicQueryDto])];
  await expect(createApp({ controllers })).rejects.toThrow(/list takes a DynamicQueryDto/);
});

test('a missing module is named', async () => {
  const controllers = [controller([DynamicQuery(rules)], [Query()])];
  await expect(createApp({ controllers, imports: [] })).rejects.toThrow(
    'DynamicQueryModule.forRoot()',
  );
});

test.each([
  [{ maxPerPag: 1 }, /did you mean "maxPerPage"/],
  [{ errors: { status: 500 } }, /errors: "500" is not a choice/],
])("the module's option %j is a mistake", async (options, message) => {
  await expect(createApp({ controllers: [], options })).rejects.toThrow(message);
});

test('only the module can withdraw the default sensitive names', async () => {
  const open = { schema: item, filters: ['passwordHash'], fields: ['*'], sensitiveFields: [] };
  const controllers = [controller([DynamicQuery(open)], [Query()])];
  await expect(createApp({ controllers })).rejects.toThrow('is sensitive');
  await expect(createApp({ controllers, options: { sensitiveFields: [] } })).resolves.toBeDefined();
});

test("a controller's unit test needs no module, until it becomes an app", async () => {
  const controllers = [controller([DynamicQuery(rules)], [Query()])];
  const module = await Test.createTestingModule({ controllers }).compile();
  expect(module.get(controllers[0])).toBeInstanceOf(controllers[0]);
  await expect(module.createNestApplication().init()).rejects.toThrow(
    'DynamicQueryModule.forRoot()',
  );
});

test('all the mistakes of all routes are reported together', async () => {
  const controllers = [
    { schema: item, sort: [], filters: ['nmae', 'prcie'], search: ['day'], defaultSort: 'nope' },
    { schema: item, maxPerPage: 0, lenient: 'yes' },
  ].map((wrong) => controller([DynamicQuery(wrong)], [Query()]));
  const { message } = await createApp({ controllers }).catch((error) => error);
  expect(message.split('\n')).toEqual(
    [
      '"sort"',
      'filters: "nmae"',
      'filters: "prcie"',
      'defaultSort: "nope"',
      'search: "day"',
      'maxPerPage: ',
      'lenient: ',
    ].map((start) =>
      expect.stringContaining(`Invalid query rules for ThingsController.list: ${start}`),
    ),
  );
});

describe('a route whose model a provider sets up later', () => {
  function appWith(filters) {
    class Song extends Model {}
    const schema = sequelizeSchema(Song);
    @Controller('songs')
    class SongsController {
      @Get()
      @ApiDynamicQuery({ schema, filters }, { response: { headers: true } })
      list(@Query() query: DynamicQueryDto) {
        return paginate([{ id: 1, title: 'a' }], query);
      }
    }
    async function useFactory() {
      await nextTurn();
      expect(Object.hasOwn(Song, 'sequelize')).toBe(false);
      Song.init({ title: DataTypes.STRING }, { sequelize: new Sequelize({ dialect: 'postgres' }) });
    }
    return { controllers: [SongsController], providers: [{ provide: 'database', useFactory }] };
  }

  test('is documented before the app is initialised, and has its response options', async () => {
    let names;
    const prepare = (app) =>
      (names = documentOf(app).paths['/songs'].get.parameters.map(({ name }) => name));
    const { get } = await startApp({ ...appWith(['title']), prepare });
    expect(names).toContain('filter[title][eq]');
    expect((await get('/songs?filter[title]=a')).headers.get('x-total-count')).toBe('1');
  });

  test('stops the app if its rules have a mistake', async () => {
    const app = await createApp(appWith(['titel']));
    await expect(app.init()).rejects.toThrow('filters: "titel"');
  });
});

describe('a message handler', () => {
  const rules = { schema: item, filters: ['id'] };

  const validating = new StandardSchemaValidationPipe({
    exceptionFactory: (issues) => new RpcException({ issues }),
  });

  @Controller()
  class ItemsController {
    @MessagePattern('list')
    async list(@Payload() sent) {
      return show(parseQuery(sent, rules).filter);
    }

    @MessagePattern('typed')
    typed(
      @Payload({ schema: querySchema({ ...rules, scope: { id: { gt: 0 } } }), pipes: [validating] })
      query: DynamicQueryDto,
    ) {
      return show(query.filter);
    }

    @MessagePattern('unscoped')
    unscoped(@Payload({ schema: querySchema(rules), pipes: [validating] }) query: DynamicQueryDto) {
      return query;
    }

    @MessagePattern('unvalidated')
    unvalidated(@Payload({ schema: querySchema(rules) }) query: DynamicQueryDto) {
      return query;
    }

    @EventPattern('note')
    note(@Payload() sent) {
      parseQuery(sent, rules);
    }

    @MessagePattern('slow')
    slow() {
      throw new QueryTimeoutError(50, undefined);
    }

    @MessagePattern('decorated')
    @DynamicQuery({ ...rules, requestFields: ['id'] })
    decorated(@ParsedQuery() query) {
      return show(query.filter);
    }
  }

  const errors = { message: (_, request) => request.headers['accept-language'] };

  @Module({
    imports: [DynamicQueryModule.forRoot({ errors, requestFields: ['id'] })],
    controllers: [ItemsController],
  })
  class AppModule {}

  async function freePort() {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address();
    await once(server.close(), 'close');
    return port;
  }

  let app, client;
  beforeAll(async () => {
    const tcp = {
      transport: Transport.TCP,
      options: { host: '127.0.0.1', port: await freePort() },
    };
    app = await NestFactory.createMicroservice(AppModule, { ...tcp, logger: false });
    app.useGlobalPipes(new ValidationPipe({ transform: true, whitelist: true }));
    await app.listen();
    client = ClientProxyFactory.create(tcp);
  });
  afterAll(() => (client.close(), app.close()));

  const send = (pattern, data) => firstValueFrom(client.send(pattern, data));

  test('a bad query in a message is answered with its errors, and the service goes on', async () => {
    await firstValueFrom(client.emit('note', { page: 'x' }), { defaultValue: null });
    await expect(send('list', { filter: { id: 'x' } })).rejects.toEqual({
      statusCode: 400,
      error: 'Bad Request',
      message: 'Validation failed',
      errors: { 'filter.id': ['must be an integer'] },
    });
    await expect(send('slow', {})).rejects.toMatchObject({ statusCode: 503 });
    expect(await send('list', { filter: { id: 1 } })).toBe('id eq 1');
  });

  test('a message cannot pass for a request, and so choose its own scope', async () => {
    await expect(send('decorated', { url: '/', headers: {}, id: 7 })).rejects.toMatchObject({
      message: 'Internal server error',
    });
  });

  test('a payload may be typed as a query, and is then refused unless something validates it', async () => {
    expect(await send('typed', { filter: { id: 1 } })).toBe('and(id eq 1, id gt 0)');
    await expect(send('typed', { filter: { id: 'x' } })).rejects.toEqual({
      issues: [{ path: ['filter', 'id'], message: 'must be an integer' }],
    });
    await expect(send('unvalidated', { id: 1 })).rejects.toMatchObject({
      message: 'Internal server error',
    });
  });

  test("a payload's query may not go without a scope where the module has one", async () => {
    await expect(send('unscoped', {})).rejects.toMatchObject({ message: 'Internal server error' });
  });
});
