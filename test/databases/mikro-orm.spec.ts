import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate } from 'nestjs-dynamic-query/mikro-orm';
import { openMikroOrm } from './back-ends/mikro-orm.js';
import { asJson, conformance } from './conformance/index.js';
import { BOSS } from './support/contract.js';
import { sqliteAndServers } from './support/servers.js';

conformance('mikro-orm', openMikroOrm, sqliteAndServers(), (it) => {
  test('entities with composite keys show what plain rows do, and flush nothing', async () => {
    const query = parseQuery(
      `fields=id,uid,seenAt,address.city,noteCount,org.code,${BOSS}.id,notes.seq,notes.marks.id,tags.label,reports.id&perPage=100`,
      it.rules,
    );
    const em = it.orm.em.fork();
    const page = await paginate(em.getRepository(it.models.person), query, { entities: true });
    expect(asJson(page)).toEqual(asJson(await it.call('paginate', 'person', query)));
    const before = it.statements.length;
    await em.flush();
    expect(it.statements.slice(before)).toEqual([]);
  });
});
