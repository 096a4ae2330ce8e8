// Every column type with the odd values that old tables hold, on every adapter and driver.
import { isDeepStrictEqual } from 'node:util';
import * as array from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery } from 'nestjs-dynamic-query/core';
import { READERS } from './back-ends/odd-readers.js';
import { ODD_COLUMNS, openOdd } from './support/odd-columns.js';
import { available } from './support/servers.js';
import { walk } from './support/walk.js';

const idsOf = (rows) => rows.map(({ id }) => id);

async function collect(rows) {
  const all = [];
  for await (const row of rows) if (all.push(row) > 200) break;
  return all;
}

describe.each(available('sqlite', 'postgres', 'mysql'))('on %s', (dialect) => {
  let database;
  beforeAll(async () => void (database = await openOdd(dialect)), 60_000);
  afterAll(() => database.close());

  describe.each(Object.keys(READERS[dialect]))('%s', (reader) => {
    let it;
    beforeAll(async () => void (it = await READERS[dialect][reader](database)), 60_000);
    afterAll(() => it.close());

    const queryOf = (request, more) =>
      parseQuery(request, { schema: it.schema, fields: ['*'], cursor: true, ...more });
    const columns = ODD_COLUMNS[dialect];

    test.each(columns)('a walk by $name meets the rows in their order', async (column) => {
      const { name, expression = name, computed } = column;
      const rules = { sorts: [name], ...(computed && { computed: { [name]: computed } }) };
      const page = (request) => it.paginate(queryOf(request, rules));
      for (const direction of ['asc', 'desc']) {
        const order = `(${expression}) IS NULL, ${expression} ${direction}, id`;
        const wanted = idsOf(await database.run(`SELECT id FROM odd ORDER BY ${order}`));
        const request = { sort: `${name}:${direction}`, fields: 'id', count: 'none' };
        const [onwards, back] = await walk({ page }, { ...request, perPage: 1 });
        const found = {
          page: idsOf((await page({ ...request, perPage: 100 })).data),
          onwards: idsOf(onwards),
          back: idsOf(back),
          batches: idsOf(await collect(it.iterate(queryOf(request, rules), { batchSize: 3 }))),
        };
        const differing = Object.entries(found).filter(
          ([, ids]) => !isDeepStrictEqual(ids, wanted),
        );
        expect(differing.map(([way, ids]) => `${direction} ${way}: ${ids}, not ${wanted}`)).toEqual(
          [],
        );
      }
    });

    test('rows show what is stored', async () => {
      const { data } = await it.paginate(queryOf({ perPage: 100 }));
      const rows = JSON.parse(JSON.stringify(data));
      const wrong = columns.flatMap(({ name, values, shown = {} }) =>
        Object.entries(shown).flatMap(([literal, forms]) => {
          const found = rows[values.indexOf(literal)][name];
          return [forms].flat().includes(found) ? [] : [[name, literal, found]];
        }),
      );
      expect(wrong).toEqual([]);
    });

    const times = columns.filter(({ type }) => type.startsWith('date'));

    test.each(times)('the buckets of $name hold every row once', async ({ name, type }) => {
      const [{ total }] = await database.run('SELECT COUNT(*) AS total FROM odd');
      for (const [unit, timeZone] of [
        ['day', 'UTC'],
        ['week', 'America/St_Johns'],
        ['month', 'UTC'],
        ['year', 'Asia/Tokyo'],
        ...(type === 'datetime' ? [['hour', 'Asia/Kathmandu']] : []),
      ]) {
        const rules = { groups: [name], timeZone };
        const query = queryOf({ groupBy: `${unit}(${name})`, perPage: 100 }, rules);
        const { data } = await it.paginate(query);
        expect([unit, data.reduce((sum, { count }) => sum + count, 0)]).toEqual([unit, +total]);
        expect(await collect(it.iterate(query, { batchSize: 1 }))).toEqual(data);
      }
    });

    // SQLite's columns hold one time in several spellings.
    for (const { name } of dialect === 'sqlite' ? [] : times)
      test(`each value of ${name} is a group of its own`, async () => {
        const values = await database.run(`SELECT CONCAT(${name}) AS text FROM odd`);
        const query = queryOf({ groupBy: name, perPage: 1 }, { groups: [name] });
        const { meta } = await it.paginate(query);
        expect(meta.total).toBe(new Set(values.map(({ text }) => text)).size);
      });

    test.each(columns.filter(({ isKey }) => isKey))(
      'a key of $name finds its related rows',
      async ({ name }) => {
        const counts = await database.run(
          `SELECT (SELECT COUNT(*) FROM odd WHERE odd.${name} = k.${name}) AS total FROM by_${name} k ORDER BY k.${name}`,
        );
        const query = parseQuery('fields=rows.id&perPage=100', {
          schema: it.keyed[name],
          fields: ['rows.id'],
          includes: ['rows'],
        });
        const { data } = await it.paginate(query, name);
        expect(data.map(({ rows }) => rows.length)).toEqual(counts.map(({ total }) => +total));
      },
    );

    test.each(columns.filter(({ finds }) => finds))(
      '$name takes what it can hold',
      async (column) => {
        const { name, expression = name, computed, finds } = column;
        const rules = { filters: [name], ...(computed && { computed: { [name]: computed } }) };
        for (const [condition, byHand] of finds) {
          const query = queryOf(
            { filter: { [name]: condition }, fields: 'id', perPage: 100 },
            rules,
          );
          const wanted = await database.run(
            `SELECT id FROM odd WHERE ${expression} ${byHand} ORDER BY id`,
          );
          expect([condition, idsOf((await it.paginate(query)).data)]).toEqual([
            condition,
            idsOf(wanted),
          ]);
          expect(wanted.length).toBeGreaterThan(0);
        }
      },
    );
  });
});

describe('in an array', () => {
  const days = [
    '-000043-03-15',
    '-000001-01-01',
    '0000-06-01',
    '0001-01-01',
    '9999-12-31',
    '+012345-01-01',
  ];
  // Each list is in ascending order.
  const VALUES = {
    float: [-Infinity, -0, 5e-324, 0.1, Number.MAX_VALUE, Infinity],
    datetime: days.map((day) => new Date(`${day}T00:00:00Z`)),
    string: ['', '\0', ' ', 'a', 'a ', 'x'.repeat(201)],
  };

  test.each(Object.entries(VALUES))(
    'a walk by a %s meets the rows in their order',
    async (type, values) => {
      const rows = values.flatMap((value, at) =>
        [0, 6].map((more) => ({ id: 6 - at + more, value })),
      );
      const schema = defineSchema({ key: 'id', fields: { id: 'int', value: type as 'float' } });
      const queryOf = (request) => parseQuery(request, { schema, sorts: ['value'], cursor: true });
      const stored = [...rows].reverse();
      const page = (request) => array.paginate(stored, queryOf(request));
      const ways = await walk({ page }, { sort: 'value', perPage: 1 });
      ways.push(await collect(array.iterate(stored, queryOf('sort=value'), { batchSize: 1 })));
      expect(ways.map(idsOf)).toEqual([rows, rows, rows].map(idsOf));
    },
  );

  test('buckets hold every row once', async () => {
    const rows = VALUES.datetime.map((at, id) => ({ id, at }));
    const schema = defineSchema({ key: 'id', fields: { id: 'int', at: 'datetime' } });
    const query = parseQuery('groupBy=year(at)', { schema, groups: ['at'] });
    const { data } = await array.paginate(rows, query);
    expect(data.flatMap(({ group }) => Object.values(group))).toEqual(
      days.map((day) => day.replace(/\d\d-\d\d$/, '01-01')),
    );
  });
});
