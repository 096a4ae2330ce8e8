import { Controller, Get, Query, ValidationPipe } from '@nestjs/common';
import { IsEmail, ValidateBy } from 'class-validator';
import {
  DynamicQuery,
  DynamicQueryDto,
  ParseValuePipe,
  PathParam,
  QueryParam,
} from 'nestjs-dynamic-query';
import { PLATFORMS, startApp } from '../support/app.js';
import { item, Level } from '../support/language.js';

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
