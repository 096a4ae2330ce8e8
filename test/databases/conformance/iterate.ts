// A job changes rows while it reads them. What was there throughout must come exactly once.
import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { DATA } from '../support/data.js';
import { personRules } from '../support/routes.js';

const day = (id) => `2024-01-${String(id).padStart(2, '0')}`;
const event = (id, text) => ({ id, at: `${day(id)}T00:00:00.000Z`, text });
const TEXTS = ['b', 'c', 'c', 'd', 'e', 'f', 'f', null];
const EVENTS = TEXTS.map((text, at) => event(at + 2, text));
const IDS = EVENTS.map(({ id }) => id);
const GROUPS = [...new Set(TEXTS)];

const textOf = (row) => (row.group ?? row).text;

/** Each request, what tells its rows apart, and all of them in order. */
const WALKS = [
  ['sort=id', ({ id }) => id, IDS],
  ['sort=at', ({ id }) => id, IDS],
  ['sort=text', ({ id }) => id, IDS],
  ['distinct=text', textOf, GROUPS],
  ['groupBy=text', textOf, GROUPS],
  ['groupBy=text&sort=-count', textOf, ['c', 'f', 'b', 'd', 'e', null]],
  ['groupBy=day(at)', ({ group }) => group.at, IDS.map(day)],
  ['distinct=text&sort=text', textOf, GROUPS, { distinctRows: true }],
  ['distinct=text&sort=-id', ({ id }) => id, [9, 8, 6, 5, 4, 2], { distinctRows: true }],
];

async function collect(rows) {
  const found = [];
  for await (const row of rows) found.push(row);
  return JSON.parse(JSON.stringify(found));
}

export function iterate(it) {
  const rules = (more) => ({
    schema: it.schemas.event,
    sorts: ['id', 'at', 'text'],
    groups: ['text', 'at'],
    distinct: ['text'],
    ...more,
  });

  test.each(WALKS)(
    '%s, while rows that were read go and come',
    async (text, idOf, all, more = {}) => {
      const query = parseQuery(text, rules(more));
      const isDescending = text.endsWith('-id');
      const passed = text.endsWith('-count') ? [3, 4] : [isDescending ? 9 : 2];
      const changes = [
        EVENTS.filter(({ id }) => !passed.includes(id)),
        isDescending ? [...EVENTS, event(20, 'a')] : [event(1, 'a'), ...EVENTS],
      ];
      for (const changed of changes) {
        await it.setEvents(EVENTS);
        const found = [];
        for await (const row of it.call('iterate', 'event', query, { batchSize: 2 }))
          if (found.push(idOf(row)) === 1) await it.setEvents(changed);
        expect(found).toEqual(all);
      }
    },
  );

  test.each([
    'distinct=nick,active&sort=-nick',
    'distinct=seenAt,org.name',
    'distinct=status,ratio&sort=ratio',
    'distinct=price,born,noteCount&sort=-born',
    'groupBy=uid,month(seenAt)&sort=-seenAt',
    'groupBy=big,active&aggregate=count&having[count][gte]=1',
  ])('%s gives the groups of one page that holds them all', async (text) => {
    const route = personRules(it, { groups: ['uid', 'seenAt', 'big', 'active'] });
    const { data } = await it.page(`${text}&perPage=100`, route);
    const rows = it.call('iterate', 'person', parseQuery(text, route), { batchSize: 6 });
    expect([data.length > 6, await collect(rows)]).toEqual([true, data]);
  });

  it.needs('statements')('batches grow again after a row with many included rows', async () => {
    const widest = Math.max(...DATA.person.map(({ id }) => reportsOf(id).length));
    const [wide] = DATA.person.filter(({ id }) => reportsOf(id).length === widest);
    const narrow = DATA.person.filter(({ id }) => id > wide.id && reportsOf(id).length === 0);
    const ids = [wide, ...narrow].map(({ id }) => id);
    const other = DATA.person.find(({ id }) => id > wide.id && reportsOf(id).length > 0);
    const query = parseQuery(
      { filter: { id: { in: [...ids, other.id] } }, fields: 'id,reports.id' },
      personRules(it, { limits: { includedRows: widest } }),
    );
    const before = it.statements.length;
    const rows = await collect(it.call('iterate', 'person', query, { batchSize: 32 }));
    expect(rows).toHaveLength(ids.length + 1);
    // Two for each row, were the batches to stay at one.
    expect(it.statements.length - before).toBeLessThan(2 * ids.length);
  });

  test('findFirst gives the first row or group, or null', async () => {
    await it.setEvents(EVENTS);
    const first = (text) => it.call('findFirst', 'event', parseQuery(text, rules()));
    expect(await first('sort=-text')).toMatchObject({ id: 7 });
    expect(await first('groupBy=text&sort=-count')).toEqual({ group: { text: 'c' }, count: 2 });
    expect(await it.call('findFirst', 'event', trusted({ id: 1 }))).toBeNull();
  });
}

const reportsOf = (id) => DATA.person.filter(({ bossId }) => bossId === id);
