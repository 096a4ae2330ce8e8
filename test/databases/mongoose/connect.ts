import mongoose, { Schema } from 'mongoose';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { mongooseSchema, paginate } from 'nestjs-dynamic-query/mongoose';
import { startMongoStandIn } from '../../../example-app/src/embedded/mongo-stand-in/server.js';
import { scratchName } from '../support/servers.js';
import { statementLog } from '../support/statement-log.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- these models are made on the spot, with no types
export type Loose = any;

export const SERVER = process.env.TEST_MONGODB_URL;

if (!mongoose.version.startsWith(process.env.EXPECTED_MONGOOSE ?? ''))
  throw new Error(`These tests were meant for another Mongoose than ${mongoose.version}`);

export const asJson = (value) => JSON.parse(JSON.stringify(value));
export const idsOf = (rows) => rows.map(({ _id }) => _id);
export const numbered = (paths, options = {}) =>
  new Schema<Loose>({ _id: Number, ...paths }, { versionKey: false, ...options }) as Schema;

/** A scratch database for the calling file. */
export function connect() {
  const db = {
    connection: undefined as Loose,
    statements: statementLog() as Loose[],
    /** A model, with these documents stored as they are. */
    async model(name, schema, documents: object[] = []) {
      const model = db.connection.model(name, schema);
      await model.init();
      if (documents.length > 0) await model.collection.insertMany(documents);
      return model;
    },
  };
  beforeAll(async () => {
    const options = { dbName: scratchName(), monitorCommands: true, autoCreate: false };
    db.connection = await mongoose
      .createConnection(SERVER || (await startMongoStandIn()), options)
      .asPromise();
    db.connection.getClient().on('commandStarted', ({ command }) => db.statements.push(command));
  });
  beforeEach(() => void (db.statements.length = 0));
  afterAll(async () => {
    if (SERVER) await db.connection.dropDatabase();
    await db.connection.close();
  });
  return db;
}

export const queryOn = (source, text, rules = {}) =>
  parseQuery(text, {
    schema: mongooseSchema(typeof source === 'function' ? source : source.model),
    ...rules,
  });

export const pageOf = async (source, text, rules = {}, options = {}): Promise<Loose> =>
  paginate(source, queryOn(source, text, rules), options);

export const rowsOf = async (source, text, rules = {}) =>
  asJson((await pageOf(source, text, rules)).data);

export const ids = async (source, text, rules = {}) => idsOf(await rowsOf(source, text, rules));

/** The ids that a walk by cursors meets, one on each page. */
export async function walk(source, text, rules) {
  const met: unknown[] = [];
  for (let cursor = ''; cursor !== null;) {
    const { data, meta } = await pageOf(source, `${text}&perPage=1&cursor=${cursor}`, {
      ...rules,
      cursor: true,
    });
    met.push(...idsOf(data));
    cursor = meta.nextCursor;
  }
  return met;
}
