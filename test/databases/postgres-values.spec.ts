// Arrays, collations, encodings and shapes on PostgreSQL, through each of its drivers.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import pg from 'pg';
import postgres from 'postgres';
import { testOrSkip } from '../support/skips.js';
import { available, OPENERS, scratchName } from './support/servers.js';

const onServer = testOrSkip(available('postgres').length === 0 && 'it needs a PostgreSQL server');
const idsOf = ({ data }) => data.map(({ id }) => id);

async function withDatabase(statements, work) {
  const database = await OPENERS.postgres();
  try {
    for (const text of statements) await database.run(text);
    await work(database);
  } finally {
    await database.close();
  }
}

onServer('arrays of any item type are read and filtered, on every driver', () => {
  const ARRAYS = {
    tags: ['citext', { type: 'string' }, ['a "b"', 'c, \\d', 'NULL']],
    codes: ['short', { type: 'string' }, ['x', '{y}']],
    ranks: ['positive', { type: 'int' }, [7, 8]],
    flags: ['boolean', { type: 'boolean' }, [true]],
    days: ['date', { type: 'date' }, ['2024-01-02']],
    rates: ['numeric', { type: 'decimal' }, ['1.5', '12345678901234567890.1']],
    sizes: ['bigint', { type: 'bigint' }, ['9007199254740993']],
    ratios: ['float8', { type: 'float' }, [0.1]],
    hours: ['time', { type: 'time' }, ['09:30:00']],
    moods: ['mood', { type: 'enum', values: ['up', 'down'] }, ['down']],
  } as const;
  const entries = Object.entries(ARRAYS);
  const setUp = [
    'CREATE EXTENSION citext',
    'CREATE DOMAIN short AS text CHECK (length(VALUE) < 4)',
    'CREATE DOMAIN positive AS int CHECK (VALUE > 0)',
    "CREATE TYPE mood AS ENUM ('up', 'down')",
    `CREATE TABLE bag (id int, seen timestamp[], ${entries.map(([name, [sql]]) => `${name} ${sql}[]`)})`,
    `INSERT INTO bag VALUES (2, '{}', ${entries.map(() => "'{}'")})`,
  ];
  const schema = sqlSchema({
    table: 'bag',
    key: 'id',
    fields: {
      id: 'int',
      seen: { type: 'datetime', array: true },
      ...Object.fromEntries(entries.map(([name, [, type]]) => [name, { ...type, array: true }])),
    },
  });
  const items = Object.fromEntries(entries.map(([name, [, , values]]) => [name, values]));
  return withDatabase(setUp, async ({ run, url }) => {
    const places = entries.map(([, [sql]], at) => `CAST(CAST($${at + 1} AS text[]) AS ${sql}[])`);
    await run(`INSERT INTO bag VALUES (1, '{2024-01-02 03:04}', ${places})`, Object.values(items));
    const client = postgres(url, { max: 1 });
    try {
      for (const driver of [run, (text, values) => client.unsafe(text, values)]) {
        const list = (filter) =>
          paginate(
            { dialect: 'postgres', run: driver },
            parseQuery({ filter }, { schema, filters: Object.keys(ARRAYS) }),
          );
        const [row] = (await list({})).data;
        expect(row).toEqual({ id: 1, seen: [new Date('2024-01-02T03:04Z')], ...items });
        for (const [name, hasAll] of Object.entries(items))
          expect([name, idsOf(await list({ [name]: { hasAll } }))]).toEqual([name, [1]]);
        await expect(list({ ranks: { has: -1 } })).rejects.toMatchObject({
          problems: [{ code: 'value_refused' }],
        });
      }
    } finally {
      await client.end();
    }
  });
});

onServer('a nondeterministic collation decides equality, and not the text operators', () => {
  const setUp = [
    "CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false)",
    'CREATE TABLE town (id int, plain text, blind text COLLATE blind)',
    "INSERT INTO town SELECT id, name, name FROM (VALUES (1, 'Köln'), (2, 'KOLN'), (3, 'köln'), (4, 'Kiel')) v (id, name)",
  ];
  const fields = { id: 'int', plain: 'string', blind: 'string' } as const;
  const schema = sqlSchema({ table: 'town', key: 'id', fields });
  return withDatabase(setUp, async ({ run }) => {
    const ids = async (name, request, more = {}) => {
      const rules = {
        schema,
        filters: [{ name: 'name', path: name }],
        search: [{ name, ...more }],
      };
      return idsOf(await paginate({ dialect: 'postgres', run }, parseQuery(request, rules)));
    };
    expect(await ids('blind', 'filter[name]=koln')).toEqual([1, 2, 3]);
    const many = [...'abcdn'].map((end, at) => `filter[or][${at}][name][iendsWith]=l${end}`);
    for (const [request, wanted, more] of [
      ['filter[name][contains]=öl', [1, 3]],
      ['filter[name][like]=K_ln', [1]],
      ['filter[name][icontains]=ol', [2]],
      ['filter[name][ieq]=KÖLN', [1, 3]],
      ['filter[name][istartsWith]=ki', [4]],
      [many.join('&'), [1, 2, 3]],
      ['search=koln', [1, 2, 3], { ignoreAccents: true }],
    ]) {
      const found = [await ids('plain', request, more), await ids('blind', request, more)];
      expect([request, ...found]).toEqual([request, wanted, wanted]);
    }
  });
});

describe.each(['LATIN1', 'WIN1251'])('a character that %s lacks', (encoding) => {
  const fields = { id: 'int', name: 'string', tags: { type: 'string', array: true } } as const;
  const rules = {
    schema: sqlSchema({ table: 'pet', key: 'id', fields }),
    filters: [{ name: 'name', operators: ['eq', 'ne', 'in', 'notIn', 'icontains', 'gt'] }, 'tags'],
    search: ['name'],
  };
  const REQUESTS = [
    [{ filter: { name: 'a😀' } }, []],
    [{ filter: { name: { ne: 'a😀' } } }, [1, 2]],
    [{ filter: { name: ['犬', 'rex'] } }, [1]],
    [{ filter: { name: { notIn: ['犬', 'rex'] } } }, [2]],
    [{ filter: { name: { icontains: '犬' } } }, []],
    [{ filter: { tags: { hasAny: ['犬', 'old'] } } }, [1]],
    [{ filter: { tags: { hasAll: ['犬', 'old'] } } }, []],
    [{ filter: { tags: { hasNone: ['犬'] } } }, [1, 2]],
    [{ search: '😀' }, []],
    // No collation says where such a character sorts.
    [{ filter: { name: { gt: '犬' } } }, 400],
  ] as const;

  onServer("is in no row, or a 400, and never the driver's error", () =>
    withDatabase([], async (admin) => {
      const name = scratchName();
      await admin.run(
        `CREATE DATABASE ${name} TEMPLATE template0 ENCODING '${encoding}' LOCALE 'C'`,
      );
      const client = new pg.Client(Object.assign(new URL(admin.url), { pathname: name }).href);
      const run = async (text, values?) => (await client.query(text, values)).rows;
      const answer = (request) =>
        paginate({ dialect: 'postgres', run }, parseQuery(request, rules)).then(
          idsOf,
          (error) => error.statusCode ?? error.message,
        );
      try {
        await client.connect();
        await run("SET client_encoding = 'UTF8'");
        await run('CREATE TABLE pet (id int, name text, tags text[])');
        await run("INSERT INTO pet VALUES (1, 'rex', '{old}'), (2, 'a' || chr(26), '{}')");
        for (const [request, ids] of REQUESTS)
          expect([request, await answer(request)]).toEqual([
            request,
            encoding === 'LATIN1' ? ids : 400,
          ]);
        await run('BEGIN');
        expect(await answer({ search: '😀' })).toBe(400);
      } finally {
        await client.end();
        await admin.run(`DROP DATABASE ${name}`);
      }
    }),
  );
});

onServer('a sort with no index turns only the page into text', () => {
  const setUp = [
    `CREATE TABLE ping AS SELECT id, TIMESTAMPTZ '2024-01-01' + id % 7 * INTERVAL '1 day' AS at
     FROM generate_series(1, 30) id`,
  ];
  const schema = sqlSchema({ table: 'ping', key: 'id', fields: { id: 'int', at: 'datetime' } });
  return withDatabase(setUp, async (database) => {
    const plans: string[][] = [];
    async function run(text, values) {
      if (text.includes('FROM "ping"')) {
        const plan = await database.run(`EXPLAIN (VERBOSE) ${text}`, values);
        plans.push(plan.map((row) => row['QUERY PLAN']));
      }
      return database.run(text, values);
    }
    const query = parseQuery('sort=-at&perPage=3&count=none', { schema, sorts: ['at'] });
    expect(idsOf(await paginate({ dialect: 'postgres', run }, query))).toEqual([6, 13, 20]);
    const lineOf = (text) => plans[0].findLastIndex((line) => line.includes(text));
    expect(lineOf('::text')).toBeGreaterThan(0);
    expect(lineOf('::text')).toBeLessThan(lineOf('Limit'));
  });
});
