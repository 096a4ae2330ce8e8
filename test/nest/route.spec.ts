import { connect } from 'node:net';
import {
  Catch,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Module,
  Query,
  ValidationPipe,
  VersioningType,
} from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR, APP_PIPE, HttpAdapterHost } from '@nestjs/core';
import { IsString } from 'class-validator';
import {
  ApiDynamicQuery,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  ParsedQuery,
  ParseValuePipe,
  PathParam,
  QueryParam,
  QueryRules,
  RulesConfig,
  ValidateArrayPipe,
} from 'nestjs-dynamic-query';
import { crud, nestjsPaginate } from 'nestjs-dynamic-query/syntaxes';
import { createApp, PLATFORMS, startApp } from '../support/app.js';
import { parse, rules } from '../support/language.js';

const USER_RULES = {
  filters: ['name', 'email', 'status', 'createdAt'],
  sorts: ['name', 'createdAt'],
  fields: ['id', 'name', 'email'],
  includes: ['company'],
};

class PlainDto {
  @IsString() word: string;
}

class BaseController {
  @Get('inherited')
  @DynamicQuery(rules)
  inherited(@Query() query: DynamicQueryDto) {
    return query;
  }
}

@Controller()
class ItemsController extends BaseController {
  @Get('items')
  @DynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return query;
  }

  @DynamicQuery(rules)
  @Get('erased')
  erased(@Query() query: Readonly<DynamicQueryDto>) {
    return query;
  }

  @Get('parsed')
  @DynamicQuery(rules)
  parsed(@Query('lang') lang: string, @ParsedQuery() query) {
    return { ...query, lang };
  }

  @Get('users')
  @ApiDynamicQuery(USER_RULES)
  findAll(@Query() query: DynamicQueryDto, @QueryRules() rules: RulesConfig) {
    return { query, rules };
  }

  @Get('plain')
  plain(@Query() query: PlainDto) {
    return query;
  }
}

@Catch()
class CatchAll {
  constructor(private readonly host: HttpAdapterHost) {}

  catch(error, context) {
    const response = context.switchToHttp().getResponse();
    this.host.httpAdapter.reply(response, error.getResponse(), error.getStatus());
  }
}

const strictPipe = () =>
  new ValidationPipe({
    whitelist: true,
    forbidNonWhitelisted: true,
    transform: true,
    validateCustomDecorators: true,
    transformOptions: { enableImplicitConversion: true },
  });

@Module({
  providers: [
    { provide: APP_PIPE, useFactory: strictPipe },
    { provide: APP_FILTER, useClass: CatchAll },
    { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
  ],
})
class GlobalsModule {}

const SET_UPS = {
  alone: () => ({}),
  "before the app's globals": () => ({ imports: [DynamicQueryModule.forRoot(), GlobalsModule] }),
  "after the app's globals": () => ({ imports: [GlobalsModule, DynamicQueryModule.forRoot()] }),
  'behind a prefix and a version': () => ({
    base: '/api/v1',
    prepare: (app) =>
      app
        .setGlobalPrefix('api')
        .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' })
        .useGlobalPipes(strictPipe())
        .useGlobalFilters(new CatchAll(app.get(HttpAdapterHost))),
  }),
};

const GOOD = 'filter[or][0][id][in]=1,2&filter[or][1][at][gt]=2024-01-01T00:00Z&sort=-name&page=2';
const asJson = (value) => JSON.parse(JSON.stringify(value));

describe.each(PLATFORMS)('on %s', (platform) => {
  describe.each(Object.keys(SET_UPS))('%s', (name) => {
    let get;
    beforeAll(async () => {
      const { base = '', ...setUp } = SET_UPS[name]();
      const server = await startApp({ controllers: [ItemsController], platform, ...setUp });
      get = (path) => server.get(base + path);
    });

    test.each(['items', 'erased', 'parsed', 'inherited'])('/%s gets the AST', async (path) => {
      expect((await get(`/${path}?${GOOD}`)).body).toEqual(asJson(parse(GOOD)));
    });

    test('bad input gets the flat 400', async () => {
      const { status, body } = await get('/items?filter[nmae]=x&limit=0&filter[name]=%');
      expect({ status, body }).toEqual({
        status: 400,
        body: {
          statusCode: 400,
          error: 'Bad Request',
          message: 'Validation failed',
          errors: {
            'filter.name': ['has a broken percent escape or is not UTF-8; write % as %25'],
            'filter.nmae': ['is not filterable; did you mean "name"?'],
            limit: ['must be at least 1'],
          },
        },
      });
    });

    test('rules need no schema, and reach the handler', async () => {
      const { body } = await get('/users?filter[status]=1&include=company');
      expect(body.rules).toEqual(USER_RULES);
      expect(body.query.filter.filters).toEqual([
        { kind: 'condition', path: 'status', operator: 'eq', value: '1' },
      ]);
    });

    test("the handler's own parameter is not unknown", async () => {
      expect((await get('/parsed?lang=pt')).body.lang).toBe('pt');
      expect((await get('/items?lang=pt')).status).toBe(400);
    });

    test('other routes are untouched', async () => {
      expect((await get('/plain?word=x')).body).toEqual({ word: 'x' });
      expect((await get('/plain')).body.errors).toBeUndefined();
      expect((await get('/missing')).status).toBe(404);
    });
  });

  test('bytes sent unescaped are read as UTF-8, or refused by Node itself', async () => {
    const { origin } = await startApp({ controllers: [ItemsController], platform });
    const socket = connect(new URL(origin).port, '127.0.0.1');
    socket.write('GET /items?search=água HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n');
    const reply = Buffer.concat(await socket.toArray()).toString();
    expect(reply).toMatch(/"search":\["água"\]|^HTTP\/1.1 400/);
  });

  test("forRootAsync's options hold for every route", async () => {
    @Module({ providers: [{ provide: 'size', useValue: 7 }], exports: ['size'] })
    class SizeModule {}
    const module = DynamicQueryModule.forRootAsync({
      imports: [SizeModule],
      inject: ['size'],
      useFactory: async (size) => ({ maxPerPage: size, sensitiveFields: ['weight'] }),
    });
    const { app, get } = await startApp({
      controllers: [ItemsController],
      platform,
      imports: [module],
    });
    expect((await get('/items')).body.paging.perPage).toBe(7);
    const { errors } = (await get('/items?perPage=8&filter[weight]=1')).body;
    expect(Object.keys(errors)).toEqual(['filter.weight', 'perPage']);
    // While it is open, the other tests could not parse its routes' rules.
    await app.close();
  });
});

describe("a route's options", () => {
  function start(onMethod, onParameter = Query(), options = undefined) {
    @Controller()
    class ItemsController {
      @Get()
      @onMethod
      list(@onParameter query: DynamicQueryDto) {
        return query;
      }
    }
    return createApp({ controllers: [ItemsController], options });
  }

  const scope = { id: 1 };

  test.each([
    [() => start(DynamicQuery(rules, { scope })), '"scope" belongs in the rules'],
    [() => start(ApiDynamicQuery(rules, { fields: ['id'] })), '"fields" belongs in the rules'],
    [
      () => start(ApiDynamicQuery(rules, { operators: ['eq'] })),
      '"operators" belongs in the rules',
    ],
    [() => start(ApiDynamicQuery(rules, { operators: 'every' })), '"every" is not a choice'],
    [() => start(ApiDynamicQuery(rules, { respnose: {} })), 'did you mean "response"?'],
    [() => start(DynamicQuery(rules, { type: Object })), 'needs @ApiDynamicQuery'],
    [() => start(DynamicQuery(rules, { errors: {} })), 'belongs in DynamicQueryModule.forRoot()'],
    [() => start(DynamicQuery(rules), ParsedQuery('Body')), "@ParsedQuery('body')"],
    [() => start(DynamicQuery(rules), Query(), { errors: { scope } }), '"scope" is not an option'],
    [
      () => start(DynamicQuery(rules), Query(), { errors: { body: {} } }),
      'body must be a function',
    ],
    [
      () => start(DynamicQuery(rules), Query(), { errors: { message: async () => 'no' } }),
      'message must not be asynchronous',
    ],
    [() => start(Get(), QueryParam('a', { maximum: 1 })), '"maximum" is not an option'],
    [() => start(Get(), PathParam('a', { maximum: 1 })), '"maximum" is not an option'],
    [async () => new ParseValuePipe({ maximum: 1 }), '"maximum" is not an option'],
    [async () => new ValidateArrayPipe(Object, { whiteList: true }), 'did you mean "whitelist"?'],
    [async () => crud.with({ scope }), '"scope" is not an option'],
    [async () => nestjsPaginate.with({ scope }), '"scope" is not an option'],
  ])('an option that would be passed over stops the app (%#)', async (work, message) => {
    await expect(work()).rejects.toThrow(message);
  });
});
