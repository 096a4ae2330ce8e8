import fc from 'fast-check';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { groupsOfEach, hoursByMinute } from '../support/charts.js';
import { BOSS, holds, worldOf } from '../support/contract.js';
import { filtersOn, forAll, personRules, presentOn, wide } from '../support/routes.js';
import { SCOPES, visiblePeople } from '../support/scopes.js';
import { collect } from './rows.js';

const { person: people } = worldOf();
const WORLDS = [
  ['', {}, people],
  [', within the scopes', SCOPES, visiblePeople()],
];

const GROUPINGS = [
  'tags.label',
  'status tags.id tags.label',
  'notes.stars notes.text',
  'notes.marks.id',
  'reports.org.name',
  'month(reports.seenAt) active',
  'reports.tags.id',
  'reports.status reports.notes.stars',
  'org.name org.members.status',
  'reports.org.members.active',
  `${BOSS}.tags.id`,
  'labels',
  'labels status',
  'reports.labels reports.active',
].map((texts) => texts.split(' '));

const RANGES = {
  order: [0, 2, 4, 5],
  big: ['7', 9007199254740993n],
  price: [0.1, '0.30001', 10],
  ratio: [0.1, 0.30000000000000004],
  born: ['2024-02-29', '2024-03-31'],
  seenAt: ['2024-03-31', new Date('2024-03-31T22:00:00Z'), '2024-10-27T01:30:00.120Z'],
  'org.size': [1],
  noteCount: [1, 3],
  payroll: [1],
  'notes.stars': [3],
};

const AS_SQL = { 'second queries': 'they need SQL' };
const pathOf = (text) => text.replace(/^\w+\(|\)$/g, '');
const asFacet = ({ group, count }) => ({ value: Object.values(group)[0], count });

export function charts(it) {
  const groupings = GROUPINGS.filter((texts) =>
    texts.every((text) => presentOn(it, [text.replace('reports.labels', 'labels')])[0]),
  );
  const paths = [...new Set(groupings.flat().map(pathOf))];
  const aggregates = ['order', 'price', 'noteCount', 'seenAt'];
  const route = (more) =>
    personRules(it, { groups: paths, aggregates, facets: paths.map(aliased), ...more });
  const aliased = (path) => ({ name: `of.${path}`, path });
  const facetsOf = async (query, rules) =>
    (await it.page({ ...query, fields: 'id', perPage: 1, count: 'none' }, rules)).meta.facets;

  for (const [title, scopes, rows] of WORLDS) {
    it.unless(AS_SQL)(`a facet counts a row once for each of its values${title}`, async () => {
      const lists = groupings.filter(({ length }) => length === 1).flat();
      const facets = await facetsOf({ facets: lists.map((path) => `of.${path}`) }, route(scopes));
      const expected = lists.map((path) => [
        `of.${path}`,
        groupsOfEach(rows, { groupBy: [path], sort: ['-count'] }).map(asFacet),
      ]);
      expect(facets).toEqual(Object.fromEntries(expected));
    });

    it.unless(AS_SQL)(`a sum takes a row once for each of its groups${title}`, async () => {
      const rules = route(scopes);
      // The facets above have tried each single field within the scopes.
      for (const groupBy of groupings.filter(({ length }) => length > 1 || !title)) {
        const query = { groupBy, aggregate: ['count', 'sum(price)', 'avg(noteCount)'] };
        const { data } = await it.page({ ...query, perPage: 100 }, rules);
        expect([groupBy, data]).toEqual([groupBy, groupsOfEach(rows, query).slice(0, 100)]);
      }
    });

    it.unless(AS_SQL)(`such groups have filters, having and pages${title}`, () => {
      const rules = route(scopes);
      const asked = fc.record({
        groupBy: fc.constantFrom(...groupings),
        aggregate: fc.constantFrom(['count', 'max(seenAt)'], ['count', 'sum(order)']),
        having: fc.constantFrom({}, { count: { gte: 2 } }, { 'countDistinct(price)': { lt: 3 } }),
        sort: fc.constantFrom([], ['-count']),
      });
      const filters = filtersOn(it.paths.filters, 1);
      return forAll(wide(it, 6), filters, asked, fc.nat(2), async (filter, query, offset) => {
        const { data, meta } = await it.page({ filter, ...query, offset, perPage: 3 }, rules);
        const matching = rows.filter((row) => holds(row, filter));
        const expected = groupsOfEach(matching, query);
        expect([data, meta.total]).toEqual([expected.slice(offset, offset + 3), expected.length]);
      });
    });

    it.unless(AS_SQL)(
      `a range counts the rows that a filter by its ends finds${title}`,
      async () => {
        const facets = Object.entries(RANGES).map(([path, ranges]) => ({
          ...aliased(path),
          ranges,
        }));
        const names = facets.map(({ name }) => name);
        const found = await facetsOf({ facets: names }, personRules(it, { ...scopes, facets }));
        for (const { name, path, ranges } of facets) {
          const ends = ranges.map(
            (end) => end.toJSON?.() ?? (end === +String(end) ? end : `${end}`),
          );
          const expected = [...ends, null].map((to, at) => {
            const from = ends[at - 1] ?? null;
            const operand = (end) => (/price|payroll/.test(path) ? String(end) : end);
            const within = {
              ...(from !== null && { gte: operand(from) }),
              ...(to !== null && { lt: operand(to) }),
            };
            const count = rows.filter((row) => holds(row, { [path]: within })).length;
            return { value: `${from ?? ''}..${to ?? ''}`, from, to, count };
          });
          expect([name, found[name]]).toEqual([name, expected]);
        }
      },
    );
  }

  it.unless(AS_SQL)('a multi-select facet lifts its conditions, in a quantifier too', async () => {
    const facets = [
      { name: 'tags', path: 'tags.id', multiSelect: true },
      { name: 'orders', path: 'order', ranges: [2], multiSelect: true },
    ];
    const rules = personRules(it, { facets });
    const order = { gte: 2 };
    const large = people.filter((row) => holds(row, { order }));
    const tagged = people.filter((row) => holds(row, { 'tags.id': { eq: 1 } }));
    for (const choice of [{ 'tags.id': 1 }, { tags: { some: { id: 1 } } }]) {
      const found = await facetsOf({ filter: { ...choice, order }, facets: 'tags,orders' }, rules);
      expect([found.tags, found.orders.map(({ count }) => count)]).toEqual([
        groupsOfEach(large, { groupBy: ['tags.id'], sort: ['-count'] }).map(asFacet),
        [true, false].map((isLow) => tagged.filter((row) => row.order < 2 === isLow).length),
      ]);
    }
  });

  it.unless(AS_SQL)('iterate gives every group of many values', async () => {
    const query = { groupBy: ['tags.id', 'status'], aggregate: ['sum(price)'] };
    const rows = await it.call('iterate', 'person', parseQuery(query, route()), { batchSize: 4 });
    expect(await collect(rows)).toEqual(groupsOfEach(people, query));
  });

  if (it.way in AS_SQL)
    test('without SQL, ranges and many values are refused by name', async () => {
      const rules = route({ facets: [{ name: 'orders', path: 'order', ranges: [2] }] });
      await expect(it.page('facets=orders', rules)).rejects.toThrow('cannot group by ranges');
      await expect(it.page('groupBy=tags.id', rules)).rejects.toThrow('a to-many relation');
    });

  const events = (timeZone) => ({
    schema: it.schemas.event,
    filters: ['at'],
    groups: ['at'],
    aggregates: ['id'],
    timeZone,
  });
  const setTimes = (times) =>
    it.setEvents(times.map((at, id) => ({ id: id + 1, at: new Date(at).toISOString(), text: '' })));
  const series = ({ data }) => data.map(({ group, count }) => [group.at, count]);

  // Kathmandu's hours start at a quarter past in UTC. The last two zones change their clocks off the hour.
  test.each([
    ['Europe/Berlin', '2024-03-31T01:00Z', '2024-10-27T01:00Z'],
    ['Asia/Kathmandu', '1969-12-31T23:59Z', '1985-12-31T18:30Z'],
    ['Australia/Lord_Howe', '2024-04-06T15:00Z', '2024-10-05T15:30Z'],
    ['Pacific/Chatham', '2024-04-06T14:00Z', '2024-09-28T14:00Z'],
  ])('hours follow the clocks of %s, and fill has each of them', async (timeZone, ...changes) => {
    const nights = changes.map((text) => {
      const change = Date.parse(text);
      const times = [-7_200_000, -1, 0, 1_799_999, 1_800_000, 7_200_000].map((ms) => change + ms);
      const hours = hoursByMinute(times[0], times[5], timeZone);
      const held = times.map((time) => hours.get(Math.floor(time / 60_000) * 60_000));
      const counted = (hour) => [hour, held.filter((one) => one === hour).length];
      return { times, all: [...new Set(hours.values())].map(counted) };
    });
    await setTimes(nights.flatMap(({ times }) => times));
    const read = async (more) =>
      series(await it.page({ groupBy: 'hour(at)', ...more }, events(timeZone), 'event'));
    expect(await read({})).toEqual(nights.flatMap(({ all }) => all.filter(([, count]) => count)));
    for (const { times, all } of nights) {
      const between = [times[0], times[5]].map((time) => new Date(time).toISOString());
      expect(await read({ filter: { at: { between } }, fill: true })).toEqual(all);
    }
  });

  test('an hour is the same in columns with and without a zone', async () => {
    const paths = ['seenAt', 'localAt'];
    const rules = personRules(it, { groups: ['id', ...paths], timeZone: 'Asia/Kathmandu' });
    const groupBy = ['id', ...paths.map((path) => `hour(${path})`)];
    const { data } = await it.page({ groupBy, perPage: 100 }, rules);
    const quarterPast = (time) =>
      time && new Date(Math.floor((Date.parse(time) - 9e5) / 3.6e6) * 3.6e6 + 9e5).toISOString();
    expect(data.map(({ group }) => paths.map((path) => group[path]))).toEqual(
      people.map((row) => paths.map((path) => quarterPast(row[path]))),
    );
  });

  test('a filled series is paged, counted, turned round and exported', async () => {
    await setTimes(['2024-10-26T22:00Z', '2024-10-27T22:59Z', '2024-10-28T23:00Z']);
    const [url, rules] = [
      'groupBy=day(at)&fill=true&aggregate=count,sum(id)',
      events('Europe/Berlin'),
    ];
    const day = (at, count, id) => ({ group: { at: `2024-10-${at}` }, count, sum: { id } });
    const days = [day(27, 2, 3), day(28, 0, null), day(29, 1, 3), day(30, 0, null)];
    const bounded = `${url}&filter[at][lt]=2024-10-31`;
    expect((await it.page(url, rules, 'event')).data).toEqual(days.slice(0, 3));
    const { data, meta } = await it.page(`${bounded}&sort=-at&perPage=3&page=2`, rules, 'event');
    expect([data, meta.total, meta.hasNextPage]).toEqual([[days[0]], 4, false]);
    const rows = await it.call('iterate', 'event', parseQuery(bounded, rules), { batchSize: 3 });
    expect(await collect(rows)).toEqual(days);
  });

  test('fill leaves the null group out, on a date too', async () => {
    const rules = personRules(it, { groups: ['born'] });
    const { data } = await it.page('groupBy=year(born)&fill=true&perPage=100', rules);
    const years = Array.from({ length: 56 }, (_, at) => String(1969 + at));
    expect(data).toEqual(
      years.map((year) => ({
        group: { born: `${year}-01-01` },
        count: people.filter(({ born }) => born?.startsWith(year)).length,
      })),
    );
  });
}
