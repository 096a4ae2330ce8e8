import { Body, Controller, Get, Module, Param, ParseIntPipe, Post, Query } from '@nestjs/common';
import { BadRequestException, ValidationPipe } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { IsNumberString } from 'class-validator';
import {
  ApiDynamicQuery,
  defineRules,
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  parseQuery,
  PathParam,
  querySchema,
  withContext,
  withoutFilter,
} from 'nestjs-dynamic-query';
import { findFirst, paginate } from 'nestjs-dynamic-query/array';
import { createApp, documentOf, PLATFORMS, startApp } from '../support/app.js';

const schema = defineSchema({ key: 'id', fields: { id: 'int', shelfId: 'int', title: 'string' } });
const BOOKS = [
  { id: 1, shelfId: 4, title: 'Emma' },
  { id: 2, shelfId: 5, title: 'Kim' },
  { id: 3, shelfId: 4, title: 'Kim' },
];
const idsFor = async (query, options = undefined) =>
  (await paginate(BOOKS, query, options)).data.map(({ id }) => id);

const books = defineRules({ schema, filters: ['shelfId', 'title'] });
const onShelf = defineRules({ extends: books, pathFilters: { shelf: 'shelfId' } });

const read = [];
const scope = ({ params }) => (read.push(params.shelf), { shelfId: { eq: params.shelf } });
const scoped = { schema, scope };
const slowPipe = {
  async transform(value) {
    await new Promise((resolve) => setImmediate(resolve));
    if (value !== '4') throw new BadRequestException('no such shelf');
    return value;
  },
};
class ShelfParams {
  @IsNumberString() shelf: string;
}

@Controller('shelves/:shelf')
class ShelvesController {
  @Get('books')
  @ApiDynamicQuery(onShelf)
  list(@Query() query: DynamicQueryDto) {
    return idsFor(withoutFilter(query, 'title'));
  }

  @Post('books')
  @ApiDynamicQuery(onShelf)
  search(@PathParam('shelf', { type: 'int' }) _shelf: number, @Body() query: DynamicQueryDto) {
    return idsFor(query);
  }

  @Get('untyped')
  @DynamicQuery({ pathFilters: { shelf: 'shelfId' } })
  untyped(@Query() query: DynamicQueryDto) {
    return idsFor(query, { schema });
  }

  @Get('path-filter')
  @DynamicQuery({ extends: [onShelf, scoped] })
  pathFilter(@Query() query: DynamicQueryDto) {
    return idsFor(query);
  }

  @Get('path-param')
  @DynamicQuery(scoped)
  pathParam(@PathParam('shelf') _shelf: number, @Query() query: DynamicQueryDto) {
    return idsFor(query);
  }

  @Get('pipe')
  @DynamicQuery(scoped)
  pipe(@Param('shelf', ParseIntPipe) _shelf: number, @Query() query: DynamicQueryDto) {
    return idsFor(query);
  }

  @Get('slow-pipe')
  @DynamicQuery(({ params }) => (read.push(params.shelf), onShelf))
  slow(@Param('shelf', slowPipe) _shelf: string, @Query() query: DynamicQueryDto) {
    return idsFor(query);
  }

  @Get('class')
  @DynamicQuery(scoped)
  byClass(@Param() _params: ShelfParams, @Query() query: DynamicQueryDto) {
    return idsFor(query);
  }
}

describe.each(PLATFORMS)('on %s', (platform) => {
  let get, post;
  beforeAll(async () => {
    const prepare = (app) => app.useGlobalPipes(new ValidationPipe());
    ({ get, post } = await startApp({ controllers: [ShelvesController], platform, prepare }));
  });

  test('a path filter narrows the rows, whatever the client sends', async () => {
    expect((await get('/shelves/4/books')).body).toEqual([1, 3]);
    expect((await get('/shelves/4/untyped')).body).toEqual([1, 3]);
    expect((await get('/shelves/4/books?filter[shelfId]=5')).body).toEqual([]);
    expect((await post('/shelves/4/books', { filter: { title: 'Kim' } })).body).toEqual([3]);
  });

  test.each(['4x/books', '1.5/books', '%20/books', '1e99/books', '4x/untyped'])(
    '%s is a 400 under the parameter',
    async (path) => {
      const { status, body } = await get(`/shelves/${path}`);
      expect([status, Object.keys(body.errors)]).toEqual([400, ['shelf']]);
    },
  );

  test.each(['path-filter', 'path-param', 'pipe', 'slow-pipe', 'class'])(
    'no function reads a value that the %s refuses',
    async (route) => {
      read.length = 0;
      const [bad, good] = await Promise.all(
        ['4x', '4'].map((id) => get(`/shelves/${id}/${route}`)),
      );
      expect([bad.status, good.body, read]).toEqual([400, [1, 3], ['4']]);
    },
  );
});

test('outside a route, the context has the parameters', async () => {
  expect(await idsFor(parseQuery('', onShelf, { params: { shelf: 5 } }))).toEqual([2]);
  expect(() => parseQuery('', onShelf, { params: { shelf: 'x' } })).toThrow('shelf');
  expect(() => parseQuery('', onShelf)).toThrow('The request has no params.shelf');
  const { value } = (await querySchema(onShelf)['~standard'].validate({})) as never;
  await expect(idsFor(value)).rejects.toThrow('withContext');
  expect(await idsFor(await withContext(value, { params: { shelf: '4' } }))).toEqual([1, 3]);
});

test.each([
  [{ shelf: 'shelfid' }, 'pathFilters: shelf: "shelfid" is not in'],
  [undefined, 'pathFilters: expected a plain object'],
])('the path filters %j are refused', (pathFilters, message) => {
  expect(() => parseQuery('', { schema, pathFilters })).toThrow(message);
});

test('the document has the parameter once, with the type of its field', async () => {
  const { paths } = documentOf(await createApp({ controllers: [ShelvesController] }));
  for (const { parameters } of Object.values<{ parameters }>(paths['/shelves/{shelf}/books']))
    expect(parameters.filter((one) => one.in === 'path')).toMatchObject([
      { name: 'shelf', required: true, schema: { type: 'integer' } },
    ]);
});

describe('a controller whose own path lacks the parameter', () => {
  @Controller(':shelfName/books')
  class BooksController {
    @Get()
    @DynamicQuery(onShelf)
    list(@Query() query: DynamicQueryDto) {
      return idsFor(query);
    }
  }

  test('stops the app', () =>
    expect(startApp({ controllers: [BooksController] })).rejects.toThrow(
      `BooksController.list: pathFilters: the route's path has no ":shelf"`,
    ));

  test("may get it from its module's path", async () => {
    @Module({ controllers: [BooksController] })
    class BooksModule {}
    const routes = RouterModule.register([{ path: 'shelves/:shelf', module: BooksModule }]);
    const imports = [DynamicQueryModule.forRoot(), BooksModule, routes];
    const { get } = await startApp({ controllers: [], imports });
    expect((await get('/shelves/5/top/books')).body).toEqual([2]);
  });
});

test('a detail route whose id nothing reads stops the app', async () => {
  const appWith = (rules) => {
    @Controller('books')
    class BookController {
      @Get(':isbn')
      @DynamicQuery({ schema, ...rules }, { returns: 'row' })
      one(@Query() query: DynamicQueryDto) {
        return findFirst(BOOKS, query);
      }
    }
    return startApp({ controllers: [BookController] });
  };
  await expect(appWith({})).rejects.toThrow("Add pathFilters: { isbn: 'id' }");
  for (const rules of [
    { pathFilters: { isbn: 'id' } },
    { extends: { scope: ({ params }) => ({ id: { eq: params.isbn } }) } },
  ])
    expect((await (await appWith(rules)).get('/books/2')).body).toEqual(BOOKS[1]);
});
