// Knex's builders, hooks and transactions.
import createKnex from 'knex';
import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { findFirst, iterate, paginate, sqlSchema } from 'nestjs-dynamic-query/knex';
import { connectKnex } from './back-ends/knex.js';
import {
  addOtherLibrary,
  bookRules,
  fillLibrary,
  FIRST_BOOK,
  openEmpty,
  outline,
} from './back-ends/kysely-and-knex.js';
import { collect } from './conformance/rows.js';
import { available } from './support/servers.js';

const rules = bookRules(sqlSchema);
const query = (text = '', more = {}) =>
  parseQuery(`include=author,tags&${text}`, { ...rules, ...more });
const snakeCase = (name) => name.replace(/[A-Z]/g, '_$&').toLowerCase();

/** Renames every key, in place. */
function shouted(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(shouted);
  for (const key of Object.keys(value)) {
    const held = value[key];
    delete value[key];
    value[key.toUpperCase()] = shouted(held);
  }
  return value;
}

describe.each(available('sqlite', 'postgres', 'mysql'))('on %s', (dialect) => {
  let database, knex, other;
  beforeAll(async () => {
    database = await openEmpty(dialect);
    await fillLibrary(database);
    other = await addOtherLibrary(database);
    const afterCreate = (connection, done) => connection.query("SET time_zone = '+05:00'", done);
    knex = connectKnex(database, {
      wrapIdentifier: (name, wrap, context) => wrap(context?.[name] ?? snakeCase(name)),
      postProcessResponse: (result) => shouted(result?.rows ?? result),
      pool: dialect === 'mysql' ? { afterCreate } : {},
    });
  });
  afterEach(() => knex.removeAllListeners('start'));
  afterAll(async () => {
    await other.drop();
    await knex.destroy();
    await database.close();
  });

  test('wrapIdentifier spells the names, and postProcessResponse leaves the rows alone', async () => {
    expect(await knex('bookAuthor').first('fullName').where('id', 1)).toEqual({ FULL_NAME: 'Ann' });
    expect(await findFirst(knex, query('filter[author.fullName]=Ann'))).toEqual(FIRST_BOOK);
  });

  test("a builder's schema and context hold behind relations", async () => {
    expect(
      outline(await paginate(knex('book').withSchema(other.name), query('perPage=1'))),
    ).toEqual([[1, 'Zed', 'x,y']]);
    const builder = knex('book').queryContext({ label: 'shop_id' });
    expect(outline(await paginate(builder, query('perPage=1')))).toEqual([[1, 'Ann', '1,1']]);
  });

  test('the conditions that a listener adds hold for the root, relations and junctions', async () => {
    knex.on('start', (builder) => builder.where?.('shopId', 1));
    const builder = knex('book');
    for (const source of [knex, builder]) {
      expect(outline(await paginate(source, query()))).toEqual([
        [1, 'Ann', 'x'],
        [2, undefined, ''],
      ]);
    }
    expect(builder.toSQL().bindings).toEqual([]);
    for (const hidden of ['filter[author.fullName]=Bo', 'filter[tags.label]=y'])
      expect((await knex.transaction((own) => paginate(own, query(hidden)))).data).toEqual([]);
    const walked = await collect(iterate(knex, query('sort=state'), { batchSize: 1 }));
    expect(walked.map(({ id }) => id)).toEqual([2, 1]);
  });

  test("a builder's OR cannot escape a listener's condition", async () => {
    knex.on('start', (builder) => builder.where?.('shopId', 1));
    const builders = [
      knex('book').where('id', 3).orWhere('id', 1),
      knex('book').whereRaw('id = ? or id = ?', [3, 1]),
    ];
    for (const builder of builders)
      expect(outline(await paginate(builder, query()))).toEqual([[1, 'Ann', 'x']]);
  });

  test('a listener that does more is refused', async () => {
    knex.on('start', (builder) => builder.limit?.(1));
    await expect(paginate(knex, query())).rejects.toThrow('the `limit` of a SELECT from book');
  });

  test("a builder's OR cannot escape a scope", async () => {
    const builder = knex('book').where('id', 2).orWhere('id', 4).orWhere('id', 1);
    const { data } = await paginate(builder, query('', { scope: { authorId: 1 } }));
    expect(data).toEqual([FIRST_BOOK]);
  });

  test('a question mark stays one, in a name, a literal or a value', async () => {
    const mark = dialect === 'mysql' ? '`' : '"';
    const backslash = dialect === 'mysql' ? '\\\\' : '\\';
    await database.run(`CREATE TABLE ${mark}why?${mark} (id INT, ${mark}ok?${mark} TEXT)`);
    await database.run(
      `INSERT INTO ${mark}why?${mark} VALUES (1, 'a?'), (2, 'b${backslash}?'), (3, 'c?'), (4, 'd??')`,
    );
    const schema = sqlSchema({
      table: 'why?',
      key: 'id',
      fields: { id: 'int', ok: { type: 'string', column: 'ok?' } },
      where: (t) => `${t}.${mark}ok?${mark} NOT IN ('a?', 'b${backslash}?')`,
    });
    const ids = async (source, filter) =>
      (await paginate(source, trusted(filter), { schema })).data.map(({ id }) => id);
    const literal = dialect === 'postgres' ? "'c\\?'" : "'c?'";
    expect([
      await ids(knex, { id: { gt: 0 } }),
      await ids(knex, { ok: 'd??' }),
      await ids(knex('why?').where('ok?', 'd??'), { id: { gt: 0 } }),
      await ids(knex('why?').whereRaw(`${mark}ok?${mark} = ${literal}`), { id: { gt: 0 } }),
    ]).toEqual([[3, 4], [4], [4], [3]]);
  });

  test('a builder may make rows of its own', async () => {
    const schema = sqlSchema({ key: 'authorId', fields: { authorId: 'int', bookCount: 'int' } });
    const builder = knex('book').select('authorId').count({ bookCount: '*' }).groupBy('authorId');
    expect((await paginate(builder, trusted({ bookCount: { gt: 1 } }), { schema })).data).toEqual([
      { authorId: 1, bookCount: 3 },
    ]);
  });

  test('only a SELECT can be the base, and only as the first argument', async () => {
    await expect(paginate(knex('book').del(), query())).rejects.toThrow('it has `del`');
    await expect(paginate(knex.raw('SELECT 1'), query())).rejects.toThrow('Expected a Knex');
    await expect(paginate(knex, query(), { from: knex('book') })).rejects.toThrow('first argument');
  });

  test('in a transaction, one statement ends before the next starts', async () => {
    const events = [];
    await knex.transaction((own) => {
      own.on('query', () => events.push('(')).on('query-response', () => events.push(')'));
      return paginate(own, query('perPage=1&page=2&facets=state', { facets: ['state'] }));
    });
    // The last is the commit.
    expect(events.join('')).toMatch(/^(\(\)){4,}\($/);
  });

  test('a transaction sees its own writes, keeps its settings, and is of no use once ended', async () => {
    const transaction = await knex.transaction();
    const timed = query('', { statementTimeout: 5000 });
    try {
      await transaction('book').where('id', '>', 1).del();
      const pages = [
        await paginate(knex('book').transacting(transaction), timed),
        await transaction.transaction((saved) => paginate(saved, timed)),
      ];
      expect(pages.map(({ data }) => data)).toEqual([[FIRST_BOOK], [FIRST_BOOK]]);
      if (dialect === 'postgres') {
        const rows = await transaction.raw('SHOW statement_timeout');
        expect(rows).toEqual([{ STATEMENT_TIMEOUT: '0' }]);
      }
    } finally {
      await transaction.rollback();
    }
    await expect(paginate(transaction, query())).rejects.toThrow('already complete');
  });
});

test.each(['cockroachdb', 'redshift', 'mssql'])('%s is refused by name', async (client) => {
  await expect(paginate(createKnex({ client }), query())).rejects.toThrow(client);
});
