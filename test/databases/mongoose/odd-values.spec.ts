import { mongo, Schema } from 'mongoose';
import { iterate } from 'nestjs-dynamic-query/mongoose';
import { testOrSkip } from '../../support/skips.js';
import { connect, ids, idsOf, numbered, pageOf, queryOn, rowsOf, SERVER, walk } from './connect.js';

const db = connect();
const onServer = testOrSkip(!SERVER && 'the stand-in has its own order and no collations');

async function iterated(source, text, rules = {}) {
  const all: object[] = [];
  for await (const row of iterate(source, queryOn(source, text, rules), { batchSize: 1 }))
    if (all.push(row) > 100) break;
  return all;
}

describe('odd values', () => {
  const decimals = ['NaN', 'Infinity', '-0', '1.50', '1.5', '1E+100', '1E-100'];
  const VALUES = {
    ratio: [NaN, Infinity, -Infinity, -0, 0, 0.1, 5e-324, mongo.Long.MAX_VALUE, 2 ** 63],
    price: decimals.map((text) => mongo.Decimal128.fromString(text)),
    words: ['a', 'a ', '', '\0', 'a\0b', '😀', '\uffff', '$a'],
    at: [
      ...['-000043-03-15', '0000-01-01', '0001-01-01', '9999-12-31', '+012345-06-01'].map(
        (day) => new Date(`${day}T23:00:00Z`),
      ),
      'never',
    ],
  };
  let Odd;
  beforeAll(async () => {
    const paths = { ratio: Number, price: 'Decimal128', words: String, at: Date };
    const documents = Array.from({ length: 20 }, (_, at) => ({
      _id: at,
      ...Object.fromEntries(
        Object.entries(VALUES).map(([name, all]) => [name, all[at % 10] ?? null]),
      ),
    }));
    Odd = await db.model('Odd', numbered(paths), SERVER ? documents : []);
  });

  onServer.each(Object.keys(VALUES))('a walk by %s meets the rows in their order', async (name) => {
    for (const sign of [1, -1]) {
      const sorted = await Odd.collection
        .find()
        .sort({ [name]: sign, _id: 1 })
        .toArray();
      const isNull = (one) => Number(one[name] === null);
      const wanted = idsOf(sorted.sort((a, b) => isNull(a) - isNull(b)));
      const [text, rules] = [`sort=${sign < 0 ? '-' : ''}${name}`, { sorts: [name] }];
      expect(await walk(Odd, text, rules)).toEqual(wanted);
      expect(idsOf(await iterated(Odd, text, rules))).toEqual(wanted);
    }
  });

  onServer.each(['UTC', 'Asia/Tokyo'])('buckets in %s hold every row once', async (timeZone) => {
    const call = ['groupBy=year(at)', { groups: ['at'], timeZone }] as const;
    const groups = await rowsOf(Odd, ...call);
    expect(groups.reduce((sum, { count }) => sum + count, 0)).toBe(20);
    expect(groups.flatMap(({ group }) => Object.values(group))).toContain('+012345-01-01');
    expect(await iterated(Odd, ...call)).toEqual(groups);
  });
});

describe('keys that a collation takes for equal', () => {
  const collation = { locale: 'en', strength: 1 };
  const CODES = ['abc', 'ABC', 'Abc', 'àbc', 'abd', 'ABD'];
  let Coupon, Sale;
  beforeAll(async () => {
    const uses = [numbered({ sale: { type: Number, ref: 'Sale' }, notes: [numbered({})] })];
    const coupon = new Schema({ _id: String, cut: Number, mark: Buffer, uses } as object);
    coupon.virtual('sales', { ref: 'Sale', localField: '_id', foreignField: 'coupon' });
    const key = { type: String, ref: 'Coupon' };
    const coupons = CODES.map((_id, at) => ({
      ...{ _id, cut: at, mark: Buffer.of(at % 2) },
      uses: [0, 1].map((_id) => ({ _id, notes: [{ _id: 10 * at + _id }] })),
    }));
    const sales = CODES.map((code, _id) => ({ _id, coupon: code, others: [code, 'abd'] }));
    Coupon = await db.model('Coupon', coupon, coupons);
    Sale = await db.model('Sale', numbered({ coupon: key, others: [key] }), sales);
  });
  const loosely = (model) => model.find().collation(collation);

  onServer.each(['', 'sort=-_id', 'sort=mark'])(
    'a walk with "%s" meets each once',
    async (text) => {
      const rules = { sorts: ['_id', 'mark'] };
      const listed = await ids(loosely(Coupon), text, rules);
      expect([...listed].sort()).toEqual([...CODES].sort());
      expect(await walk(loosely(Coupon), text, rules)).toEqual(listed);
      expect(idsOf(await iterated(loosely(Coupon), text, rules))).toEqual(listed);
    },
  );

  onServer('relations lead where populate does', async () => {
    const rules = { includes: ['coupon', 'others'], filters: ['coupon.cut'] };
    const linked = (sales) => sales.map(({ coupon, others }) => [coupon._id, idsOf(others).sort()]);
    const populated = await loosely(Sale).sort('_id').populate('coupon others').lean();
    const wanted = linked(populated).map(([own, others]) => [own, [...new Set(others)]]);
    for (const entities of [false, true]) {
      const { data } = await pageOf(loosely(Sale), 'include=coupon,others', rules, { entities });
      expect(linked(data).map(([own, others]) => [own, [...new Set(others)]])).toEqual(wanted);
    }
    expect(await ids(loosely(Sale), 'filter[coupon.cut]=1', rules)).toEqual([1]);
  });

  onServer('a page has only its own related documents', async () => {
    const rules = { includes: ['sales', 'uses', 'uses.notes'], filters: ['cut'] };
    const [row] = await rowsOf(loosely(Coupon), 'filter[cut]=2&include=sales,uses.notes', rules);
    expect(idsOf(row.sales)).toEqual([2]);
    expect(row.uses.flatMap(({ notes }) => idsOf(notes))).toEqual([20, 21]);
  });

  onServer('a collection with that collation is sorted by its key alone', async () => {
    await db.connection.createCollection('handles', { collation });
    const schema = new Schema({ _id: String }, { collation });
    const Handle = await db.model('Handle', schema, [{ _id: 'b' }, { _id: 'A' }]);
    expect(await walk(Handle, 'count=none', {})).toEqual(['A', 'b']);
    expect(db.statements.findLast(({ find }) => find).sort).toEqual(new Map([['_id', 1]]));
  });
});
