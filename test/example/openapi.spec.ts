import { Validator } from '@seriousme/openapi-schema-validator';
import { client } from '../support/app.js';
import { compile, node } from '../support/compile.js';
import { runExample } from '../support/example-app.js';
import {
  asQueryString,
  expectTrueDocuments,
  readerOf,
  withCompanions,
} from '../support/openapi.js';

const IN_PREVIEW = `
  import { NestFactory } from '@nestjs/core';
  import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
  import { AppModule } from './example-app/dist/app.module.js';
  const app = await NestFactory.create(AppModule.over({}), { preview: true, logger: false });
  const about = new DocumentBuilder().setOpenAPIVersion('3.1.0').build();
  console.log(JSON.stringify(SwaggerModule.createDocument(app, about)));`;

let origin, get, document, fits, samplesOf;
beforeAll(async () => {
  ({ origin, get } = client((await runExample()).origin));
  document = (await get('/docs-json')).body;
  ({ fits, samplesOf } = readerOf(document));
});

test('the document is valid, and names no sensitive field', async () => {
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(JSON.stringify(document)).not.toContain('birthDate');
});

test('it is true of every list, in OpenAPI 3.0 and 3.1', async () => {
  const env = { ...process.env, BACKEND: '' };
  const { output } = await node(['--input-type=module', '-e', IN_PREVIEW], { env });
  const lists = Object.keys(document.paths).filter(
    (path) => !/echo|export|download|describe|remind|\{|^\/$/.test(path),
  );
  expect(lists.length).toBeGreaterThan(15);
  const app = { ...client(origin), get: (path) => get(path, { 'x-customer-id': '1' }) };
  await expectTrueDocuments([document, JSON.parse(output)], app, lists, 200);
});

test.each(['/tracks', '/albums', '/artists', '/employees', '/customers', '/invoices'])(
  '%s takes each documented parameter, and answers as documented',
  async (path) => {
    const { parameters, responses } = document.paths[path].get;
    const schemaFor = (status) => responses[status].content['application/json'].schema;
    expect(parameters.length).toBeLessThanOrEqual(70);
    const bodies = [];
    const { nextCursor } = (await get(`${path}?perPage=1`)).body.meta;
    const describedInWords = { cursor: [nextCursor], timeZone: ['Europe/Berlin'] };
    for (const parameter of parameters) {
      for (const value of describedInWords[parameter.name] ??
        samplesOf(parameter.schema).slice(0, parameter.name.includes('[') ? 2 : undefined)) {
        const text = withCompanions([parameter, value], parameters, samplesOf)
          .map(([input, sent]) => asQueryString(input, sent))
          .join('&');
        const { status, body } = await get(`${path}?${text}`);
        expect({ text, status }).toEqual({ text, status: 200 });
        bodies.push(body);
      }
    }
    expect(fits({ type: 'array', items: schemaFor(200) }, bodies)).toBe(true);
    expect(fits(schemaFor(400), (await get(`${path}?page=x`)).body)).toBe(true);
  },
);

test.each(['flat', 'dollar', 'json', 'table', 'filterparams'])(
  'the %s route is documented in its own syntax',
  async (syntax) => {
    const path = `/compat/${syntax}/tracks`;
    const { parameters } = document.paths[path].get;
    const own = {
      flat: 'bytes[gte]',
      dollar: 'filter.bytes',
      json: 'rangedFilters',
      table: 'filtered',
      filterparams: 'filter[param][bytes][gte]',
    };
    expect(parameters.map(({ name }) => name)).toContain(own[syntax]);
    for (const parameter of parameters) {
      const { body } = await get(
        `${path}?${asQueryString(parameter, samplesOf(parameter.schema)[0])}`,
      );
      expect(JSON.stringify(body.errors ?? {})).not.toMatch(
        /known parameter|not filterable|allowed operator/,
      );
    }
  },
);

test.each([
  ['nestjs-paginate', 'filter.bytes', ['limit=2', 'limit=0&search=a&filter.id=1'], []],
  ['crud', 'join', ['limit=2', 'limit=2&page=1'], []],
  ['react-admin', 'range', ['range=[0,1]'], ['Content-Range']],
  ['json-server', 'name_like', ['_end=2'], ['X-Total-Count']],
])('the %s route is documented with its own response', async (name, own, queries, headers) => {
  const path = `/compat/${name}/tracks`;
  const { parameters, responses } = document.paths[path].get;
  expect(parameters.map(({ name }) => name)).toContain(own);
  expect(Object.keys(responses[200].headers ?? {})).toEqual(headers);
  for (const parameter of parameters) {
    const { body } = await get(
      `${path}?${asQueryString(parameter, samplesOf(parameter.schema)[0])}`,
    );
    expect(JSON.stringify(body.errors ?? {})).not.toMatch(
      /known parameter|not filterable|allowed operator/,
    );
  }
  const { schema } = responses[200].content['application/json'];
  for (const query of queries)
    expect(fits(schema, (await get(`${path}?${query}`)).body)).toBe(true);
  expect(fits(schema, (await get('/tracks')).body)).not.toBe(true);
});

test('the body of a search is documented, and its example works', async () => {
  const { schema } = document.paths['/tracks/search'].post.requestBody.content['application/json'];
  const accepts = (body) => fits(schema, body) === true;
  const filters = [{ id: 1 }, { bytes: { in: [1] } }, { or: [{ composer: null }] }];
  expect(filters.map((filter) => accepts({ filter, sort: '-id' }))).toEqual([true, true, true]);
  const wrong = [{ nmae: 'a' }, { bytes: { in: ['a'] } }, { or: [{ not: { nmae: 'a' } }] }];
  expect(wrong.map((filter) => accepts({ filter }))).toEqual([false, false, false]);
  expect((await client(origin).post('/tracks/search', schema.example)).status).toBe(200);
});

test('a generated client compiles and gets the right rows', async () => {
  const types = await node(['node_modules/openapi-typescript/bin/cli.js', `${origin}/docs-json`]);
  const program = `
    import createClient from 'openapi-fetch';
    import type { paths } from './api.js';

    const api = createClient<paths>({ baseUrl: process.argv[2]! });
    const { data } = await api.GET('/tracks', {
      params: {
        query: { 'filter[id][in][]': [3, 4, 5], 'filter[bytes][gte]': 1, sort: ['-id'], include: ['album'] },
      },
    });
    const albumIds: (number | undefined)[] = data!.data.map((track) => track.album?.id);
    const { error } = await api.GET('/tracks', { params: { query: { perPage: 1000 } } });
    console.log(JSON.stringify([data!.data.map((track) => track.id), albumIds, error!.errors.perPage]));

        () => api.POST('/tracks/search', { body: { filter: { id: 1, or: [{ composer: null }, { bytes: { gt: 1 } }] }, sort: ['-id'] } });
    // @ts-expect-error: the value does not suit a number
    () => api.POST('/tracks/search', { body: { filter: { not: { bytes: { gt: 'a' } } } } });
    // @ts-expect-error: the sort is not allowed
    () => api.GET('/tracks', { params: { query: { sort: ['playlists.name'] } } });
  `;
  expect(await compile('client', { 'api.ts': types.output, 'main.ts': program })).toBe('');
  const { output } = await node(['.cache/client/out/main.js', origin]);
  expect(JSON.parse(output)).toEqual([[5, 4, 3], [1, 1, 1], ['must be at most 100']]);
});
