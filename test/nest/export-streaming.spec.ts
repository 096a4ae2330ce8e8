import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Controller, Get, Query, Res } from '@nestjs/common';
import { DynamicQuery, DynamicQueryDto, exportRows } from 'nestjs-dynamic-query';
import { beyondBackEnd, iterateWith } from 'nestjs-dynamic-query/adapter';
import { PLATFORMS, startApp } from '../support/app.js';
import { item } from '../support/language.js';
import { recordingLogger } from '../support/logs.js';

/** Endless rows of a kilobyte. It counts those that were pulled, and tells when it is closed. */
function endless(meanwhile = undefined) {
  const source = { pulled: 0 };
  source.closed = new Promise((resolve) => {
    source.rows = (async function* () {
      try {
        await meanwhile?.();
        for (;;) yield { id: ++source.pulled, text: 'x'.repeat(1000) };
      } finally {
        resolve();
      }
    })();
  });
  return source;
}

/** A stand-in for a database, which answers `batches` statements and then calls `fail`. */
function failingAfter(batches, fail) {
  let id = 0;
  const readRows = async ({ outputs, limit }) => {
    if (batches-- <= 0) await fail();
    return Array.from({ length: limit }, () => Array(outputs.length).fill(++id));
  };
  const adapter = { model: item.model, nullsAreSmallest: true, readRows };
  return (query) => iterateWith(adapter, query, { batchSize: 3 });
}

const outage = () => Promise.reject(new Error('db.internal is down'));

/** Puts a stream between the download and Fastify's response, as compression does. */
const throughStream = (app) =>
  app
    .getHttpAdapter()
    .getInstance()
    .addHook('onSend', async (_, __, body) => body.pipe(new PassThrough()));

/** All that the server sends in answer to an HTTP/1.0 request. */
async function overHttp10(origin, header, onData = undefined) {
  const socket = net.connect(Number(new URL(origin).port), '127.0.0.1');
  socket.write(`GET / HTTP/1.0\r\n${header}\r\n\r\n`);
  let text = '';
  for await (const chunk of socket) {
    text += chunk;
    onData?.();
  }
  return text;
}

describe.each(
  PLATFORMS.flatMap((platform) => ['csv', 'ndjson'].map((format) => [platform, format])),
)('on %s, as %s', (platform, format) => {
  async function serve(rowsFor, prepare = undefined) {
    const seen = {};
    @Controller()
    class ItemsController {
      @Get()
      @DynamicQuery({ schema: item, fields: ['id'] })
      all(@Query() query: DynamicQueryDto, @Res({ passthrough: true }) response) {
        seen.response = response.raw ?? response;
        return exportRows(rowsFor(query, seen.response), { format, filename: 'items' });
      }
    }
    const { lines, logger } = recordingLogger();
    const started = await startApp({ controllers: [ItemsController], platform, logger, prepare });
    return { ...started, lines, seen };
  }

  test('a failure before the first row is the usual error, and no download', async () => {
    const down = await (await serve(failingAfter(0, outage))).get('/');
    expect([down.status, down.body.message]).toEqual([500, 'Internal server error']);
    expect(down.headers.get('content-disposition')).toBeNull();
    const refuse = () => Promise.reject(beyondBackEnd('sort', 'it is too hard'));
    const { status, body } = await (await serve(failingAfter(0, refuse))).get('/');
    expect([status, Object.keys(body.errors)]).toEqual([400, ['sort']]);
  });

  test('a first row that cannot be written is a 500', async () => {
    const circle = { list: [] };
    circle.list.push(circle);
    const { status, headers } = await (await serve(() => [circle])).get('/');
    expect([status, headers.get('content-disposition')]).toEqual([500, null]);
  });

  test.each([1, 200])('a failure after %i batches breaks the connection', async (batches) => {
    const { origin, lines } = await serve(failingAfter(batches, outage));
    const reply = await fetch(origin);
    expect(reply.status).toBe(200);
    await expect(reply.text()).rejects.toThrow('terminated');
    expect(lines).toEqual(['An export was cut short: db.internal is down']);
  });

  test('a client that does not read holds the rows back, and one that leaves ends them', async () => {
    const source = endless();
    const { origin, lines, seen } = await serve(() => source.rows);
    const [reply] = await once(http.get(origin), 'response');
    // The operating system's buffers fill first. Without back-pressure, each turn pulls rows.
    for (let still = 0; still < 500 && source.pulled < 50_000;) {
      const before = source.pulled;
      await nextTurn();
      still = source.pulled === before ? still + 1 : 0;
    }
    const held = source.pulled;
    expect(held).toBeLessThan(50_000);
    expect(seen.response.writableLength).toBeLessThan(300_000);
    for await (const chunk of reply) if (chunk && source.pulled > held + 1000) break;
    await source.closed;
    expect(lines).toEqual([]);
  });

  test('a client that leaves before the first row ends the rows', async () => {
    const client = new AbortController();
    const source = endless(() => (client.abort(), once(seen.response, 'close')));
    const { origin, lines, seen } = await serve(() => source.rows);
    await expect(fetch(origin, { signal: client.signal })).rejects.toThrow('aborted');
    await source.closed;
    expect(lines).toEqual([]);
  });

  test('rows go out while the source waits', async () => {
    let release;
    const wait = () => new Promise((resolve) => (release = resolve));
    const { origin, lines, seen } = await serve(failingAfter(2, wait));
    const [reply] = await once(http.get(origin), 'response');
    const closed = once(seen.response, 'close');
    let text = '';
    for await (const chunk of reply) if ((text += chunk).includes('7')) break;
    await closed;
    release();
    await nextTurn();
    expect(lines).toEqual([]);
  });

  describe.each(
    [
      ['directly', undefined],
      ['through another stream', platform === 'fastify' ? throughStream : null],
    ].filter(([, prepare]) => prepare !== null),
  )('over HTTP/1.0, %s', (_, prepare) => {
    const LAST_CHUNK = /\r\n0\r\n\r\n$/;

    test.each(['Connection: close', 'X-Forwarded-For: 192.0.2.1'])(
      'a proxy that sends %s gets a last chunk after a whole export',
      async (header) => {
        const { origin } = await serve(() => [{ id: 7 }], prepare);
        const text = await overHttp10(origin, header);
        expect(text).toMatch(/^HTTP\/1.1 200 [^]*transfer-encoding: chunked[^]*7/i);
        expect(text).toMatch(LAST_CHUNK);
      },
    );

    test('and none if the socket is closed meanwhile', async () => {
      const source = endless();
      const { origin, app } = await serve(() => source.rows, prepare);
      const shutDown = () => app.getHttpServer().closeAllConnections();
      const text = await overHttp10(origin, 'Connection: close', shutDown);
      expect(text).toMatch(/^HTTP\/1.1 200 [^]*transfer-encoding: chunked/i);
      expect(text).not.toMatch(LAST_CHUNK);
      await source.closed;
    });

    test('a client that may not read chunks is refused, and the rows end', async () => {
      const source = endless();
      const { origin, lines } = await serve(() => source.rows, prepare);
      const [head, body] = (await overHttp10(origin, 'Accept: */*')).split('\r\n\r\n');
      expect(head).toMatch(/^HTTP\/1.1 426 /);
      expect(head).not.toMatch(/content-disposition/i);
      expect(JSON.parse(body).message).toContain('needs HTTP/1.1');
      await source.closed;
      expect(lines).toEqual([]);
    });
  });

  test('HEAD does not read the rows to their end', async () => {
    const source = endless();
    const { origin } = await serve(() => source.rows);
    expect((await fetch(origin, { method: 'HEAD' })).status).toBe(200);
    await source.closed;
    expect(source.pulled).toBeLessThanOrEqual(100);
  });
});

test("rows of your own are read and written in the handler's context", async () => {
  const tenant = new AsyncLocalStorage();
  async function* rows() {
    for (let left = 3; left > 0; left--) {
      const read = tenant.getStore();
      yield { toJSON: () => ({ read, written: tenant.getStore() }) };
    }
  }
  const file = await tenant.run(1, () => exportRows(rows(), { format: 'ndjson' }));
  const chunks = await tenant.run(2, () => file.getStream().toArray());
  expect(chunks.join('')).toBe('{"read":1,"written":1}\n'.repeat(3));
});
