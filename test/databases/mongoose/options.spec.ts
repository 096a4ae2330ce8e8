import mongoose from 'mongoose';
import { toMongoQuery } from 'nestjs-dynamic-query/mongoose';
import {
  asJson,
  connect,
  ids,
  idsOf,
  numbered,
  pageOf,
  queryOn,
  rowsOf,
  SERVER,
  walk,
  type Loose,
} from './connect.js';

const db = connect();
let Note;

beforeAll(async () => {
  const writer = numbered({ name: String, password: String }).pre('find', function () {
    this.select('-password');
  });
  await db.model('Writer', writer, [{ _id: 1, name: 'ann', password: 'p' }]);
  const schema = numbered({
    ...{ text: String, rank: Number, extra: {}, writer: { type: Number, ref: 'Writer' } },
    marks: [numbered({ by: String })],
  });
  const notes = ['red fox', 'red hen', 'blue fox'].map((text, at) => ({
    ...{
      _id: at + 1,
      text,
      rank: at,
      extra: { a: 1, b: 2 },
      writer: 1,
      marks: [{ _id: 1, by: 'x' }],
    },
  }));
  Note = await db.model('Note', schema.index({ text: 'text' }).index({ rank: 1 }), notes);
});

describe("the base query's options", () => {
  test('a hint is on every statement that has its conditions, and on no other', async () => {
    const rules = { includes: ['marks'], facets: ['rank'] };
    await pageOf(Note.find().hint('rank_1'), 'include=marks&facets=rank&perPage=1', rules);
    const isInclude = (statement) => JSON.stringify(statement).includes('$unwind');
    expect(db.statements).toHaveLength(4);
    for (const statement of db.statements)
      expect(statement.hint).toBe(isInclude(statement) ? undefined : 'rank_1');
  });

  test('others reach the server', async () => {
    const options = {
      comment: 'c',
      maxTimeMS: 5000,
      allowDiskUse: true,
      let: { least: 1 },
      batchSize: 50,
    };
    await pageOf(Note.find().setOptions(options).readConcern('local'), '', { sorts: ['rank'] });
    expect(db.statements[0]).toMatchObject({ ...options, readConcern: { level: 'local' } });
  });

  test.each([
    ...[
      ['limit', 1],
      ['skip', 1],
      ['min', { rank: 1 }],
      ['max', { rank: 1 }],
      ['tailable', true],
    ],
    ...[
      ['explain', true],
      ['returnKey', true],
      ['showRecordId', true],
      ['raw', true],
    ],
  ] as [string, unknown][])('%s is refused by name', async (name, value) => {
    await expect(pageOf(Note.find().setOptions({ [name]: value }), '')).rejects.toThrow(name);
  });

  test.each(['text', '-text -marks.by', '-_id -extra.a', 'extra.b marks.by'])(
    'select(%s) narrows rows',
    async (select) => {
      const asked = /marks|^-/.test(select) ? 'include=marks' : '';
      const expected = await Note.find().sort('_id').select(select).lean();
      for (const entities of [false, true]) {
        const { data } = await pageOf(
          Note.find().select(select),
          asked,
          { includes: ['marks'] },
          { entities },
        );
        expect(asJson(data)).toEqual(expected);
      }
    },
  );

  test('a select that cuts a value is refused by name', async () => {
    await expect(pageOf(Note.find().slice('extra', 1), '')).rejects.toThrow('"extra"');
  });

  test("a related model's hook leaves out what it deselects", async () => {
    const [row] = await rowsOf(Note, 'include=writer', { includes: ['writer'] });
    expect(row.writer).toEqual((await Note.findOne().populate('writer').lean()).writer);
  });
});

describe('settings', () => {
  test("a schema's collation and read concern, and its strictQuery", async () => {
    const options = {
      collation: { locale: 'en', strength: 2 },
      readConcern: { level: 'local' },
      strictQuery: true,
    };
    const Word = await db.model(
      'Word',
      numbered({ text: String }, options),
      ['B', 'a', 'b'].map((text, _id) => ({ _id, text })),
    );
    expect(await ids(Word.find({ unknown: 1 }), '')).toEqual([0, 1, 2]);
    expect(db.statements.at(-1)).toMatchObject({
      collation: options.collation,
      readConcern: options.readConcern,
    });
    expect(await ids(Word, 'filter[text]=b', { filters: ['text'] })).toEqual(
      idsOf(await Word.find({ text: 'b' })),
    );
    expect(await walk(Word, 'sort=text', { sorts: ['text'] })).toEqual(
      idsOf(await Word.find().sort('text _id')),
    );
  });

  test('global ones hold for rows and for entities', async () => {
    const settings = { maxTimeMS: 4000, sanitizeFilter: true, transactionAsyncLocalStorage: true };
    const session = await db.connection.startSession();
    const { options } = mongoose as Loose;
    mongoose.set(settings);
    try {
      const rules = { filters: ['rank', 'writer._id'], includes: ['writer'] };
      const { data } = await (mongoose as Loose).transactionAsyncLocalStorage.run({ session }, () =>
        pageOf(Note, 'filter[rank][gt]=1&filter[writer._id]=1&include=writer', rules, {
          entities: true,
        }),
      );
      expect(data.map(({ writer }) => writer.name)).toEqual(['ann']);
      for (const statement of db.statements)
        expect(statement).toMatchObject({ maxTimeMS: 4000, lsid: session.id });
      await expect(pageOf(Note.find({ text: { $ne: null } }), '')).rejects.toThrow(
        'Cast to string',
      );
    } finally {
      mongoose.set('transactionAsyncLocalStorage', false);
      for (const name of Object.keys(settings)) delete options[name];
      await session.endSession();
    }
  });
});

describe('$text', () => {
  const words = (name) => ({
    name,
    toFilter: (value) => ({ $native: { mongo: { $text: { $search: value } } } }),
  });
  const rules = {
    filters: [words('q'), words('also'), 'rank', 'text', 'writer.name'],
    sorts: ['rank'],
    facets: ['rank'],
  };

  test('it shares the first $match with the base query, scopes and cursors', async () => {
    const base = Note.find({ rank: { $lt: 9 } });
    const text = 'filter[q]=fox&filter[writer.name]=ann&sort=-rank';
    const { data, meta } = await pageOf(base, `${text}&facets=rank&perPage=1`, rules);
    expect([idsOf(data), meta.total, meta.facets.rank.length]).toEqual([[3], 2, 2]);
    expect(await walk(base, text, { ...rules, scope: { rank: { gte: 0 } } })).toEqual([3, 1]);
    const { pipeline } = (await toMongoQuery(base, queryOn(Note, text, rules), {
      jsonWithoutSecrets: ['extra'],
    })) as Loose;
    expect(idsOf(await Note.aggregate(pipeline))).toEqual([3, 1]);
    expect(await ids(Note, 'filter[or][0][q]=hen&filter[or][1][rank]=0', rules)).toEqual([1, 2]);
  });

  test.each([
    'filter[or][0][q]=fox&filter[or][1][writer.name]=ann',
    'filter[not][q]=fox',
    'filter[q]=fox&filter[also]=red',
    ...(SERVER ? ['filter[or][0][q]=fox&filter[or][1][text]=x'] : []),
  ])('%s is a 400 that names it', async (text) => {
    await expect(pageOf(Note, text, rules)).rejects.toMatchObject({
      problems: [{ code: 'beyond_back_end' }],
      message: expect.stringContaining('$text'),
    });
  });

  test('the database refuses it anywhere else', async () => {
    const $text = { $search: 'fox' };
    for (const stages of [
      [{ $match: { rank: 0 } }, { $match: { $text } }],
      [{ $match: { $nor: [{ $text }] } }],
    ])
      await expect(Note.collection.aggregate(stages).toArray()).rejects.toThrow();
  });
});
