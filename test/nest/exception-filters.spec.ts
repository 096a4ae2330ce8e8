import {
  BadRequestException,
  Catch,
  Controller,
  Get,
  HttpException,
  Injectable,
  Module,
  Post,
  Query,
  Scope,
  ServiceUnavailableException,
  UseFilters,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import {
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  InvalidQueryError,
  parseQuery,
  ParsedQuery,
  ParseValuePipe,
  QueryTimeoutError,
  ValidationExceptionFilter,
} from 'nestjs-dynamic-query';
import { PLATFORMS, startApp } from '../support/app.js';
import { item } from '../support/language.js';

const rules = { schema: item, filters: ['id'] };
const refuse = () => parseQuery('page=0', rules);

function controllerWith(...filters) {
  @Controller()
  @UseFilters(...filters)
  class Routes {
    @Get('plain/400') refused() {
      throw new BadRequestException();
    }
    @Get('plain/503') unavailable() {
      throw new ServiceUnavailableException();
    }
    @Get('plain/500') broken() {
      throw new Error('broken');
    }
    @Get('list') @DynamicQuery(rules) list(@Query() query: DynamicQueryDto) {
      return query;
    }
    @Post('list') @DynamicQuery(rules) search(@ParsedQuery('body') query) {
      return query;
    }
    @Get('pipe') pipe(@Query('page', new ParseValuePipe({ type: 'int' })) page) {
      return page;
    }
    @Get('guard') @UseGuards({ canActivate: refuse }) guarded() {}
    @Get('handler') byHand() {
      refuse();
    }
    @Get('slow') async slow() {
      throw new QueryTimeoutError(50, undefined);
    }
  }
  return Routes;
}

/** The catch-all filter of Nest's manual, with an envelope. */
function envelopeFor(...types) {
  @Catch(...types)
  class Envelope {
    catch(error, host) {
      const isHttp = error instanceof HttpException;
      const response = host.switchToHttp().getResponse();
      // In middleware, Fastify gives Node's own response.
      (response.raw ?? response)
        .writeHead(isHttp ? error.getStatus() : 500)
        .end(JSON.stringify({ wrapped: isHttp ? error.getResponse() : error.message }));
    }
  }
  return Envelope;
}

const provided = (useClass, scope?) => [{ provide: APP_FILTER, useClass, scope }];

function featureWith(Filter) {
  @Module({ providers: provided(Filter) })
  class Feature {}
  return Feature;
}

const message = ({ code }, request) => `${code} in ${request.headers['accept-language']}`;
const ours = () => DynamicQueryModule.forRoot({ errors: { status: 422, message } });

const REGISTRATIONS = {
  useGlobalFilters: (Filter) => ({ prepare: (app) => app.useGlobalFilters(new Filter()) }),
  'the root module': (Filter) => ({ providers: provided(Filter) }),
  'an earlier module': (Filter) => ({ imports: [featureWith(Filter), ours()] }),
  'a later module': (Filter) => ({ imports: [ours(), featureWith(Filter)] }),
  'the controller': (Filter) => ({ controllers: [controllerWith(Filter)] }),
  'a request-scoped provider': (Filter) => {
    Injectable({ scope: Scope.REQUEST })(Filter);
    return { providers: provided(Filter, Scope.REQUEST) };
  },
};

describe.each(PLATFORMS)('on %s', (platform) => {
  const start = (more) =>
    startApp({ platform, controllers: [controllerWith()], imports: [ours()], ...more });
  const FINNISH = { 'accept-language': 'fi' };

  test.each(Object.keys(REGISTRATIONS))(
    "a catch-all filter from %s gets the library's errors as it gets Nest's",
    async (way) => {
      const { get } = await start(REGISTRATIONS[way](envelopeFor()));
      const answer = async (path) => {
        const { status, body } = await get(path, FINNISH);
        return [status, Object.keys(body), body.wrapped?.errors];
      };
      const refusal = (code) => [422, ['wrapped'], { page: [`${code} in fi`] }];
      expect(await answer('/plain/400')).toEqual([400, ['wrapped'], undefined]);
      expect(await answer('/plain/500')).toEqual([500, ['wrapped'], undefined]);
      expect(await answer('/slow')).toEqual(await answer('/plain/503'));
      for (const path of ['/list?page=0', '/handler', '/guard'])
        expect([path, await answer(path)]).toEqual([path, refusal('too_small')]);
      expect(await answer('/pipe?page=x')).toEqual(refusal('not_an_integer'));
    },
  );

  test('it gets broken JSON, and the errors of middleware', async () => {
    @Module({})
    class Checks {
      configure = (consumer) => consumer.apply(refuse).forRoutes('plain/400');
    }
    const { get, origin } = await start({
      imports: [ours(), Checks],
      providers: provided(envelopeFor()),
    });
    expect((await get('/plain/400', FINNISH)).body.wrapped.errors).toEqual({
      page: ['too_small in fi'],
    });
    const unfiltered = await start({ imports: [ours(), Checks] });
    expect((await unfiltered.get('/plain/400')).status).toBe(422);
    const headers = { ...FINNISH, 'content-type': 'application/json' };
    const reply = await fetch(`${origin}/list`, { method: 'POST', headers, body: '{"page":1,}' });
    expect(JSON.parse(await reply.text()).wrapped.errors).toEqual({ query: ['not_json in fi'] });
  });

  test.each([
    [BadRequestException, ['/plain/400', '/list?page=0', '/handler']],
    [ServiceUnavailableException, ['/plain/503', '/slow']],
    [InvalidQueryError, ['/handler']],
    [QueryTimeoutError, ['/slow']],
  ])('a filter for %p gets those alone', async (type, expected) => {
    const { get } = await start({ providers: provided(envelopeFor(type)) });
    const caught = [];
    for (const path of ['/plain/400', '/plain/503', '/list?page=0', '/handler', '/slow'])
      if ('wrapped' in (await get(path)).body) caught.push(path);
    expect(caught).toEqual(expected);
  });

  test("a filter for the library's class finds that class's properties", async () => {
    @Catch(InvalidQueryError)
    class Own {
      catch({ statusCode, message, problems }, host) {
        host.switchToHttp().getResponse().status(statusCode).send([message, problems[0].code]);
      }
    }
    const { get } = await start({ providers: provided(Own) });
    expect(await get('/handler')).toMatchObject({
      status: 400,
      body: ['Validation failed: page must be at least 1', 'too_small'],
    });
  });

  test("the library's filter can be put before the app's", async () => {
    const { get } = await start({
      providers: provided(envelopeFor()),
      prepare: (app) => app.useGlobalFilters(app.get(ValidationExceptionFilter)),
    });
    expect((await get('/handler', FINNISH)).body.errors).toEqual({ page: ['too_small in fi'] });
    expect((await get('/slow')).body.statusCode).toBe(503);
    expect((await get('/plain/400')).body).toHaveProperty('wrapped');
  });

  test("an error in the app's translation is a 500", async () => {
    const errors = { message: () => JSON.parse('no translation') };
    const { get } = await start({ imports: [DynamicQueryModule.forRoot({ errors })] });
    for (const path of ['/list?page=0', '/handler', '/pipe?page=x'])
      expect((await get(path)).status).toBe(500);
  });
});
