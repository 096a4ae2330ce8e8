import mongoose from 'mongoose';
import { parseQuery } from 'nestjs-dynamic-query/core';
import * as mongo from 'nestjs-dynamic-query/mongoose';
import { iterate, paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import { available, OPENERS, scratchName } from './support/servers.js';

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
  // Some builds of MySQL still start with utf8mb3.
  if (dialect === 'mysql') await run('ALTER DATABASE CHARACTER SET utf8mb4');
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
      ])('with utf8mb4_%s, an index loses no row that has a prefix', async (asked) => {
        const { run } = database;
        // Each server has its own name for its newest collation.
        const [{ version }] = await run('SELECT VERSION() AS version');
        const collation = /MariaDB/.test(version) ? asked : asked.replace('uca1400', '0900');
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

const POSTS = 6000;
const STATES = ['open', 'pending', 'closed'];
const second = (n) => new Date(Date.UTC(2024, 0, 1, 0, 0, n));

/** No column is in the order of the key. Some values are none that the model declares. */
const posts = Array.from({ length: POSTS }, (_, id) => {
  const n = (id * 7919) % POSTS;
  return {
    id,
    tenant: id % 2,
    created: second(Math.floor(n / 3)),
    published: n % 5 < 2 ? null : second(Math.floor(n / 16)),
    score: n % 7 === 0 ? null : n % 3,
    state: n % 997 === 0 ? `lost${n % 2}` : STATES[n % 3],
    title: `${n % 3 ? 'post' : 'POST'} ${Math.floor(n / 9)}`,
    code: `${n % 3 ? 'c' : 'C'}${n}`,
  };
});
const SORTED = ['created', 'published', 'score', 'state', 'title'];

/** `ordered` is the database's own answer to [field, is descending, nulls come first] triples. */
async function sqlPosts(name, { prefix, key }) {
  const database = await OPENERS[name]({ defaults: true });
  const { run } = database;
  const time = name === 'postgres' ? 'TIMESTAMPTZ' : 'DATETIME(6)';
  await run(
    `CREATE TABLE post (id INT NOT NULL, tenant INT NOT NULL, created ${time} NOT NULL, published ${time} NULL, score INT,
     state VARCHAR(9) NOT NULL, title VARCHAR(20) NOT NULL, code VARCHAR(9) NOT NULL, body TEXT, PRIMARY KEY (${key}))`,
  );
  const literal = (value, id) =>
    value instanceof Date
      ? `'${value.toISOString().replace('T', ' ').slice(0, -1)}00${id % 4 ? 0 : 1}'`
      : JSON.stringify(value).replaceAll('"', "'");
  const values = posts.map(
    (row) => `(${Object.values(row).map((one) => literal(one, row.id))}, '')`,
  );
  await run(`INSERT INTO post VALUES ${values}`);
  for (const field of SORTED) await run(`CREATE INDEX by_${field} ON post (${prefix}${field})`);
  await run(name === 'mysql' ? 'ANALYZE TABLE post' : 'ANALYZE');
  const fields = {
    ...{ id: 'int', tenant: 'int', created: 'datetime', title: 'string', code: 'string' },
    published: { type: 'datetime', nullable: true },
    score: { type: 'int', nullable: true },
    state: { type: 'enum', values: STATES },
    body: 'string',
  } as const;
  const handled = async () =>
    (await run("SHOW SESSION STATUS LIKE 'Handler_read%'")).reduce(
      (sum, row) => sum + +row.Value,
      0,
    );
  const scanned = (node) =>
    node['Relation Name']
      ? (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops']
      : (node.Plans ?? []).reduce((sum, one) => sum + scanned(one), 0);
  return {
    ...{ source: database, paginate, iterate, close: database.close, id: 'id' },
    schema: sqlSchema({ table: 'post', key, fields }),
    async ordered(keys, where) {
      const terms = keys.map(([field, isDown, nullsFirst]) => {
        const rank =
          "CASE state WHEN 'open' THEN 0 WHEN 'pending' THEN 1 WHEN 'closed' THEN 2 ELSE 3 END";
        return `${field} IS NULL ${nullsFirst ? 'DESC' : ''}, ${field === 'state' ? rank : field} ${isDown ? 'DESC' : ''}`;
      });
      const tests = Object.entries(where).map(
        ([field, value]) => `${field} = ${literal(value, 0)}`,
      );
      const text = `SELECT id FROM post WHERE ${['1 = 1', ...tests].join(' AND ')} ORDER BY ${terms}, ${key}`;
      return (await run(text)).map(({ id }) => id);
    },
    async rowsRead({ text, values }) {
      if (name === 'postgres') {
        const [plan] = await run(`EXPLAIN (ANALYZE, FORMAT JSON) ${text}`, values);
        return scanned(plan['QUERY PLAN'][0].Plan);
      }
      const [idle, before] = [await handled(), await handled()];
      await run(text, values);
      return (await handled()) - before - (before - idle);
    },
  };
}

async function mongoPosts({ prefix }) {
  const options = { dbName: scratchName() };
  const connection = await mongoose
    .createConnection(process.env.TEST_MONGODB_URL!, options)
    .asPromise();
  const paths = {
    ...{ _id: Number, tenant: Number, published: Date, score: Number },
    created: { type: Date, required: true },
    state: { type: String, enum: STATES, required: true },
    title: { type: String, required: true },
  };
  const Post = connection.model('Post', new mongoose.Schema(paths));
  const drifted = ({ id, ...row }) => ({
    _id: id,
    ...row,
    ...(id % 1500 === 7 && { created: null, state: null, title: 5 }),
    ...(id % 1500 === 8 && { created: `day ${id % 7}`, published: 3, score: 'high' }),
  });
  await Post.collection.insertMany(posts.map(drifted));
  for (const field of SORTED)
    await Post.collection.createIndex({ ...(prefix && { tenant: 1 }), [field]: 1 });
  return {
    ...{ source: Post, paginate: mongo.paginate, iterate: mongo.iterate, id: '_id' },
    schema: mongo.mongooseSchema(Post),
    close: () => connection.dropDatabase().then(() => connection.close()),
    async ordered(keys, where) {
      const [$set, $sort] = [{}, {}];
      for (const [field, isDown, nullsFirst] of keys) {
        if (!paths[field].required) {
          $set[`no_${field}`] = { $eq: [`$${field}`, null] };
          $sort[`no_${field}`] = nullsFirst ? -1 : 1;
        }
        $sort[field] = isDown ? -1 : 1;
      }
      const ranks = [null, ...STATES];
      const state = {
        $cond: [{ $in: ['$state', ranks] }, { $indexOfArray: [ranks, '$state'] }, 9],
      };
      const stages = [
        { $match: where },
        { $set: { ...$set, state } },
        { $sort: { ...$sort, _id: 1 } },
      ];
      const found = await Post.collection
        .aggregate([...stages, { $project: { _id: 1 } }])
        .toArray();
      return found.map(({ _id }) => _id);
    },
    async rowsRead({ text, values: [first, rest] }) {
      const { collection } = Post;
      const cursor = /find$/.test(text)
        ? collection.find(first, rest)
        : collection.aggregate(first);
      const plan = await cursor.explain('executionStats');
      const { totalKeysExamined, totalDocsExamined } = (plan.stages?.[0].$cursor ?? plan)
        .executionStats;
      return Math.max(totalKeysExamined, totalDocsExamined);
    },
  };
}

const LAYOUTS = {
  'one column': { prefix: '', key: ['id'] },
  '(tenant, column)': { prefix: 'tenant, ', key: ['id'] },
  'one column, with a key of text and a number': { prefix: '', key: ['code', 'id'] },
};
const SERVERS = [
  ...available('postgres', 'mysql'),
  ...(process.env.TEST_MONGODB_URL ? ['mongodb'] : []),
];
const CASES = SERVERS.flatMap((name) =>
  Object.keys(LAYOUTS)
    .filter((layout) => name !== 'mongodb' || LAYOUTS[layout].key.length === 1)
    .map((layout) => [name, layout]),
);

(CASES.length > 0 ? describe.each(CASES) : describe.skip.each([['a server', 'one column']]))(
  'on %s, with indexes on %s',
  (name, layout) => {
    const { prefix, key } = LAYOUTS[layout];
    const tenant = prefix ? { tenant: 1 } : {};
    let table;
    beforeAll(async () => {
      table = await (name === 'mongodb'
        ? mongoPosts(LAYOUTS[layout])
        : sqlPosts(name, LAYOUTS[layout]));
    });
    afterAll(() => table.close());

    const early = ['published', 'score'].map((path) => ({
      name: `early_${path}`,
      path,
      nulls: 'first',
    }));
    const query = (input, more = {}) =>
      parseQuery(input, {
        ...{ schema: table.schema, filters: ['*'], sorts: [...SORTED, ...early] as string[] },
        ...{ cursor: true, counts: ['none'], ...more },
      });
    const idsOf = (rows) => rows.map((row) => row[table.id]);
    const keysOf = (sort) =>
      sort
        .split(',')
        .map((one) => [one.replace(/^-?(early_)?/, ''), one[0] === '-', /early_/.test(one)]);
    const SORTS = [...SORTED, ...early.map((one) => one.name)].flatMap((one) => [one, `-${one}`]);

    // PostgreSQL finds no undeclared value of a text in an index, and those come first in this order.
    const CHEAP = SORTS.filter((sort) => name !== 'postgres' || sort !== '-state');
    if (key.length === 1)
      test.each(CHEAP)('the pages of sort=%s read few rows', async (sort) => {
        const read = {};
        const page = async (label, input) => {
          const statements = [];
          const onStatement = (statement) => statements.push(statement);
          const asked = query({ sort, filter: tenant, ...input }, { onStatement });
          const { meta } = await table.paginate(table.source, asked);
          read[label] = 0;
          for (const statement of statements) read[label] += await table.rowsRead(statement);
          return meta;
        };
        await page('first', {});
        await page('third', { page: 3 });
        for (const offset of [1100, 2500]) {
          const { meta } = await table.paginate(
            table.source,
            query({ sort, filter: tenant, offset }),
          );
          await page(`after ${offset}`, { cursor: meta.nextCursor });
          await page(`before ${offset}`, { cursor: meta.prevCursor });
        }
        expect(
          Object.entries<number>(read).filter(([, rows]) => !(rows > 0 && rows < 1000)),
        ).toEqual([]);
      });

    test('pages, cursors and iterate keep to an order written by hand', async () => {
      let seed = 26;
      const below = (count) => (seed = (seed * 48271) % 2147483647) % count;
      const FILTERS = [{}, {}, { score: 1 }, { state: 'pending' }, { title: 'post 7' }];
      for (let round = 0; round < 2 * SORTS.length; round++) {
        const [first, other] = [SORTS[round % SORTS.length], SORTS[below(SORTS.length)]];
        const isPair = round >= SORTS.length && keysOf(first)[0][0] !== keysOf(other)[0][0];
        const sort = isPair ? `${first},${other}` : first;
        const filter = { ...tenant, ...FILTERS[round < SORTS.length ? 0 : below(FILTERS.length)] };
        const all = await table.ordered(keysOf(sort), filter);
        const perPage = 1 + below(40);
        for (const offset of [
          0,
          below(30),
          below(all.length),
          Math.max(all.length - below(60), 0),
        ]) {
          const input = { sort, filter, perPage };
          const expectAt = async (start, end, more) => {
            const { data, meta } = await table.paginate(table.source, query({ ...input, ...more }));
            expect([input, start, idsOf(data)]).toEqual([input, start, all.slice(start, end)]);
            return meta;
          };
          const end = offset + perPage;
          const { nextCursor, prevCursor, hasNextPage } = await expectAt(offset, end, { offset });
          expect(hasNextPage).toBe(end < all.length);
          if (nextCursor) await expectAt(end, end + perPage, { cursor: nextCursor });
          if (prevCursor && offset < all.length)
            await expectAt(Math.max(offset - perPage, 0), offset, { cursor: prevCursor });
        }
        if (round % 9 !== 1) continue;
        const rows = [];
        for await (const row of table.iterate(table.source, query({ sort, filter }), {
          batchSize: 700,
        }))
          rows.push(row);
        expect([sort, filter, idsOf(rows)]).toEqual([sort, filter, all]);
      }
    }, 60_000);
  },
);

(available('postgres').length > 0 ? test : test.skip).each([
  '(published DESC NULLS LAST, id)',
  '(tenant)',
  '(published)',
])('on PostgreSQL, newest first with an index on %s is one statement', async (columns) => {
  const table = await sqlPosts('postgres', { prefix: '', key: ['id'] });
  try {
    await table.source.run(`DROP INDEX by_published; CREATE INDEX ON post ${columns}`);
    const statements = [];
    const onStatement = (statement) => statements.push(statement);
    const rules = { schema: table.schema, sorts: ['*'], onStatement };
    await paginate(table.source, parseQuery('sort=-published&count=none', rules));
    expect(statements).toHaveLength(1);
    expect((await table.rowsRead(statements[0])) < 100).toBe(columns !== '(tenant)');
  } finally {
    await table.close();
  }
});

(available('mysql').length > 0 ? test : test.skip)(
  'on MySQL, wide columns stay out of a sort',
  async () => {
    const database = await OPENERS.mysql();
    try {
      await database.run(
        'CREATE TABLE page (id INT PRIMARY KEY, score INT, body JSON, KEY (score))',
      );
      for (let id = 1; id <= 6; id++)
        await database.run(
          `INSERT INTO page VALUES (${id}, ${id % 3}, JSON_ARRAY(REPEAT('x', 600000)))`,
        );
      const fields = { id: 'int', score: { type: 'int', nullable: true }, body: 'string' } as const;
      const schema = sqlSchema({ table: 'page', key: 'id', fields });
      const statements = [];
      const rules = { schema, sorts: ['score'], onStatement: (one) => statements.push(one) };
      const { data } = await paginate(database, parseQuery('sort=-score&count=none', rules));
      expect(data.map(({ id }) => id)).toEqual([2, 5, 1, 4, 3, 6]);
      // The table that gives the wide column is joined after the last sort.
      const plan = await database.run(`EXPLAIN ${statements[0].text}`, statements[0].values);
      const outer = plan.filter(({ id }) => Number(id) === 1);
      expect(
        outer.map(({ type, Extra }) => [type, /filesort/.test(Extra), /temporary/.test(Extra)]),
      ).toEqual([
        ['ALL', true, false],
        ['eq_ref', false, false],
      ]);
    } finally {
      await database.close();
    }
  },
);
