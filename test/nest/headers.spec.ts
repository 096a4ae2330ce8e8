import http from 'node:http';
import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Controller, Get, Header, Query, UseInterceptors } from '@nestjs/common';
import {
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
} from 'nestjs-dynamic-query';
import { paginate } from 'nestjs-dynamic-query/array';
import { jsonServer } from 'nestjs-dynamic-query/syntaxes';
import { PLATFORMS, startApp } from '../support/app.js';

const NGINX_BYTES = 4096;
const ids = Array.from(
  { length: 200 },
  (_, at) => `${String(at).padStart(8, '0')}-0000-4000-8000-000000000000`,
);
const rows = ids.map((id) => ({ id }));
const rules = {
  schema: defineSchema({ key: 'id', fields: { id: 'uuid' } }),
  filters: ['id'],
  cursor: true,
};

@Controller()
class Routes {
  @Get('parts')
  @DynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('roomy')
  @DynamicQuery(rules, { response: { maxHeaderBytes: 16_000 } })
  roomy(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('lenient')
  @DynamicQuery({ ...rules, syntax: jsonServer, lenient: true })
  lenient(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('described')
  @Header('Link', '</help>; rel="help"')
  @DynamicQuery(rules)
  described(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }

  @Get('cached')
  @UseInterceptors(CacheInterceptor)
  @DynamicQuery(rules)
  cached(@Query() query: DynamicQueryDto) {
    return paginate(rows, query);
  }
}

const linksIn = (header) =>
  Array.from(header.matchAll(/<([^>]*)>; rel="(\w+)"/g), ([, url, rel]) => [rel, url]);

describe.each(PLATFORMS)('on %s', (platform) => {
  let get, origin;
  beforeAll(async () => {
    const asAsked = ({ headers }, response, next) => {
      if (headers.links) response.setHeader('Link', headers.links.split(' | '));
      if (headers.policy) response.setHeader('X-Policy', 'x'.repeat(headers.policy));
      next();
    };
    ({ get, origin } = await startApp({
      platform,
      controllers: [Routes],
      imports: [
        DynamicQueryModule.forRoot({ response: { body: 'array' } }),
        CacheModule.register(),
      ],
      prepare: (app) => app.use(asAsked),
    }));
  });

  const head = (path, headers = {}) =>
    new Promise((resolve) =>
      http.get(origin + path, { headers }, (reply) => {
        const lines = reply.resume().rawHeaders.map((part, at) => part + (at % 2 ? '\r\n' : ': '));
        const { length } = `HTTP/1.1 200 OK\r\n${lines.join('')}\r\n`;
        const links = linksIn(reply.headers.link);
        resolve({ ...reply.headers, length, rels: links.map(([rel]) => rel).join(' '), links });
      }),
    );
  const secondPage = (count) => `?filter[id][in]=${ids.slice(0, count)}&perPage=3&page=2`;

  test.each([
    [10, 0, 'first prev next last', undefined],
    [25, 0, 'first prev next', 'last'],
    [25, 2000, 'next', 'prev, first, last'],
    [80, 0, 'next', 'prev, first, last'],
  ])('%i UUIDs beside %i bytes of the app leave %s', async (count, policy, rels, omitted) => {
    const found = await head(`/parts${secondPage(count)}`, { policy });
    expect([found.rels, found['x-omitted-links']]).toEqual([rels, omitted]);
    expect(found.length).toBeLessThanOrEqual(NGINX_BYTES);
    expect((await get(Object.fromEntries(found.links).next)).body).toEqual(rows.slice(6, 9));
  });

  test('no number of UUIDs makes the headers too long, or the page look like the last', async () => {
    for (let count = 12; count <= 200; count += 7) {
      const { length, rels } = await head(`/parts${secondPage(count)}`);
      expect([count, length <= NGINX_BYTES, rels.includes('next')]).toEqual([count, true, true]);
    }
  });

  test('a next link with no room fails when followed, unless the route has more room', async () => {
    const tight = await head(`/parts${secondPage(200)}`);
    expect(tight['x-omitted-links']).toBe('next, prev, first, last');
    await expect(fetch(Object.fromEntries(tight.links).next)).rejects.toThrow();
    const { links } = await head(`/roomy${secondPage(200)}`);
    expect((await get(Object.fromEntries(links).next)).body).toEqual(rows.slice(6, 9));
  });

  test("short links stay, however long the app's own headers are", async () => {
    expect((await head('/parts?page=2', { policy: 6000 })).rels).toBe('first prev next last');
  });

  test.each([
    ['many', Array.from({ length: 90 }, (_, at) => `unknown${at}=1`).join('&')],
    ['long', `${Array(7).fill('%D0%B6'.repeat(60)).join('.')}=1`],
  ])('%s warnings fit too', async (_, query) => {
    const found = await head(`/lenient?${query}&_limit=3`);
    expect(Object.keys(JSON.parse(found['x-query-warnings']))).not.toEqual([]);
    expect(found.length).toBeLessThanOrEqual(NGINX_BYTES);
  });

  test("the app's own links stay, and a cache keeps only the page's", async () => {
    const links = '</a>; rel="deprecation" | </b>; rel="sunset"';
    expect((await head('/described')).rels).toBe('help first next last');
    expect((await head('/parts', { links })).rels).toBe('deprecation sunset first next last');
    expect((await head('/cached', { links })).rels).toBe('deprecation sunset first next last');
    expect(await head('/cached', { links: '</c>; rel="license"' })).toMatchObject({
      'x-cache': 'HIT',
      rels: 'license first next last',
    });
  });
});
