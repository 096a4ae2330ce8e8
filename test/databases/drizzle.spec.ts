import { eq, sql } from 'drizzle-orm';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { iterate, paginate } from 'nestjs-dynamic-query/drizzle';
import pg from 'pg';
import { connect } from './back-ends/drizzle-versions.js';
import { openDrizzle } from './back-ends/drizzle.js';
import { conformance } from './conformance/index.js';
import { DATA } from './support/data.js';
import { sqliteAndServers } from './support/servers.js';

conformance('drizzle', openDrizzle, sqliteAndServers(), (it) => {
  test('`iterate` sends no statement after its transaction has ended', async () => {
    const rows = await it.db.transaction((tx) => iterate(tx, parseQuery('', it.rules)));
    const before = it.statements.length;
    await expect(rows.next()).rejects.toThrow('The transaction of this call has ended');
    expect(it.statements.slice(before)).toEqual([]);
  });

  const SETTING = sql`SELECT current_setting('statement_timeout') AS value`;
  const timed = () => parseQuery('', { schema: it.schemas.tag, statementTimeout: 5000 });

  test('an OR in the base `where` cannot escape a scope or a filter', async () => {
    const { person } = it.tables;
    const where = sql`${person.id} <= ${9} or ${eq(person.name, "o'k?")} -- a comment`;
    const rules = { schema: it.schemas.person, filters: ['id'], scope: { tenant: 1 } };
    const query = parseQuery('filter[id][gt]=2&perPage=100', rules);
    const expected = DATA.person.filter(
      ({ id, name, tenant }) => (id <= 9 || name === "o'k?") && id > 2 && tenant === 1,
    );
    const { data } = await paginate(it.db, query, { where });
    expect(expected.length).toBeGreaterThan(0);
    expect(data.map(({ id }) => id)).toEqual(expected.map(({ id }) => id));
  });

  test('a question mark in the text of a `where` stays text, or is refused', async () => {
    const where = sql`${it.tables.person.name} = 'o''k?'`;
    const query = parseQuery('filter[id][gt]=0', { schema: it.schemas.person, filters: ['id'] });
    const page = paginate(it.db, query, { where });
    if (it.dialect === 'mysql') return expect(page).rejects.toThrow('must hold no "?"');
    expect((await page).meta.total).toBe(DATA.person.filter(({ name }) => name === "o'k?").length);
  });

  it.unless({ sqlite: 'a transaction of sql.js cannot wait' })(
    "a page is read in the caller's transaction",
    async () => {
      const totals = [];
      const work = it.db.transaction(async (tx) => {
        await tx.insert(it.tables.tag).values({ id: 900 });
        for (const db of [tx, it.db]) totals.push((await paginate(db, timed())).meta.total);
        throw new Error('undone');
      });
      await expect(work).rejects.toThrow('undone');
      expect(totals).toEqual([DATA.tag.length + 1, DATA.tag.length]);
    },
  );

  it.onlyOn('postgres', "it reads PostgreSQL's statement_timeout")(
    'a timeout does not outlive its call in a savepoint',
    async () => {
      await it.db.transaction(async (tx) => {
        await tx.transaction((savepoint) => paginate(savepoint, timed()));
        expect((await tx.execute(SETTING)).rows).toEqual([{ value: '0' }]);
      });
    },
  );

  it.onlyOn('postgres', 'it wraps a pool of pg')(
    'a wrapped `query` sees every statement',
    async () => {
      const [pool, seen] = [new pg.Pool({ connectionString: it.url }), []];
      const { query } = pool;
      pool.query = (...statement) => (seen.push(statement), query.apply(pool, statement));
      const listed = parseQuery('count=none', { schema: it.schemas.tag });
      await paginate(await connect('node-postgres', pool), listed).finally(() => pool.end());
      expect(seen).toHaveLength(1);
    },
  );
});
