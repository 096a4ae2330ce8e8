// Kysely's builders, plugins and transactions.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  CamelCasePlugin,
  DummyDriver,
  expressionBuilder,
  Kysely,
  LimitNode,
  MssqlAdapter,
  MssqlQueryCompiler,
  ParseJSONResultsPlugin,
  QueryNode,
  sql,
  ValueNode,
} from 'kysely';
import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { findFirst, iterate, paginate, sqlSchema, sqlSchemaFor } from 'nestjs-dynamic-query/kysely';
import {
  addOtherLibrary,
  bookRules,
  fillLibrary,
  FIRST_BOOK,
  openEmpty,
  outline,
} from './back-ends/kysely-and-knex.js';
import { connectKysely } from './back-ends/kysely.js';
import { collect } from './conformance/rows.js';
import { available } from './support/servers.js';

const rules = bookRules(sqlSchemaFor());
const query = (text = '', more = {}) =>
  parseQuery(`include=author,tags&${text}`, { ...rules, ...more });
const pluginOf = (change) => ({
  transformQuery: ({ node }) => (node.kind === 'SelectQueryNode' ? change(node) : node),
  transformResult: async ({ result }) => result,
});
const inShop = (shop) =>
  pluginOf((node) =>
    QueryNode.cloneWithWhere(node, expressionBuilder()('shop_id', '=', shop()).toOperationNode()),
  );
const IN_FIRST_SHOP = [
  [1, 'Ann', 'x'],
  [2, undefined, ''],
];

describe.each(available('sqlite', 'postgres', 'mysql'))('on %s', (dialect) => {
  let database, db, other;
  beforeAll(async () => {
    database = await openEmpty(dialect);
    await fillLibrary(database);
    other = await addOtherLibrary(database);
    const plugins = [new CamelCasePlugin(), new ParseJSONResultsPlugin()];
    db = connectKysely(database, { plugins });
  });
  afterAll(async () => {
    await other.drop();
    await db.destroy();
    await database.close();
  });

  test('plugins spell the names, and leave the rows alone', async () => {
    await db.connection().execute(async (held) => {
      if (dialect === 'mysql') await sql`SET time_zone = '+05:00'`.execute(held);
      expect(await findFirst(held, query('filter[author.fullName]=Ann'))).toEqual(FIRST_BOOK);
    });
  });

  test('withSchema holds behind relations, and so does a schema in a name', async () => {
    expect(outline(await paginate(db.withSchema(other.name), query('perPage=1')))).toEqual([
      [1, 'Zed', 'x,y'],
    ]);
    const fields = { id: 'int', fullName: 'string' };
    const schema = sqlSchemaFor()({ table: `${other.name}.bookAuthor`, key: 'id', fields });
    expect(await findFirst(db, trusted({ id: 1 }), { schema })).toEqual({ id: 1, fullName: 'Zed' });
  });

  test("a plugin's conditions hold for the root, relations and junctions", async () => {
    const own = db.withPlugin(inShop(() => 1));
    const from = db.selectFrom('book').where('id', '>', 0);
    expect(outline(await paginate(own, query()))).toEqual(IN_FIRST_SHOP);
    expect(outline(await paginate(own, query(), { from }))).toEqual(IN_FIRST_SHOP);
    expect((await paginate(own, query('perPage=1'))).meta.total).toBe(2);
    for (const hidden of ['filter[author.fullName]=Bo', 'filter[tags.label]=y'])
      expect((await paginate(own, query(hidden))).data).toEqual([]);
    const walked = await collect(iterate(own, query('sort=state'), { batchSize: 1 }));
    expect(walked.map(({ id }) => id)).toEqual([2, 1]);
  });

  test('a plugin sees the context in which an iterator was made', async () => {
    const shop = new AsyncLocalStorage();
    const own = db.withPlugin(inShop(() => shop.getStore() ?? 2));
    const data = await collect(shop.run(1, () => iterate(own, query())));
    expect(outline({ data })).toEqual(IN_FIRST_SHOP);
  });

  test("raw SQL with an OR cannot escape a plugin's condition", async () => {
    const own = db.withPlugin(inShop(() => 1));
    const from = own.selectFrom('book').where(sql`id = ${3} or id = ${1}`);
    expect(outline(await paginate(own, query(), { from }))).toEqual([IN_FIRST_SHOP[0]]);
  });

  test('a plugin that does more is refused', async () => {
    const limit = LimitNode.create(ValueNode.create(1));
    await expect(
      paginate(db.withPlugin(pluginOf((node) => ({ ...node, limit }))), query()),
    ).rejects.toThrow('changes the `limit` of a SELECT from book');
  });

  test("a builder's OR cannot escape a scope, and its text stays text", async () => {
    const from = db
      .selectFrom('book')
      .where(sql`id = ${2} or id = ${1} or id = ${4} or sub_title = 'it''s $1' -- $2`);
    const page = await paginate(db, query('', { scope: { authorId: 1 } }), { from });
    expect(page.data).toEqual([FIRST_BOOK]);
  });

  test('a builder may make rows of its own', async () => {
    const schema = sqlSchema({ key: 'authorId', fields: { authorId: 'int', bookCount: 'int' } });
    const from = db
      .selectFrom('book')
      .select((eb) => ['authorId', eb.fn.countAll().as('bookCount')])
      .groupBy('authorId');
    expect((await paginate(db, trusted({ bookCount: { gt: 1 } }), { schema, from })).data).toEqual([
      { authorId: 1, bookCount: 3 },
    ]);
  });

  test('only a SELECT with known columns can be the base', async () => {
    await expect(paginate(db, query(), { from: db.deleteFrom('book') })).rejects.toThrow(
      'made by selectFrom',
    );
    const from = db.selectFrom('book').innerJoin('tag', 'tag.id', 'book.id');
    await expect(paginate(db, query(), { from })).rejects.toThrow('must select its columns');
    await expect(paginate(from, query())).rejects.toThrow('a builder goes in `from`');
  });

  test('a transaction sees its own writes, keeps its settings, and is of no use once ended', async () => {
    const transaction = await db.startTransaction().execute();
    try {
      await transaction.deleteFrom('book').where('id', '>', 1).execute();
      const saved = await transaction.savepoint('one').execute();
      const { data } = await paginate(saved, query('', { statementTimeout: 5000 }));
      expect(data).toEqual([FIRST_BOOK]);
      await saved.releaseSavepoint('one').execute();
      if (dialect === 'postgres') {
        const { rows } = await sql`SHOW statement_timeout`.execute(transaction);
        expect(rows).toEqual([{ statementTimeout: '0' }]);
      }
    } finally {
      await transaction.rollback().execute();
    }
    await expect(paginate(transaction, query())).rejects.toThrow('rolled back');
  });
});

test('another database is refused by name', async () => {
  const dialect = {
    createAdapter: () => new MssqlAdapter(),
    createDriver: () => new DummyDriver(),
    createQueryCompiler: () => new MssqlQueryCompiler(),
  };
  await expect(paginate(new Kysely({ dialect }), query())).rejects.toThrow('not MssqlAdapter');
});
