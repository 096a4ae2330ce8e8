import * as orm from 'drizzle-orm';
import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import {
  drizzleSchema,
  findFirst,
  iterate,
  paginate,
  toDrizzle,
} from 'nestjs-dynamic-query/drizzle';
import initSqlJs from 'sql.js';
import { connect, coreOf, IS_ONE, related } from '../back-ends/drizzle-versions.js';

const { and, count, eq, gt, sql } = orm;
const { table, view, int, text, alias } = coreOf('sqlite');

const author = table('writer', { id: int().primaryKey(), fullName: text(), token: text() });
const post = table('article', {
  id: int().primaryKey(),
  authorId: int(),
  viewCount: int(),
  removedAt: int({ mode: 'timestamp' }),
});
const tag = table('tag', { id: int().primaryKey(), label: text() });
const postTag = table('post_tag', { postId: int(), tagId: int(), isLive: int() });
const output = view('output').as((qb) =>
  qb
    .select({ authorId: post.authorId, posts: count().as('post_count') })
    .from(post)
    .groupBy(post.authorId),
);
const tables = { author, post, tag, postTag, output };
const all = related(tables, [
  ['post.author', 'author.posts', { authorId: 'id' }],
  ['postTag.post', 'post.postTags', { postId: 'id' }],
  ['postTag.tag', 'tag.postTags', { tagId: 'id' }],
]);
const schemas = drizzleSchema(all, {
  author: { hidden: ['token'] },
  post: { softDelete: 'removedAt', through: { tags: 'postTags.tag' } },
  postTag: { where: (own) => eq(own.isLive, 1) },
  output: { key: 'authorId', types: { posts: 'int' }, where: (own) => gt(own.posts, 0) },
});

let client, db;
beforeAll(async () => {
  client = new (await initSqlJs()).Database();
  client.exec(`
    CREATE TABLE writer (id, full_name, token); CREATE TABLE tag (id, label);
    CREATE TABLE article (id, author_id, view_count, removed_at);
    CREATE TABLE post_tag (post_id, tag_id, is_live);
    CREATE VIEW output AS SELECT author_id, COUNT(*) AS post_count FROM article GROUP BY 1;
    INSERT INTO writer VALUES (1, 'Ann', 'x'), (2, 'Bo', 'y');
    INSERT INTO article VALUES (1, 1, 5, NULL), (2, 1, 50, NULL), (3, 2, 7, NULL), (4, 2, 70, 1), (5, 1, 0, NULL);
    INSERT INTO tag VALUES (1, 'a'), (2, 'b');
    INSERT INTO post_tag VALUES (1, 1, 1), (1, 2, 0), (2, 2, 1)`);
  db = await connect('sql-js', client, all);
});
afterAll(() => client.close());

const rowsOf = async (url, rules) => (await paginate(db, parseQuery(url, rules))).data;
const idsOf = (rows) => rows.map(({ id }) => id);

test('options hold wherever their table is reached', async () => {
  const rules = { schema: schemas.author, fields: ['*', 'posts.id', 'posts.tags.label'] };
  const posts = (...each) => each.map(([id, label]) => ({ id, tags: label ? [{ label }] : [] }));
  expect(await rowsOf('fields=id,posts.id,posts.tags.label', rules)).toEqual([
    { id: 1, posts: posts([1, 'a'], [2, 'b'], [5]) },
    { id: 2, posts: posts([3]) },
  ]);
  const withDeleted = { schema: schemas.author, includes: ['posts'], withDeleted: ['posts'] };
  expect(idsOf((await rowsOf('include=posts', withDeleted))[1].posts)).toEqual([3, 4]);
  const [first] = await rowsOf('include=author', { schema: schemas.post, includes: ['author'] });
  expect(first.author).toEqual({ id: 1, fullName: 'Ann' });
});

test('one table, with findFirst and iterate', async () => {
  const schema = drizzleSchema(author, { hidden: ['token'] });
  expect(await findFirst(db, trusted({ id: 2 }), { schema })).toEqual({ id: 2, fullName: 'Bo' });
  const rows = [];
  const options = { schema: schemas.post, where: gt(post.viewCount, 0), batchSize: 2 };
  for await (const row of iterate(db, trusted({}), options)) rows.push(row);
  expect(idsOf(rows)).toEqual([1, 2, 3]);
});

test("a view gives the rows of Drizzle's own select", async () => {
  const query = parseQuery('sort=posts&filter[posts][gt]=1', {
    schema: schemas.output,
    filters: ['*'],
    sorts: ['*'],
  });
  const expected = await db.select().from(output).orderBy(output.posts);
  expect((await paginate(db, query)).data).toEqual(expected);
  const { where, orderBy } = toDrizzle(db, output, query);
  const translated = db.select().from(output).where(where);
  expect(await translated.orderBy(...orderBy)).toEqual(expected);
});

describe('toDrizzle', () => {
  const rules = {
    schema: schemas.post,
    filters: ['*', 'tags.label'],
    sorts: ['*', 'author.fullName'],
    fields: ['*'],
    includes: ['author'],
  };
  const query = parseQuery(
    {
      filter: { or: [{ 'tags.label': 'a' }, { viewCount: { gt: 6 } }] },
      sort: '-author.fullName,-viewCount',
      fields: 'id',
    },
    rules,
  );

  test('is safe inside and(), and follows an alias', async () => {
    for (const source of [post, alias(post, 'p')]) {
      const { fields, where, orderBy } = toDrizzle(db, source, query);
      const rows = db
        .select(fields)
        .from(source)
        .where(and(eq(source.authorId, 1), where));
      expect(await rows.orderBy(...orderBy)).toEqual([{ id: 2 }, { id: 1 }]);
    }
  });

  test('a later .where() only narrows its rows', async () => {
    const { fields, where } = toDrizzle(db, post, query);
    const listed = () => db.select(fields).from(post).$dynamic().where(where).orderBy(post.id);
    const byAnn = eq(post.authorId, 1);
    expect(idsOf(await listed().where(byAnn))).toEqual([1, 2]);
    expect(idsOf(await listed().where(undefined))).toEqual([1, 2, 3]);
    expect(idsOf(await listed().where(() => sql`${post.id} = 2 or ${post.id} > 3`))).toEqual([2]);
    expect(idsOf(await listed().where(and(byAnn, where)).where(gt(post.id, 1)))).toEqual([2]);
    for (const write of [db.update(post).set({ viewCount: 0 }), db.delete(post)])
      expect(write.$dynamic().where(where).where(byAnn).toSQL().sql).toContain('removed_at');

    const own = db.select(fields).from(post).$dynamic().where(byAnn).where(gt(post.id, 3));
    expect(idsOf(await own)).toEqual([4, 5]);
  });

  test('works in db.query', async () => {
    const parts = (source) => toDrizzle(db, source, query);
    const clauses = IS_ONE
      ? { where: { RAW: (own) => parts(own).where }, orderBy: (own) => parts(own).orderBy }
      : { where: parts(post).where, orderBy: parts(post).orderBy };
    expect(idsOf(await db.query.post.findMany(clauses))).toEqual([3, 2, 1]);
  });

  test('refuses an include, and another table', () => {
    expect(() => toDrizzle(db, post, parseQuery('include=author', rules))).toThrow(
      expect.objectContaining({ errors: { include: [expect.stringMatching('no related rows')] } }),
    );
    expect(() => toDrizzle(db, author, query)).toThrow('expects the table of the schema');
  });
});

test.each([
  [{ posts: {} }, '"posts" is not a table or a view'],
  [{ post: { hide: [] } }, '"post": "hide" is not an option'],
  [{ author: { hidden: ['tokn'] } }, '"tokn" is not a column or relation of "author"'],
  [{ post: { softDelete: 'gone' } }, '"gone" is not a column of "post"'],
  [{ post: { through: { tags: 'author.posts' } } }, 'has "author.posts"'],
  [{ post: { types: { viewCount: 'uuid' } } }, '"post.viewCount" is stored as int'],
  [
    { post: { types: { viewCount: { type: 'datetime', epoch: 'days' } } } },
    '"days" is not a choice',
  ],
  [{ post: { types: { viewCount: { type: 'int', epoch: 'seconds' } } } }, 'for a single datetime'],
  [
    { tag: { types: { label: { type: 'datetime', epoch: 'seconds' } } } },
    'not stored as an integer',
  ],
])('%j is refused', (options, message) => {
  expect(() => drizzleSchema(all, options).tag.model).toThrow(message);
});

test('what could show hidden rows, or repeat a row, is refused', async () => {
  expect(() => drizzleSchema({ author, twin: author }, { author: {} }).twin.model).toThrow(
    'are one table',
  );
  const loose = related({ author, post }, [['author.top', 'post.fans', { id: 'authorId' }]]);
  const withTop = (options) =>
    rowsOf('include=top', {
      schema: drizzleSchema(loose, { author: { hidden: ['token'], ...options } }).author,
      includes: ['top'],
    });
  await expect(withTop({})).rejects.toThrow(/"author.top" .*assumeOne/);
  expect((await withTop({ assumeOne: ['top'] })).map(({ top }) => top.id)).toEqual([1, 3]);
  const open = drizzleSchema(post, { where: () => and() });
  await expect(paginate(db, trusted({}), { schema: open })).rejects.toThrow('must give SQL');
  await expect(
    paginate(db, trusted({}), { schema: schemas.post, where: { id: 1 } }),
  ).rejects.toThrow('must be SQL');
});

test('an unknown column type, another dialect and a missing schema are refused', async () => {
  const odd = table('odd', { id: int().primaryKey(), shape: text() });
  odd.shape.columnType = 'SQLiteShape';
  expect(() => drizzleSchema(odd).model).toThrow('"odd.shape" has the unknown type SQLiteShape');
  const pg = coreOf('postgres');
  const schema = drizzleSchema(pg.table('tag', { id: pg.int().primaryKey() }));
  await expect(paginate(db, trusted({}), { schema })).rejects.toThrow('is declared for postgres');
  await expect(paginate(db, trusted({}))).rejects.toThrow('needs a schema from drizzleSchema');
  await expect(paginate(client, {}, { schema })).rejects.toThrow('that drizzle() gives');
});

(IS_ONE ? test.skip : test)(
  'on 0.45, one schema serves databases with different casing',
  async () => {
    const plain = await connect('sql-js', client, all, { casing: undefined });
    const query = parseQuery('filter[viewCount]=5', { schema: schemas.post, filters: ['*'] });
    const textOn = (on) => on.dialect.sqlToQuery(toDrizzle(on, post, query).where).sql;
    expect([textOn(db), textOn(plain)]).toEqual([
      expect.stringContaining('"view_count"'),
      expect.stringContaining('"viewCount"'),
    ]);
  },
);

(IS_ONE ? describe : describe.skip)('relations of 1.0', () => {
  const define = (more = () => ({})) =>
    orm.defineRelations(tables, (r) => ({
      author: {
        hits: r.many.post({
          from: r.author.id,
          to: r.post.authorId,
          where: { OR: [{ viewCount: { gt: 10 } }, { RAW: (own) => sql`${own.id} = ${3}` }] },
        }),
      },
      post: {
        hitAuthor: r.one.author(),
        output: r.one.output({ from: r.post.authorId, to: r.output.authorId }),
        tags: r.many.tag({
          from: r.post.id.through(r.postTag.postId),
          to: r.tag.id.through(r.postTag.tagId),
          where: { label: 'b' },
        }),
      },
      ...more(r),
    }));
  const read = (relations) => drizzleSchema(relations, { output: { key: 'authorId' } });

  test.each([
    ['author', 'hits', 'id'],
    ['post', 'hitAuthor', 'id'],
    ['post', 'tags', 'id'],
    ['post', 'output', 'authorId'],
  ])("%s.%s has the rows of Drizzle's own query", async (model, name, key) => {
    const relations = define();
    const own = await connect('sql-js', client, relations);
    const expected = await own.query[model].findMany({ with: { [name]: true } });
    const path = `${name}.${key}`;
    // The oracle returns the author's token too.
    const fields = [
      model === 'author' ? ['*', 'token'] : [],
      /author/i.test(name) ? [`${name}.*`, `${name}.token`] : [],
    ].flat();
    const rules = {
      schema: read(relations)[model],
      includes: [name],
      filters: [path],
      ...(fields[0] && { fields }),
    };
    expect(await rowsOf(`include=${name}`, rules)).toEqual(expected);
    expect(idsOf(await rowsOf(`filter[${path}][gt]=0`, rules))).toEqual(
      idsOf(expected.filter((row) => [row[name] ?? []].flat().length > 0)),
    );
  });

  test('a `where` that is inherited over a junction is refused by name', () => {
    const relations = define((r) => ({ tag: { posts: r.many.post() } }));
    expect(() => parseQuery('', { schema: read(relations).tag, includes: ['posts'] })).toThrow(
      /"tag.posts" .*inherits a `where`/,
    );
  });
});
