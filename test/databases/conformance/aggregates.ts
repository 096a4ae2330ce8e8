import fc from 'fast-check';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { BOSS, holds, sorted, valueAt, worldOf } from '../support/contract.js';
import { filtersOn, forAll, personRules, sortsOn, wide } from '../support/routes.js';
import { SCOPES, visiblePeople } from '../support/scopes.js';
import { aggregatesOf, bucketOf, groupRowsOf } from '../support/summaries.js';
import { AGGREGATES, groupQueries, summaryRules } from '../support/summary-routes.js';
import { collect } from './rows.js';

const { person: people } = worldOf();
const WORLDS = [
  ['', {}, people],
  [', within the scopes', SCOPES, visiblePeople()],
];
const UNITS = ['day', 'week', 'month', 'quarter', 'year'];

export function aggregates(it) {
  const route = (more) => personRules(it, { ...summaryRules(it), ...more });

  test.each(WORLDS)(
    'totals cover all the matching rows, whatever the page%s',
    (_, scopes, rows) => {
      const rules = route(scopes);
      const asked = fc.uniqueArray(fc.constantFrom(...AGGREGATES), { minLength: 1, maxLength: 5 });
      return forAll(
        wide(it, 45),
        filtersOn(it.paths.filters, 1),
        asked,
        async (filter, aggregate) => {
          const { meta } = await it.page({ filter, aggregate, fields: 'id', perPage: 1 }, rules);
          const matching = rows.filter((row) => holds(row, filter));
          expect(meta.aggregate).toEqual(aggregatesOf(matching, aggregate));
        },
      );
    },
  );

  test.each(WORLDS)('groups, having, their sort and their pages%s', (_, scopes, rows) => {
    const rules = route(scopes);
    const filters = fc.oneof(fc.constant({}), filtersOn(it.paths.filters, 1));
    return forAll(
      wide(it, 90),
      filters,
      groupQueries(it),
      fc.nat(3),
      async (filter, query, offset) => {
        const { data, meta } = await it.page({ filter, ...query, offset, perPage: 5 }, rules);
        const expected = groupRowsOf(
          rows.filter((row) => holds(row, filter)),
          query,
        );
        expect([data, meta.total]).toEqual([expected.slice(offset, offset + 5), expected.length]);
        expect([meta.aggregate, meta.nextCursor]).toEqual([undefined, null]);
      },
    );
  });

  test('totals and facets of one page are each their own', async () => {
    const page = async (more) =>
      (await it.page({ fields: 'id', perPage: 1, ...more }, route())).meta;
    const [totals, facets] = [{ aggregate: 'count' }, { facets: 'status,org.name' }];
    const both = await page({ ...totals, ...facets });
    expect(both).toEqual({ ...(await page(totals)), ...(await page(facets)) });
    expect([both.aggregate.count, both.facets.status.length]).toEqual([both.total, 4]);
  });

  test('sums of floats and of bigints', async () => {
    const read = async (aggregate, filter) =>
      (await it.page({ aggregate, filter, fields: 'id' }, route())).meta.aggregate;
    const small = { ratio: { lt: 1 } };
    const expected = aggregatesOf(
      people.filter((row) => holds(row, small)),
      ['sum(ratio)', 'avg(ratio)'],
    );
    expect(await read('sum(ratio),avg(ratio)', small)).toEqual({
      sum: { ratio: expect.closeTo(expected.sum.ratio, 12) },
      avg: { ratio: expect.closeTo(expected.avg.ratio, 12) },
    });

    const sumOf = (filter) =>
      aggregatesOf(
        people.filter((row) => holds(row, filter)),
        ['sum(big)'],
      );
    const [within, beyond] = [
      { big: { between: ['0', '9007199254740993'] } },
      { big: { gt: '0' } },
    ];
    expect(await read('sum(big)', within)).toEqual(sumOf(within));
    expect(BigInt(sumOf(beyond).sum.big)).toBeGreaterThan(2n ** 64n);
    const isSqlite = it.dialect === 'sqlite' && it.way !== 'second queries';
    if (isSqlite) await expect(read('sum(big)', beyond)).rejects.toThrow('more than 64 bits');
    else expect(await read('sum(big)', beyond)).toEqual(sumOf(beyond));
  });

  // The data has both sides of the clock changes in Berlin, and in the host's zone. Chile changes
  // its clocks at midnight, Lord Howe by half an hour, and Kiritimati is a day ahead of most.
  test.each([
    'Europe/Berlin',
    'America/Santiago',
    'Australia/Lord_Howe',
    'Pacific/Kiritimati',
    'UTC',
  ])('buckets follow the clocks of %s, in columns with and without a zone', async (timeZone) => {
    const format = new Intl.DateTimeFormat('sv', { timeZone });
    for (const unit of timeZone === 'Europe/Berlin' ? UNITS : ['day']) {
      const paths = ['seenAt', 'localAt', 'born'];
      const groupBy = [...paths.map((path) => `${unit}(${path})`), 'id'];
      const { data } = await it.page({ groupBy, sort: 'id', perPage: 100 }, route({ timeZone }));
      expect(data.map(({ group }) => paths.map((path) => group[path]))).toEqual(
        people.map((row) => paths.map((path) => bucketOf(row[path], unit, format))),
      );
    }
  });

  test('a bucket holds the rows that a filter by its day finds, round each clock change', async () => {
    const nights = [
      '2024-04-07T03:00Z',
      '2024-09-08T04:00Z',
      '1987-04-12T03:00Z',
      '2037-09-06T04:00Z',
    ];
    const times = nights.flatMap((night) =>
      [-3_600_001, -1, 0, 3_599_999, 3_600_000].map((ms) => new Date(Date.parse(night) + ms)),
    );
    await it.setEvents(times.map((at, id) => ({ id: id + 1, at: at.toISOString(), text: '' })));
    const timeZone = 'America/Santiago';
    const rules = { schema: it.schemas.event, filters: ['at'], groups: ['at'], timeZone };
    const { data } = await it.page('groupBy=day(at)', rules, 'event');
    const days = times.map((at) => at.toLocaleDateString('sv', { timeZone }));
    expect(data.map(({ group }) => group.at)).toEqual([...new Set(days)].sort());
    for (const { group, count } of data) {
      const { meta } = await it.page(`filter[at]=${group.at}`, rules, 'event');
      expect([count, meta.total]).toEqual(
        Array(2).fill(days.filter((day) => day === group.at).length),
      );
    }
    // Only the years that the filter lets through have their clock changes worked out.
    for (const [filter, isKept] of [
      ['filter[at][between]=2024-04-06,2024-09-07', (day) => /^2024-(04|09-07)/.test(day)],
      ['filter[at][gte]=2024-05-01', (day) => day > '2024-05'],
      ['filter[at][lt]=2024-05-01', (day) => day < '2024-05'],
      ['filter[not][at][between]=2024-01-01,2024-12-31', (day) => !day.startsWith('2024')],
    ] as const) {
      const page = await it.page(`groupBy=day(at)&${filter}`, rules, 'event');
      expect(page.data).toEqual(data.filter(({ group }) => isKept(group.at)));
    }
  });

  test('iterate gives every group', async () => {
    const query = { groupBy: ['status', 'org.name'], aggregate: ['sum(price)'] };
    const rows = await it.call('iterate', 'person', parseQuery(query, route()), { batchSize: 4 });
    expect(await collect(rows)).toEqual(groupRowsOf(people, query));
  });

  test.each(WORLDS)('a multi-select facet lifts its own conditions alone%s', (_, scopes, rows) => {
    const facets = [{ name: 'orgs', path: 'org.name', multiSelect: true }];
    const rules = route({ ...scopes, facets });
    const others = it.paths.filters.filter((path) => path !== 'org.name');
    return forAll(wide(it, 15), filtersOn(others, 1), async (filter) => {
      const query = { filter: { ...filter, 'org.name': 'a' }, facets: 'orgs', fields: 'id' };
      const { meta } = await it.page(query, rules);
      const groups = groupRowsOf(
        rows.filter((row) => holds(row, filter)),
        { groupBy: ['org.name'], sort: ['-count'] },
      );
      expect(meta.facets.orgs).toEqual(
        groups.map(({ group, count }) => ({ value: group['org.name'], count })),
      );
    });
  });

  test.each(WORLDS)('distinctRows keeps the first row of each combination%s', (_, scopes, rows) => {
    const rules = route({ ...scopes, distinctRows: true });
    const paths = ['name', 'status', 'active', 'price', 'org.name', 'noteCount', `${BOSS}.status`];
    const combinations = fc.uniqueArray(fc.constantFrom(...paths), { minLength: 1, maxLength: 2 });
    const sorts = sortsOn(['nick', 'seenAt', 'status', 'payer.name', 'noteCount']);
    return forAll(wide(it, 24), combinations, sorts, async (distinct, sort) => {
      const idOf = (row) => JSON.stringify(distinct.map((path) => valueAt(row, path)));
      const firsts = sorted(rows, [...sort, 'id'])
        .filter((row, at, all) => all.findIndex((one) => idOf(one) === idOf(row)) === at)
        .map(({ id, notes }) => ({ id, notes: notes.map(({ seq }) => ({ seq })) }));
      const query = { distinct, sort, fields: 'id,notes.seq', perPage: 2 };
      const { data, meta } = await it.page(query, rules);
      const next = meta.nextCursor && (await it.page({ ...query, cursor: meta.nextCursor }, rules));
      expect([[...data, ...(next?.data ?? [])], meta.total]).toEqual([
        firsts.slice(0, 4),
        firsts.length,
      ]);
    });
  });
}
