import { Controller, Get, Query } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { ValidateNested } from 'class-validator';
import {
  ApiDynamicQuery,
  DynamicQuery,
  DynamicQueryDto,
  NestedQuery,
  ParsedQuery,
  QueryParam,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { sequelizeSchema } from 'nestjs-dynamic-query/sequelize';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DataTypes, Model, Sequelize } from 'sequelize';
import { createApp, documentOf, startApp } from '../support/app.js';
import { item, rules } from '../support/language.js';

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
  const starting = createApp({ controllers: [controller(methods, parameters)] });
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
