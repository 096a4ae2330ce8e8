// On PostgreSQL a timeout is a setting of the connection. Elsewhere it is part of the statement.
import { parseQuery } from 'nestjs-dynamic-query/core';

export function transactions(it) {
  const query = (statementTimeout) =>
    parseQuery('perPage=1', { schema: it.schemas.event, statementTimeout });
  const insert = (id) => `INSERT INTO event VALUES (${id}, now(), NULL) RETURNING id`;
  const SETTING = "SELECT current_setting('statement_timeout') AS value";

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
