import {
  BadRequestException,
  Body,
  Controller,
  Get,
  Injectable,
  InternalServerErrorException,
  ParseIntPipe,
  Post,
  Query,
  Scope,
  UsePipes,
} from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { IsString } from 'class-validator';
import {
  DynamicQuery,
  DynamicQueryDto,
  NestedQuery,
  PathParam,
  QueryParam,
  QueryRules,
  withFilter,
} from 'nestjs-dynamic-query';
import { PLATFORMS, startApp } from '../support/app.js';
import { FOREIGN_PIPES, stuckPipe } from '../support/foreign-pipes.js';
import { item, show } from '../support/language.js';
import { recordingLogger } from '../support/logs.js';
import { mockPage } from '../support/mock-adapter.js';

const rules = {
  schema: item,
  filters: ['name'],
  fields: ['id'],
  scope: async (request) => ({ id: { eq: request.headers['x-tenant'] } }),
};

class Place {
  @IsString() city: string;
}

const shown = async (query) => [show(query.filter), (await mockPage(query)).data[0]];

function controllerWith({ ofClass = [], ofMethod = [], ofParameter = [] }) {
  @Controller()
  @UsePipes(...ofClass)
  class ItemsController {
    @Get(':shop')
    @UsePipes(...ofMethod)
    @DynamicQuery(rules)
    async list(
      @Query(...ofParameter) query: DynamicQueryDto,
      @PathParam('shop') shop,
      @QueryParam('tags', { list: true }) tags,
      @NestedQuery() place: Place,
      @QueryRules() given,
    ) {
      return [await shown(query), shop, tags, place instanceof Place && place, given === rules];
    }

    @Post()
    @UsePipes(...ofMethod)
    @DynamicQuery(rules)
    search(@Body(...ofParameter) query: DynamicQueryDto) {
      return shown(query);
    }
  }
  return [ItemsController];
}

const PLACES = {
  'as APP_PIPE, before ours': (pipe) => ({
    controllers: controllerWith({}),
    providers: [{ provide: APP_PIPE, useValue: pipe }],
  }),
  'as a request-scoped APP_PIPE'(pipe) {
    @Injectable({ scope: Scope.REQUEST })
    class ScopedPipe {
      transform = pipe.transform;
    }
    return {
      controllers: controllerWith({}),
      providers: [{ provide: APP_PIPE, useClass: ScopedPipe }],
    };
  },
  'by useGlobalPipes': (pipe) => ({
    controllers: controllerWith({}),
    prepare: (app) => app.useGlobalPipes(pipe),
  }),
  'on the controller': (pipe) => ({ controllers: controllerWith({ ofClass: [pipe] }) }),
  'on the method': (pipe) => ({ controllers: controllerWith({ ofMethod: [pipe] }) }),
  'on the parameter': (pipe) => ({ controllers: controllerWith({ ofParameter: [pipe] }) }),
};

async function expectRealArguments({ get, post }) {
  const ask = async (tenant) => {
    const headers = { 'x-tenant': String(tenant) };
    const query = [`and(name eq "a", id eq ${tenant})`, { id: 1 }];
    expect((await get(`/s${tenant}?filter[name]=a&tags=b,c&city=d`, headers)).body).toEqual([
      query,
      `s${tenant}`,
      ['b', 'c'],
      { city: 'd' },
      true,
    ]);
    expect((await post('/', { filter: { name: 'a' } }, headers)).body).toEqual(query);
  };
  await Promise.all([1, 2, 3, 4, 5].map(ask));
  expect((await get('/s?filter[nope]=1&tags=b&city=d', { 'x-tenant': '1' })).body.errors).toEqual({
    'filter.nope': [expect.any(String)],
  });
}

describe.each(Object.keys(PLACES))('a pipe %s', (place) => {
  const cases = Object.keys(FOREIGN_PIPES).map((name, index) => [name, PLATFORMS[index % 2]]);
  test.each(cases)('that %s leaves each request its own arguments', async (name, platform) => {
    const { lines, logger } = recordingLogger();
    const definition = PLACES[place]({ transform: FOREIGN_PIPES[name] });
    await expectRealArguments(await startApp({ ...definition, platform, logger }));
    expect(lines).toEqual([]);
  });
});

test("a pipe cannot hand one request another's query", async () => {
  await expectRealArguments(await startApp(PLACES['by useGlobalPipes'](stuckPipe)));
});

test('an edit of the query by a pipe holds, though a later pipe copies it', async () => {
  const narrow = { transform: (query) => withFilter(query, { active: true }) };
  const copy = { transform: FOREIGN_PIPES['copies it'] };
  for (const pipes of [
    { ofMethod: [narrow] },
    { ofClass: [narrow], ofMethod: [copy] },
    { ofClass: [narrow], ofParameter: [copy] },
    { ofParameter: [narrow, copy] },
  ]) {
    const { post } = await startApp({ controllers: controllerWith(pipes) });
    expect((await post('/', {}, { 'x-tenant': '1' })).body[0]).toBe('and(id eq 1, active eq true)');
  }
});

test("a parameter's own pipe may edit the query, or map it", async () => {
  const narrow = { transform: (query) => withFilter(query, { active: true }) };
  @Controller()
  class MappingController {
    @Get('narrowed')
    @DynamicQuery({ schema: item })
    narrowed(@Query(narrow) query: DynamicQueryDto) {
      return [show(query.filter)];
    }

    @Get('mapped')
    @DynamicQuery({ schema: item })
    mapped(@Query({ transform: ({ paging }) => ({ take: paging.perPage }) }) query) {
      return query;
    }
  }
  const { get } = await startApp({
    controllers: [MappingController],
    providers: [{ provide: APP_PIPE, useValue: { transform: FOREIGN_PIPES['copies it'] } }],
  });
  expect((await get('/narrowed')).body).toEqual(['active eq true']);
  expect((await get('/mapped?perPage=3')).body).toEqual({ take: 3 });
});

test.each([
  ['before ours', PLACES['as APP_PIPE, before ours'], InternalServerErrorException],
  ['after ours', PLACES['on the method'], BadRequestException],
])('a pipe %s that refuses the argument is named in the log', async (_, place, Refusal) => {
  const { lines, logger } = recordingLogger();
  const transform = () => Promise.reject(new Refusal('Declare a schema'));
  const { post } = await startApp({ ...place({ transform }), logger });
  expect((await post('/', {}, { 'x-tenant': '1' })).body.message).toBe('Declare a schema');
  expect(lines).toEqual([
    expect.stringMatching(/pipe .* ItemsController.search .*Declare a schema/),
  ]);
});

test("neither bad input nor another parameter's error is blamed on a pipe", async () => {
  @Controller()
  @UsePipes({ transform: (value) => value })
  class PlainController {
    @Get()
    @DynamicQuery({ schema: item })
    list(@Query() query: DynamicQueryDto, @Query('size', ParseIntPipe) size) {
      return [query.count, size];
    }
  }
  const { lines, logger } = recordingLogger();
  const { get } = await startApp({ controllers: [PlainController], logger });
  expect([(await get('/?size=1&page=x')).status, (await get('/?size=x')).status, lines]).toEqual([
    400,
    400,
    [],
  ]);
});

test('an adapter takes nothing else that a decorator gave for a filter', async () => {
  @Controller()
  class MixedUpController {
    @Get()
    @DynamicQuery({})
    async list(@Query() query: DynamicQueryDto, @QueryRules() given, @NestedQuery() place: Place) {
      const tried = await Promise.allSettled([given, place, { ...query }].map(mockPage));
      return tried.map(({ reason }) => reason?.name);
    }
  }
  const { get } = await startApp({ controllers: [MixedUpController] });
  expect((await get('/?city=a')).body).toEqual(Array(3).fill('TypeError'));
});
