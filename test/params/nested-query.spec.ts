import { Controller, Get, Query, ValidationPipe } from '@nestjs/common';
import { Expose, Transform, Type } from 'class-transformer';
import {
  IsBoolean,
  IsDate,
  IsDateString,
  IsEnum,
  IsInt,
  IsOptional,
  IsString,
  Max,
  Min,
  ValidateNested,
} from 'class-validator';
import { DynamicQuery, DynamicQueryDto, NestedQuery } from 'nestjs-dynamic-query';
import { PLATFORMS, startApp } from '../support/app.js';
import { Level, rules } from '../support/language.js';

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
    ['unmarked[amount]=x', { 'unmarked.amount': ['must be an integer'] }],
    ['fees[7][amount]=10', { 'fees.7.amount': ['amount must not be greater than 9'] }],
    ['tree[child][size]=0', { 'tree.child.size': ['size must not be less than 1'] }],
    ['json={', { json: ['has a value that cannot be read'] }],
    ['page_size=51', { page_size: ['pageSize must not be greater than 50'] }],
    ['trimmed=1&trimmed=2', { trimmed: ['is given more than once, with different values'] }],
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
