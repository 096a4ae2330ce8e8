import { trusted } from 'nestjs-dynamic-query/core';
import { mongooseSchema, paginate, toMongoQuery } from 'nestjs-dynamic-query/mongoose';
import {
  asJson,
  connect,
  ids,
  idsOf,
  numbered,
  pageOf,
  queryOn,
  rowsOf,
  type Loose,
} from './connect.js';

const db = connect();

describe('keys of two types', () => {
  const hex = ['a', 'b'].map((digit) => digit.repeat(24));
  const uuids = ['a', 'b'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);
  test.each([
    ['String', 'ObjectId', hex],
    ['Mixed', 'ObjectId', hex],
    ['ObjectId', 'String', hex],
    ['String', 'Number', ['1', '2']],
    ['Number', 'String', ['1', '2']],
    ['String', 'UUID', uuids],
    ['UUID', 'String', uuids],
  ])('a %s finds its %s', async (local, foreign, keys) => {
    const [plan, job] = [`Plan${local}${foreign}`, `Job${local}${foreign}`];
    const virtuals = { jobs: { options: { ref: job, localField: '_id', foreignField: 'plan' } } };
    const Plan = await db.model(plan, numbered({ _id: foreign, name: String }, { virtuals }));
    const Job = await db.model(
      job,
      numbered({ plan: { type: local, ref: plan }, all: [{ type: local, ref: plan }] }),
    );
    await Plan.insertMany(keys.map((_id, at) => ({ _id, name: `p${at}` })));
    await Job.insertMany([
      { _id: 1, plan: keys[0], all: keys },
      { _id: 2, plan: keys[1] },
      { _id: 3 },
    ]);
    await Job.collection.insertOne({ _id: 4, plan: 'no key at all' });

    const rules = { filters: ['plan.name', 'plan._id', 'all.name'], includes: ['plan', 'all'] };
    const named = (jobs) => jobs.map(({ plan, all }) => [plan?.name, all.length]);
    const text = 'include=plan,all&perPage=3';
    expect(named(await rowsOf(Job, text, rules))).toEqual([
      ['p0', 2],
      ['p1', 0],
      [undefined, 0],
    ]);
    expect(named((await pageOf(Job, text, rules, { entities: true })).data)).toEqual(
      named(await Job.find().sort('_id').limit(3).populate('plan all')),
    );
    expect(await ids(Job, 'filter[plan.name]=p1', rules)).toEqual([2]);
    expect(await ids(Job, 'filter[all.name]=p1', rules)).toEqual([1]);
    expect(await ids(Job, `filter[plan._id]=${keys[1]}`, rules)).toEqual([2]);
    expect(await ids(Job, 'filter[plan][isNull]=true', { ...rules, filters: ['*'] })).toEqual([
      3, 4,
    ]);
    // Mongoose casts nothing to a Mixed path.
    const expected = local === 'Mixed' && foreign === 'ObjectId' ? [[], []] : [[1], [2]];
    expect(
      (await rowsOf(Plan, 'include=jobs', { includes: ['jobs'] })).map(({ jobs }) => idsOf(jobs)),
    ).toEqual(expected);
  });
});

describe('references', () => {
  let Post;
  beforeAll(async () => {
    const author = numbered({ name: String, deleted: Boolean, banned: Boolean }).pre(
      'find',
      function () {
        this.where({ banned: { $ne: true } });
        if (!this.getOptions().withDeleted) this.where({ deleted: { $ne: true } });
      },
    );
    await db.model('Author', author, [
      { _id: 1, name: 'ann' },
      { _id: 2, name: 'bob' },
      { _id: 3, name: 'cy', deleted: true },
      { _id: 4, name: 'di', deleted: true, banned: true },
    ]);
    const ref = { type: Number, ref: 'Author' };
    const posts = [1, 2, 3, 4, 5].map((n) => ({ _id: n, author: n, readers: [n, 1] }));
    Post = await db.model('Post', numbered({ author: ref, readers: [ref] }), [
      ...posts,
      { _id: 6 },
    ]);
  });

  test('isNull tests the stored id, unless the rules have the relation', async () => {
    const text = 'filter[author][isNull]=true';
    expect(await ids(Post, text, { filters: ['*'] })).toEqual(
      idsOf(await Post.find({ author: null })),
    );
    for (const rules of [
      { filters: ['*', 'author.name'] },
      { filters: ['author'], includes: ['author'] },
    ])
      expect(await ids(Post, text, rules)).toEqual([3, 4, 5, 6]);
  });

  test("the app's own isNull is about the relation, whatever the rules allow", async () => {
    const scope = { author: { isNull: false } };
    expect(await ids(Post, '', { filters: ['*'], scope })).toEqual([1, 2]);
    expect(idsOf((await paginate(Post, trusted(scope))).data)).toEqual([1, 2]);
  });

  test.each([
    ['[author._id]=2', [2], []],
    ['[author.id][in]=1,2,3,5', [1, 2], [1]],
    ['[author._id][ne]=2', [1, 3, 4, 5, 6], [1, 2, 3, 4, 5, 6]],
    ['[author._id][notIn]=1,5', [2, 3, 4, 5, 6], [2, 3, 4, 5, 6]],
    ['[readers._id][hasAny]=2,3,5', [2], []],
    ['[readers._id][hasNone]=2,3', [1, 3, 4, 5, 6], [1, 2, 3, 4, 5, 6]],
  ])(
    'filter%s needs no lookup, and minds hooks, scopes and dangling ids',
    async (filter, found, inScope) => {
      const rules = { filters: ['author._id', 'author.id', 'readers._id'] };
      const relationScopes = { author: { name: 'ann' }, readers: { name: 'ann' } };
      expect(await ids(Post, `filter${filter}`, rules)).toEqual(found);
      expect(await ids(Post, `filter${filter}`, { ...rules, relationScopes })).toEqual(inScope);
      expect(JSON.stringify(db.statements)).not.toContain('$lookup');
      expect((await toMongoQuery(Post, queryOn(Post, `filter${filter}`, rules))).kind).toBe('find');
    },
  );

  test("a route's scope through a relation does not open that relation's own scope", async () => {
    const rules = {
      scope: { 'author.name': { in: ['ann', 'bob'] } },
      relationScopes: { author: { name: 'ann' } },
    };
    const rows = await rowsOf(Post, 'include=author', { ...rules, includes: ['author'] });
    expect(rows.map(({ author }) => author?.name)).toEqual(['ann', undefined]);
  });

  test.each([false, true])(
    "withDeleted reaches the target's hooks, with entities: %s",
    async (entities) => {
      const rules = {
        ...{ filters: ['author.name', 'author._id'], sorts: ['author.name'] },
        ...{ includes: ['author', 'readers'], withDeleted: ['author'] },
      };
      const { data } = await pageOf(
        Post,
        'include=author,readers&sort=-author.name&perPage=4',
        rules,
        { entities },
      );
      expect(data.map(({ author }) => author?.name)).toEqual(['cy', 'bob', 'ann', undefined]);
      expect(idsOf(data[0].readers)).toEqual([1]);
      expect(await ids(Post, 'filter[author.name][in]=cy,di', rules)).toEqual([3]);
      expect(await ids(Post, 'filter[author._id][in]=3,4', rules)).toEqual([3]);
    },
  );

  test('withDeleted reaches a static find that reads its options, as plugins have', async () => {
    const schema = numbered({ deleted: Boolean });
    const Gone = await db.model('Gone', schema, [{ _id: 1, deleted: true }]);
    const find = Gone.find.bind(Gone);
    Gone.find = (...given) =>
      given[2]?.withDeleted ? find(...given) : find(...given).where({ deleted: { $ne: true } });
    const Link = await db.model('Link', numbered({ to: { type: Number, ref: 'Gone' } }), [
      { _id: 1, to: 1 },
    ]);
    expect((await rowsOf(Link, 'include=to', { includes: ['to'] }))[0].to).toBeNull();
    expect(
      (await rowsOf(Link, 'include=to', { includes: ['to'], withDeleted: ['to'] }))[0].to._id,
    ).toBe(1);
  });
});

describe('virtuals and their options', () => {
  const link = { ref: 'Comment', localField: '_id', foreignField: 'topic' };
  const usable = {
    latest: { ...link, justOne: true, options: { sort: { at: -1 } } },
    newest: { ...link, options: { sort: '-at' } },
    topTwo: { ...link, perDocumentLimit: 2, options: { sort: '-at' } },
    open: { ...link, match: { open: true } },
    recent: { ...link, match: () => ({ at: { $gt: 1 } }) },
    brief: { ...link, options: { select: 'at topic' } },
    byFunctions: { ref: () => 'Comment', localField: () => '_id', foreignField: () => 'topic' },
  };
  const refused = {
    total: { ...link, count: true },
    skipping: { ...link, options: { skip: 1 } },
    perDocument: { ...link, match: (topic) => ({ at: topic._id }) },
    composite: { ref: 'Comment', localField: ['_id', 'kind'], foreignField: ['topic', 'kind'] },
  };
  let Topic;
  beforeAll(async () => {
    const comments = [2, 3, 1].map((at, index) => ({
      _id: index + 1,
      topic: 1,
      at,
      open: at === 1,
    }));
    await db.model(
      'Comment',
      numbered({ topic: Number, at: Number, open: Boolean }, { id: false }),
      comments,
    );
    const box = numbered({ _id: false, owner: Number });
    box.virtual('comments', { ...link, localField: 'owner' });
    const schema = numbered(
      {
        ...{ kind: String, box, any: { type: Number, refPath: 'kind' } },
        chosen: {
          type: Number,
          ref: function (this: Loose) {
            return this.kind;
          },
        },
        keyed: { type: Map, of: { type: Number, ref: 'Comment' } },
      },
      { toJSON: { virtuals: true }, id: false },
    );
    for (const [name, options] of Object.entries({ ...usable, ...refused }))
      schema.virtual(name, options as Loose);
    Topic = await db.model('Topic', schema, [
      { _id: 1, kind: 'Comment', any: 2, box: { owner: 1 } },
      { _id: 2 },
    ]);
  });

  test.each(Object.keys(usable))('%s is included as it is populated', async (name) => {
    const shown = (rows) => asJson(rows).map((row) => row[name]);
    const expected = shown(await Topic.find().sort('_id').populate(name).lean());
    for (const entities of [false, true]) {
      const { data } = await pageOf(Topic, `include=${name}`, { includes: [name] }, { entities });
      expect(shown(data)).toEqual(expected);
    }
  });

  test('a filter sees only what a virtual holds', async () => {
    const rules = { filters: ['latest.at', 'topTwo.at', 'box.comments.at'] };
    expect(await ids(Topic, 'filter[latest.at]=3', rules)).toEqual([1]);
    expect(await ids(Topic, 'filter[latest.at]=2', rules)).toEqual([]);
    expect(await ids(Topic, 'filter[topTwo.at]=1', rules)).toEqual([]);
    expect(await ids(Topic, 'filter[box.comments.at]=1', rules)).toEqual([1]);
  });

  test("a rule's sort replaces the virtual's", async () => {
    const [row] = await rowsOf(Topic, 'include=newest', {
      includes: [{ name: 'newest', sort: 'at' }],
    });
    expect(row.newest.map(({ at }) => at)).toEqual([1, 2, 3]);
  });

  test.each([...Object.keys(refused), 'any', 'chosen', 'keyed'])(
    '%s is refused by name',
    (name) => {
      expect(() => queryOn(Topic, '', { includes: [name] })).toThrow(name);
    },
  );

  test('entities can populate what is no relation, less its sensitive fields', async () => {
    const base = Topic.find({ _id: 1 }).populate(['any', 'total']);
    const { data } = await pageOf(base, '', { sensitiveFields: ['open'] }, { entities: true });
    expect(asJson(data[0])).toMatchObject({ total: 3, any: { _id: 2, at: 3 } });
    expect(data[0].any.open).toBeUndefined();
  });

  test('such a populate is an error under a scope', async () => {
    await Topic.collection.insertOne({ _id: 3, kind: 'Topic', any: 2 });
    const page = pageOf(
      Topic.find().populate('any'),
      '',
      { scope: { _id: 3 } },
      { entities: true },
    );
    await expect(page).rejects.toThrow('cannot hold for the populate of "any"');
    const counted = pageOf(
      Topic.find().populate('total'),
      '',
      { scope: { _id: 1 } },
      { entities: true },
    );
    await expect(counted).rejects.toThrow('a computed count');
  });
});

describe('a reference to a discriminator', () => {
  let papers;
  beforeAll(async () => {
    await db.model('Clerk', numbered({}), [{ _id: 1 }]);
    const lines = [numbered({ clerk: { type: Number, ref: 'Clerk' } })];
    papers = await db.model(
      'Paper',
      numbered({ clerk: { type: Number, ref: 'Clerk' }, bill: { type: Number, ref: 'Bill' } }),
      [
        { _id: 1, bill: 2 },
        { _id: 2, __t: 'Bill', clerk: 1, lines: [{ _id: 1, clerk: 1 }] },
      ],
    );
    papers.discriminator('Bill', numbered({ lines }));
  });

  test.each([false, true])('has the scopes of its base; entities: %s', async (entities) => {
    const seen = async (more) => {
      const rules = { includes: ['bill.clerk', 'bill.lines.clerk'], ...more };
      const text = 'include=bill.clerk,bill.lines.clerk';
      const [{ bill }] = asJson((await pageOf(papers, text, rules, { entities })).data);
      return bill && [bill.clerk?._id, bill.lines.map(({ clerk }) => clerk?._id)];
    };
    const none = { _id: 0 };
    expect(await seen({})).toEqual([1, [1]]);
    expect(await seen({ scope: { _id: 1 } })).toBeNull();
    expect(await seen({ relationScopes: { clerk: none } })).toEqual([undefined, [1]]);
    expect(await seen({ relationScopes: { lines: none } })).toEqual([1, []]);
    expect(await seen({ relationScopes: { 'lines.clerk': none } })).toEqual([1, [undefined]]);
    const rules = { includes: ['lines.clerk'], relationScopes: { 'lines.clerk': none } };
    const { data } = await pageOf(papers.discriminators.Bill, 'include=lines.clerk', rules, {
      entities,
    });
    expect(asJson(data[0].lines)).toEqual([{ _id: 1, clerk: null }]);
  });
});

test('a reference can be followed once its model is registered', async () => {
  const Van = await db.model('Van', numbered({ depot: { type: Number, ref: 'Depot' } }), [
    { _id: 1, depot: 4 },
    { _id: 2 },
  ]);
  expect(await ids(Van, 'filter[depot][isNull]=true', { filters: ['*'] })).toEqual([2]);
  const rules = { includes: ['depot'] };
  const declared = { ...rules, schema: mongooseSchema(Van.schema, { Depot: numbered({}) }) };
  await expect(rowsOf(Van, 'include=depot', declared)).rejects.toThrow('cannot be followed');
  await db.model('Depot', numbered({}), [{ _id: 4 }]);
  expect((await rowsOf(Van, 'include=depot', rules))[0].depot).toEqual({ _id: 4 });
});

describe('a virtual whose name leads into subdocuments', () => {
  let Trip;
  beforeAll(async () => {
    await db.model(
      'Port',
      numbered({ name: String }),
      ['a', 'b'].map((name, at) => ({ _id: at + 1, name })),
    );
    const stop = () => numbered({ _id: false, portId: Number });
    const schema = numbered(
      {
        home: Number,
        start: stop(),
        legs: [numbered({ _id: false, portId: Number, calls: [stop()] })],
      },
      { toJSON: { virtuals: true } },
    );
    const link = { ref: 'Port', foreignField: '_id', justOne: true };
    for (const place of ['start', 'legs', 'legs.calls'])
      schema.virtual(`${place}.port`, { ...link, localField: `${place}.portId` });
    schema.virtual('legs.base', { ...link, localField: 'home' });
    Trip = await db.model('Trip', schema, [
      {
        _id: 1,
        start: { portId: 2 },
        legs: [
          { portId: 2, calls: [{ portId: 1 }] },
          { portId: 1, calls: [] },
        ],
      },
      { _id: 2, start: { portId: 1 }, legs: [{ portId: 1, calls: [{ portId: 2 }] }] },
    ]);
  });

  const namesAt = (value, [first, ...rest]) =>
    Array.isArray(value)
      ? Array.from(value, (one) => namesAt(one, [first, ...rest]))
      : first
        ? namesAt(value[first], rest as Loose)
        : (value?.name ?? null);

  test.each([
    ['start.port', [1]],
    ['legs.port', [1]],
    ['legs.calls.port', [2]],
  ])('%s is included as it is populated, and filtered by', async (path, withB) => {
    const shown = (rows) => namesAt(rows, path.split('.') as Loose);
    const expected = shown(await Trip.find().sort('_id').populate(path).lean());
    expect(expected.flat(2)).toContain('b');
    const rules = { includes: [path], filters: [`${path}.name`] };
    for (const entities of [false, true])
      expect(shown((await pageOf(Trip, { include: path }, rules, { entities })).data)).toEqual(
        expected,
      );
    expect(await ids(Trip, `filter[${path}.name]=b`, rules)).toEqual(withB);
  });

  test('a row that a scope hides leaves the others in their places', async () => {
    const rules = { includes: ['legs.port'], relationScopes: { 'legs.port': { name: 'a' } } };
    for (const entities of [false, true]) {
      const { data } = await pageOf(Trip, 'include=legs.port', rules, { entities });
      expect(namesAt(data, ['legs', 'port'])).toEqual([[null, 'a'], ['a']]);
    }
  });

  test('one whose key is outside the array is refused by name', () => {
    expect(() => queryOn(Trip, '', { includes: ['legs.base'] })).toThrow('legs.base');
  });
});
