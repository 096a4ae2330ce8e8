import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { findFirst, iterate } from 'nestjs-dynamic-query/sequelize';
import { DataTypes as Types, literal } from 'sequelize';
import { asJson, idsOf, list, onEachDatabase } from './support/sequelize-apps.js';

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
  Post.addScope('defaultScope', { include: [Author] }, { override: true });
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
    statements = [];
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

  test.each([
    ['the default scope', {}],
    ['lists and a junction', { include: ['replies', 'labels'] }],
    [
      'an include with a where',
      { include: [{ association: 'replies', where: { isShown: true } }] },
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
  ])('entities are what findAll gives for %s', async (_, base) => {
    const found = await entities('', {}, base);
    expect(found[0]).toBeInstanceOf(Post);
    expect(found[0].author).toBeInstanceOf(Author);
    expect(asJson(found)).toEqual(withoutPasswords(await Post.findAll({ ...base, order: ['id'] })));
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

  test('save changes nothing but what was set, in the transaction', async () => {
    const transaction = await db.transaction();
    try {
      const rules = { fields: ['name', 'settings'] };
      const [author] = await entities('', rules, { transaction }, Author);
      await author.update({ name: 'amy' }, { transaction });
      const [post] = await entities('fields=title', { fields: ['*'] }, { transaction });
      await post.update({ title: 'new' }, { transaction });
      expect(asJson(await Post.findByPk(1, { transaction }))).toMatchObject({
        title: 'new',
        version: 1,
        author: { name: 'amy', password: 'x', settings: { password: 'inner' } },
      });
    } finally {
      await transaction.rollback();
    }
  });

  test('reload gives what it gives after findAll', async () => {
    const [Plain, base] = [Post.unscoped(), { include: [Author] }];
    const [post] = await entities('', {}, base, Plain);
    const own = await Plain.findByPk(1, base);
    expect(asJson(await post.reload())).toEqual(asJson(await own.reload()));
  });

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
