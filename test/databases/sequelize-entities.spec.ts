import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { findFirst, iterate } from 'nestjs-dynamic-query/sequelize';
import { DataTypes as Types, literal } from 'sequelize';
import { testOrSkip } from '../support/skips.js';
import { asJson, idsOf, list, onEachDatabase } from './support/sequelize-apps.js';
import { statementLog } from './support/statement-log.js';

const virtual = (get) => ({ type: Types.VIRTUAL, get });

function defineModels(db) {
  const Author = db.define('author', {
    name: { type: Types.STRING, field: 'full_name' },
    password: Types.STRING,
    settings: Types.JSON,
    shout: virtual(function () {
      return this.name.toUpperCase();
    }),
  });
  const Post = db.define(
    'post',
    {
      id: { type: Types.BIGINT, primaryKey: true, field: 'post_id' },
      title: Types.STRING,
      byline: virtual(function () {
        return `${this.title} by ${this.author?.name}`;
      }),
    },
    { version: true },
  );
  const Reply = db.define('reply', {
    at: { type: Types.DATE(3), primaryKey: true },
    seq: { type: Types.INTEGER, primaryKey: true },
    isShown: Types.BOOLEAN,
  });
  const Label = db.define('label', { text: Types.STRING });
  const Labelling = db.define('labelling', { password: Types.STRING, weight: Types.INTEGER });
  Post.belongsTo(Author);
  Post.hasMany(Reply);
  Reply.belongsTo(Post);
  Post.belongsToMany(Label, { through: Labelling });
  Post.addScope('defaultScope', { include: ['author'] }, { override: true });
  return { Author, Post, Reply, Label, Labelling };
}

onEachDatabase((it) => {
  let isFilled = false;
  let db, statements, Author, Post, Reply, Label, Labelling;
  const entities = async (request, rules, base, model = Post) =>
    (await list(model, request, rules, { ...base, entities: true })).data;
  const withoutPasswords = (value) =>
    JSON.parse(JSON.stringify(value, (key, one) => (key === 'password' ? undefined : one)));

  beforeEach(async () => {
    statements = statementLog();
    db = it.open({ logging: (text) => statements.push(text) });
    ({ Author, Post, Reply, Label, Labelling } = defineModels(db));
    if (isFilled) return;
    isFilled = true;
    await db.sync();
    const settings = { theme: 'dark', password: 'inner' };
    await Author.bulkCreate(['ann', 'bob'].map((name) => ({ name, password: 'x', settings })));
    await Post.bulkCreate(
      [1, 1, 2].map((authorId, at) => ({ id: at + 1, title: `t${at}`, authorId })),
    );
    const at = new Date('2024-01-01T00:00:00.120Z');
    await Reply.bulkCreate([1, 2, 3, 4].map((seq) => ({ at, seq, postId: 1, isShown: seq !== 2 })));
    await Label.create({ text: 'new' });
    await Labelling.create({ postId: 2, labelId: 1, password: 'x', weight: 3 });
  });

  // Unless it is told, findAll leaves the order of a list to the database.
  const BY_REPLY = [['replies', 'seq', 'ASC']];

  test.each([
    ['the default scope', {}],
    ['lists and a junction', { include: ['replies', 'labels'] }, BY_REPLY],
    [
      'an include with a where',
      { include: [{ association: 'replies', where: { isShown: true } }] },
      BY_REPLY,
    ],
    [
      'a separate include',
      { include: [{ association: 'replies', limit: 2, order: [['seq', 'DESC']] }] },
    ],
    [
      'some attributes',
      { attributes: ['title'], include: [{ association: 'labels', attributes: ['text'] }] },
    ],
    ['an expression', { attributes: { include: [[literal('1 + 1'), 'two']] } }],
    [
      'an include that only narrows',
      { include: [{ association: 'replies', attributes: [], required: true }] },
    ],
  ])('entities are what findAll gives for %s', async (_, base, thenBy = []) => {
    const found = await entities('', {}, base);
    expect(found[0]).toBeInstanceOf(Post);
    expect(found[0].author).toBeInstanceOf(Author);
    const own = await Post.findAll({ ...base, order: ['id', ...thenBy] });
    expect(asJson(found)).toEqual(withoutPasswords(own));
  });

  test("a client's fields do not make the model's toJSON fail", async () => {
    Post.prototype.toJSON = function () {
      const values = this.get({ plain: true });
      return {
        ...values,
        slug: `${values.title.toUpperCase()}/${this.author.name}`,
        word: values.author.password,
      };
    };
    const [post] = await entities('fields=id', { fields: ['id', 'title'] }, {});
    expect([Object.keys(asJson(post)), asJson(post).slug, post.title, post.author]).toEqual([
      ['id', 'slug'],
      'T0/ann',
      undefined,
      undefined,
    ]);
  });

  test("an include brings what its model's scope includes, in a statement for each level", async () => {
    statements.length = 0;
    const found = await entities('include=post&count=none', { includes: ['post'] }, {}, Reply);
    expect(statements).toHaveLength(3);
    expect(asJson(found)).toEqual(
      withoutPasswords(await Reply.findAll({ include: Post, order: ['seq'] })),
    );
    expect(found[0].post.author).not.toBe(found[1].post.author);
  });

  test('afterFind runs once, on whole rows that are within the scopes', async () => {
    const seen = [];
    Post.afterFind((posts) => {
      seen.push(posts.map(({ author }) => author?.password));
      for (const post of posts) post.setDataValue('seen', post.title);
    });
    Post.prototype.toJSON = function () {
      return [this.get('seen'), this.byline];
    };
    const found = await entities('', { relationScopes: { author: { name: 'bob' } } });
    expect(seen).toEqual([[undefined, undefined, 'x']]);
    expect(asJson(found)).toEqual([
      ['t0', 't0 by undefined'],
      ['t1', 't1 by undefined'],
      ['t2', 't2 by bob'],
    ]);
    expect(
      JSON.stringify([found[2].author.dataValues, found[2].author._previousDataValues]),
    ).not.toMatch('password');
  });

  test('fields, computed fields and the rules of an include hold', async () => {
    const rules = {
      computed: { size: { count: 'replies' } },
      fields: ['*', 'byline', 'size', 'replies.seq'],
      includes: [{ name: 'replies', sort: '-seq', limit: 2 }],
    };
    const [first] = await entities('fields=byline,size,replies.seq', rules);
    expect(asJson(first)).toEqual({
      byline: 't0 by ann',
      size: 4,
      replies: [{ seq: 4 }, { seq: 3 }],
    });
    expect([first.title, first.author, first.size]).toEqual([undefined, undefined, 4]);
    const [author] = await entities('', { sensitiveFields: ['shout'] }, {}, Author);
    expect([author.shout, Object.keys(asJson(author))]).toEqual([
      undefined,
      ['id', 'name', 'settings'],
    ]);
  });

  /** Runs `work` with the options of a transaction that is then rolled back. */
  async function undone(work) {
    const transaction = await db.transaction();
    await work({ transaction }).finally(() => transaction.rollback());
  }

  test('a save needs neither the key nor the version among the fields', () =>
    undone(async (within) => {
      const [post] = await entities('fields=title', { fields: ['*'] }, within);
      for (const title of ['new', 'newer']) await post.update({ title }, within);
      expect(asJson(await Post.findByPk(1, within))).toMatchObject({ title: 'newer', version: 2 });
      expect(asJson(post)).toEqual({ title: 'newer' });
    }));

  test('JSON that lacks its sensitive keys is not written by name, nor by a hook', () =>
    undone(async (within) => {
      const [author] = await entities('', {}, within, Author);
      const refusal = 'author.settings lacks its sensitive keys';
      await expect(author.save({ ...within, fields: ['settings'] })).rejects.toThrow(refusal);
      Author.beforeUpdate((one) => void one.set('settings.seen', true));
      await expect(author.update({ name: 'amy' }, within)).rejects.toThrow(refusal);
    }));

  test('increment brings back nothing that was left out', () =>
    undone(async (within) => {
      const [, { labels }] = await entities('', {}, { ...within, include: ['labels'] });
      const [reply] = await entities('', { fields: ['postId'] }, within, Reply);
      await labels[0].labelling.increment('weight', within);
      await reply.increment('postId', within);
      expect([labels[0].labelling.password, Object.keys(asJson(reply))]).toEqual([
        undefined,
        ['postId'],
      ]);
      expect(await Labelling.findOne(within)).toMatchObject({ weight: 4, password: 'x' });
    }));

  test('reload gives what it gives after findAll, less what the rules leave out', () =>
    undone(async (within) => {
      const base = { ...within, include: ['labels'] };
      const [, post] = await entities('', {}, base);
      await Post.update({ authorId: 2 }, { ...within, where: { id: 2 } });
      const own = await Post.findByPk(2, base);
      expect(asJson(await post.reload(within))).toEqual(withoutPasswords(await own.reload(within)));
      expect([post.byline, post.labels.length]).toEqual(['t1 by bob', 1]);
    }));

  test('reload shows no related row that a scope hid', async () => {
    const relationScopes = { author: { name: 'bob' }, replies: { isShown: true } };
    const [first, , third] = await entities('', { relationScopes }, { include: ['replies'] });
    await Promise.all([first.reload(), third.reload()]);
    expect([first.author, third.author.name, third.author.password]).toEqual([
      null,
      'bob',
      undefined,
    ]);
    expect(first.replies.map(({ seq }) => seq).sort()).toEqual([1, 3, 4]);
  });

  testOrSkip(it.isSqlite && 'SQLite has no timeout')(
    'a timeout holds for a separate include, in a transaction too',
    async () => {
      const base = { include: [{ association: 'replies', separate: true }] };
      async function expectTimed(within) {
        statements.length = 0;
        const [post] = await entities('', { statementTimeout: 4321 }, { ...base, ...within });
        expect(post.replies).toHaveLength(4);
        const at = statements.findLastIndex((text) => /FROM .replies/.test(text));
        expect(statements[at - (it.isPostgres ? 1 : 0)]).toMatch(/statement_timeout|TIME\(4321\)/);
      }
      await expectTimed({});
      await undone(expectTimed);
    },
  );

  test('findFirst and iterate give them too, and raw is refused', async () => {
    const query = parseQuery('sort=-title', { sorts: ['title'] });
    const iterated = [];
    for await (const post of iterate(Post, query, { entities: true, batchSize: 2 }))
      iterated.push(post);
    expect(idsOf(iterated).map(Number)).toEqual([3, 2, 1]);
    expect((await findFirst(Post, query, { entities: true })).byline).toBe('t2 by bob');
    expect(await findFirst(Post, trusted({ title: 'none' }), { entities: true })).toBeNull();
    await expect(entities('', {}, { raw: true })).rejects.toThrow('raw');
  });
});
