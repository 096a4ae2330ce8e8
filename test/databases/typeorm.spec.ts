import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, toQueryBuilder } from 'nestjs-dynamic-query/typeorm';
import { openTypeorm } from './back-ends/typeorm.js';
import { conformance } from './conformance/index.js';
import { worldOf } from './support/contract.js';
import { DATA } from './support/data.js';
import { personRules } from './support/routes.js';
import { available } from './support/servers.js';

const { person: people } = worldOf();
const idsOf = (rows) => rows.map(({ id }) => id);

conformance('typeorm', openTypeorm, ['sqlite', ...available('postgres', 'mysql')], (it) => {
  const builder = (manager = it.dataSource) =>
    manager.getRepository(it.models.person).createQueryBuilder('p');
  const query = (text) => parseQuery(`${text}&perPage=100`, it.rules);

  test("a builder's conditions stay in force, an OR too", async () => {
    const base = builder()
      .where('p.tenant = :tenant', { tenant: 2 })
      .orWhere('p.id < :id', { id: 4 });
    const expected = idsOf(
      people.filter(({ id, tenant, order }) => (tenant === 2 || id < 4) && order > 0),
    );
    expect(idsOf((await paginate(base, query('filter[order][gt]=0'))).data)).toEqual(expected);
    expect(
      idsOf(await toQueryBuilder(base, query('filter[order][gt]=0&fields=id')).getMany()),
    ).toEqual(expected);
  });

  test("the translator's conditions stay when its builder becomes an update or a delete", () => {
    const listed = () => toQueryBuilder(builder(), query('filter[order][gt]=41&fields=id'));
    for (const write of [listed().delete(), listed().update().set({ nick: 'x' })])
      expect(write.where('id = 1').getQueryAndParameters().join()).toContain('41');
  });

  test('its joins repeat no row', async () => {
    const { data, meta } = await paginate(
      builder().innerJoin('p.tags', 'tag', 'tag.id > :id', { id: 2 }),
      parseQuery('perPage=3', it.rules),
    );
    const expected = idsOf(people.filter(({ tags }) => tags.some(({ id }) => id > 2)));
    expect([idsOf(data), meta.total]).toEqual([expected.slice(0, 3), expected.length]);
  });

  test("it runs in the caller's transaction, which a timeout leaves as it was", async () => {
    const rules = personRules(it, { statementTimeout: 5000 });
    const work = it.dataSource.transaction(async (manager) => {
      await manager.update(it.models.person, 1, { nick: 'inside' });
      for (const source of [builder(manager), manager.getRepository(it.models.person)]) {
        expect(
          idsOf((await paginate(source, parseQuery('filter[nick]=inside', rules))).data),
        ).toEqual([1]);
      }
      if (it.dialect === 'postgres')
        expect(await manager.query('SHOW statement_timeout')).toEqual([{ statement_timeout: '0' }]);
      throw new Error('roll back');
    });
    await expect(work).rejects.toThrow('roll back');
  });

  it.onlyOn('postgres', "it reads PostgreSQL's statement_timeout").each([
    ['in no transaction', 'SELECT 1', 'SELECT 1'],
    ['in a transaction that TypeORM does not know of', 'BEGIN', 'COMMIT'],
  ])("with a timeout, the app's query runner is left as it was %s", async (_, begin, end) => {
    const runner = it.dataSource.createQueryRunner();
    const events = runner.manager.getRepository(it.models.event);
    try {
      await runner.query(`DELETE FROM event; SET statement_timeout = '42s'; ${begin}`);
      await Promise.all([
        paginate(events, parseQuery('', { statementTimeout: 5000 })),
        events
          .insert({ id: 1, at: new Date() })
          .then(() => events.insert({ id: 2, at: new Date() })),
      ]);
      await runner.query(end);
      expect([await events.count(), await runner.query('SHOW statement_timeout')]).toEqual([
        2,
        [{ statement_timeout: '42s' }],
      ]);
    } finally {
      await runner.query('RESET statement_timeout').finally(() => runner.release());
    }
  });

  test('values pass through transformers both ways, and cursors keep the stored ones', async () => {
    const rules = {
      schema: it.schemas.scaled,
      filters: ['tenths'],
      sorts: ['tenths'],
      cursor: true,
    };
    const expected = DATA.mark
      .filter(({ personId }) => personId > 12.5)
      .sort((a, b) => a.personId - b.personId)
      .map(({ id, personId }) => ({ id, tenths: personId / 10 }));
    const request = { filter: { tenths: { gt: 1.25 } }, sort: 'tenths', perPage: 4 };
    const { data, meta } = await it.page(request, rules, 'scaled');
    const next = await it.page({ ...request, cursor: meta.nextCursor }, rules, 'scaled');
    expect([...data, ...next.data]).toEqual(expected.slice(0, 8));
  });

  test('a @RelationId is a field', async () => {
    const rules = {
      schema: it.schemas.person,
      filters: ['supervisorId'],
      fields: ['id', 'supervisorId'],
    };
    const expected = people
      .filter(({ bossId }) => bossId === 1)
      .map(({ id }) => ({ id, supervisorId: 1 }));
    expect((await it.page('filter[supervisorId]=1', rules)).data).toEqual(expected);
    expect(
      await toQueryBuilder(builder(), parseQuery('filter[supervisorId]=1', rules)).getMany(),
    ).toMatchObject(expected);
  });

  test('the translator gives entities, whose includes keep to their scopes', async () => {
    const rules = personRules(it, { relationScopes: { tags: { id: { gt: 3 } } } });
    const entities = await toQueryBuilder(
      builder(),
      parseQuery('include=tags&sort=-id&perPage=5', rules),
      { jsonWithoutSecrets: ['settings'] },
    ).getMany();
    expect(entities[0]).toBeInstanceOf(it.models.person);
    expect(entities.map(({ tags }) => idsOf(tags).sort())).toEqual(
      people
        .slice(-5)
        .reverse()
        .map(({ tags }) => idsOf(tags).filter((id) => id > 3)),
    );
    expect(() => toQueryBuilder(builder(), query('facets=status'))).toThrow(
      expect.objectContaining({ errors: { facets: [expect.any(String)] } }),
    );
  });
});
