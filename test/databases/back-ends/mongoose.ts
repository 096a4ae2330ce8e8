import mongoose, { Schema } from 'mongoose';
import * as adapter from 'nestjs-dynamic-query/mongoose';
import { startMongoStandIn } from '../../../example-app/src/embedded/mongo-stand-in/server.js';
import { BOSS } from '../support/contract.js';
import { DATA, VALUES } from '../support/data.js';
import { scratchName } from '../support/servers.js';
import { lacksOf } from './lacks.js';
import { statementLog } from '../support/statement-log.js';

const required = (type, more = {}) => ({ type, required: true, ...more });
const id = (type, alias = 'id') => ({ _id: { type, alias } });
const virtual = (ref, localField, foreignField, justOne = false) => ({
  options: { ref, localField, foreignField, justOne },
});

function softDeleted(schema) {
  return schema.add({ deletedAt: Date }).pre('find', function () {
    this.where({ deletedAt: null });
  });
}

function defineModels(connection) {
  const define = (name, paths, virtuals = {}, plugin = (schema) => schema) =>
    connection.model(name, plugin(new Schema(paths, { virtuals, id: false })));
  return {
    org: define(
      'org',
      { ...id(String, 'code'), name: required(String), size: 'Int32' },
      { members: virtual('person', '_id', 'org') },
      softDeleted,
    ),
    tag: define('tag', { ...id('Int32'), label: String }),
    note: define(
      'note',
      {
        personId: required('Int32'),
        seq: required('Int32'),
        text: required(String),
        stars: 'Int32',
        marks: [new Schema(id('Int32'), { id: false })],
      },
      { person: virtual('person', 'personId', '_id', true) },
      softDeleted,
    ),
    event: define('event', { ...id('Int32'), at: required(Date), text: String }),
    person: define(
      'person',
      {
        ...id('Int32'),
        tenant: required('Int32'),
        fullName: required(String, { alias: 'name' }),
        nick: String,
        order: required('Int32'),
        big: required(BigInt),
        price: { type: 'Decimal128', scale: 4 },
        ratio: Number,
        uid: required('UUID'),
        status: { type: String, enum: VALUES.status },
        level: required(Number, { enum: VALUES.level }),
        active: Boolean,
        born: { type: Date, dateOnly: true },
        seenAt: Date,
        localAt: required(Date),
        address: { city: String },
        secret: { type: String, select: false },
        settings: Schema.Types.Mixed,
        labels: { type: [String], default: undefined },
        org: { type: String, ref: 'org' },
        payer: required(String, { ref: 'org' }),
        [BOSS]: { type: 'Int32', ref: 'person' },
        tags: [{ type: 'Int32', ref: 'tag' }],
      },
      { reports: virtual('person', '_id', BOSS), notes: virtual('note', '_id', 'personId') },
    ),
  };
}

const DOCUMENTS = {
  org: ({ code, ...row }) => ({ _id: code, ...row }),
  tag: ({ id, ...row }) => ({ _id: id, ...row }),
  note: (row, index) => ({
    ...row,
    _id: String(index).padStart(24, '0'),
    marks: DATA.mark
      .filter(({ personId, seq }) => personId === row.personId && seq === row.seq)
      .map(({ id }) => ({ _id: id })),
  }),
  person: ({ id, name, city, orgCode, payerCode, bossId, ...row }) => ({
    ...{
      ...row,
      _id: id,
      fullName: name,
      address: { city },
      org: orgCode,
      payer: payerCode,
      [BOSS]: bossId,
    },
    tags: DATA.personTag
      .filter(({ personId }) => personId === id)
      .map(({ tagId }) => tagId)
      .reverse(),
  }),
};

/** In every other document, a null is a missing field. */
const sparse = (document, index) =>
  Object.fromEntries(
    Object.entries(document).filter(([, value]) => value !== null || index % 2 === 0),
  );

export async function openMongoose(kind) {
  const url = kind === 'mongodb' ? process.env.TEST_MONGODB_URL : await startMongoStandIn();
  const connection = await mongoose
    .createConnection(url, { dbName: scratchName(), monitorCommands: true })
    .asPromise();
  const models = defineModels(connection);
  for (const [name, toDocument] of Object.entries(DOCUMENTS)) {
    const documents = DATA[name]
      .map(toDocument)
      .map(sparse)
      .map((one) => new models[name](one).toObject({ minimize: false }));
    await models[name].collection.insertMany(documents);
  }
  const statements = statementLog();
  connection.getClient().on('commandStarted', ({ command }) => statements.push(command));
  return {
    dialect: 'mongodb',
    isEmbedded: kind !== 'mongodb',
    lacks: lacksOf('mongoose', kind),
    schemas: Object.fromEntries(
      Object.entries(models).map(([name, model]) => [name, adapter.mongooseSchema(model)]),
    ),
    statements,
    models,
    connection,
    call: (method, model, query, options) => adapter[method](models[model], query, options),
    async translated(query) {
      const {
        kind: form,
        pipeline,
        filter,
        projection,
        ...options
      } = await adapter.toMongoQuery(models.person, query);
      const found = await (form === 'find'
        ? models.person.find(filter, projection, options).lean()
        : models.person.aggregate(pipeline));
      return found.map((one) => ({ ...one, id: one._id }));
    },
    setEvents: (rows) =>
      models.event.deleteMany({}).then(() => models.event.insertMany(rows.map(DOCUMENTS.tag))),
    close: async () => (
      kind === 'mongodb' && (await connection.dropDatabase()),
      connection.close()
    ),
  };
}
