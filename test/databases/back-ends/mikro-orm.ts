import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { EntitySchema, MikroORM } from '@mikro-orm/core';
import * as adapter from 'nestjs-dynamic-query/mikro-orm';
import { VALUES } from '../support/data.js';
import { MYSQL_TYPE } from '../support/servers.js';
import { openFilled } from '../support/tables.js';
import { lacksOf } from './lacks.js';
import { statementLog } from '../support/statement-log.js';

const DRIVERS = {
  sqlite: async () => (await import('@mikro-orm/libsql')).LibSqlDriver,
  postgres: async () => (await import('@mikro-orm/postgresql')).PostgreSqlDriver,
  mysql: async () =>
    MYSQL_TYPE === 'mysql'
      ? (await import('@mikro-orm/mysql')).MySqlDriver
      : (await import('@mikro-orm/mariadb')).MariaDbDriver,
};

/** MikroORM on a database from `OPENERS`. A SQLite one is copied to a file, which `close` removes. */
export async function connect({ dialect, url, poolSize, dump }, entities, options = {}) {
  const folder = dialect === 'sqlite' && mkdtempSync(`${tmpdir()}/dq-mikro-`);
  if (folder) writeFileSync(`${folder}/db`, dump());
  const statements = statementLog();
  const orm = await MikroORM.init({
    driver: await DRIVERS[dialect](),
    ...(folder ? { dbName: `${folder}/db` } : { clientUrl: url, pool: { min: 0, max: poolSize } }),
    entities,
    onQuery: (text, values) => (statements.push({ text, values }), text),
    ...options,
  });
  const close = () => orm.close(true).then(() => folder && rmSync(folder, { recursive: true }));
  return { orm, statements, close };
}

function entities(dialect) {
  const isPostgres = dialect === 'postgres';
  const [nullable, primary] = [true, true];
  const filters = { alive: { name: 'alive', cond: { deletedAt: null }, default: true } };
  const deletedAt = { type: 'Date', nullable };
  const one = (model, fieldName, more = {}) => ({
    kind: 'm:1',
    entity: () => models[model],
    fieldName,
    nullable,
    ...more,
  });
  const many = (model, mappedBy) => ({ kind: '1:m', entity: () => models[model], mappedBy });
  const id = { type: 'integer', primary, autoincrement: false, unsigned: false };
  const address = new EntitySchema({
    name: 'Address',
    embeddable: true,
    properties: { city: { type: 'string', nullable } },
  });
  const models = {
    org: new EntitySchema({
      name: 'Org',
      schema: isPostgres ? 'other' : undefined,
      filters,
      properties: {
        code: { type: 'string', primary, fieldName: 'org code' },
        name: { type: 'string' },
        size: { type: 'integer', nullable },
        deletedAt,
        members: many('person', 'org'),
      },
    }),
    tag: new EntitySchema({ name: 'Tag', properties: { id, label: { type: 'string', nullable } } }),
    person: new EntitySchema({
      name: 'Person',
      tableName: 'user',
      properties: {
        id,
        tenant: { type: 'integer' },
        name: { type: 'string', fieldName: 'full name' },
        nick: { type: 'string', nullable },
        order: { type: 'integer' },
        big: { type: 'bigint' },
        price: { type: 'decimal', precision: 24, scale: 4, nullable },
        ratio: { type: 'double', nullable },
        uid: { type: 'uuid' },
        status: {
          enum: true,
          items: VALUES.status,
          nullable,
          ...(isPostgres && { nativeEnumName: 'status' }),
        },
        level: { enum: true, items: VALUES.level },
        active: { type: 'boolean', nullable },
        born: { type: 'date', nullable },
        seenAt: { type: 'Date', nullable },
        localAt: { type: 'Date', ...(isPostgres && { columnType: 'timestamp(3)' }) },
        address: { kind: 'embedded', entity: () => address, prefix: false },
        secret: { type: 'string', hidden: true },
        settings: { type: 'json', nullable },
        ...(isPostgres && { labels: { type: 'string[]', nullable } }),
        org: one('org', 'org_code'),
        // Were it required, MikroORM would hide the people whose payer is deleted.
        payer: one('org', 'payer_code'),
        supervisorId: { type: 'integer', fieldName: 'boss_id', persist: false, nullable },
        directSupervisingManager: one('person', 'boss_id'),
        reports: many('person', 'directSupervisingManager'),
        tags: {
          kind: 'm:n',
          entity: () => models.tag,
          pivotTable: '_PersonToTag',
          joinColumn: 'A',
          inverseJoinColumn: 'B',
        },
        notes: many('note', 'person'),
      },
    }),
    note: new EntitySchema({
      name: 'Note',
      filters,
      properties: {
        person: one('person', 'person_id', { primary, nullable: false }),
        personId: { type: 'integer', persist: false },
        seq: id,
        text: { type: 'string' },
        stars: { type: 'integer', nullable },
        deletedAt,
        marks: many('mark', 'note'),
      },
    }),
    mark: new EntitySchema({
      name: 'Mark',
      properties: {
        id,
        note: {
          kind: 'm:1',
          entity: () => models.note,
          fieldNames: ['person_id', 'seq'],
          nullable,
        },
      },
    }),
    event: new EntitySchema({
      name: 'Event',
      properties: { id, at: { type: 'Date' }, text: { type: 'text', nullable } },
    }),
  };
  return { models, all: [address, ...Object.values(models)] };
}

const TIMES = { org: ['deleted_at'], user: ['seen_at', 'local_at'], note: ['deleted_at'] };

export async function openMikroOrm(kind) {
  // PostgreSQL is read in the host's zone, and MariaDB in UTC.
  const database = await openFilled(kind, { localTimes: kind === 'postgres' });
  const { dialect } = database;
  const { models, all } = entities(dialect);
  const { orm, statements, close } = await connect(database, all, {
    forceUtcTimezone: dialect === 'mysql',
  });
  const repository = (model, em = orm.em.fork()) => em.getRepository(models[model]);
  const run = async (text, values) => {
    let rows;
    for (const one of text.split(';')) rows = await orm.em.fork().execute(one, values);
    return rows;
  };
  // MikroORM keeps a time in SQLite as milliseconds.
  const onSqlite = dialect === 'sqlite' && {
    run,
    async setEvents(rows) {
      await run('DELETE FROM event');
      const values = rows.flatMap(({ id, at, text }) => [id, Date.parse(at), text]);
      await run(`INSERT INTO event VALUES ${rows.map(() => '(?, ?, ?)')}`, values);
    },
  };
  for (const [table, columns] of onSqlite ? Object.entries(TIMES) : [])
    for (const name of columns)
      await run(`UPDATE "${table}" SET ${name} = ROUND(unixepoch(${name}, 'subsec') * 1000)`);
  return {
    ...database,
    ...onSqlite,
    lacks: lacksOf('mikro-orm', kind),
    schemas: Object.fromEntries(
      Object.entries(models).map(([name, entity]) => [name, adapter.mikroOrmSchema(entity)]),
    ),
    statements,
    models,
    orm,
    call: (method, model, query, options) => adapter[method](repository(model), query, options),
    inTransaction: (work) =>
      orm.em.fork().transactional((em) =>
        work({
          run: (text) => em.execute(text),
          paginate: (query) => adapter.paginate(repository('event', em), query),
          iterate: (query, options) => adapter.iterate(repository('event', em), query, options),
        }),
      ),
    withBase: (model, query, lastId) =>
      adapter.paginate(repository(model), query, { where: { id: { $lte: lastId } } }),
    translated: async (query) =>
      repository('person').findAll(await adapter.toFindOptions(repository('person'), query)),
    close: () => close().then(database.close),
  };
}
