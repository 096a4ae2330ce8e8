import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import {
  ApiOkResponse,
  ApiProperty,
  ApiPropertyOptional,
  ApiQuery,
  ApiResponse,
  SwaggerModule,
} from '@nestjs/swagger';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQueryDto,
  PathParam,
  querySchema,
} from 'nestjs-dynamic-query';
import { documentOf, startApp } from '../support/app.js';
import { readerOf } from '../support/openapi.js';

const rulesBy = (key) => ({
  schema: defineSchema({ key, fields: { [key]: 'string' } }),
  filters: [key],
});
const rules = rulesBy('id');
const json = ({ content }) => content['application/json'];

test('what @ApiQuery documents is accepted, from a class or from an heir', async () => {
  class Display {
    @ApiPropertyOptional() theme: string;
    @ApiPropertyOptional({ name: 'font_size' }) fontSize: number;
    @ApiPropertyOptional({ description: 'Mine.' }) page: number;
  }
  class Base {
    @Get()
    @ApiDynamicQuery(rules)
    @ApiQuery({ type: Display })
    list(@Query() query: DynamicQueryDto) {
      return query.paging;
    }
  }
  @Controller('maps')
  @ApiQuery({ name: 'scale', required: false })
  class Maps extends Base {}

  const { app, get } = await startApp({ controllers: [Maps] });
  const names = documentOf(app).paths['/maps'].get.parameters.map(({ name }) => name);
  expect(names.filter((name) => /^(theme|font.*|scale|page)$/.test(name)).sort()).toEqual([
    'font_size',
    'page',
    'scale',
    'theme',
  ]);
  expect((await get('/maps?theme=a&font_size=1&scale=2&page=3')).body).toMatchObject({ page: 3 });
  expect((await get('/maps?fontSize=1')).status).toBe(400);
});

test.each([0, 1])(
  "a class of the app's keeps its name and its schema, in order %i",
  async (turn) => {
    class PageLinks {
      @ApiProperty() canonical: string;
    }
    class PageMeta {
      @ApiProperty({ type: () => [PageLinks] }) links: unknown;
      @ApiProperty({ enum: ['a'], enumName: 'MapsListRow' }) kind: string;
    }
    @Controller('site')
    class Site {
      @Get()
      @ApiOkResponse({ type: PageMeta })
      about() {}
    }
    @Controller('maps')
    class Maps {
      @Get()
      @ApiDynamicQuery(rules)
      list(@Query() query: DynamicQueryDto) {
        return query;
      }
    }
    const { app } = await startApp({ controllers: turn ? [Site, Maps] : [Maps, Site] });
    const document = documentOf(app);
    const fits = (path, body) =>
      readerOf(document).fits(json(document.paths[path].get.responses[200]).schema, body);
    expect(fits('/site', { links: [{ canonical: '/' }], kind: 'a' })).toBe(true);
    expect(
      fits('/maps', {
        data: [{ id: 'a' }],
        meta: { page: 1, perPage: 1, total: 1, totalPages: 1, hasNextPage: false },
        links: { first: '/', prev: null, next: null, last: '/' },
      }),
    ).toBe(true);
  },
);

test('bodies from querySchema each have their own filter', async () => {
  @Controller()
  class Searches {
    @Post('maps')
    maps(@Body({ schema: querySchema(rulesBy('sheet')) }) query: object) {
      return query;
    }

    @Post('globes')
    globes(@Body({ schema: querySchema(rulesBy('radius')) }) query: object) {
      return query;
    }
  }
  const document = documentOf((await startApp({ controllers: [Searches] })).app);
  const takes = (path) =>
    ['sheet', 'radius'].filter((name) => {
      const { schema } = json(document.paths[path].post.requestBody);
      return readerOf(document).fits(schema, { filter: { or: [{ [name]: 'a' }] } }) === true;
    });
  expect([takes('/maps'), takes('/globes')]).toEqual([['sheet'], ['radius']]);
});

const example = { data: [] };

test.each([
  [{ example }, { example }],
  [{ examples: { none: { value: example } } }, { examples: { none: { value: example } } }],
  [{ content: { 'application/json': { example } } }, { example }],
])("the page keeps its schema and headers beside the app's %j", async (options, shown) => {
  @Controller('maps')
  class Maps {
    @Get()
    @ApiOkResponse({ ...options, headers: { ETag: { schema: { type: 'string' } } } })
    @ApiDynamicQuery(rules, { response: { headers: true } })
    list(@Query() query: DynamicQueryDto) {
      return query;
    }
  }
  const { paths } = documentOf((await startApp({ controllers: [Maps] })).app);
  const response = paths['/maps'].get.responses[200];
  expect(json(response)).toEqual({
    schema: { $ref: '#/components/schemas/MapsListPage' },
    ...shown,
  });
  expect(Object.keys(response.headers)).toEqual(expect.arrayContaining(['ETag', 'Link']));
});

describe("what Swagger's plugin adds, written here in the form that it emits", () => {
  test('a search has no 201', async () => {
    @Controller('maps')
    class Maps {
      @Post()
      @ApiDynamicQuery(rules)
      @ApiResponse({ status: 201, type: Object })
      search(@Body() query: DynamicQueryDto) {
        return query;
      }
    }
    const { responses } = documentOf((await startApp({ controllers: [Maps] })).app).paths['/maps']
      .post;
    expect(Object.keys(responses)).toEqual(['200', '400']);
    expect(json(responses[200]).schema.$ref).toMatch(/MapsSearchPage$/);
  });

  test("return types and comments are as on a route with Nest's own decorators", async () => {
    class Sheet {
      @ApiProperty() id: number;
    }
    @Controller()
    class Maps {
      @Get('plain/:id')
      plain(@Param('id') id: string) {
        return id;
      }

      @Get('ours/:id')
      ours(@PathParam('id') id: string) {
        return id;
      }

      @Get('list')
      @ApiDynamicQuery(rules)
      list(@Query() query: DynamicQueryDto) {
        return query;
      }
    }
    const { app } = await startApp({ controllers: [Maps] });
    const comments = { summary: 'Sheets.', description: 'Newest first.', deprecated: true };
    const found = {
      ...comments,
      type: [Sheet],
      responses: [{ status: 404, description: 'None.' }],
    };
    const methods = { plain: found, ours: found, list: { ...comments, type: Object } };
    await SwaggerModule.loadPluginMetadata(async () => ({
      '@nestjs/swagger': { controllers: [[Promise.resolve({ Maps }), { Maps: methods }]] },
    }));
    const { paths } = documentOf(app);
    const [plain, ours, list] = ['/plain/{id}', '/ours/{id}', '/list'].map(
      (path) => paths[path].get,
    );
    expect(Object.keys(plain.responses)).toEqual(['200', '404']);
    expect(ours).toMatchObject({ ...comments, responses: plain.responses });
    expect(list).toMatchObject({
      ...comments,
      description: expect.stringMatching(/^Newest first.\n\nFilters/),
    });
    expect(json(list.responses[200]).schema.$ref).toMatch(/MapsListPage$/);
  });
});
