// On PostgreSQL a timeout is a setting of the connection. Elsewhere it is part of the statement.
import { AsyncLocalStorage } from 'node:async_hooks';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { collect } from './rows.js';

export function transactions(it) {
  const query = (statementTimeout) =>
    parseQuery('perPage=1', { schema: it.schemas.event, statementTimeout });
  const insert = (id) => `INSERT INTO event VALUES (${id}, now(), NULL) RETURNING id`;
  const SETTING = "SELECT current_setting('statement_timeout') AS value";

  test('each statement of `iterate` runs in the context of the call', async () => {
    if (it.lacks.includes('statements')) return;
    const [tenant, seen] = [new AsyncLocalStorage(), new Set()];
    const onStatement = () => seen.add(tenant.getStore());
    const listed = parseQuery('include=tags', { extends: it.rules, onStatement });
    const rows = tenant.run('caller', () => it.call('iterate', 'person', listed, { batchSize: 9 }));
    const found = await tenant.run('reader', () => collect(rows));
    expect([found.length > 9, [...seen]]).toEqual([true, ['caller']]);
  });

  test('`iterate` reads in the transaction of the call, and throws after its end', async () => {
    if (it.dialect !== 'postgres') return;
    await it.setEvents([1, 2].map((id) => ({ id, at: '2024-01-01T00:00:00.000Z', text: null })));
    let begun, unread;
    await it.inTransaction(async ({ run, iterate }) => {
      await run(insert(3));
      expect((await collect(iterate(query(), { batchSize: 1 }))).map(({ id }) => id)).toEqual([
        1, 2, 3,
      ]);
      [begun, unread] = [iterate(query(), { batchSize: 1 }), iterate(query(), { batchSize: 1 })];
      await begun.next();
    });
    // The connection is most likely in this other transaction now.
    await it.inTransaction(async () => {
      await expect(begun.next()).rejects.toThrow(/transaction/i);
      // Raw SQL learns of its transaction from the first batch.
      if (it.name !== 'sql') await expect(unread.next()).rejects.toThrow(/transaction/i);
    });
  });

  test('with a timeout, writes beside a list survive, and so does the setting of the app', async () => {
    if (it.dialect !== 'postgres') return;
    await it.setEvents([1, 2].map((id) => ({ id, at: '2024-01-01T00:00:00.000Z', text: null })));
    await it.inTransaction(async ({ run, paginate }) => {
      await run("SELECT set_config('statement_timeout', '42s', true)");
      const writing = async () => {
        for (let id = 3; id <= 20; id++) await run(insert(id));
      };
      const lists = [5000, 6000, 7000].map((ms) => paginate(query(ms)));
      const pages = (await Promise.all([writing(), ...lists])).slice(1);
      expect(pages.map(({ data }) => data[0].id)).toEqual([1, 1, 1]);
      expect(await run(SETTING)).toEqual([{ value: '42s' }]);
    });
    expect((await it.page('', { schema: it.schemas.event }, 'event')).meta.total).toBe(20);
    await it.inTransaction(async ({ run }) => expect(await run(SETTING)).toEqual([{ value: '0' }]));
  });

  test("a timeout in the app's transaction is thrown, and leaves no setting", async () => {
    if (it.dialect !== 'postgres' || it.isEmbedded) return;
    const holder = await it.pool.connect();
    await holder.query('BEGIN; LOCK TABLE event');
    try {
      await expect(it.inTransaction(({ paginate }) => paginate(query(50)))).rejects.toMatchObject({
        name: 'QueryTimeoutError',
      });
    } finally {
      await holder.query('ROLLBACK').finally(() => holder.release());
    }
    await it.inTransaction(async ({ run }) => expect(await run(SETTING)).toEqual([{ value: '0' }]));
  });
}
