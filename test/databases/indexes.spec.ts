import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import { available, OPENERS } from './support/servers.js';

const ROWS = 20_000;
const COLUMNS = {
  num: 'INT',
  big: 'BIGINT',
  price: 'DECIMAL(10, 2)',
  ratio: 'DOUBLE PRECISION',
  name: 'VARCHAR(60)',
  born: 'DATE',
  seen: '',
  uid: '',
};

const item = sqlSchema({
  table: 'item',
  key: 'id',
  fields: {
    ...{
      id: 'int',
      num: 'int',
      big: 'bigint',
      price: { type: 'decimal', scale: 2 },
      ratio: 'float',
    },
    ...{
      name: 'string',
      born: 'date',
      seen: 'datetime',
      uid: 'uuid',
      rare: { type: 'int', nullable: true },
    },
  },
  relations: {
    parts: { schema: () => part, many: true, on: { id: 'item' } },
  },
});
const part = sqlSchema({
  table: 'part',
  key: 'id',
  fields: { id: 'int', item: 'int', code: 'int' },
});

const rules = {
  schema: item,
  filters: ['*', 'parts.code', { name: 'title', path: 'name', operators: ['gt', 'between'] }],
  sorts: ['*', { name: 'native', path: 'rare', nulls: 'native' }],
  includes: ['parts'],
  search: [{ name: 'name', mode: 'prefix', caseSensitive: true }],
  cursor: true,
};

const at = (n) => new Date(Date.UTC(1980, 0, 1 + n, 12));
const nameOf = (n) => `name${String(n).padStart(5, '0')}`;
const uidOf = (n) => `${String(n).padStart(8, '0')}-0000-4000-8000-00000000000a`;

/** The values of each column for a row's number. No column is in the order of the key. */
const VALUES = {
  num: (n) => n,
  big: (n) => n,
  price: (n) => (n / 100).toFixed(2),
  ratio: (n) => n + 0.5,
  name: nameOf,
  born: (n) => at(n).toISOString().slice(0, 10),
  seen: (n) => at(n).toISOString(),
  uid: uidOf,
};

async function fill({ dialect, run }) {
  const types = {
    ...COLUMNS,
    seen: dialect === 'postgres' ? 'TIMESTAMPTZ' : 'DATETIME',
    uid: dialect === 'postgres' ? 'UUID' : 'CHAR(36)',
  };
  const columns = Object.entries(types).map(([name, type]) => `${name} ${type} NOT NULL`);
  await run(`CREATE TABLE item (id INTEGER PRIMARY KEY, ${columns}, rare INT)`);
  await run('CREATE TABLE part (id INTEGER PRIMARY KEY, item INT NOT NULL, code INT NOT NULL)');
  const rows = Array.from({ length: ROWS }, (_, id) => {
    const n = (id * 7919) % ROWS;
    const cells = Object.entries(VALUES).map(
      ([name, of]) => `'${name === 'seen' ? of(n).replace('T', ' ').slice(0, -1) : of(n)}'`,
    );
    return `(${id}, ${cells}, ${n < 5 ? 'NULL' : n})`;
  });
  await run(`INSERT INTO item VALUES ${rows}`);
  await run('INSERT INTO part SELECT id, id, num FROM item');
  for (const name of [...Object.keys(VALUES), 'rare'])
    await run(`CREATE INDEX by_${name} ON item (${name}, id)`);
  if (dialect === 'sqlite')
    await run("CREATE INDEX by_time ON item (RTRIM(REPLACE(seen, 'T', ' '), 'Z'), id)");
  await run('CREATE INDEX by_item ON part (item)');
  await run('CREATE INDEX by_code ON part (code)');
  await run(dialect === 'mysql' ? 'ANALYZE TABLE item, part' : 'ANALYZE');
}

/** Each gives the indexes that a plan searches, those that it walks from one end, and whether it sorts. */
const PLANS = {
  async postgres(run, text, values) {
    const nodes = (node) => [node, ...(node.Plans ?? []).flatMap(nodes)];
    const all = nodes(
      (await run(`EXPLAIN (FORMAT JSON) ${text}`, values))[0]['QUERY PLAN'][0].Plan,
    );
    const named = (isSought) =>
      all.flatMap((node) =>
        node['Index Name'] && 'Index Cond' in node === isSought ? node['Index Name'] : [],
      );
    return {
      sought: named(true),
      walked: named(false),
      sorts: all.some((node) => node['Node Type'] === 'Sort'),
    };
  },
  async mysql(run, text, values) {
    const rows = await run(text.replace('SELECT', 'EXPLAIN SELECT'), values);
    const named = (isSought) =>
      rows.flatMap(({ key, type }) => (key && (type !== 'index') === isSought ? key : []));
    return {
      sought: named(true),
      walked: named(false),
      sorts: rows.some(({ Extra }) => /filesort/.test(Extra)),
    };
  },
  async sqlite(run, text, values) {
    const lines = (await run(`EXPLAIN QUERY PLAN ${text}`, values)).map(({ detail }) => detail);
    const named = (verb) =>
      lines.flatMap((line) => new RegExp(`^${verb} .*INDEX (\\w+)`).exec(line)?.[1] ?? []);
    return {
      sought: named('SEARCH'),
      walked: named('SCAN'),
      sorts: lines.includes('USE TEMP B-TREE FOR ORDER BY'),
    };
  },
};

describe.each([...new Set(['sqlite', ...available('postgres', 'mysql')])])(
  'on %s, with its default collation',
  (name) => {
    let database;
    beforeAll(async () => fill((database = await OPENERS[name]({ defaults: true }))));
    afterAll(() => database.close());

    /** The page, and the plan of each statement that read rows for it. */
    async function explained(query) {
      const statements = [];
      const onStatement = (statement) => statements.push(statement);
      const page = await paginate(
        database,
        parseQuery(query, { ...rules, onStatement, counts: ['none'] }),
      );
      const plans = [];
      for (const { text, values } of statements)
        plans.push(await PLANS[name](database.run, text, values));
      expect(page.data).not.toEqual([]);
      return { ...page, plans };
    }

    const FILTERS = [
      ...Object.entries(VALUES).flatMap(([field, of]) => {
        const ranged = field === 'name' ? 'title' : field;
        const ranges = [`gt]=${of(ROWS - 4)}`, `between]=${of(50)},${of(53)}`];
        if (field !== 'name') ranges.push(`gte]=${of(ROWS - 4)}`, `lt]=${of(4)}`, `lte]=${of(4)}`);
        const tests = [`${field}][eq]=${of(7)}`, `${field}][in]=${of(7)},${of(9)}`];
        return [
          ...tests,
          ...(field === 'uid' ? [] : ranges.map((range) => `${ranged}][${range}`)),
        ].map((one) => [`filter[${one}`, field]);
      }),
      ['filter[seen]=1980-01-08', 'seen'],
      ['filter[seen]=1980-02', 'seen'],
      ['filter[rare][isNull]=true', 'rare'],
      ['filter[or][0][num]=7&filter[or][1][num]=9', 'num'],
      ['filter[parts.code]=7&include=parts', 'item'],
      // SQLite's planner walks the parents for an EXISTS, whoever wrote it.
      ...(name === 'sqlite'
        ? []
        : [
            ['filter[parts.code]=7', 'code'],
            ['filter[parts.code][hasAny]=7,9', 'code'],
          ]),
      // PostgreSQL needs an index with text_pattern_ops for these, which the next test has.
      ...(name === 'postgres'
        ? []
        : [
            'filter[name][startsWith]=name0001',
            'filter[name][like]=name0001_',
            'search=name0001',
          ].map((one) => [one, 'name'])),
      // Only this collation ignores case.
      ...(name === 'mysql'
        ? ['istartsWith]=NAME0001', 'ieq]=NAME00012', 'ilike]=NAME0001_'].map((one) => [
            `filter[name][${one}`,
            'name',
          ])
        : []),
    ];

    // With ORDER BY id and a LIMIT, a planner may rightly prefer the key, so the filter's own field sorts.
    test.each(FILTERS)('an index serves %s', async (query, field) => {
      if (name === 'sqlite' && field === 'seen') await database.run('BEGIN; DROP INDEX by_time');
      const { plans } = await explained(field in VALUES ? `${query}&sort=${field}` : query);
      if (name === 'sqlite' && field === 'seen') await database.run('ROLLBACK');
      expect(plans.flatMap(({ sought }) => sought)).toContain(`by_${field}`);
    });

    if (name === 'postgres')
      test('an index with text_pattern_ops serves a prefix', async () => {
        await database.run('CREATE INDEX by_pattern ON item (name text_pattern_ops)');
        for (const query of [
          'filter[name][startsWith]=name0001',
          'filter[name][like]=name0001_',
          'search=name0001',
        ])
          expect((await explained(query)).plans[0].sought).toEqual(['by_pattern']);
        await database.run('DROP INDEX by_pattern');
      });

    // MariaDB has no NULLS LAST, so there no index gives that order from the start.
    const SORTS = [...Object.keys(VALUES), 'native', ...(name === 'mysql' ? [] : ['rare'])];

    test.each(
      SORTS.flatMap((field) => [
        [field, field],
        ...(field === 'rare' ? [] : [[`-${field},-id`, field]]),
      ]),
    )('an index gives the order %s, and its cursors seek in it', async (sort, field) => {
      // On SQLite a time may be in two forms, so its order needs the index that the manual gives.
      const index =
        name === 'sqlite' && field === 'seen' ? 'by_time' : `by_${field.replace('native', 'rare')}`;
      const first = await explained(`sort=${sort}`);
      expect(first.plans).toEqual([{ sought: [], walked: [index], sorts: false }]);
      const { nextCursor, prevCursor } = (await explained(`sort=${sort}&offset=${ROWS / 2}`)).meta;
      for (const cursor of [nextCursor, prevCursor])
        expect((await explained(`sort=${sort}&cursor=${cursor}`)).plans).toEqual([
          { sought: [index], walked: [], sorts: false },
        ]);
    });

    if (name === 'mysql')
      test.each([
        'general_ci',
        'unicode_ci',
        'unicode_520_ci',
        'uca1400_ai_ci',
        'bin',
        'czech_ci',
        'turkish_ci',
      ])('with utf8mb4_%s, an index loses no row that has a prefix', async (collation) => {
        const { run } = database;
        const table = `word_${collation}`;
        const ends = ['', '😀', '😀😀', '\t', ' \t', '中', '𠀀', '\u0301', 'h', '\uffff'];
        const words = ['xic', 'XIC', 'xic 😀', 'Жук', 'жУК'].flatMap((start) =>
          ends.map((end) => start + end),
        );
        await run(
          `CREATE TABLE ${table} (id INT PRIMARY KEY, name VARCHAR(60) COLLATE utf8mb4_${collation}, KEY (name))`,
        );
        await run(`INSERT INTO ${table} SELECT id + 1000, name FROM item`);
        await run(`INSERT INTO ${table} VALUES ?`, [words.map((word, id) => [id, word])]);
        await run(`ANALYZE TABLE ${table}`);
        const schema = sqlSchema({ table, key: 'id', fields: { id: 'int', name: 'string' } });
        for (const prefix of ['x', 'xic', 'xic ', 'xic 😀', 'Жук']) {
          for (const [operator, fold] of [
            ['startsWith', String],
            ['istartsWith', (text) => text.toLowerCase()],
          ]) {
            const query = parseQuery(
              { filter: { name: { [operator]: prefix } }, perPage: 100 },
              { schema, filters: ['name'] },
            );
            const found = (await paginate(database, query)).data.map(({ name }) => name);
            expect([prefix, operator, found]).toEqual([
              prefix,
              operator,
              words.filter((word) => fold(word).startsWith(fold(prefix))),
            ]);
          }
        }
      });
  },
);
