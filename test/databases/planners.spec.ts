import { parseQuery } from 'nestjs-dynamic-query/core';
import { mongooseSchema, paginate as paginateMongoose } from 'nestjs-dynamic-query/mongoose';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import * as syntaxes from 'nestjs-dynamic-query/syntaxes';
import { connect, idsOf, numbered, SERVER, type Loose } from './mongoose/connect.js';
import { WRITERS } from './support/formats.js';
import { available, OPENERS } from './support/servers.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const sum = (numbers) => numbers.reduce((all, one) => all + one, 0);

const PRODUCTS = 600;
const table = (name, relations = {}) =>
  sqlSchema({
    table: name,
    key: 'id',
    fields: { id: 'int', owner: 'int', name: 'string' },
    relations,
  });
const toMany = (schema) => ({ schema, many: true, on: { id: 'owner' } });
const product = table('product', {
  sizes: toMany(table('size')),
  colours: toMany(table('colour')),
  reviews: toMany(table('review', { votes: toMany(table('vote')) })),
});

/** Rows named `v0`, `v1` and so on for each owner, in no order. One in twenty is left out. */
function rowsFor(owners, each) {
  const all = times(owners * each, (at) => (at * 7919) % (owners * each));
  return all
    .map((n) => ({ id: n, owner: n % owners, name: `v${Math.floor(n / owners)}` }))
    .filter(({ id, owner }) => (owner + Math.floor(id / owners)) % 20 !== 0)
    .map((row, id) => ({ ...row, id }));
}

const ROWS = {
  product: times(PRODUCTS, (id) => ({ id, owner: 0, name: 'p' })),
  size: rowsFor(PRODUCTS, 8),
  colour: rowsFor(PRODUCTS, 8),
  review: rowsFor(PRODUCTS, 2),
  vote: rowsFor(PRODUCTS, 12),
};
const ALL_ROWS = sum(Object.values(ROWS).map(({ length }) => length));

const exists = (name, owner, test) =>
  `EXISTS (SELECT 1 FROM ${name} WHERE ${name}.owner = ${owner}.id AND ${test})`;

/** Each is a filter, and the tests that it stands for in SQL. */
const onBoth = (count, operator, operand, test) => [
  {
    and: ['sizes', 'colours'].flatMap((name) =>
      times(count, (n) => ({ [`${name}.name`]: { [operator]: operand(n) } })),
    ),
  },
  ['size', 'colour'].flatMap((name) => times(count, (n) => exists(name, 'product', test(n)))),
];
const hasAll = (count) => {
  const names = times(count, (n) => `v${n}`);
  const filter = { 'sizes.name': { hasAll: names }, 'colours.name': { hasAll: names } };
  return [filter, onBoth(count, 'eq', String, (n) => `name = 'v${n}'`)[1]];
};
/** Every vote passes the first tests on votes, and few pass the last. */
function nested(reviews, votes) {
  const pattern = (n) => (n < votes - 1 ? 'v%' : 'v11');
  const onVotes = times(votes, (n) => ({ votes: { some: { name: { like: pattern(n) } } } }));
  const tests = [
    ...new Set(times(votes, (n) => exists('vote', 'review', `name LIKE '${pattern(n)}'`))),
  ];
  return [
    { and: times(reviews, () => ({ reviews: { some: { and: onVotes } } })) },
    [exists('review', 'product', tests.join(' AND '))],
  ];
}

const REQUESTS = {
  'hasAll of three, on two relations': hasAll(3),
  'hasAll of four, on two relations': hasAll(4),
  'hasAll of six, on two relations': hasAll(6),
  'five patterns on each of two relations': onBoth(
    5,
    'contains',
    String,
    (n) => `name LIKE '%${n}%'`,
  ),
  'one quantifier with four in it': nested(1, 4),
  'four quantifiers with four in each': nested(4, 4),
};

const handlerReads = async (run) =>
  sum((await run("SHOW SESSION STATUS LIKE 'Handler_read%'")).map(({ Value }) => Number(Value)));

/** Each counts the rows that a statement reads, from tables and from its own interim results. */
const ROWS_READ = {
  async postgres(run, { text, values }) {
    const read = (node) =>
      (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops'] +
      sum((node.Plans ?? []).map(read));
    const [result] = await run(`EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ${text}`, values);
    return read(result['QUERY PLAN'][0].Plan);
  },
  async mysql(run, { text, values }) {
    const before = await handlerReads(run);
    await run(text, values);
    return (await handlerReads(run)) - before;
  },
};

function sqlPlans(name) {
  let database;
  beforeAll(async () => {
    const { run } = (database = await OPENERS[name]({ defaults: true }));
    for (const [own, rows] of Object.entries(ROWS)) {
      await run(
        `CREATE TABLE ${own} (id INT PRIMARY KEY, owner INT NOT NULL, name VARCHAR(9) NOT NULL)`,
      );
      await run(
        `INSERT INTO ${own} VALUES ${rows.map((row) => `(${row.id}, ${row.owner}, '${row.name}')`)}`,
      );
      await run(`CREATE INDEX ${own}_owner ON ${own} (owner)`);
      await run(`ANALYZE ${name === 'mysql' ? 'TABLE' : ''} ${own}`);
    }
  });
  afterAll(() => database.close());

  async function listed(query, schema, filters) {
    const statements: Loose[] = [];
    const onStatement = (statement) => statements.push(statement);
    const rules = {
      schema,
      filters,
      onStatement,
      ...(name === 'mysql' && { statementTimeout: 5000 }),
    };
    return { ...(await paginate(database, parseQuery(query, rules))), statements };
  }
  const products = (filter) =>
    listed({ filter }, product, ['sizes.name', 'colours.name', 'reviews.votes.name']);

  test.each(Object.keys(REQUESTS))('%s reads each row a few times at most', async (title) => {
    const [filter, tests] = REQUESTS[title];
    const { meta, statements } = await products(filter);
    const [{ total }] = await database.run(
      `SELECT COUNT(*) AS total FROM product WHERE (${tests.join(' AND ')}) OR id < 0`,
    );
    expect(meta.total).toBe(Number(total));
    expect(statements).toHaveLength(2);
    for (const statement of statements)
      expect(await ROWS_READ[name](database.run, statement)).toBeLessThan(8 * ALL_ROWS);
  });

  if (name === 'mysql') mysqlPlans();

  function mysqlPlans() {
    test('nested quantifiers leave no join of more than five tables to order', async () => {
      const { text, values } = (await products(nested(4, 4)[0])).statements[0];
      const plan = await database.run(text.replace('SELECT', 'EXPLAIN SELECT'), values);
      const tables = plan.filter((row) => /^t\d+$/.test(row.table));
      expect(tables).toHaveLength(21);
      for (const { id } of tables)
        expect(tables.filter((row) => row.id === id).length).toBeLessThanOrEqual(5);
    });

    test('a descending key holds where an index merge was weighed', async () => {
      const slotAt = (n) => `2024-01-01 00:${`${n}`.padStart(2, '0')}:00`;
      const rows = times(600, (n) => {
        const id = (n * 7919) % 600;
        return {
          id: `${id}`.padStart(36, '0'),
          owner: n % 7 < 3 ? 0 : n % 7,
          slot: slotAt(Math.floor(n / 10)),
          flag: n % 11,
        };
      });
      await database.run(
        'CREATE TABLE visit (id VARCHAR(36) PRIMARY KEY, owner INT NOT NULL, slot DATETIME(6) NOT NULL, flag INT NOT NULL, note VARCHAR(9), KEY (owner), KEY (slot), KEY (flag))',
      );
      await database.run('INSERT INTO visit (id, owner, slot, flag) VALUES ?', [
        rows.map(Object.values),
      ]);
      await database.run('ANALYZE TABLE visit');
      const fields = {
        id: 'string',
        owner: 'int',
        slot: 'datetime',
        flag: 'int',
        note: 'string',
      } as const;
      const rules = {
        schema: sqlSchema({ table: 'visit', key: 'id', fields }),
        filters: ['*'],
        sorts: ['id'],
      };
      for (const slot of times(5, slotAt)) {
        const filter = { owner: 0, slot, or: [{ slot: { gt: '2001-01-01T00:00Z' } }, { flag: 0 }] };
        const query = parseQuery({ filter, sort: '-id', perPage: 2, count: 'none' }, rules);
        const matching = rows.filter((row) => row.owner === 0 && row.slot === slot);
        const ids = ({ id }: Loose) => id;
        expect((await paginate(database, query)).data.map(ids)).toEqual(
          matching.map(ids).sort().reverse().slice(0, 2),
        );
      }
    });

    const ENDS = [
      '',
      '😀',
      '\t',
      ' \t',
      '中',
      '𠀀',
      '\u0301',
      '\u0306',
      '·',
      'h',
      '\ufffd',
      '\uffff',
      '\u{10ffff}',
    ];
    const WORDS = [
      'xic',
      'XIC',
      'xic 😀',
      'Жуки',
      'жУКИ',
      'aal',
      'AAL',
      'Éß',
      'éß',
      'เก',
      'ｱ',
    ].flatMap((start) => ENDS.map((end) => start + end));
    const INDEXED = [
      'default',
      'utf8mb4_general_ci',
      'utf8mb4_unicode_ci',
      'utf8mb4_unicode_520_ci',
    ];
    const OTHERS = ['utf8mb4_bin', 'utf8mb4_czech_ci', 'utf8mb4_danish_ci', 'utf8mb4_turkish_ci'];

    describe.each([...INDEXED, ...OTHERS])('with the collation %s', (collation) => {
      const words = table(`word_${collation}`);
      const found = (operator, operand) =>
        listed({ filter: { name: { [operator]: operand } }, perPage: 100 }, words, ['name']);
      beforeAll(async () => {
        const { run } = database;
        const [own, type] = [
          `word_${collation}`,
          collation === 'default' ? '' : `COLLATE ${collation}`,
        ];
        await run(
          `CREATE TABLE ${own} (id INT PRIMARY KEY, owner INT, name VARCHAR(60) CHARACTER SET utf8mb4 ${type}, KEY (name))`,
        );
        await run(`INSERT INTO ${own} SELECT id + 1000, 0, CONCAT('user', id, '@a.org') FROM size`);
        await run(`INSERT INTO ${own} VALUES ?`, [WORDS.map((word, id) => [id, 0, word])]);
        await run(`ANALYZE TABLE ${own}`);
      });

      test('an index loses no row that has a prefix', async () => {
        const lower = (text) => text.toLowerCase();
        const MEANINGS = {
          startsWith: (word, prefix) => word.startsWith(prefix),
          istartsWith: (word, prefix) => lower(word).startsWith(lower(prefix)),
          ieq: (word, prefix) => lower(word) === lower(prefix),
        };
        for (const prefix of [
          'x',
          'xic',
          'xic ',
          'xic 😀',
          'Жуки',
          'a',
          'aal',
          'Éß',
          'เ',
          'เก',
          'ｱ',
        ])
          for (const [operator, holds] of Object.entries(MEANINGS))
            expect([
              prefix,
              operator,
              (await found(operator, prefix)).data.map((row: Loose) => row.name),
            ]).toEqual([prefix, operator, WORDS.filter((word) => holds(word, prefix))]);
      });

      if (INDEXED.includes(collation))
        test.each([
          ['ieq', 'User4321@A.org'],
          ['istartsWith', 'User4321'],
          ['ilike', 'User4321_a%'],
          ['startsWith', 'user4321'],
        ])('%s reads a few entries of the index', async (operator, operand) => {
          const { data, statements } = await found(operator, operand);
          expect(data).toMatchObject([{ name: 'user4321@a.org' }]);
          expect(await ROWS_READ.mysql(database.run, statements[0])).toBeLessThan(100);
        });
    });
  }
}

for (const name of available('postgres', 'mysql')) describe(`on ${name}`, () => sqlPlans(name));

describe('a filter through a reference, on MongoDB', () => {
  const db = connect();
  const AUTHORS = 1100;
  const authors = times(AUTHORS, (_id) => ({ _id, name: `a${_id}`, rank: _id, banned: _id === 8 }));
  // The last authors are gone, and one post has none.
  const posts = times(SERVER ? 2400 : 240, (_id) => ({
    _id,
    ...(_id > 0 && { author: _id % 7 === 3 ? AUTHORS + _id : _id % 120 }),
    shop: _id % 24,
  }));
  let Post;
  beforeAll(async () => {
    const schema = numbered({ name: String, rank: Number, banned: Boolean });
    schema.pre('find', function (this: Loose) {
      this.where({ banned: false });
    });
    await db.model('Author', schema, authors);
    Post = await db.model(
      'Post',
      numbered({
        author: { type: Number, ref: 'Author' },
        editors: [{ type: Number, ref: 'Author' }],
        shop: Number,
      }),
      posts,
    );
    if (SERVER) await Post.collection.createIndex({ author: 1 });
  });

  async function listed(filter) {
    const rules = {
      schema: mongooseSchema(Post),
      filters: ['shop', 'author.name', 'author.rank', 'editors.name', 'editors.rank'],
      relationScopes: { author: { rank: { ne: 9 } } },
    };
    db.statements.length = 0;
    const { data, meta }: Loose = await paginateMongoose(
      Post,
      parseQuery({ filter }, rules as Loose),
    );
    return { ids: idsOf(data), total: meta.total, statements: [...db.statements] };
  }
  const looksUp = (statements) => JSON.stringify(statements).includes('$lookup');

  test.each([
    [{ 'author.name': { in: ['a7', 'a8', 'a9'] } }, (author) => author?._id === 7],
    [{ 'author.name': { ne: 'a7' } }, (author) => author?._id !== 7],
    [{ 'author.name': { notIn: ['a8', 'a9'] } }, () => true],
    [{ 'author.name': { notLike: 'a1_' } }, (author) => !/^a1.$/.test(author?.name)],
    [{ 'author.rank': { gt: 5, lt: 12 } }, (author) => author?.rank > 5 && author.rank < 12],
    [{ not: { 'author.rank': { gt: 10 } } }, (author) => !(author?.rank > 10)],
    [
      { or: [{ 'author.rank': { lt: 10 } }, { shop: 3 }] },
      (author, { shop }) => author?.rank < 10 || shop === 3,
    ],
  ] as Loose[])('%j takes a hidden or missing document for none', async (filter, holds) => {
    const visible = (id) => (id === 8 || id === 9 ? undefined : authors[id]);
    const wanted = idsOf(posts.filter((post) => holds(visible(post.author), post)));
    expect(await listed(filter)).toMatchObject({ ids: wanted.slice(0, 20), total: wanted.length });
  });

  test('keeps its lookup when very many documents match', async () => {
    expect(looksUp((await listed({ 'author.rank': { gte: 200 } })).statements)).toBe(false);
    expect(looksUp((await listed({ 'author.rank': { gte: 0 } })).statements)).toBe(true);
  });

  test('does not search the related collection for a few documents', async () => {
    const { statements, total } = await listed({ shop: 7, 'author.name': { contains: '7' } });
    expect(total).toBeGreaterThan(0);
    expect(statements.filter(({ aggregate }) => aggregate === 'authors')).toEqual([]);
  });

  test('tests each lookup before it makes the next', async () => {
    const [byRank, byName] = [{ rank: { gte: 0 } }, { name: { startsWith: 'a' } }];
    const { statements } = await listed({
      shop: 7,
      and: [byRank, byName].map((some) => ({ editors: { some } })),
    });
    const stages = statements.at(-1).pipeline.map((stage) => Object.keys(stage)[0]);
    expect(stages.slice(0, 5)).toEqual(['$match', '$lookup', '$match', '$lookup', '$match']);
  });

  if (SERVER)
    test('reads only the documents that match, for the page and for the total', async () => {
      const { statements, total } = await listed({ 'author.name': 'a7' });
      const own = statements.filter(({ find, aggregate }) => (find ?? aggregate) === 'posts');
      expect(own).not.toEqual([]);
      for (const statement of own) {
        const explain = Object.fromEntries(
          Object.entries(statement).filter(([key]) => !/^(lsid|\$.*)$/.test(key)),
        );
        const plan = await db.connection.db.command({ explain, verbosity: 'executionStats' });
        const { executionStats } = plan.stages?.[0].$cursor ?? plan;
        expect(executionStats.totalDocsExamined).toBeLessThanOrEqual(total);
      }
    });
});

describe('the limit on conditions', () => {
  const fields = { id: 'int', at: 'datetime', day: 'date' } as const;
  const lines = toMany(
    sqlSchema({ table: 'line', key: 'id', fields: { ...fields, owner: 'int' } }),
  );
  const schema = sqlSchema({ table: 'invoice', key: 'id', fields, relations: { lines } } as Loose);
  const parsed =
    (input, more = {}) =>
    () =>
      parseQuery(input, { schema, filters: ['at', 'day', 'lines.at'], ...more } as Loose);
  const tooMany = expect.objectContaining({
    problems: [expect.objectContaining({ code: 'too_many_conditions' })],
  });
  const instant = (n) => new Date(Date.UTC(2020, 0, 1 + 2 * n)).toISOString();
  const day = (n) => instant(n).slice(0, 10);
  const month = (n) => `${1900 + n}-01`;

  test.each([
    ['at', 'in', day],
    ['at', 'notIn', month],
    ['at', 'in', (n) => `now-${n}d/d`],
    ['at', 'in', (n) => instant(n).replace('Z', '001Z')],
    ['day', 'in', month],
    ['day', 'notIn', (n) => `now-${n}d`],
    ['lines.at', 'hasAny', day],
    ['lines.at', 'hasAll', day],
    ['lines.at', 'hasNone', day],
  ])('counts each range or relative time in %s %s (%#)', (field, operator, item) => {
    const filter = (count) => ({ [field]: { [operator]: times(count, item) } });
    expect(parsed({ filter: filter(100) })).not.toThrow();
    expect(parsed({ filter: filter(101) })).toThrow(tooMany);
    expect(parsed({ filter: { or: [filter(50), filter(51)] } })).toThrow(tooMany);
  });

  const FORMATS = {
    ...Object.fromEntries(
      Object.entries(WRITERS).map(([name, write]) => [
        name,
        (days) => write({ at: { in: days } }, []),
      ]),
    ),
    crud: (days) => `filter=at||$in||${days}`,
    nestjsPaginate: (days) => `filter.at=$in:${days}`,
    reactAdmin: (days) => `filter=${JSON.stringify({ at: days })}`,
    jsonServer: (days) => days.map((one) => `at=${one}`).join('&'),
  };

  test.each(Object.keys(FORMATS))('counts days in the format %s', (name) => {
    const syntax = name === 'native' ? {} : { syntax: syntaxes[name] };
    expect(parsed(FORMATS[name](times(100, day)), syntax)).not.toThrow();
    expect(parsed(FORMATS[name](times(101, day)), syntax)).toThrow(tooMany);
  });

  test('counts a list of single values as one', () => {
    const filter = { at: { in: times(1000, instant) }, day: { in: times(1000, day) } };
    expect(parsed({ filter })).not.toThrow();
  });

  test('a relative time has at most eight steps', () => {
    expect(parsed(`filter[at][gt]=now${'-1d'.repeat(8)}/d`)).not.toThrow();
    expect(parsed(`filter[at][gt]=now${'-1d'.repeat(9)}`)).toThrow(
      expect.objectContaining({ problems: [expect.objectContaining({ code: 'not_a_datetime' })] }),
    );
  });
});
