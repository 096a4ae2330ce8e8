import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate } from 'nestjs-dynamic-query/knex';
import { openKnex } from './back-ends/knex.js';
import { conformance } from './conformance/index.js';
import { sqliteAndServers } from './support/servers.js';

conformance('knex', openKnex, sqliteAndServers(), (it) => {
  test("a builder's rows are those that it gives itself", async () => {
    const builder = it
      .db('user')
      .select('user.*')
      .join('user as boss', 'boss.id', 'user.boss_id')
      .where('boss.tenant', 1)
      .orWhereIn('user.id', [2, 3]);
    const own = (await builder.clone().orderBy('user.id')).map(({ id }) => id);
    const { data } = await paginate(builder, parseQuery('perPage=100&include=tags,org', it.rules));
    expect([own.length > 2, data.map(({ id }) => id)]).toEqual([true, own]);
  });
});
