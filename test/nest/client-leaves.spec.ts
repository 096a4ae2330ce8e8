import { once } from 'node:events';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Controller, Get, Query, Res } from '@nestjs/common';
import { iterateWith, paginateWith } from 'nestjs-dynamic-query/adapter';
import { DynamicQuery, DynamicQueryDto, withFilter } from 'nestjs-dynamic-query';
import { PLATFORMS, startApp } from '../support/app.js';
import { item } from '../support/language.js';
import { recordingLogger } from '../support/logs.js';

const rules = { schema: item, fields: ['id'], facets: ['status'], defaultPerPage: 1 };

/** A stand-in for a database with endless rows. Each read is noted, and waits for `meanwhile`. */
function recorder(meanwhile) {
  const reads = [];
  const noted = (name, answer) => async (read) => {
    reads.push(name);
    await meanwhile();
    return answer(read);
  };
  const twoRows = ({ outputs }) => [0, 1].map((step) => outputs.map(() => reads.length * 2 + step));
  const adapter = {
    model: item.model,
    nullsAreSmallest: true,
    readRows: noted('rows', twoRows),
    countRows: noted('count', () => 9),
    readGroups: noted('facets', () => []),
  };
  return { reads, adapter };
}

const RUNS = {
  paginate: (adapter, query) => paginateWith(adapter, withFilter(query, { active: true })),
  async iterate(adapter, query) {
    for await (const row of iterateWith(adapter, query, { batchSize: 1 })) if (row.id > 9) return;
  },
};

describe.each(PLATFORMS)('on %s', (platform) => {
  async function serve(handle) {
    let settle;
    const outcome = new Promise((resolve) => (settle = resolve));
    @Controller()
    class ItemsController {
      @Get()
      @DynamicQuery(rules)
      list(@Query() query: DynamicQueryDto, @Res({ passthrough: true }) response) {
        return handle(query, response.raw ?? response, settle);
      }
    }
    const { lines, logger } = recordingLogger();
    const { origin } = await startApp({ controllers: [ItemsController], platform, logger });
    return { url: `${origin}/?facets=status`, outcome, lines };
  }

  test.each(Object.keys(RUNS))('%s reads no more once the client has left', async (method) => {
    const client = new AbortController();
    const { url, outcome, lines } = await serve((query, response, settle) => {
      const closed = once(response, 'close');
      const { reads, adapter } = recorder(() => (client.abort(), closed));
      return RUNS[method](adapter, query).finally(() => setImmediate(settle, reads));
    });
    await expect(fetch(url, { signal: client.signal })).rejects.toThrow('aborted');
    expect([await outcome, lines]).toEqual([['rows'], []]);
  });

  test('rows that are piped to a client who leaves end with no error to handle', async () => {
    const client = new AbortController();
    const { url, outcome } = await serve(async (query, response, settle) => {
      const closed = once(response, 'close');
      const { reads, adapter } = recorder(() => (client.abort(), closed));
      const source = Readable.from(iterateWith(adapter, query, { batchSize: 1 })).map(
        JSON.stringify,
      );
      source.pipe(response);
      await closed;
      await finished(source.resume()).then(() => settle(reads), settle);
    });
    await expect(fetch(url, { signal: client.signal })).rejects.toThrow('aborted');
    expect(await outcome).toEqual(['rows']);
  });

  test('work that outlasts a whole response goes on', async () => {
    const { url, outcome } = await serve((query, response, settle) => {
      const closed = once(response, 'close');
      const { reads, adapter } = recorder(() => closed);
      paginateWith(adapter, query).then(() => settle(reads), settle);
      return [];
    });
    await fetch(url, { headers: { connection: 'close' } });
    expect(await outcome).toEqual(['rows', 'count', 'facets']);
  });
});
