import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate } from 'nestjs-dynamic-query/typeorm';
import { DataSource } from 'typeorm';
import { delayProxy } from '../../bench/delay-proxy.mjs';
import { openTypeorm } from './back-ends/typeorm.js';
import { available } from './support/servers.js';

const WIDE = 'perPage=3&include=notes,tags&facets=status,active';

(available('postgres').length > 0 ? describe : describe.skip)('TypeORM on PostgreSQL', () => {
  let backEnd, proxy;
  const sources = [];
  beforeAll(async () => {
    backEnd = await openTypeorm('postgres');
    proxy = await delayProxy(backEnd.url, 50);
  });
  afterAll(async () => {
    await Promise.all(sources.map((source) => source.destroy()));
    proxy.close();
    await backEnd.close();
  });

  async function open(url, poolSize) {
    const options = {
      type: 'postgres',
      url,
      poolSize,
      installExtensions: false,
      entities: Object.values(backEnd.models),
    };
    const source = await new DataSource(options).initialize();
    sources.push(source);
    await Promise.all(Array.from({ length: poolSize }, () => source.query('SELECT 1')));
    const rules = {
      schema: backEnd.schemas.person,
      includes: ['notes', 'tags'],
      facets: ['status', 'active'],
    };
    const list = (text, more) =>
      paginate(
        source.getRepository(backEnd.models.person),
        parseQuery(text, { ...rules, ...more }),
      );
    return { source, list };
  }

  test.each([
    ['perPage=3', {}, 1],
    ['perPage=3&page=2', {}, 1],
    [WIDE, {}, 2],
    [WIDE, { statementTimeout: 5000 }, 6],
    [WIDE, { parallelStatements: 1 }, 6],
  ])('%s with %j waits for %i round trips', async (text, more, expected) => {
    const { list } = await open(proxy.url, 5);
    proxy.roundTrips = 0;
    const page = await list(text, more);
    expect(proxy.roundTrips).toBe(expected);
    expect(page).toEqual(await list(text, { parallelStatements: 1 }));
  });

  test('after a failure, statements that wait for a connection are dropped', async () => {
    const { list } = await open(backEnd.url, 1);
    const computed = { broken: { type: 'int', sql: (sql) => sql`1 / 0` } };
    const events = [];
    const more = { computed, fields: ['broken'], onStatement: (event) => events.push(event) };
    await expect(list('fields=broken&facets=status,active', more)).rejects.toThrow(
      'division by zero',
    );
    // The next in line may get the connection before the failure is known.
    expect(events.filter(({ error }) => !error).length).toBeLessThanOrEqual(1);
  });

  test.each([{}, { statementTimeout: 5000 }])(
    'a pool of one serves many requests with %j, and is left clean',
    async (more) => {
      const { source, list } = await open(backEnd.url, 1);
      const pages = await Promise.all(Array.from({ length: 12 }, () => list(WIDE, more)));
      expect(pages).toEqual(Array(12).fill(await list(WIDE, { parallelStatements: 1 })));
      expect(
        await source.query(
          "SELECT current_setting('statement_timeout') AS timeout, now() = statement_timestamp() AS idle",
        ),
      ).toEqual([{ timeout: '0', idle: true }]);
    },
  );
});
