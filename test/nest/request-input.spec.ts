import { request as sendRaw } from 'node:http';
import { Body, Controller, Get, Module, Post, Query, ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import express from 'express';
import {
  conditionsOn,
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  QueryParam,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import * as SYNTAXES from 'nestjs-dynamic-query/syntaxes';
import qs from 'qs';
import { client, PLATFORMS } from '../support/app.js';

const vote = defineSchema({ key: 'id', fields: { id: 'int' } });
const tag = defineSchema({
  key: 'id',
  fields: { id: 'int', name: 'string' },
  relations: { votes: { schema: vote, many: true } },
});
const schema = defineSchema({
  key: 'id',
  fields: { id: 'int', owner: 'int', title: 'string', text: 'string' },
  relations: { tags: { schema: tag, many: true } },
});
const [a, b, c] = ['a', 'b', 'c'].map((name, at) => ({ id: at + 1, name, votes: [] }));
const NOTES = [
  { id: 1, owner: 1, title: 'red fox', text: 'x', tags: [a, b, c] },
  { id: 2, owner: 2, title: 'fox red', text: 'y', tags: [a] },
  { id: 3, owner: 1, title: 'x', text: 'z', tags: [b] },
  { id: 4, owner: 2, title: 'y', text: 'x', tags: [] },
];
const rules = {
  schema,
  filters: ['*', 'tags.*', 'tags.votes.id'],
  sorts: ['id', 'owner'],
  search: ['title', 'text'],
  includes: [{ name: 'tags', filters: ['id'] }],
  facets: [{ name: 'owner', multiSelect: true }],
  groups: ['owner', 'title'],
  distinct: ['owner', 'title'],
};
const BODY_RULES = {
  plain: rules,
  phrases: { ...rules, syntax: SYNTAXES.nestjsPaginate },
  small: { ...rules, limits: { conditions: 2 } },
  needs: {
    schema,
    filters: [
      { name: 'owner', required: true },
      { name: 'id', default: 1 },
    ],
  },
  trimmed: { ...rules, includes: [{ name: 'tags', trim: 'keepParents' }] },
  deep: { ...rules, includes: ['tags', { name: 'tags.votes', trim: 'keepParents' }] },
};

@Controller()
class NotesController {
  @Get('notes')
  @DynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return paginate(NOTES, query);
  }

  @Get('as/:syntax')
  @DynamicQuery(({ params }) => ({ ...rules, syntax: SYNTAXES[params.syntax] }), {
    response: { body: 'page' },
  })
  inSyntax(@Query() query: DynamicQueryDto) {
    return paginate(NOTES, query);
  }

  @Get('own')
  own(@QueryParam('tenant', { optional: true }) tenant: string) {
    return { tenant };
  }

  @Post('search/:rules')
  @DynamicQuery(({ params }) => BODY_RULES[params.rules])
  async search(@Body() query: DynamicQueryDto) {
    return { ...(await paginate(NOTES, query)), onId: conditionsOn(query, 'id').length };
  }
}

const running = [];
afterAll(() => Promise.all(running.map((app) => app.close())));

const showErrors = {
  catch(error, host) {
    const body = error.getResponse?.() ?? { failure: error.message };
    host
      .switchToHttp()
      .getResponse()
      .status(error.status ?? 500)
      .send(body);
  },
};

async function serve(adapter, prepare = undefined, options = {}) {
  @Module({ imports: [DynamicQueryModule.forRoot()], controllers: [NotesController] })
  class AppModule {}
  const app = await NestFactory.create(AppModule, adapter, { logger: false, ...options });
  running.push(app);
  app.useGlobalFilters(showErrors);
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  return client(await app.getUrl());
}

const adapterFor = (platform) =>
  platform === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
const using = (change) => (app) => void app.use((request, _, next) => (change(request), next()));
const idsIn = ({ body }) => body.data?.map(({ id }) => id) ?? body;
/** Express 5 keeps nothing in `query` unless the app stores it, as Express 4 did. */
const store = (request, value = request.query) =>
  Object.defineProperty(request, 'query', { value, writable: true, configurable: true });

describe('a rewritten URL', () => {
  const rewrite = (url) => url.replace(/^\/by\/(\d)\??/, '/notes?filter[owner]=$1&');
  const rewriting = using((request) => (request.url = rewrite(request.url)));

  test.each([
    ['Express', () => serve(new ExpressAdapter(), rewriting)],
    [
      'Express with a stored query',
      () => serve(new ExpressAdapter(), (app) => (using(store)(app), rewriting(app))),
    ],
    ['Fastify', () => serve(new FastifyAdapter({ rewriteUrl: ({ url }) => rewrite(url) }))],
  ])('holds on %s, and its links lead on', async (_, start) => {
    const { get } = await start();
    expect(idsIn(await get('/by/2'))).toEqual([2, 4]);
    const first = await get('/by/1?limit=1&sort=-id');
    expect([idsIn(first), first.body.links.next]).toEqual([[3], '/by/1?limit=1&sort=-id&page=2']);
    expect(idsIn(await get(first.body.links.next))).toEqual([1]);
  });

  test('keeps what the client sent, where the server had parsed that already', async () => {
    const { get } = await serve(
      new ExpressAdapter(),
      using((request) => (store(request).url = '/notes?filter[owner]=1')),
    );
    expect(idsIn(await get('/mine?filter[id][gt]=1&filter[owner]=2&old=1'))).toEqual([3]);
  });

  test('holds where middleware under Fastify makes it last', async () => {
    const { get } = await serve(
      new FastifyAdapter(),
      using((request) => (request.url = request.originalUrl += '&filter[owner]=1')),
    );
    expect(idsIn(await get('/notes?sort=-id'))).toEqual([3, 1]);
  });

  test('is not what a mounted app with a prefix has', async () => {
    const inner = express();
    await serve(new ExpressAdapter(inner), (app) => void app.setGlobalPrefix('v1'));
    const { get } = await serve(new ExpressAdapter(), (app) => void app.use('/api', inner));
    const page = await get('/api/v1/notes?filter[owner]=2&limit=1');
    expect(idsIn(await get(page.body.links.next))).toEqual([4]);
  });

  test('starts its query where Fastify takes it to start', async () => {
    const routerOptions = { useSemicolonDelimiter: true };
    const { get } = await serve(new FastifyAdapter({ routerOptions }));
    expect(idsIn(await get('/notes;filter[id]=2'))).toEqual([2]);
    expect(idsIn(await get('/notes;utm_source=a?filter[id]=2'))).toEqual([2]);
  });
});

describe.each([
  ['Express', () => new ExpressAdapter()],
  ['Express with qs', () => new ExpressAdapter(express().set('query parser', 'extended'))],
  [
    'Express with a parser of its own',
    () =>
      new ExpressAdapter(
        express().set('query parser', (text) =>
          qs.parse(text?.toLowerCase(), {
            comma: true,
            allowDots: true,
            depth: 1,
            parameterLimit: 3,
          }),
        ),
      ),
  ],
  ['Fastify', () => new FastifyAdapter()],
  [
    'Fastify with qs',
    () =>
      new FastifyAdapter({
        routerOptions: { querystringParser: (text) => qs.parse(text, { parameterLimit: 3 }) },
      }),
  ],
])('request.query on %s', (_, adapter) => {
  let get;
  let change;
  beforeAll(async () => {
    ({ get } = await serve(adapter(), (app) => {
      const canActivate = (context) => {
        const request = store(context.switchToHttp().getRequest());
        change(request.query, request);
        return true;
      };
      app.useGlobalGuards({ canActivate });
      app.useGlobalPipes(new ValidationPipe({ transform: true, whitelist: true }));
    }));
  });

  test.each([
    ['/notes', (query) => (query['filter[owner]'] = '1')],
    ['/notes', (query) => (query.filter = { owner: { in: [] } })],
    [
      '/notes?filter[id]=2',
      (query, request) => (request.query = { ...query, filter: { owner: 1 } }),
    ],
    [
      '/notes?filter[owner]=1&filter[owner]=2',
      (_, request) => store(request, { filter: { owner: '1' } }),
    ],
    ['/notes?limit=50', (query) => (query.limit = 5)],
    ['/notes?include=tags', (query) => delete query.include],
    ['/as/flat', (query) => (query.owner = 1)],
    ['/as/crud', (query) => (query.or = ['owner||$eq||1'])],
    ['/as/crud', (query) => (query.or = 'tenant||$eq||1')],
    ['/as/jsonServer', (query) => (query.owner_gte = 2)],
    ['/as/dollar', (query) => (query.owner = '1')],
    ['/as/reactAdmin', (query) => (query.filter = '{"owner":1}')],
    ['/as/json', (query) => (query.filters = { owner: 1 })],
    ['/as/nestjsPaginate', (query) => (query['filter.owner'] = '$eq:1')],
  ])('a change fails: %s, %s', async (path, write) => {
    change = write;
    const { status, body } = await get(path);
    expect([status, body.failure]).toEqual([
      500,
      expect.stringMatching(/a scope or call withFilter/),
    ]);
  });

  test("a change to one of the handler's parameters fails", async () => {
    change = (query) => (query.tenant = 'mine');
    expect((await get('/own?tenant=other')).body.failure).toMatch(/changed "tenant"/);
  });

  test.each([
    '/notes?filter[owner]=1&sort=id&sort=-owner&limit=5&page=1',
    '/notes?filter[or][0][and][0][not][tags][some][id][in][]=1&filter[or][1][id]=2',
    `/notes?${Array.from({ length: 30 }, (_, at) => `filter[id][in][${at}]=${at}`).join('&')}`,
    `/notes?${'utm_a=1&'.repeat(1100)}filter[id]=1`,
    '/notes?filter%5Btags.name%5D=a+%C3%A9,B&&filter[title][ne]=a]=b&search',
    ...Object.keys(SYNTAXES).map((name) => `/as/${name}`),
    '/as/flat?owner=1&id[gt]=0',
    '/as/crud?filter=owner||$eq||1&filter=id||$gt||0&sort=id,DESC',
    '/as/json?filters={"owner":[1,2]}',
    '/as/nestjsPaginate?filter.owner=$in:1,2&sortBy=id:DESC',
  ])("other parameters are the app's to change (%#)", async (path) => {
    change = (query) => Object.assign(query, { lang: 'en', user: { id: 1 } });
    const { status, body } = await get(path);
    expect([status, body.failure]).toEqual([200, undefined]);
  });

  test('parsing it again, converting and sanitising change nothing', async () => {
    change = (_, request) => store(request, { limit: 2, filter: { id: { in: [1, 3, 4] } } });
    const path = '/notes?filter[id][in]=1,3,4&filter[owner][$eq]=1&limit=02';
    expect(idsIn(await get(path))).toEqual([1, 3]);
  });

  test("a client's mistake stays a 400", async () => {
    change = () => undefined;
    for (const text of ['filter[__proto__][a]=1', 'filter[id]x=1', 'search=%E9'])
      expect((await get(`/notes?${text}`)).status).toBe(400);
  });
});

test.each([
  ['changes', (request) => (request.query['filter[owner]'] = '1')],
  ['replaces', (request) => (request.query = { filter: { owner: 1 } })],
])('middleware under Fastify that %s the query fails', async (_, change) => {
  const { get } = await serve(new FastifyAdapter(), using(change));
  expect((await get('/notes')).body.failure).toMatch(/changed "filter\[owner\]"/);
});

test('the query of Express 5 is not read', async () => {
  let parses = 0;
  const { get } = await serve(new ExpressAdapter(express().set('query parser', () => ++parses)));
  expect([idsIn(await get('/notes?filter[id]=1')), parses]).toEqual([[1], 0]);
});

describe('a body that the server did not parse', () => {
  const API = 'application/vnd.api+json';
  const likeExpress4 = using((request) => (request.body ??= {}));
  const inChunks = (origin, type, text) =>
    new Promise((resolve) => {
      const options = { method: 'POST', headers: { 'content-type': type } };
      const request = sendRaw(`${origin}/search/plain`, options, (reply) =>
        resolve(reply.resume().statusCode),
      );
      request.write(text);
      request.end();
    });

  test.each([
    ['is left out', () => undefined],
    ['is left as {}', likeExpress4],
    ['is added to', using((request) => (request.body ??= { sort: 'id' }))],
  ])('is refused when it %s', async (_, prepare) => {
    const { post, origin } = await serve(new ExpressAdapter(), (app) => {
      app.useBodyParser('json');
      prepare(app);
    });
    const { body } = await post('/search/plain', { filter: { id: 2 } }, { 'content-type': API });
    expect(body.errors.query).toEqual([expect.stringContaining(`no body parser for ${API}`)]);
    expect(await inChunks(origin, API, '{"filter":{"id":2}}')).toBe(400);
    expect(await inChunks(origin, 'application/json', '{ }')).toBe(200);
    expect(idsIn(await post('/search/plain', {}))).toHaveLength(4);
  });

  test('is refused with no parser at all', async () => {
    const { post } = await serve(new ExpressAdapter(), likeExpress4, { bodyParser: false });
    expect((await post('/search/plain', { filter: { id: 2 } })).status).toBe(400);
  });

  test('is read once the app has a parser for its type', async () => {
    const { post, origin } = await serve(
      new ExpressAdapter(),
      (app) => void app.useBodyParser('json', { type: API }),
    );
    expect(
      idsIn(await post('/search/plain', { filter: { id: 2 } }, { 'content-type': API })),
    ).toEqual([2]);
    expect(await inChunks(origin, API, '{}')).toBe(200);
  });
});

describe.each(PLATFORMS)('a query in the URL and in the body, on %s', (platform) => {
  let post;
  beforeAll(async () => void ({ post } = await serve(adapterFor(platform))));

  test.each([
    ['plain?filter[owner]=1', { filter: { owner: 2 } }, []],
    ['plain?filter[id][in]=1,2', { filter: { id: { in: [2, 3] } } }, [2]],
    [
      'plain?filter[or][0][id]=1&filter[or][1][id]=2',
      { filter: { or: [{ owner: 2 }, { id: 3 }] } },
      [2],
    ],
    ['plain?filter[not][id]=1', { filter: { not: { owner: 2 } } }, [3]],
    ['plain?filter[tags.name]=a', { filter: { 'tags.name': 'b' } }, [1]],
    ['plain?filter[tags.name]=a', { filter: { 'tags.name': 'b', 'tags.id': 3 } }, []],
    ['phrases?filter.id=$in:1,2', { filter: { id: { in: [2, 3] } } }, [2]],
    ['phrases?search=red fox', { search: 'red fox' }, [1]],
    ['needs?filter[owner]=1', { filter: { id: 3 } }, [3]],
    ['needs?filter[id]=3', { filter: { owner: 1 } }, [3]],
  ])('both hold: %s and %j', async (path, body, ids) => {
    expect(idsIn(await post(`/search/${path}`, body))).toEqual(ids);
  });

  test.each([
    ['small?filter[id]=1&filter[owner]=1', { filter: { title: 'x' } }, ['filter']],
    [
      'plain?filter[id][in]=1,x',
      { filter: { id: { in: ['y'] } } },
      ['filter.id.in.1', 'filter.id.in.0'],
    ],
    ['plain?search=x', { search: 'y' }, ['search']],
    ['plain?search=x&searchBy=title', { searchBy: ['text'] }, ['searchBy']],
    ['plain?distinct=owner', { distinct: ['title'] }, ['distinct']],
    ['plain?groupBy=owner', { groupBy: ['title'] }, ['groupBy']],
    ['deep?filter[tags.id]=1', { filter: { 'tags.id': 2, 'tags.votes.id': 1 } }, ['filter']],
  ])('%s and %j are refused', async (path, body, paths) => {
    expect(Object.keys((await post(`/search/${path}`, body)).body.errors)).toEqual(paths);
  });

  test('includes, trims, having, facets and conditionsOn see both', async () => {
    const send = async (path, body) => (await post(`/search/${path}`, body)).body;
    const inBody = { id: { in: [2, 3] } };
    const own = await send('plain?include[tags][filter][id][in]=1,2', {
      include: { tags: { filter: inBody } },
    });
    expect(own.data[0].tags).toEqual([{ id: 2, name: 'b' }]);
    const trimmed = await send('trimmed?include=tags&filter[tags.id][in]=1,2', {
      filter: { owner: 1, tags: inBody },
    });
    expect(trimmed.data.map(({ tags }) => tags.map(({ id }) => id))).toEqual([[2], [2]]);
    const groups = await send('plain?groupBy=owner&having[count][in]=1,2', {
      having: { count: { in: [3] } },
    });
    expect(groups.data).toEqual([]);
    const page = await send('plain?facets=owner&filter[owner]=1&filter[id][lt]=4', {
      filter: { owner: 1, ...inBody },
    });
    expect(JSON.stringify(page).match(/"count":1/g)).toHaveLength(2);
    expect([idsIn({ body: page }), page.onId]).toEqual([[3], 2]);
  });
});
