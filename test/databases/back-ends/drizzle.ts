import { isNull, lte, sql } from 'drizzle-orm';
import mysql from 'mysql2/promise';
import * as adapter from 'nestjs-dynamic-query/drizzle';
import initSqlJs from 'sql.js';
import { BOSS } from '../support/contract.js';
import { VALUES } from '../support/data.js';
import { openFilled } from '../support/tables.js';
import { postgresJs } from './drivers.js';
import { connect, coreOf, related } from './drizzle-versions.js';
import { lacksOf } from './lacks.js';
import { statementLog } from '../support/statement-log.js';

const TYPES = {
  postgres: (c) => ({
    text: c.text,
    big: () => c.bigint({ mode: 'bigint' }),
    price: () => c.numeric({ precision: 24, scale: 4 }),
    ratio: c.doublePrecision,
    uid: c.uuid,
    status: c.pgEnum('status', VALUES.status),
    active: c.boolean,
    born: c.date,
    time: () => c.timestamp({ withTimezone: true }),
    local: c.timestamp,
    json: c.jsonb,
    list: () => c.text().array(),
  }),
  mysql: (c) => ({
    text: c.text,
    big: () => c.bigint({ mode: 'bigint' }),
    price: () => c.decimal({ precision: 24, scale: 4 }),
    ratio: c.double,
    uid: () => c.char({ length: 36 }),
    status: () => c.mysqlEnum(VALUES.status),
    active: c.boolean,
    born: () => c.date({ mode: 'string' }),
    time: c.datetime,
    local: c.datetime,
    json: c.json,
    list: c.json,
  }),
  sqlite: (c) => ({
    text: c.text,
    big: c.customType({ dataType: () => 'bigint' }),
    price: c.numeric,
    ratio: c.real,
    uid: c.text,
    status: () => c.text({ enum: VALUES.status }),
    active: () => c.integer({ mode: 'boolean' }),
    born: c.text,
    time: c.customType({ dataType: () => 'datetime' }),
    local: c.customType({ dataType: () => 'datetime' }),
    json: () => c.text({ mode: 'json' }),
    list: () => c.text({ mode: 'json' }),
  }),
};

function tablesOf(dialect) {
  const core = coreOf(dialect);
  const { table, int, primaryKey } = core;
  const { text, time, ...own } = TYPES[dialect](core);
  const org = (dialect === 'postgres' ? core.schema('other').table : table)('org', {
    code: text('org code').primaryKey(),
    name: text().notNull(),
    size: int(),
    deletedAt: time(),
  });
  const person = table('user', {
    id: int().primaryKey(),
    tenant: int().notNull(),
    order: int().notNull(),
    big: own.big().notNull(),
    uid: own.uid().notNull(),
    localAt: own.local().notNull(),
    payerCode: text().notNull(),
    name: text('full name').notNull(),
    nick: text(),
    price: own.price(),
    ratio: own.ratio(),
    status: own.status(),
    level: int().notNull(),
    active: own.active(),
    born: own.born(),
    seenAt: time(),
    secret: text().notNull(),
    settings: own.json(),
    labels: own.list(),
    orgCode: text(),
    bossId: int(),
  });
  const required = () => int().notNull();
  return {
    org,
    person,
    tag: table('tag', { id: int().primaryKey(), label: text() }),
    personTag: table('_PersonToTag', { personId: int('A'), tagId: int('B') }),
    note: table(
      'note',
      { personId: int(), seq: int(), text: text().notNull(), stars: int(), deletedAt: time() },
      (t) => [primaryKey({ columns: [t.personId, t.seq] })],
    ),
    mark: table('mark', { id: int().primaryKey(), personId: required(), seq: required() }),
    event: table('event', { id: int().primaryKey(), at: time().notNull(), text: text() }),
  };
}

const LINKS = [
  ['person.org', 'org.members', { orgCode: 'code' }],
  ['person.payer', 'org.payees', { payerCode: 'code' }],
  [`person.${BOSS}`, 'person.reports', { bossId: 'id' }],
  ['note.person', 'person.notes', { personId: 'id' }],
  ['mark.note', 'note.marks', { personId: 'personId', seq: 'seq' }],
  ['personTag.person', 'person.personTags', { personId: 'id' }],
  ['personTag.tag', 'tag.personTags', { tagId: 'id' }],
];

const OPTIONS = {
  org: { hidden: ['deletedAt', 'payees'], where: (org) => isNull(org.deletedAt) },
  note: { hidden: ['deletedAt'], softDelete: 'deletedAt' },
  event: { types: { at: 'datetime' } },
  person: {
    hidden: ['secret', 'personTags'],
    through: { tags: 'personTags.tag' },
    types: {
      uid: 'uuid',
      born: 'date',
      seenAt: 'datetime',
      localAt: 'datetime',
      price: { type: 'decimal', scale: 4 },
      level: { type: 'enum', values: VALUES.level },
      labels: { type: 'string', array: true },
    },
  },
};

/** Drizzle gets a copy of the SQLite database, which is renewed after each change. */
async function copyOf(database) {
  const { Database } = await initSqlJs();
  let copy = new Database(database.dump());
  const renewing =
    (change) =>
    async (...args) => {
      const result = await change(...args);
      copy.close();
      copy = new Database(database.dump());
      return result;
    };
  return {
    driver: 'sql-js',
    client: { prepare: (text) => copy.prepare(text) },
    run: renewing(database.run),
    setEvents: renewing(database.setEvents),
  };
}

const CLIENTS = {
  sqlite: copyOf,
  postgres: ({ pool }) => ({ driver: 'node-postgres', client: pool }),
  mysql({ url, poolSize, close }) {
    const client = mysql.createPool({ uri: url, charset: 'utf8mb4', connectionLimit: poolSize });
    return { driver: 'mysql2', client, close: () => client.end().then(close) };
  },
  'postgres.js'(database) {
    const client = postgresJs(database);
    return { driver: 'postgres-js', client, close: () => client.end().then(database.close) };
  },
  PGlite: ({ pglite }) => ({ driver: 'pglite', client: pglite }),
};

export async function openDrizzle(kind, through?) {
  const database = await openFilled(kind);
  const tables = tablesOf(database.dialect);
  const all = related(tables, LINKS);
  const schemas = adapter.drizzleSchema(all, OPTIONS);
  const statements = statementLog();
  const logger = { logQuery: (text, values) => statements.push({ text, values }) };
  const { driver, client, ...own } = await CLIENTS[through ?? database.dialect](database);
  const db = await connect(driver, client, all, { logger });
  return {
    ...database,
    ...own,
    through,
    lacks: lacksOf('drizzle', kind),
    db,
    all,
    tables,
    schemas,
    statements,
    call: (method, model, query, options) =>
      adapter[method](db, query, { schema: schemas[model], ...options }),
    inTransaction: (work) =>
      db.transaction((tx) =>
        work({
          run: (text) => tx.execute(sql.raw(text)).then((result) => result.rows ?? [...result]),
          paginate: (query) => adapter.paginate(tx, query),
          iterate: (query, options) => adapter.iterate(tx, query, options),
        }),
      ),
    withBase: (model, query, lastId) =>
      adapter.paginate(db, query, { where: lte(tables[model].id, lastId) }),
    async translated(query) {
      const { fields, where, orderBy, limit, offset } = adapter.toDrizzle(db, tables.person, query);
      const rows = db.select(fields).from(tables.person).where(where);
      return rows
        .orderBy(...orderBy)
        .limit(limit)
        .offset(offset);
    },
  };
}
