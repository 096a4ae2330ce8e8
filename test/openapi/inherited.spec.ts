import { Controller, Get, Query, SetMetadata } from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import { ApiDynamicQuery, defineSchema, DynamicQueryDto } from 'nestjs-dynamic-query';
import { documentOf, startApp } from '../support/app.js';

const rulesFor = (field) => ({
  schema: defineSchema({ key: 'id', fields: { id: 'int', [field]: 'string' } }),
  filters: [field],
});
const PAGE = { data: [{ id: 1 }], meta: {}, links: {} };

async function documented(...controllers) {
  let document;
  const { get } = await startApp({ controllers, prepare: (app) => (document = documentOf(app)) });
  const filtersOf = (path) => [
    ...new Set(
      document.paths[path].get.parameters.flatMap(
        ({ name }) => /^filter\[(\w+)]/.exec(name)?.[1] ?? [],
      ),
    ),
  ];
  return { get, document, filtersOf };
}

test('controllers that inherit one method each have their own filters and response', async () => {
  class Base {
    @Get()
    @ApiOperation({ summary: 'Lists' })
    @SetMetadata('roles', ['reader'])
    list(@Query() query: DynamicQueryDto) {
      return query && PAGE;
    }
  }
  const Listing = (field, options?) => (target) =>
    void ApiDynamicQuery(rulesFor(field), options)(
      target.prototype,
      'list',
      Object.getOwnPropertyDescriptor(Base.prototype, 'list'),
    );
  @Controller('cats')
  @Listing('name')
  class Cats extends Base {}
  @Controller('books')
  @Listing('title', { response: { body: 'array' } })
  class Books extends Base {}

  const { get, document, filtersOf } = await documented(Cats, Books);
  expect([filtersOf('/cats'), filtersOf('/books')]).toEqual([['name'], ['title']]);
  expect(document.paths['/cats'].get).toMatchObject({ summary: 'Lists', operationId: 'Cats_list' });
  expect([(await get('/cats')).body, (await get('/books')).body]).toEqual([PAGE, PAGE.data]);
  expect(Reflect.getMetadata('roles', Cats.prototype.list)).toEqual(['reader']);
});

test('schemas are named after the controller that serves them, and routes keep their order', async () => {
  @Controller('base')
  class Base {
    @Get('count')
    count() {
      return [this.constructor.name];
    }

    @Get(':shelf')
    @ApiDynamicQuery(rulesFor('name'))
    list(@Query() query: DynamicQueryDto) {
      return query && PAGE;
    }
  }
  @Controller('cats')
  class CatsController extends Base {}
  @Controller('dogs')
  class DogsController extends Base {}

  await documented(Base);
  const { get, document } = await documented(CatsController, DogsController);
  expect(
    Object.keys(document.components.schemas)
      .filter((name) => /List/.test(name))
      .sort(),
  ).toEqual(['CatsListPage', 'CatsListRow', 'DogsListPage', 'DogsListRow']);
  expect((await get('/cats/count')).body).toEqual(['CatsController']);
});
