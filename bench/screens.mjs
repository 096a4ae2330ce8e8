// A ranked search, keys of a JSON column and a tag facet over 1,000,000 products, against hand-written SQL.
import assert from 'node:assert/strict';
import { paginate, sqlSchema } from '../dist/esm/adapters/sql/index.js';
import { parseQuery } from '../dist/esm/core.js';
import { heading, race, ratio, sized } from './measure.mjs';
import { inMysql, inPostgres } from './scratch.mjs';

const ROWS = sized(1_000_000);

const WORDS = `oak pine steel glass linen wool copper stone paper clay desk chair lamp shelf table
  rug vase clock mirror stool bench frame basket hook tray bowl plate jug candle pillow blanket
  curtain door drawer ladder crate barrel kettle grater whisk ladle tongs sieve funnel broom`.split(
  /\s+/,
);

const SERVERS = {
  postgres: {
    json: 'jsonb',
    object: 'JSONB_BUILD_OBJECT',
    analyze: 'VACUUM ANALYZE',
    indexes: ['CREATE INDEX ON product USING gin (custom)'],
    mark: (at) => `$${at}`,
    like: 'ILIKE',
    nullsLast: (value) => value,
    hasSupplier: "custom @> JSONB_BUILD_OBJECT('supplier', $1::text)",
    weight:
      "CASE WHEN JSONB_TYPEOF(custom->'weight') = 'number' THEN (custom->>'weight')::float8 END",
  },
  mysql: {
    json: 'json',
    object: 'JSON_OBJECT',
    analyze: 'ANALYZE TABLE',
    indexes: [],
    mark: () => '?',
    like: 'LIKE',
    nullsLast: (value) => `${value} IS NULL, ${value}`,
    hasSupplier:
      "JSON_UNQUOTE(JSON_EXTRACT(custom, '$.supplier')) = ? AND JSON_TYPE(JSON_EXTRACT(custom, '$.supplier')) = 'STRING'",
    weight:
      "CASE WHEN JSON_TYPE(JSON_EXTRACT(custom, '$.weight')) IN ('INTEGER', 'DOUBLE') THEN JSON_EXTRACT(custom, '$.weight') + 0 END",
  },
};

/** A product has two words in its name, three in its blurb, and from no to three of 200 tags. */
async function fill(run, { json, object, analyze, indexes }) {
  const word = (step) => `CASE (n - n % ${step}) / ${step} % ${WORDS.length}
    ${WORDS.map((one, at) => `WHEN ${at} THEN '${one}'`).join(' ')} END`;
  for (const statement of [
    'CREATE TABLE thousand (n int PRIMARY KEY)',
    `INSERT INTO thousand VALUES ${Array.from({ length: 1000 }, (_, n) => `(${n})`)}`,
    'CREATE TABLE tag (id int PRIMARY KEY, name varchar(50) NOT NULL)',
    "INSERT INTO tag SELECT n, CONCAT('tag', 100 + n) FROM thousand WHERE n < 200",
    `CREATE TABLE product (id int PRIMARY KEY, name varchar(100) NOT NULL, blurb varchar(255) NOT NULL,
      shop int NOT NULL, custom ${json} NOT NULL)`,
    `INSERT INTO product
      SELECT n, CONCAT(${word(1)}, ' ', ${word(47)}),
        CONCAT(${word(7)}, ' and ', ${word(311)}, ' for any ', ${word(2111)}, ', number ', n), n % 23,
        ${object}('supplier', CONCAT('Supplier ', n % 997), 'weight', n * 37 % 10007, 'colour', ${word(13)})
      FROM (SELECT a.n * 1000 + b.n + 1 AS n FROM thousand a, thousand b WHERE a.n < ${ROWS / 1000}) numbers
      ORDER BY n`,
    'CREATE TABLE product_tag (product_id int, tag_id int, PRIMARY KEY (product_id, tag_id))',
    `INSERT INTO product_tag SELECT id, (id % 997 + n * 61) % 200 FROM product, thousand
      WHERE n < 3 AND n < id % 4 ORDER BY 1, 2`,
    'CREATE INDEX product_shop ON product (shop)',
    'CREATE INDEX product_tag_tag ON product_tag (tag_id)',
    ...indexes,
    ...['tag', 'product', 'product_tag'].map((table) => `${analyze} ${table}`),
  ])
    await run(statement);
}

const RULES = {
  schema: sqlSchema({
    table: 'product',
    key: 'id',
    fields: {
      id: 'int',
      name: 'string',
      blurb: 'string',
      shop: 'int',
      custom: { type: 'opaque', json: true },
    },
    relations: {
      tags: {
        schema: sqlSchema({ table: 'tag', key: 'id', fields: { id: 'int', name: 'string' } }),
        many: true,
        through: { table: 'product_tag', from: { product_id: 'id' }, to: { tag_id: 'id' } },
      },
    },
  }),
  computed: {
    relevance: { relevance: true },
    'custom.*': { json: 'custom', type: (key) => (key === 'weight' ? 'float' : 'string') },
  },
  search: [{ name: 'name', weight: 3 }, 'blurb'],
  filters: ['id', 'shop', 'custom.*'],
  sorts: ['relevance', 'custom.*'],
  facets: ['tags.name'],
  select: ['id', 'name'],
  // In turn, as the hand-written statements run.
  parallelStatements: 1,
};

const wordOf = (input) => WORDS[input % WORDS.length];

/** Each request as our URL, and as hand-written statements that give the same answer. */
function requestsFor({ mark, like, hasSupplier, weight, nullsLast }, run) {
  async function page(where, values, order = 'id', orderValues = []) {
    const from = `FROM product WHERE ${where}`;
    const data = await run(`SELECT id, name ${from} ORDER BY ${order} LIMIT 20`, [
      ...values,
      ...orderValues,
    ]);
    const [{ total }] = await run(`SELECT COUNT(*) AS total ${from}`, values);
    return { data, meta: { total: Number(total) } };
  }

  function ranked(words) {
    const values = [];
    const has = (column, pattern) => `${column} ${like} ${mark(values.push(pattern))}`;
    const where = words
      .map((word) => `(${has('name', `%${word}%`)} OR ${has('blurb', `%${word}%`)})`)
      .join(' AND ');
    const ofWhere = values.length;
    const points = (column, word) => `CASE WHEN ${has(column, word)} THEN 4
      WHEN ${has(column, `${word}%`)} THEN 3 WHEN ${has(column, `% ${word}%`)} THEN 2
      WHEN ${has(column, `%${word}%`)} THEN 1 ELSE 0 END`;
    const score = [...new Set([...words, words.join(' ')])]
      .map((word) => `3 * ${points('name', word)} + ${points('blurb', word)}`)
      .join(' + ');
    return page(where, values.slice(0, ofWhere), `${score} DESC, id`, values.slice(ofWhere));
  }

  async function withTags(where, values) {
    const { data, meta } = await page(where, values);
    const counts = await run(
      `SELECT tag.name AS value, COUNT(DISTINCT product.id) AS count FROM product
       LEFT JOIN product_tag ON product_id = product.id LEFT JOIN tag ON tag.id = tag_id
       WHERE ${where} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 100`,
      values,
    );
    const entries = counts.map(({ value, count }) => ({ value, count: Number(count) }));
    return { data, meta: { ...meta, facets: { 'tags.name': entries } } };
  }

  return {
    'relevance, one word': [
      (input) => `search=${wordOf(input)}&sort=-relevance`,
      (input) => ranked([wordOf(input)]),
    ],
    'relevance, two words': [
      (input) => `search=${wordOf(input)} ${wordOf(input + 7)}&sort=-relevance`,
      (input) => ranked([wordOf(input), wordOf(input + 7)]),
    ],
    'a JSON key equals a text': [
      (input) => `filter[custom.supplier]=Supplier ${input % 997}`,
      (input) => page(hasSupplier, [`Supplier ${input % 997}`]),
    ],
    'a JSON key above a number, and sorted by it': [
      (input) => `filter[custom.weight][gt]=${9000 + (input % 500)}&sort=custom.weight`,
      (input) => page(`${weight} > ${mark(1)}`, [9000 + (input % 500)], `${weight}, id`),
    ],
    'all the products by a JSON number': [
      (input) => `filter[id][ne]=${input}&sort=custom.weight`,
      (input) => page(`id <> ${mark(1)}`, [input], `${nullsLast(weight)}, id`),
    ],
    "a tag facet of one shop's products": [
      (input) => `filter[shop]=${input % 23}&facets=tags.name`,
      (input) => withTags(`shop = ${mark(1)}`, [input % 23]),
    ],
    'a tag facet of all the products': [
      (input) => `filter[id][ne]=${input}&facets=tags.name`,
      (input) => withTags(`product.id <> ${mark(1)}`, [input]),
    ],
  };
}

const answerOf = ({ data, meta }) => [data.map(({ id }) => id), meta.total, meta.facets];

async function measure(dialect, run) {
  await fill(run, SERVERS[dialect]);
  const [{ version }] = await run('SELECT VERSION() AS version');
  heading(`${version}: ${ROWS} products`);
  for (const [name, [url, byHand]] of Object.entries(requestsFor(SERVERS[dialect], run))) {
    const ours = (input) => paginate({ dialect, run }, parseQuery(url(input), RULES));
    // This check also warms the database up.
    assert.deepEqual(answerOf(await ours(3)), answerOf(await byHand(3)));
    const times = await race({ sql: ours, 'by hand': byHand }, { rounds: 5, warmUps: 0 });
    heading(name, times);
    ratio('sql / hand-written SQL', times.sql, times['by hand'], { most: 1.25 });
  }
}

export async function run() {
  const { BENCH_POSTGRES_URL, BENCH_MYSQL_URL } = process.env;
  if (BENCH_POSTGRES_URL) await inPostgres(BENCH_POSTGRES_URL, (run) => measure('postgres', run));
  else heading('Screens on PostgreSQL are skipped: set BENCH_POSTGRES_URL.');
  if (BENCH_MYSQL_URL) await inMysql(BENCH_MYSQL_URL, (run) => measure('mysql', run));
  else heading('Screens on MariaDB are skipped: set BENCH_MYSQL_URL.');
}
