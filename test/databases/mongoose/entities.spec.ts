import { findFirst, iterate } from 'nestjs-dynamic-query/mongoose';
import { testOrSkip } from '../../support/skips.js';
import {
  asJson,
  connect,
  idsOf,
  numbered,
  pageOf,
  queryOn,
  SERVER,
  type Loose,
} from './connect.js';

const db = connect();
const entities = { entities: true } as const;
const documents = async (source, text = '', rules = {}) =>
  (await pageOf(source, text, rules, entities)).data;
const changesOf = (document) => (document.$getChanges ?? document.getChanges).call(document);
let Order, Buyer;
let seenByHook: unknown[];

beforeAll(async () => {
  await db.model('City', numbered({ name: String, zip: String }), [
    { _id: 1, name: 'Oslo', zip: '0150' },
  ]);
  const buyer = numbered({ name: String, memo: String, city: { type: Number, ref: 'City' } });
  buyer.pre('find', function () {
    this.populate('city', 'name');
  });
  buyer.virtual('orders', { ref: 'Order', localField: '_id', foreignField: 'buyer' });
  Buyer = await db.model(
    'Buyer',
    buyer,
    ['ann', 'bob'].map((name, at) => ({ _id: at + 1, name, memo: 't', city: 1 })),
  );
  const ref = { type: Number, ref: 'Buyer' };
  const order = numbered(
    {
      ...{
        title: { type: String, required: true },
        note: { type: String, default: 'none', get: (text) => text.trim() },
      },
      ...{
        pin: { type: String, select: false },
        data: {},
        address: { street: String, memo: String },
      },
      ...{ buyer: ref, watchers: [ref] },
      lines: [numbered({ sku: String, memo: { type: String, required: true }, packer: ref })],
    },
    { toJSON: { virtuals: true, getters: true }, id: false, versionKey: '__v' },
  );
  order.virtual('label').get(function (this: Loose) {
    return this.title?.toUpperCase();
  });
  order.post('find', (found) => void (seenByHook = found.map((one) => one.buyer?.name)));
  const stored = [1, 2, 3].map((n) => ({
    ...{
      _id: n,
      title: `o${n}`,
      note: 'kept',
      pin: '9',
      data: { a: 1, memo: 't' },
      address: { street: 's', memo: 't' },
    },
    ...{ buyer: 1 + (n % 2), watchers: [2, 1], __v: 0 },
    lines: ['a', 'b'].map((sku, at) => ({ _id: at, sku, memo: 't', packer: at + 1 })),
  }));
  Order = await db.model('Order', order, stored);
});

test.each<[string, (query: Loose) => Loose]>([
  ['nothing', (query) => query],
  ['a hidden path', (query) => query.select('+pin')],
  ['references', (query) => query.populate('buyer watchers')],
  ['references in subdocuments', (query) => query.populate('lines.packer', 'name')],
  [
    'a match and a sort',
    (query) =>
      query.populate([
        { path: 'buyer', match: { name: 'ann' } },
        { path: 'watchers', options: { sort: 'name' } },
      ]),
  ],
  [
    'a virtual further on',
    (query) =>
      query
        .select('title')
        .populate({ path: 'buyer', populate: { path: 'orders', select: 'title buyer' } }),
  ],
])('documents are those of a find that selects or populates %s', async (_, base) => {
  const found = await documents(base(Order.find()));
  expect(found[0]).toBeInstanceOf(Order);
  expect(asJson(found)).toEqual(asJson(await base(Order.find()).sort('_id')));
  expect(found.map((one) => changesOf(one))).toEqual([{}, {}, {}]);
});

test('order, totals, cursors, facets and computed fields are as ever', async () => {
  const rules = {
    ...{ computed: { size: { count: 'lines' } }, fields: ['_id', 'title', 'size'] },
    ...{ sorts: ['title'], facets: ['buyer'], cursor: true },
  };
  const text = 'sort=-title&perPage=2&facets=buyer&fields=title,size';
  const [plain, page] = [
    await pageOf(Order, text, rules),
    await pageOf(Order.find().lean(), text, rules, entities),
  ];
  expect(page.meta).toEqual(plain.meta);
  expect(asJson(page.data)).toEqual(
    plain.data.map((row) => ({ ...row, label: row.title.toUpperCase() })),
  );
  expect(page.data[0].size).toBe(2);
});

test('findFirst and iterate give them too, in a bounded number of statements', async () => {
  const query = queryOn(Order, 'include=buyer,watchers', { includes: ['buyer', 'watchers'] });
  expect(((await findFirst(Order, query, entities)) as Loose).label).toBe('O1');
  const forOne = db.statements.splice(0).length;
  const all: Loose[] = [];
  for await (const order of iterate(Order, query, entities)) all.push(order);
  expect(all.map(({ buyer, watchers }) => [buyer.name, idsOf(watchers)])).toEqual(
    ['bob', 'ann', 'bob'].map((name) => [name, [1, 2]]),
  );
  expect(all[0].buyer).toBeInstanceOf(Buyer);
  expect(db.statements).toHaveLength(forOne);
});

test('scopes hold for all that is populated, before post hooks run', async () => {
  const relationScopes = {
    buyer: { name: 'ann' },
    watchers: { name: 'ann' },
    lines: { sku: 'b' },
    'buyer.city': { name: 'Rome' },
  };
  const base = Order.find().populate({ path: 'buyer', populate: 'orders' }).populate('watchers');
  const found = await documents(base, '', { relationScopes, scope: { _id: { lt: 3 } } });
  expect(seenByHook).toEqual([undefined, 'ann']);
  expect(asJson(found)).toMatchObject([
    { buyer: null, watchers: [{ name: 'ann' }], lines: [{ sku: 'b' }] },
    { buyer: { city: null }, watchers: [{ name: 'ann' }], lines: [{ sku: 'b' }] },
  ]);
  expect(
    idsOf(
      (
        await documents(Buyer, 'include=orders', {
          includes: ['orders'],
          relationScopes: { orders: { _id: 3 } },
        })
      )[1].orders,
    ),
  ).toEqual([3]);
});

test('sensitive fields are gone at every depth', async () => {
  const base = Order.find().select('+pin').populate('buyer lines.packer');
  const found = await documents(base, '', { sensitiveFields: ['memo', 'pin', 'city'] });
  expect(JSON.stringify([found, found.map((one) => one.toObject())])).not.toMatch(/memo|pin|city/);
  expect(asJson(found[0])).toMatchObject({
    data: { a: 1 },
    address: { street: 's' },
    lines: [{ packer: { name: 'ann' } }, {}],
  });
});

test('fields narrows documents, and drops what they would have unasked', async () => {
  const rules = {
    fields: ['title', 'buyer', 'buyer.name', 'lines.sku'],
    includes: ['buyer', 'lines'],
  };
  const first = async (text) =>
    asJson((await documents(Order.find().populate('buyer'), text, rules))[0]);
  expect(await first('fields=title,buyer')).toEqual({ title: 'o1', label: 'O1', buyer: 2 });
  expect(await first('fields=title,buyer.name,lines.sku')).toEqual({
    ...{ title: 'o1', label: 'O1', buyer: { name: 'bob', id: null } },
    lines: [
      { sku: 'a', id: null },
      { sku: 'b', id: null },
    ],
  });
});

test('a virtual that fails without a field that the client left out is left out too', async () => {
  const schema = numbered(
    { title: String, tags: [String] },
    { toJSON: { virtuals: true }, id: false },
  );
  schema.virtual('tagCount').get(function (this: Loose) {
    return this.tags.length;
  });
  const Note = await db.model('Note', schema, [{ _id: 1, title: 'a', tags: ['x'] }]);
  const first = async (text) => asJson((await documents(Note, text, { fields: ['*'] }))[0]);
  expect(await first('fields=title')).toEqual({ title: 'a' });
  expect(await first('fields=tags')).toEqual({ tags: ['x'], tagCount: 1 });
});

test('a populate that redefines a relation is refused by name', async () => {
  for (const option of [{ model: 'City' }, { transform: (one) => one }, { foreignField: 'name' }])
    await expect(documents(Order.find().populate({ path: 'buyer', ...option }))).rejects.toThrow(
      Object.keys(option)[0],
    );
});

test('so is a virtual that is always lean', async () => {
  const options = { ref: 'City', localField: '_id', foreignField: '_id', options: { lean: true } };
  const Atlas = await db.model('Atlas', numbered({}, { virtuals: { cities: { options } } }), [
    { _id: 1 },
  ]);
  await expect(documents(Atlas.find().populate('cities'))).rejects.toThrow('"cities" is lean');
});

describe('saving', () => {
  async function editedInPart() {
    const rules = {
      fields: ['_id', 'address.street', 'buyer', 'lines.sku'],
      includes: ['lines', 'buyer'],
      relationScopes: { buyer: { name: 'nobody' } },
    };
    const [order] = await documents(Order, 'include=buyer', rules);
    order.address.street = 'new';
    order.lines[1].sku = 'c';
    return order;
  }

  test('what was removed is neither required nor among the changes', async () => {
    const order = await editedInPart();
    await order.validate();
    expect(changesOf(order)).toEqual({ $set: { 'address.street': 'new', 'lines.1.sku': 'c' } });
  });

  testOrSkip(!SERVER && 'the stand-in cannot update')(
    'what was removed is not overwritten',
    async () => {
      const before = await Order.collection.findOne({ _id: 1 });
      const order = await editedInPart();
      await order.save();
      const lines = [before.lines[0], { ...before.lines[1], sku: 'c' }];
      expect(await Order.collection.findOne({ _id: 1 })).toEqual({
        ...before,
        lines,
        address: { street: 'new', memo: 't' },
      });
    },
  );

  test('a value that was loaded in part cannot be written back', async () => {
    const rules = {
      relationScopes: { lines: { sku: 'b' }, watchers: { name: 'ann' } },
      sensitiveFields: ['data.memo'],
    };
    const [, second, third] = await documents(Order, '', rules);
    second.lines[0].sku = 'x';
    await expect(second.save()).rejects.toThrow('"lines" was loaded in part');
    third.markModified('data');
    await expect(third.save()).rejects.toThrow('"data" was loaded in part');
    const [first] = await documents(Order.find().populate('watchers'), '', rules);
    first.watchers.splice(0, 1);
    await expect(first.save()).rejects.toMatchObject({ name: 'DivergentArrayError' });
  });

  test('nor can what holds a removed field, though items can be added', async () => {
    const [first, second, third] = await documents(Order, '', { sensitiveFields: ['memo'] });
    first.lines.pop();
    await expect(first.save()).rejects.toThrow('"lines" was loaded in part');
    second.address = { street: 'new' };
    await expect(second.save()).rejects.toThrow('"address" was loaded in part');
    third.lines.push({ _id: 9, memo: 'own' });
    third.address.memo = 'new';
    expect(changesOf(third)).toMatchObject({
      $push: { lines: { $each: [{ _id: 9 }] } },
      $set: { 'address.memo': 'new' },
    });
  });
});
