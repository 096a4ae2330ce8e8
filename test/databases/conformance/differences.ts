// What differs between back ends: each feature works, or it is refused as the manual says.
import { parseQuery, withFilter, withoutFilter } from 'nestjs-dynamic-query/core';
import { DATA } from '../support/data.js';
import { personRules } from '../support/routes.js';

const formatOf = (cursor) => Buffer.from(cursor, 'base64url')[0];

const NO_ESTIMATES = 'only PostgreSQL gives estimates';

export function differences(it) {
  const refusal = (path) => ({ problems: [{ path, code: 'beyond_back_end' }] });

  test('native computed fields', async () => {
    const computed = {
      one: { type: 'int', sql: (sql) => sql`1`, mongo: { $literal: 1 }, js: () => 1 },
    };
    const page = it.page('fields=one&perPage=1', personRules(it, { computed, fields: ['one'] }));
    if (it.lacks.includes('expressions'))
      await expect(page).rejects.toMatchObject(refusal('query'));
    else expect((await page).data).toEqual([{ one: 1 }]);
  });

  test('a negated native filter', async () => {
    const toFilter = () => ({
      $native: {
        sql: (sql) => sql`1 = 1`,
        prisma: { id: { gt: 0 } },
        mongo: { _id: { $gt: 0 } },
        js: () => true,
      },
    });
    const ids = it.ids(
      'filter[not][all]=x',
      personRules(it, { filters: [{ name: 'all', toFilter }] }),
    );
    if (it.lacks.includes('expressions'))
      await expect(ids).rejects.toMatchObject(refusal('filter'));
    else expect(await ids).toEqual([]);
  });

  test('isNull on JSON', async () => {
    const ids = it.ids(
      'filter[settings][isNull]=true&perPage=100',
      personRules(it, { filters: [{ name: 'settings', operators: ['isNull'] }] }),
    );
    expect(await ids).toEqual(DATA.person.filter(({ settings }) => !settings).map(({ id }) => id));
  });

  test('cursors on a count', async () => {
    const { meta, links } = await it.page('sort=noteCount');
    expect([formatOf(meta.nextCursor), links.next]).toEqual([
      it.lacks.includes('cursors on counts') ? 2 : 1,
      '?sort=noteCount&page=2',
    ]);
  });

  test('a column with microseconds', async () => {
    await it.setEvents([1, 2].map((id) => ({ id, at: '2024-01-01T00:00:00.000Z', text: null })));
    const rules = { schema: it.schemas.event, filters: ['at'], sorts: ['at'], cursor: true };
    const isRefused = it.way === 'second queries' && it.dialect !== 'sqlite';
    const { meta } = await it.page('sort=at&perPage=1', rules, 'event');
    expect(formatOf(meta.nextCursor)).toBe(isRefused ? 2 : 1);
    const ids = it.ids('filter[at][lt]=2024-01-01T00:00:00.000001Z', rules, 'event');
    if (isRefused) await expect(ids).rejects.toMatchObject(refusal('filter'));
    else expect(await ids).toEqual([1, 2]);
  });

  test('work that needs a scan of the rows', async () => {
    const rules = personRules(it, {
      limits: { scannedRows: 10 },
      includes: [{ name: 'reports', limit: 1 }],
    });
    for (const request of [
      'filter[noteCount]=1',
      'sort=shownName',
      'facets=org.name',
      'distinct=theme',
      'include=reports',
    ]) {
      if (it.way === 'second queries')
        await expect(it.page(request, rules)).rejects.toMatchObject(
          refusal(/\w+/.exec(request)[0]),
        );
      else expect((await it.page(request, rules)).data.length).toBeGreaterThan(0);
    }
  });

  test('100 conditions that alternate between to-one relations', async () => {
    const and = Array.from({ length: 50 }, (_, size) => ({
      or: [{ 'org.size': { ne: size } }, { 'payer.size': size }],
    }));
    const ids = it.ids({ filter: { and } });
    if (it.way === 'second queries') await expect(ids).rejects.toMatchObject(refusal('filter'));
    else expect((await ids).length).toBeGreaterThan(0);
  });

  it.onlyOn('postgres', NO_ESTIMATES)('estimated totals', async () => {
    await it.run(
      "DELETE FROM event; INSERT INTO event SELECT n, now(), 'x' FROM generate_series(1, 20000) n; ANALYZE event; DELETE FROM event WHERE id = 1",
    );
    const { meta } = await it.page('count=estimated', { schema: it.schemas.event }, 'event');
    expect([meta.total, meta.estimated]).toEqual(
      it.lacks.includes('estimates') ? [19_999, undefined] : [20_000, true],
    );
  });

  it.onlyOn('postgres', NO_ESTIMATES)(
    'no estimate is given under row-level security, or through a view',
    async () => {
      await it.run(
        "DELETE FROM event; INSERT INTO event SELECT n, now(), 'x' FROM generate_series(1, 30000) n; ANALYZE event",
      );
      const query = parseQuery('count=estimated', { schema: it.schemas.event });
      const totals = [];
      const changes = [
        ['SET LOCAL ROLE pg_read_all_data'],
        [
          'ALTER TABLE event ENABLE ROW LEVEL SECURITY',
          'CREATE POLICY own ON event USING (id <= 20000)',
          'SET LOCAL ROLE pg_read_all_data',
        ],
        [
          'ALTER TABLE event RENAME TO stored',
          'CREATE VIEW event AS SELECT * FROM stored WHERE id <= 15000',
        ],
      ];
      for (const statements of changes) {
        await it.inTransaction(async ({ run, paginate }) => {
          for (const text of ['SAVEPOINT unchanged', ...statements]) await run(text);
          const { meta } = await paginate(query).finally(() => run('ROLLBACK TO unchanged'));
          totals.push([meta.total, meta.estimated]);
        });
      }
      expect(totals).toEqual([
        [30_000, it.lacks.includes('estimates') ? undefined : true],
        [20_000, undefined],
        [15_000, undefined],
      ]);
    },
  );

  it.onlyOn('postgres', NO_ESTIMATES)(
    'a filtered estimate tells nothing of soft-deleted rows',
    async () => {
      await it.run(
        "INSERT INTO note SELECT 1, n, 'gone', 1, now() FROM generate_series(100, 20100) n; INSERT INTO note SELECT 2, n, 'kept', 1, NULL FROM generate_series(100, 60100) n; ANALYZE note",
      );
      const rules = { schema: it.schemas.note, filters: ['text'] };
      const { meta } = await it
        .page('count=estimated&page=2&filter[text]=gone', rules, 'note')
        .finally(() => it.run('DELETE FROM note WHERE seq >= 100; ANALYZE note'));
      expect([meta.total, meta.estimated]).toEqual([0, undefined]);
    },
  );

  it.onlyOn('postgres', NO_ESTIMATES)(
    'an estimate tells nothing of rows that the app hides',
    async () => {
      await it.run(
        "DELETE FROM event; INSERT INTO event SELECT n, now(), CASE WHEN n > 30000 THEN 'theirs' END FROM generate_series(1, 60000) n; ANALYZE event",
      );
      const rules = { schema: it.schemas.event, filters: ['text'] };
      const request = 'count=estimated&page=2&filter[text]=theirs';
      const [ours, query] = [{ id: { lte: 30_000 } }, parseQuery(request, rules)];
      const pages = [
        await it.page(request, { ...rules, scope: ours }, 'event'),
        await it.call('paginate', 'event', withFilter(query, ours)),
        await it.call('paginate', 'event', withoutFilter(withFilter(query, ours), 'at')),
        await it.withBase('event', query, 30_000),
      ];
      expect(pages.map(({ meta }) => [meta.total, meta.estimated])).toEqual(
        Array(4).fill([0, undefined]),
      );
    },
  );
}
