// Facets of arrays of each type, where a database keeps them as JSON or as arrays of its own.
import { paginate as paginateArray } from 'nestjs-dynamic-query/array';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import { OPENERS, sqliteAndServers } from './support/servers.js';

/** A field, its type in PostgreSQL, and two values in their order. */
const LISTS = {
  words: [{ type: 'string' }, 'text', 'A "b', 'a "b'],
  texts: [{ type: 'string' }, 'text', '', 'null'],
  padded: [{ type: 'string' }, 'text', 'a', 'a '],
  sizes: [{ type: 'int' }, 'int', 9, 10],
  bigs: [{ type: 'bigint' }, 'bigint', '9007199254740993', '10000000000000001'],
  prices: [{ type: 'decimal', scale: 2 }, 'numeric', '9.50', '10.00'],
  rates: [{ type: 'decimal' }, 'numeric', '9.5', '10'],
  ratios: [{ type: 'float' }, 'float8', 0.30000000000000004, 10.5],
  flags: [{ type: 'boolean' }, 'boolean', false, true],
  days: [{ type: 'date' }, 'date', '2024-02-29', '2024-10-01'],
  levels: [{ type: 'enum', values: ['low', 'high'] }, 'text', 'low', 'high'],
};
const names = Object.keys(LISTS);
const each = (make) => Object.fromEntries(names.map((name) => [name, make(LISTS[name])]));

const rows = [
  each(([, , low, high]) => [high, low, high]),
  each(([, , low, high]) => [low, high]),
  each(() => []),
  each(() => null),
  each(() => [null]),
].map((row, id) => ({ id, ...row }));

const schema = sqlSchema({
  table: 'thing',
  key: 'id',
  fields: { id: 'int', ...each(([field]) => ({ ...field, array: true, nullable: true })) },
});
const facets = [...names, { name: 'bands', path: 'sizes', ranges: [5, 20] }];
const query = parseQuery(
  { facets: [...names, 'bands'], fields: 'id' },
  { schema, fields: ['id'], facets },
);

const EXPECTED = {
  ...each(([, , low, high]) => [
    { value: null, count: 3 },
    { value: low, count: 2 },
    { value: high, count: 2 },
  ]),
  bands: [
    { value: '..5', from: null, to: 5, count: 0 },
    { value: '5..20', from: 5, to: 20, count: 2 },
    { value: '20..', from: 20, to: null, count: 0 },
  ],
};

test('in memory', async () => {
  expect((await paginateArray(rows, query)).meta.facets).toEqual(EXPECTED);
});

test.each(sqliteAndServers())('on %s', async (dialect) => {
  const { run, close } = await OPENERS[dialect]();
  const isNative = dialect === 'postgres';
  try {
    const columns = names.map((name) => `${name} ${isNative ? `${LISTS[name][1]}[]` : 'json'}`);
    await run(`CREATE TABLE thing (id int PRIMARY KEY, ${columns})`);
    for (const { id, ...lists } of rows)
      await run(
        `INSERT INTO thing VALUES (${id}, ${names.map((_, at) => (isNative ? `$${at + 1}` : '?'))})`,
        Object.values(lists).map((list) => (isNative || !list ? list : JSON.stringify(list))),
      );
    expect((await paginate({ dialect, run }, query)).meta.facets).toEqual(EXPECTED);
  } finally {
    await close();
  }
});

test.each(sqliteAndServers().filter((one) => one !== 'postgres'))(
  'on %s, has finds an item however the JSON spells it',
  async (dialect) => {
    const { run, close } = await OPENERS[dialect]();
    const stored = ['["é/a", "b"]', '["\\u00e9/a", "b"]', '["\\u00e9\\/a", "b"]', '["e/a", "b"]'];
    const rules = { schema, select: ['id'], filters: ['words'] };
    try {
      await run('CREATE TABLE thing (id int PRIMARY KEY, words json)');
      for (const row of stored.entries()) await run('INSERT INTO thing VALUES (?, ?)', row);
      for (const [words, ids] of [
        [{ has: 'é/a' }, [0, 1, 2]],
        [{ hasAll: ['é/a', 'b'] }, [0, 1, 2]],
        [{ hasNone: ['é/a'] }, [3]],
      ]) {
        const { data } = await paginate({ dialect, run }, parseQuery({ filter: { words } }, rules));
        expect([words, data.map(({ id }) => id)]).toEqual([words, ids]);
      }
    } finally {
      await close();
    }
  },
);

test.each(sqliteAndServers())(
  'on %s, a search in an array holds in groups by a computed key',
  async (dialect) => {
    const { run, close } = await OPENERS[dialect]();
    const [type, open, end] = dialect === 'postgres' ? ['text[]', '{', '}'] : ['json', '[', ']'];
    const lists = ['"green tea"', '"pie"', '"pie", "green"'];
    const computed = { place: { position: 'id', in: [2] } };
    const rules = { schema, computed, search: ['words'], groups: ['place'] };
    try {
      await run(`CREATE TABLE thing (id int PRIMARY KEY, words ${type})`);
      await run(
        `INSERT INTO thing VALUES ${lists.map((list, id) => `(${id}, '${open}${list}${end}')`)}`,
      );
      const query = parseQuery('search=green&groupBy=place', rules);
      expect((await paginate({ dialect, run }, query)).data).toEqual([
        { group: { place: 0 }, count: 1 },
        { group: { place: null }, count: 1 },
      ]);
    } finally {
      await close();
    }
  },
);
