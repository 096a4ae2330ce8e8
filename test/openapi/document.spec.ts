import { Controller, Get, Query, SetMetadata } from '@nestjs/common';
import {
  ApiBadRequestResponse,
  ApiOkResponse,
  ApiOperation,
  ApiProperty,
  ApiQuery,
  ApiResponse,
} from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Type } from 'class-transformer';
import { IsDate, IsEmail, IsInt, IsOptional, Max, ValidateNested } from 'class-validator';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  NestedQuery,
  PathParam,
  QueryParam,
} from 'nestjs-dynamic-query';
import { createApp, documentOf, startApp } from '../support/app.js';
import { item, Level, rules } from '../support/language.js';
import { asQueryString, readerOf } from '../support/openapi.js';

class ItemDto {
  @ApiProperty() id: number;
}

class Range {
  @IsOptional() @IsDate() @ApiProperty({ description: 'The end.' }) lte?: Date;
}

class ReportDto {
  @ValidateNested() @Type(() => Range) dateRange?: Range;
  @IsOptional() @IsInt({ each: true }) ids?: number[];
  @IsInt() @Max(9) size: number;
  @IsInt() page: number = 1;
}

const narrow = {
  schema: item,
  filters: [
    { name: 'id', operators: ['eq', 'ne', 'gt', 'lt', 'between'], constraints: [Max(5)] },
    { name: 'note', constraints: [IsEmail()], description: 'Who to write to.' },
  ],
};

@Controller()
class ItemsController {
  @Get('items')
  @ApiDynamicQuery({ ...rules, defaultSort: '-name' })
  list(@Query() query: DynamicQueryDto) {
    return query;
  }

  @Get('dozen')
  @ApiDynamicQuery({ ...rules, filters: ['*'] })
  dozen(@Query() query: DynamicQueryDto) {
    return query;
  }

  @Get('all')
  @ApiDynamicQuery(rules, { operators: 'all', type: ItemDto })
  all(@Query() query: DynamicQueryDto) {
    return query;
  }

  @Get('own')
  @ApiOperation({ summary: 'Mine', description: 'My words.' })
  @ApiQuery({ name: 'page', description: 'My page.', required: false, type: 'integer', minimum: 1 })
  @ApiOkResponse({ description: 'My rows.' })
  @ApiDynamicQuery(narrow)
  @ApiQuery({ name: 'lang', required: false, type: String })
  @ApiBadRequestResponse({ type: ItemDto })
  @ApiResponse({ status: 403, description: 'No.' })
  own(@Query() query: DynamicQueryDto) {
    return query;
  }

  @Get('untyped')
  @ApiDynamicQuery({ filters: ['name'], sorts: ['*'], fields: ['id'], includes: ['company'] })
  untyped(@Query() query: DynamicQueryDto) {
    return query;
  }

  @Get('silent')
  @DynamicQuery(rules)
  silent(@Query() query: DynamicQueryDto) {
    return query;
  }

  @Get('places/:id')
  place(
    @PathParam('id', { type: 'int', min: 1 }) id: number,
    @QueryParam('level', { enum: Level, default: Level.Low }) level: Level,
    @NestedQuery() report: ReportDto,
  ) {
    return { id, level, report };
  }
}

let document, get;
beforeAll(async () => {
  const server = await startApp({ controllers: [ItemsController] });
  [document, get] = [documentOf(server.app), server.get];
});

const operation = (path) => document.paths[path].get;
const parameters = (path) => Object.fromEntries(operation(path).parameters.map((p) => [p.name, p]));
const bodySchema = (path, status) =>
  operation(path).responses[status].content['application/json'].schema;

test('the document is valid OpenAPI', async () => {
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
});

test('filters have their literal names, types and bounds', () => {
  expect(parameters('/items')).toMatchObject({
    'filter[price][gte]': { required: false, schema: { type: 'string', format: 'decimal' } },
    'filter[id][in][]': {
      explode: true,
      schema: { type: 'array', items: { type: 'integer', maximum: 2 ** 31 - 1 } },
    },
    'filter[level][eq]': { schema: { $ref: '#/components/schemas/ItemLevel' } },
    'filter[owner][isNull]': { schema: { type: 'boolean' } },
    'filter[name][eq]': { description: expect.stringContaining('`startsWith`') },
    sort: { explode: false, description: expect.stringContaining('Default: `-name`') },
    include: { schema: { items: { enum: ['owner', 'tags'] } } },
    perPage: { schema: { maximum: 100 }, description: expect.stringContaining('Default: 20') },
  });
  expect(document.components.schemas.ItemLevel).toEqual({ type: 'integer', enum: [0, 5] });
  expect(readerOf(document).samplesOf(parameters('/items')['filter[at][lte]'].schema)).toEqual([
    ...['2024-03-31', '2024-03', '2024-03-31T14:30:00Z', 'now-7d', 'now-1M/M'],
  ]);
  expect(operation('/items').description).toMatch(/filter\[or\]\[0\].*filter\[tags\]\[some\]/s);
});

test('the form is short unless a rule or an option asks for more', () => {
  expect(operation('/dozen').parameters.length).toBeLessThanOrEqual(60);
  expect(parameters('/items')['filter[name][notIlike]']).toBeUndefined();
  expect(parameters('/all')['filter[name][notIlike]']).toBeDefined();
  expect(parameters('/own')).toMatchObject({
    'filter[id][ne]': { schema: { maximum: 5 } },
    'filter[id][between][]': { schema: { minItems: 2, maxItems: 2 } },
    'filter[note][eq]': {
      schema: { format: 'email' },
      description: expect.stringMatching(/^Who to/),
    },
  });
});

test('nothing is prefilled, and no sensitive name appears', () => {
  expect(JSON.stringify(document.paths)).not.toMatch(/"(default|example)":/);
  expect(JSON.stringify(document)).not.toMatch(/password|token/);
});

test.each(['/all', '/own', '/untyped'])('%s accepts every documented parameter', async (path) => {
  const { samplesOf } = readerOf(document);
  for (const parameter of operation(path).parameters) {
    const samples = samplesOf(parameter.schema);
    expect([parameter.name, samples.length > 0]).toEqual([parameter.name, true]);
    for (const value of parameter.name.startsWith('filter') ? samples.slice(0, 2) : samples) {
      const text = asQueryString(parameter, value);
      expect({ text, errors: (await get(`${path}?${text}`)).body.errors }).toEqual({ text });
    }
  }
});

test('responses have named schemas', () => {
  const { schemas } = document.components;
  expect(bodySchema('/items', 200)).toEqual({ $ref: '#/components/schemas/ItemsListPage' });
  expect(bodySchema('/items', 400)).toEqual({ $ref: '#/components/schemas/ValidationFailure' });
  expect(schemas.ItemsListRow.properties).toMatchObject({
    price: { type: 'string' },
    owner: { anyOf: [{ $ref: '#/components/schemas/OwnerRow' }, { enum: [null] }] },
    tags: { type: 'array', items: { $ref: '#/components/schemas/TagsRow' } },
  });
  expect(schemas.OwnerRow.properties.name).toEqual({ type: 'string' });
  expect(schemas.TagsRow.required).toEqual(['id', 'name']);
  expect(schemas.ItemDtoPage.properties.data.items).toEqual({
    $ref: '#/components/schemas/ItemDto',
  });
});

test("the app's own decorators are kept, above or below", () => {
  const { summary, description, responses } = operation('/own');
  expect([summary, description]).toEqual(['Mine', expect.stringMatching(/^My words.\n\nFilters/)]);
  expect(
    operation('/own').parameters.filter(({ name }) => /^(page|lang)$/.test(name)),
  ).toMatchObject([{ name: 'lang' }, { name: 'page', description: 'My page.' }]);
  expect(responses).toMatchObject({
    200: { description: 'My rows.' },
    403: { description: 'No.' },
  });
  expect(bodySchema('/own', 200).$ref).toMatch(/ItemsOwnPage$/);
  expect(bodySchema('/own', 400).$ref).toMatch(/ItemDto$/);
});

test('@DynamicQuery adds nothing', () => {
  expect(operation('/silent').parameters).toEqual([]);
  expect(operation('/silent').responses).toEqual({ 200: { description: '' } });
});

test('single parameters and nested DTOs are documented', () => {
  expect(parameters('/places/{id}')).toMatchObject({
    id: { in: 'path', required: true, schema: { type: 'integer', minimum: 1 } },
    level: { required: false, schema: { enum: [0, 5] }, description: 'Default: `0`.' },
    'dateRange[lte]': { required: false, description: 'The end.', schema: { format: 'date-time' } },
    'ids[]': { schema: { type: 'array', items: { type: 'integer' } } },
    size: { required: true, schema: { maximum: 9 } },
    page: { required: false },
  });
  expect(Object.keys(operation('/places/{id}').responses)).toEqual(['200', '400']);
});

test('preview mode, which connects to nothing, gives the same document', async () => {
  const options = { maxPerPage: 33 };
  const previewed = documentOf(
    await createApp({ controllers: [ItemsController], options, preview: true }),
  );
  expect(JSON.stringify(previewed)).toBe(
    JSON.stringify(document).replaceAll('"maximum":100}', '"maximum":33}'),
  );
});

describe('inherited routes', () => {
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
    expect(document.paths['/cats'].get).toMatchObject({
      summary: 'Lists',
      operationId: 'Cats_list',
    });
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
});
