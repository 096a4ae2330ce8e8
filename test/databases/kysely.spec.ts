import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate } from 'nestjs-dynamic-query/kysely';
import { openKysely } from './back-ends/kysely.js';
import { conformance } from './conformance/index.js';
import { availableInFull } from './support/servers.js';

conformance('kysely', openKysely, availableInFull(), (it) => {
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
});
