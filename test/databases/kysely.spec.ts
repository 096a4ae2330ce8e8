import { Kysely, PostgresDialect, sql } from 'kysely';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate } from 'nestjs-dynamic-query/kysely';
import pg from 'pg';
import { openKysely } from './back-ends/kysely.js';
import { conformance } from './conformance/index.js';
import { sqliteAndServers } from './support/servers.js';

conformance('kysely', openKysely, sqliteAndServers(), (it) => {
  test("a builder's rows are those that it gives itself", async () => {
    const from = it.db
      .selectFrom('user')
      .selectAll('user')
      .innerJoin('user as boss', 'boss.id', 'user.boss_id')
      .where((eb) => eb.or([eb('boss.tenant', '=', 1), eb('user.id', 'in', [2, 3])]));
    const own = (await from.orderBy('user.id').execute()).map(({ id }) => id);
    const query = parseQuery('perPage=100&include=tags,org', it.rules);
    const { data } = await paginate(it.db, query, { from });
    expect([own.length > 2, data.map(({ id }) => id)]).toEqual([true, own]);
  });

  /** Lists rows that take `seconds` to read, and tells in what state that leaves the connection. */
  async function afterSlowList(config, seconds, statementTimeout) {
    const pool = new pg.Pool({ connectionString: it.url, max: 1, ...config });
    const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
    const from = db.selectFrom('tag').where(sql`(SELECT TRUE FROM pg_sleep(${seconds}))`);
    try {
      const query = parseQuery('count=none', { schema: it.schemas.tag, statementTimeout });
      const { message } = await paginate(db, query, { from }).catch((error) => error);
      const client = await pool.connect();
      await client.query({ text: 'SELECT 1', query_timeout: 5000 }).finally(() => client.release());
      return [message, client.getTransactionStatus()];
    } finally {
      await db.destroy();
    }
  }
  const onPostgres = it.onlyOn('postgres', 'it sets options of pg');

  onPostgres('a timeout holds on a driver that prepares every statement', async () => {
    class Client extends pg.Client {
      query = (text, values) =>
        super.query({ ...(text.text ? text : { text, values }), queryMode: 'extended' });
    }
    expect(await afterSlowList({ Client }, 5, 100)).toEqual([expect.stringMatching('100 ms'), 'I']);
  });

  onPostgres('no transaction stays open after the driver has stopped waiting', async () => {
    expect(await afterSlowList({ query_timeout: 300 }, 1, 5000)).toEqual([
      'Query read timeout',
      'I',
    ]);
  });
});
