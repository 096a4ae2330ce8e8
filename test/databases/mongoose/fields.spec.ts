import mongoose, { Schema, Types } from 'mongoose';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { mongooseSchema, paginate } from 'nestjs-dynamic-query/mongoose';
import {
  asJson,
  connect,
  ids,
  idsOf,
  numbered,
  pageOf,
  queryOn,
  rowsOf,
  walk,
  type Loose,
} from './connect.js';

const db = connect();

describe('schema types', () => {
  class Point extends mongoose.SchemaType {
    constructor(path, options) {
      super(path, options, 'Point');
    }
    override cast(value) {
      return value;
    }
  }
  Object.assign(Schema.Types, { Point });
  const uuid = (digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`;
  const comparable = {
    text: [String, 'b', 'a'],
    number: [Number, 1.5, -2],
    double: ['Double', 2.5, 1],
    int: ['Int32', 7, 3],
    big: [BigInt, '9007199254740993', '9007199254740992'],
    decimal: ['Decimal128', '10.5', '9.25'],
    flag: [Boolean, true, false],
    at: [Date, '2024-03-31T01:00:00.000Z', '2024-03-30T01:00:00.000Z'],
    oid: ['ObjectId', 'b'.repeat(24), 'a'.repeat(24)],
    uid: ['UUID', uuid('b'), uuid('a')],
  };
  const opaque = {
    bytes: [Buffer, Buffer.from([255, 2]), Buffer.from([255, 1])],
    mixed: [{}, { a: [1] }, 'a'],
    map: [{ type: Map, of: Number }, { a: 1 }, { b: 2 }],
    grid: [{ type: [[Number]], default: undefined }, [[1], [2]], [[3]]],
    point: [Point, { x: 1 }, { x: 2 }],
    union: [{ type: 'Union', of: [Number, String] }, 'x', 3],
  };
  let Thing;
  beforeAll(async () => {
    const column = (at) =>
      Object.fromEntries(
        Object.entries({ ...comparable, ...opaque }).map(([name, all]) => [name, all[at]]),
      );
    Thing = await db.model('Thing', numbered(column(0)));
    await Thing.insertMany([{ _id: 1, ...column(1) }, { _id: 2, ...column(2) }, { _id: 3 }]);
  });

  test.each(Object.entries(comparable))(
    '%s is read, filtered, sorted and walked',
    async (name, [, first, second]) => {
      const rules = { filters: ['*'], sorts: [{ name, nulls: 'native' }] };
      expect((await rowsOf(Thing, '', rules)).map((row) => row[name])).toEqual([
        first,
        second,
        null,
      ]);
      expect(await ids(Thing, `filter[${name}]=${second}`, rules)).toEqual(
        idsOf(await Thing.find({ [name]: second })),
      );
      expect(await walk(Thing, `sort=${name}`, rules)).toEqual(
        idsOf(await Thing.find().sort(name)),
      );
    },
  );

  test.each(Object.keys(opaque))(
    '%s is read as a lean find reads it, and tested for null',
    async (name) => {
      const lean = asJson(await Thing.find().sort('_id').lean());
      expect((await rowsOf(Thing, '')).map((row) => row[name])).toEqual(
        lean.map((row) => row[name] ?? null),
      );
      expect(await ids(Thing, `filter[${name}][isNull]=true`, { filters: ['*'] })).toEqual([3]);
      expect(() => queryOn(Thing, '', { filters: [{ name, operators: ['eq'] }] })).toThrow(name);
    },
  );

  test.each(['bytes', 'union'])('%s is sorted', async (name) => {
    const rules = { sorts: [{ name, nulls: 'native' }] };
    expect(await walk(Thing, `sort=${name}`, rules)).toEqual(idsOf(await Thing.find().sort(name)));
  });

  test("a Map's entry is a computed field", async () => {
    const computed = { a: { json: 'map.a', type: 'float' } };
    expect(await ids(Thing, 'filter[a]=1', { computed, filters: ['a'] })).toEqual([1]);
  });
});

describe('getters and setters', () => {
  const paths = () => ({
    price: { type: Number, get: (cents) => cents && cents / 100, set: (amount) => amount * 100 },
    unit: String,
    size: {
      type: Number,
      get(this: Loose, size) {
        return `${size} ${this.unit}`;
      },
    },
    card: { type: String, transform: (text) => `*${text.slice(-1)}` },
    tags: [{ type: String, get: (tag) => `#${tag}` }],
    box: new Schema({ code: { type: String, get: (code) => code?.toUpperCase() } }, { _id: false }),
    lines: [new Schema({ n: { type: Number, get: (n) => -n } }, { _id: false })],
  });
  const stored = [1, 2].map((n) => ({
    ...{ _id: n, price: 1250 * n, unit: 'cm', size: n, card: `123${n}` },
    ...{ tags: ['a'], box: { code: 'x' }, lines: [{ n }] },
  }));
  let Item;
  beforeAll(async () => {
    Item = await db.model(
      'Item',
      numbered(paths(), { toJSON: { getters: true, virtuals: false } }),
      stored,
    );
  });

  test.each([true, false])('rows show what toJSON does, with getters: %s', async (getters) => {
    const schema = numbered(paths(), { toJSON: { getters, virtuals: false } });
    const Model = await db.model(`Shown${getters}`, schema, stored);
    const expected = asJson(await Model.find().sort('_id'));
    expect(expected[0]).toMatchObject({ price: getters ? 12.5 : 1250, card: '*1' });
    expect(await rowsOf(Model, 'include=lines', { includes: ['lines'] })).toEqual(expected);
    expect(await ids(Model, `filter[price]=${expected[0].price}`, { filters: ['price'] })).toEqual([
      1,
    ]);
  });

  test('a getter has its document, also behind a relation and in facets', async () => {
    const Cart = await db.model('Cart', numbered({ item: { type: Number, ref: 'Item' } }), [
      { _id: 1, item: 2 },
      { _id: 2 },
    ]);
    const { data, meta } = await pageOf(Cart, 'fields=_id,item.size&facets=item.size', {
      ...{ fields: ['_id', 'item.size'], includes: ['item'], facets: ['item.size'] },
    });
    expect(data).toEqual([
      { _id: 1, item: { size: '2 cm' } },
      { _id: 2, item: null },
    ]);
    expect(meta.facets['item.size']).toEqual([
      { value: '2 cm', count: 1 },
      { value: null, count: 1 },
    ]);
    const { data: groups } = await pageOf(Item, 'groupBy=card', { groups: ['card'] });
    expect(groups.map(({ group }) => group.card)).toEqual(['*1', '*2']);
    expect(() => queryOn(Item, '', { aggregates: ['size'] })).toThrow('has a mask');
    expect((await pageOf(Item, 'distinct=price', { distinct: ['price'] })).data).toEqual([
      { price: 12.5 },
      { price: 25 },
    ]);
  });

  test('ranges go through setters, and cursors do not', async () => {
    const rules = { filters: ['price'], sorts: ['price'] };
    expect(await ids(Item, 'filter[price][gt]=20', rules)).toEqual([2]);
    expect(await ids(Item, 'filter[price][notIn]=25', rules)).toEqual([1]);
    expect(await walk(Item, 'sort=-price', rules)).toEqual([2, 1]);
  });

  test('a filter is tidied as in a find, and still finds what rows show', async () => {
    const picky = (text) => {
      if (text === 'no') throw new Error('Not a code');
      return text;
    };
    const schema = numbered({
      email: { type: String, lowercase: true, trim: true },
      tags: [{ type: String, uppercase: true }],
      code: { type: String, set: picky },
    });
    const User = await db.model('User', schema, [
      { _id: 1, email: 'a@x', tags: ['A', 'B'] },
      { _id: 2, email: 'Old@X', tags: ['A'] },
    ]);
    const found = (text) => ids(User, text, { filters: ['*'] });
    expect(await found('filter[email]=%20A@X')).toEqual(idsOf(await User.find({ email: ' A@X' })));
    expect(await found('filter[email]=Old@X')).toEqual([2]);
    expect(await found('filter[email][ne]=A@X')).toEqual([2]);
    expect(await found('filter[tags][hasAll]=a,b')).toEqual([1]);
    expect(await found('filter[code]=no')).toEqual([]);
  });
});

test('every way to deselect a path hides it', async () => {
  const schema = numbered({
    a: { type: String, select: false },
    b: [{ type: String, select: false }],
    c: String,
  });
  schema.path('c').select(false);
  const Vault = await db.model('Vault', schema, [{ _id: 1, a: 'a', b: ['b'], c: 'c' }]);
  expect(await rowsOf(Vault, '')).toEqual(await Vault.find().lean());
  expect(() => queryOn(Vault, '', { filters: ['b'] })).toThrow('hidden');
});

test('typeKey, timestamps, versionKey and defaults', async () => {
  const schema = new Schema<Loose>(
    { _id: { $type: Number }, type: { $type: String }, rank: { $type: Number, default: 5 } },
    { typeKey: '$type', timestamps: { createdAt: 'made', updatedAt: false }, versionKey: 'rev' },
  );
  const made = new Date(0);
  const Odd = await db.model('Odd', schema, [{ _id: 1, type: 't', made, rev: 0 }]);
  expect(
    (await pageOf(Odd, 'filter[made]=1970-01-01&filter[type]=t', { filters: ['*'] })).data,
  ).toEqual([{ _id: 1, type: 't', rank: null, made }]);
  expect((await pageOf(Odd, '', {}, { entities: true })).data[0].rank).toBe(5);
});

describe('discriminators', () => {
  let Event, Sale;
  beforeAll(async () => {
    await db.model('Shop', numbered({ name: String }), [{ _id: 1, name: 'north' }]);
    const part = () => new Schema({}, { discriminatorKey: 'kind', _id: false });
    const schema = numbered({ steps: [part()], source: part() }, { discriminatorKey: 'kind' });
    schema
      .path<Loose>('steps')
      .discriminator('Wait', new Schema({ seconds: Number }, { _id: false }));
    schema.path<Loose>('source').discriminator('Web', new Schema({ url: String }, { _id: false }));
    Event = await db.model('Event', schema);
    const child = (name, paths) => Event.discriminator(name, new Schema(paths, { _id: false }));
    Sale = child('Sale', {
      total: { type: Number, required: true },
      shop: { type: Number, ref: 'Shop' },
      code: Number,
      desk: String,
    });
    const View = child('View', { code: String, desk: { type: String, select: false } });
    await Sale.create({
      _id: 1,
      total: 5,
      shop: 1,
      code: 7,
      steps: [{ kind: 'Wait', seconds: 3 }],
    });
    await View.create({ _id: 2, code: 'x', desk: '1', source: { kind: 'Web', url: 'u' } });
  });

  test("children's fields work when they are named", async () => {
    const rules = {
      ...{ filters: ['total', 'shop.name', 'steps.seconds', 'source.url'], sorts: ['total'] },
      ...{ fields: ['_id', 'total', 'code', 'source.url'] },
    };
    expect(await rowsOf(Event, 'sort=total', rules)).toEqual([
      { _id: 1, total: 5, code: 7, source: { url: null } },
      { _id: 2, total: null, code: 'x', source: { url: 'u' } },
    ]);
    for (const filter of [
      '[total][gt]=1',
      '[shop.name]=north',
      '[steps.seconds]=3',
      '[source.url][ne]=u',
    ])
      expect(await ids(Event, `filter${filter}`, rules)).toEqual([1]);
    expect(await ids(Event, 'filter[total][isNull]=true', rules)).toEqual([2]);
  });

  test('they are not in default rows, and a child is a source of its own', async () => {
    expect(Object.keys((await rowsOf(Event, ''))[0]).sort()).toEqual(['_id', 'kind', 'source']);
    expect(await rowsOf(Sale, 'filter[kind]=Sale', { filters: ['*'] })).toMatchObject([
      { _id: 1, total: 5 },
    ]);
    expect(await ids(Sale, '')).toEqual([1]);
  });

  test('where children disagree, a field has no type, or is hidden', () => {
    expect(() => queryOn(Event, '', { filters: ['code'] })).toThrow('only be tested for null');
    expect(() => queryOn(Event, '', { fields: ['desk'] })).toThrow('hidden');
  });

  test('entities have their own classes and fields', async () => {
    const { data } = await pageOf(Event.find().populate('shop'), '', {}, { entities: true });
    expect(data[0]).toBeInstanceOf(Sale);
    expect(asJson(data)).toEqual(asJson(await Event.find().sort('_id').populate('shop')));
    const listed = await pageOf(
      Event,
      '',
      { fields: ['_id', 'kind', 'source.kind'] },
      { entities: true },
    );
    expect(listed.data[0].total).toBeUndefined();
  });
});

describe('keys', () => {
  test('a view with no _id takes a key', async () => {
    const days = [
      new Schema({ hours: [new Schema({ n: Number }, { _id: false })] }, { _id: false }),
    ];
    const schema = new Schema(
      { year: Number, month: Number, days },
      { _id: false, versionKey: false },
    );
    const rows = [2, 1].map((month) => ({ year: 2024, month, days: [{ hours: [{ n: month }] }] }));
    const Month = await db.model('Month', schema, structuredClone(rows));
    expect(() => queryOn(Month, '')).toThrow('{ key }');
    const key = ['year', 'month'];
    for (const keyed of [mongooseSchema(Month, { key }), mongooseSchema(schema, {}, { key })]) {
      const query = parseQuery('include=days.hours', {
        schema: keyed,
        includes: ['days', 'days.hours'],
      });
      expect((await paginate(Month, query)).data).toEqual(rows.toReversed());
      expect(asJson((await paginate(Month, query, { entities: true })).data)).toMatchObject(
        rows.toReversed(),
      );
    }
  });

  test('a model may be called "key"', () => {
    const schema = mongooseSchema(numbered({ key: { type: Number, ref: 'key' } }), {
      key: numbered({}),
    });
    expect([...schema.model.relations.keys()]).toEqual(['key']);
  });

  test.each([
    ['an object', { a: Number, b: Number }, [1, 2].map((b) => ({ a: 1, b }))],
    ['a UUID', 'UUID', ['1', '2'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`)],
    ['an ObjectId', 'ObjectId', ['1', '2'].map((digit) => new Types.ObjectId(digit.repeat(24)))],
  ])('an _id may be %s', async (name, _id, keys) => {
    const Model = await db.model(name, numbered({ _id, parts: [numbered({})] }));
    await Model.insertMany(keys.map((key, at) => ({ _id: key, parts: [{ _id: at }] })).reverse());
    const expected = asJson(keys.map((key, at) => ({ _id: key, parts: [{ _id: at }] })));
    expect(await rowsOf(Model, 'include=parts', { includes: ['parts'] })).toEqual(expected);
    const { data } = await pageOf(Model, '', {}, { entities: true });
    expect(asJson(data)).toEqual(asJson(await Model.find().sort('_id.b _id')));
    expect(asJson(await walk(Model, '', {}))).toEqual(asJson(keys));
  });
});
