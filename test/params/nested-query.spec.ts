import { Controller, Get, Query, ValidationPipe } from '@nestjs/common';
import { Expose, Transform, Type } from 'class-transformer';
import {
  IsBoolean,
  IsDate,
  IsDateString,
  IsEmail,
  IsEnum,
  IsInt,
  IsOptional,
  IsString,
  Max,
  Min,
  ValidateBy,
  ValidateNested,
} from 'class-validator';
import {
  DynamicQuery,
  DynamicQueryDto,
  NestedQuery,
  ParseValuePipe,
  PathParam,
  QueryParam,
} from 'nestjs-dynamic-query';
import { PLATFORMS, startApp } from '../support/app.js';
import { item, Level, rules } from '../support/language.js';

class Range {
  @IsOptional() @IsDate() gte?: Date;
  @IsOptional() @IsDateString() lte?: string;
}

class Fee {
  @IsInt() @Max(9) amount: number;
}

class Tree {
  @IsOptional() @Type(() => Tree) child?: Tree;
  @IsOptional() @IsInt() @Min(1) size?: number;
}

class PagedDto {
  @IsInt() @Min(1) page = 1;
}

class QueryDto extends PagedDto {
  @ValidateNested() @Type(() => Range) dateRange?: Range;
  @IsOptional() unmarked?: Fee;
  @ValidateNested({ each: true }) @Type(() => Fee) fees?: Fee[];
  @IsOptional() @Type(() => Tree) tree?: Tree;
  @IsOptional() @IsBoolean() archived?: boolean;
  @IsOptional() @IsInt({ each: true }) ids?: number[];
  @IsOptional() @IsEnum(Level) level?: Level;
  @IsOptional() @IsString() code?: string;
  @IsOptional() @Expose({ name: 'page_size' }) @Max(50) pageSize?: number;
  @IsOptional() @Transform(({ value }) => value === 'true') @IsBoolean() legacy?: boolean;
  @IsOptional() @Transform(({ value }) => value.trim()) @IsInt() trimmed?: number;
  @IsOptional() @Transform(({ value }) => JSON.parse(value)) json?: unknown;
}

class ExtraDto {
  @IsBoolean() verbose: boolean;
}

@Controller()
class ReportsController {
  @Get('report')
  report(@NestedQuery() query: QueryDto) {
    const classes = [query, query.dateRange, query.dateRange?.gte].map((v) => v?.constructor.name);
    return { query, classes };
  }

  @Get('beside')
  @DynamicQuery(rules)
  beside(@Query() query: DynamicQueryDto, @Query() extra: ExtraDto) {
    return { sort: query.sort.length, extra };
  }
}

describe.each(PLATFORMS)('on %s', (platform) => {
  let get;
  beforeAll(async () => {
    const pipe = new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true });
    const prepare = (app) => app.useGlobalPipes(pipe);
    ({ get } = await startApp({ controllers: [ReportsController], platform, prepare }));
  });

  test('values are converted by their declared types', async () => {
    const { body } = await get(
      '/report?dateRange[gte]=2023-10-01T10:00Z&dateRange[lte]=2023-10-26&archived=false&ids=3' +
        '&level=5&code=007&fees[0][amount]=1&page_size=9&legacy=true&trimmed=+4&utm_source=x',
    );
    expect(body).toEqual({
      classes: ['QueryDto', 'Range', 'Date'],
      query: {
        page: 1,
        dateRange: { gte: '2023-10-01T10:00:00.000Z', lte: '2023-10-26' },
        archived: false,
        ids: [3],
        level: 5,
        code: '007',
        fees: [{ amount: 1 }],
        pageSize: 9,
        legacy: true,
        trimmed: 4,
      },
    });
  });

  test.each([
    ['dateRange[lt]=today', { 'dateRange.lt': ['is not a known parameter; did you mean "lte"?'] }],
    ['paeg=1', { paeg: ['is not a known parameter; did you mean "page"?'] }],
    ['dateRange=1', { dateRange: ['needs a key in brackets; use one of: gte, lte'] }],
    ['code[$ne]=1', { code: ['takes a plain value, with nothing nested in it'] }],
    ['page=0', { page: ['page must not be less than 1'] }],
    ['unmarked[amount]=10', { 'unmarked.amount': ['amount must not be greater than 9'] }],
    [
      'unmarked[amount]=x',
      {
        'unmarked.amount': [
          'amount must not be greater than 9',
          'amount must be an integer number',
        ],
      },
    ],
    ['fees[7][amount]=10', { 'fees.7.amount': ['amount must not be greater than 9'] }],
    ['tree[child][size]=0', { 'tree.child.size': ['size must not be less than 1'] }],
    ['json={', { json: ['has a value that cannot be read'] }],
    ['page_size=51', { page_size: ['pageSize must not be greater than 50'] }],
    ['trimmed=1&trimmed=2', { trimmed: ['has a value that cannot be read'] }],
    ['code=1&code=2', { code: ['is given more than once, with different values'] }],
  ])('%s is refused', async (text, errors) => {
    const { status, body } = await get(`/report?${text}`);
    expect({ status, errors: body.errors }).toEqual({ status: 400, errors });
  });

  test('the limits hold, and no prototype is reached', async () => {
    for (const text of [
      `tree${'[child]'.repeat(2000)}[size]=1`,
      `ids=${Array(1001).fill(1)}`,
      'dateRange[__proto__][x]=1',
      'constructor[prototype][x]=1',
    ]) {
      expect((await get(`/report?${text}`)).status).toBe(400);
    }
    expect({}.x).toBeUndefined();
  });

  test('a second DTO sits beside a dynamic query', async () => {
    const { body } = await get('/beside?sort=id&verbose=no');
    expect(body).toEqual({ sort: 1, extra: { verbose: false } });
    const { errors } = (await get('/beside?sort=x&verbos=1')).body;
    expect(Object.keys(errors).sort()).toEqual(['sort', 'verbos', 'verbose']);
  });
});

describe('single parameters', () => {
  enum Precision {
    S = 'seconds',
    MS = 'milliseconds',
  }

  const IsFree = (async) =>
    ValidateBy({
      name: 'isFree',
      async,
      validator: { validate: async (value) => value !== 'taken', defaultMessage: () => 'is taken' },
    });

  @Controller()
  class EventsController {
    @Get('locations/:locationId')
    events(
      @PathParam('locationId', { type: 'int', min: 1 }) locationId: number,
      @QueryParam('ids', { type: 'int', list: true, optional: true }) ids?: number[],
      @QueryParam('precision', { enum: Precision, default: Precision.S }) precision?: Precision,
      @QueryParam('level', { enum: Level, default: Level.Low }) level?: Level,
      @QueryParam('all', { type: 'boolean', default: false }) all?: boolean,
    ) {
      return { locationId, ids, precision, level, all };
    }

    @Get('typed')
    typed(
      @QueryParam('email', { constraints: [IsEmail()] }) email: string,
      @QueryParam('since', { type: 'datetime', optional: true }) since?: Date,
      @QueryParam('price', { type: 'decimal', max: 10, optional: true }) price?: string,
    ) {
      return { email, since: since?.getTime(), price };
    }

    @Get('mixed/:id')
    @DynamicQuery({
      schema: item,
      filters: [
        { name: 'name', constraints: [IsFree(true)] },
        { name: 'note', constraints: [IsFree(undefined)] },
      ],
    })
    mixed(
      @Query() query: DynamicQueryDto,
      @PathParam('id', { type: 'uuid' }) id: string,
      @QueryParam('lang', { enum: ['en', 'pt'], optional: true }) lang?: string,
    ) {
      return { id, lang, conditions: query.filter.filters.length };
    }

    @Get('piped')
    piped(@Query('ids', new ParseValuePipe({ type: 'int', list: true, max: 9 })) ids: number[]) {
      return ids;
    }
  }

  describe.each(PLATFORMS)('on %s', (platform) => {
    let get;
    beforeAll(async () => {
      const prepare = (app) => app.useGlobalPipes(new ValidationPipe({ transform: true }));
      ({ get } = await startApp({ controllers: [EventsController], platform, prepare }));
    });
    const errorsOf = async (path) => (await get(path)).body.errors;

    test('defaults apply, 0 and false too', async () => {
      const defaults = { locationId: 7, precision: 'seconds', level: 0, all: false };
      expect((await get('/locations/7?other=1')).body).toEqual(defaults);
    });

    test.each(['ids=1,2', 'ids=1&ids=2', 'ids[]=1&ids[]=2'])('%s is a list', async (ids) => {
      const { body } = await get(`/locations/7?${ids}&precision=MilliSeconds&level=5&all=yes`);
      expect(body).toEqual({
        locationId: 7,
        ids: [1, 2],
        precision: 'milliseconds',
        level: 5,
        all: true,
      });
    });

    test('several bad parameters come back in one map', async () => {
      expect(await errorsOf('/locations/0?ids=1,x&precision=MS&level=High&all=1&all=0')).toEqual({
        locationId: ['must be at least 1'],
        'ids.1': ['must be an integer'],
        precision: ['must be one of: seconds, milliseconds'],
        level: ['must be one of: 0, 5'],
        all: ['is given more than once, with different values'],
      });
    });

    test('types, bounds and constraints hold', async () => {
      const { body } = await get('/typed?email=a@example.com&since=1970-01-02&price=9.50');
      expect(body).toEqual({ email: 'a@example.com', since: 86_400_000, price: '9.5' });
      expect(await errorsOf('/typed?price=10.01')).toEqual({
        email: ['is required'],
        price: ['must be at most 10'],
      });
      expect(await errorsOf('/typed?email=x')).toEqual({ email: ['email must be an email'] });
    });

    test('a dynamic route shares the map, and waits for asynchronous constraints', async () => {
      const id = '123e4567-e89b-12d3-a456-426614174000';
      const { body } = await get(`/mixed/${id}?lang=pt&filter[name]=a&filter[note]=b`);
      expect(body).toEqual({ id, lang: 'pt', conditions: 2 });
      const errors = await errorsOf('/mixed/1?lang=x&filter[name]=taken&filter[note]=taken&page=0');
      expect(Object.keys(errors).sort()).toEqual([
        'filter.name',
        'filter.note',
        'id',
        'lang',
        'page',
      ]);
    });

    test('the pipe works with @Query', async () => {
      expect((await get('/piped?ids=1&ids=2')).body).toEqual([1, 2]);
      expect(await errorsOf('/piped?ids=1,10')).toEqual({ 'ids.1': ['must be at most 9'] });
      expect(await errorsOf('/piped')).toEqual({ ids: ['is required'] });
    });
  });
});
