// Every column type with the odd values that old tables hold, on every adapter and driver.
import { isDeepStrictEqual } from 'node:util';
import { parseQuery } from 'nestjs-dynamic-query/core';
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

    test.each(times)('the buckets of $name hold every row once', async ({ name }) => {
      const [{ total }] = await database.run('SELECT COUNT(*) AS total FROM odd');
      for (const [unit, timeZone] of [
        ['day', 'UTC'],
        ['week', 'America/St_Johns'],
        ['month', 'UTC'],
        ['year', 'Asia/Tokyo'],
      ]) {
        const rules = { groups: [name], timeZone };
        const query = queryOf({ groupBy: `${unit}(${name})`, perPage: 100 }, rules);
        const { data } = await it.paginate(query);
        expect([unit, data.reduce((sum, { count }) => sum + count, 0)]).toEqual([unit, +total]);
        expect(await collect(it.iterate(query, { batchSize: 1 }))).toEqual(data);
      }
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
