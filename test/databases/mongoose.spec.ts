import { Schema, Types } from 'mongoose';
import { parseQuery } from 'nestjs-dynamic-query/core';
import {
  iterate,
  mongooseSchema,
  paginate,
  toMongoQuery,
  toSortStages,
} from 'nestjs-dynamic-query/mongoose';
import { openMongoose } from './back-ends/mongoose.js';
import { asJson, conformance } from './conformance/index.js';
import { sorted, worldOf } from './support/contract.js';

const { person: people } = worldOf();
const idsOf = (rows) => rows.map(({ id }) => id);

conformance(
  'mongoose',
  openMongoose,
  [process.env.TEST_MONGODB_URL ? 'mongodb' : 'the stand-in'],
  (it) => {
    test('a base query is cast, stays in force, and lends its session and the time limit', async () => {
      const session = await it.connection.startSession();
      const base = it.models.person.find({ $or: [{ tenant: '2' }, { _id: 1 }] }).session(session);
      const { data } = await paginate(
        base,
        parseQuery('filter[id][lt]=20', { extends: it.rules, statementTimeout: 900 }),
      );
      expect(idsOf(data)).toEqual(
        idsOf(people.filter(({ id, tenant }) => id < 20 && (tenant === 2 || id === 1))),
      );
      expect(it.statements.at(-1)).toMatchObject({ lsid: session.id, maxTimeMS: 900 });
      await session.endSession();
    });

    test("the driver's `timeoutMS` does not lift the time limit", async () => {
      const base = it.models.person.find().setOptions({ timeoutMS: 60_000 });
      await paginate(base, parseQuery('', { extends: it.rules, statementTimeout: 5000 }));
      expect(it.statements.at(-1).maxTimeMS).toBeLessThanOrEqual(5000);
    });

    it.unless({ 'the stand-in': 'it has no time limit' }).each([{}, { timeoutMS: 60_000 }])(
      'a slow statement ends with a 503, with %j',
      async (options) => {
        const slow = {
          $function: { body: 'function () { sleep(20); return true; }', args: [], lang: 'js' },
        };
        const base = it.models.person.find({ $expr: slow }).setOptions(options);
        const query = parseQuery('count=none', { statementTimeout: 50 });
        await expect(paginate(base, query)).rejects.toMatchObject({ statusCode: 503 });
      },
    );

    test('a plain find is used when it is enough', async () => {
      const query = parseQuery('filter[name]=$gt&sort=-order&fields=id&count=none', it.rules);
      expect(await toMongoQuery(it.models.person, query)).toEqual({
        ...{
          kind: 'find',
          filter: { $and: [{ fullName: { $eq: '$gt' } }] },
          projection: { _id: 1 },
        },
        ...{ sort: { order: -1, _id: 1 }, skip: 0, limit: 20 },
      });
      await paginate(it.models.person, query);
      expect(it.statements.at(-1)).toHaveProperty('find');
      expect(
        (await toMongoQuery(it.models.person, parseQuery('sort=org.name&fields=id', it.rules)))
          .kind,
      ).toBe('pipeline');
    });

    test.each([{ tenant: 2 }, { or: [{ tenant: 2 }, { id: 0 }] }])(
      'a later .where() or .or() only narrows the scope %j',
      async (scope) => {
        const query = parseQuery('fields=id', { extends: it.rules, scope });
        const { filter } = (await toMongoQuery(it.models.person, query)) as { filter };
        const listed = () => it.models.person.find(filter).lean();
        expect(await listed()).not.toEqual([]);
        expect(await listed().where('tenant', 1)).toEqual([]);
        expect(await listed().where({ tenant: { $eq: 1 } })).toEqual([]);
        expect(await listed().or([{ tenant: 1 }])).toEqual([]);
      },
    );

    test('the sort stages keep to the scope', async () => {
      const query = parseQuery('', { extends: it.rules, scope: { tenant: 2 } });
      const found = await it.models.person.aggregate(await toSortStages(it.models.person, query));
      expect(found.map(({ _id }) => _id)).toEqual(
        idsOf(people.filter(({ tenant }) => tenant === 2)),
      );
    });

    test("`iterate` throws once its session's transaction has ended", async () => {
      const session = await it.connection.startSession();
      session.startTransaction();
      const rows = iterate(it.models.person.find().session(session), parseQuery('', it.rules));
      await session.abortTransaction();
      await expect(rows.next().finally(() => session.endSession())).rejects.toThrow('has ended');
    });

    test("the sort stages fit the app's own pipeline, and leave nothing behind", async () => {
      const stages = await toSortStages(
        it.models.person,
        parseQuery('sort=org.name,-status', it.rules),
      );
      const found = await it.models.person.aggregate([{ $match: { tenant: 1 } }, ...stages]);
      expect(found.map(({ _id }) => _id)).toEqual(
        idsOf(
          sorted(
            people.filter(({ tenant }) => tenant === 1),
            ['org.name', '-status', 'id'],
          ),
        ),
      );
      expect(JSON.stringify(found)).not.toContain('_dq');
    });

    test('ObjectIds, nested subdocuments and the references in them', async () => {
      const line = new Schema(
        {
          tag: { type: 'Int32', ref: 'tag' },
          parts: [new Schema({ size: Number }, { _id: false })],
        },
        { _id: false },
      );
      const definition = new Schema({
        lines: [line],
        shipping: new Schema({ to: String }, { _id: false }),
      });
      const Order = it.connection.model('order', definition);
      const [a, b] = ['a', 'b'].map((digit) => new Types.ObjectId(digit.repeat(24)));
      await Order.insertMany([
        {
          _id: a,
          lines: [
            { tag: 2, parts: [{ size: 9 }, { size: 1 }] },
            { tag: 1, parts: [] },
          ],
          shipping: { to: 'Oslo' },
        },
        { _id: b, lines: [{ tag: 1, parts: [{ size: 9 }] }] },
      ]);
      const lists = {
        filters: ['_id', 'id', 'lines.tag.id', 'lines.parts.size', 'shipping.to'],
        includes: ['lines', 'lines.parts', 'lines.tag'],
        cursor: true,
      };
      for (const schema of [
        mongooseSchema(Order),
        mongooseSchema(definition, { tag: it.models.tag.schema }),
      ]) {
        const rows = async (text) =>
          asJson((await paginate(Order, parseQuery(text, { schema, ...lists }))).data);
        expect(await rows('filter[lines.tag.id]=1&filter[lines.parts.size]=9')).toEqual([
          { _id: String(b), shipping: { to: null } },
        ]);
        expect(await rows(`filter[id]=${'A'.repeat(24)}&include=lines.parts`)).toEqual([
          {
            _id: String(a),
            shipping: { to: 'Oslo' },
            lines: [
              { tag: 2, parts: [{ size: 9 }, { size: 1 }] },
              { tag: 1, parts: [] },
            ],
          },
        ]);
        expect(
          (await rows('filter[shipping.to][isNull]=1&include=lines.tag'))[0].lines[0].tag.id,
        ).toBe(1);
        await expect(rows('filter[_id]=abc')).rejects.toMatchObject({
          problems: [{ code: 'not_an_object_id' }],
        });
      }
    });

    test('a filter on a Mixed path is a mistake that says why', () => {
      expect(() => parseQuery('', { schema: it.schemas.person, filters: ['settings'] })).toThrow(
        "Mongoose's Mixed",
      );
    });

    test('what MongoDB refuses is refused here too', async () => {
      for (const stage of [
        { $match: { $or: [] } },
        { $set: { size: { $size: '$missing' } } },
        { $limit: 0 },
      ]) {
        await expect(it.models.person.collection.aggregate([stage]).toArray()).rejects.toThrow();
      }
    });
  },
);
