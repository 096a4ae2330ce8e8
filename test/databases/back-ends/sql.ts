import * as adapter from 'nestjs-dynamic-query/sql';
import { BOSS } from '../support/contract.js';
import { VALUES } from '../support/data.js';
import { openFilled } from '../support/tables.js';
import { RAW_DRIVERS } from './drivers.js';
import { lacksOf } from './lacks.js';
import { statementLog } from '../support/statement-log.js';

const { sqlSchema } = adapter;
const optional = (type, more = {}) => ({ type, nullable: true, ...more });

export function sqlSchemas(dialect) {
  const live = { snakeCase: true, where: (alias) => `${alias}.deleted_at IS NULL` };
  const org = sqlSchema({
    ...live,
    table: dialect === 'postgres' ? ['other', 'org'] : 'org',
    key: 'code',
    fields: { code: { type: 'string', column: 'org code' }, name: 'string', size: optional('int') },
    relations: { members: { schema: () => person, many: true, on: { code: 'orgCode' } } },
  });
  const tag = sqlSchema({
    table: 'tag',
    key: 'id',
    fields: { id: 'int', label: optional('string') },
  });
  const mark = sqlSchema({
    table: 'mark',
    snakeCase: true,
    key: 'id',
    fields: { id: 'int', personId: 'int', seq: 'int' },
  });
  const note = sqlSchema({
    ...live,
    table: 'note',
    key: ['personId', 'seq'],
    fields: { personId: 'int', seq: 'int', text: 'string', stars: optional('int') },
    relations: {
      person: { schema: () => person, nullable: false, on: { personId: 'id' } },
      marks: { schema: mark, many: true, on: { personId: 'personId', seq: 'seq' } },
    },
  });
  const person = sqlSchema({
    table: 'user',
    snakeCase: true,
    key: 'id',
    fields: {
      ...{
        id: 'int',
        tenant: 'int',
        order: 'int',
        big: 'bigint',
        uid: 'uuid',
        localAt: 'datetime',
        payerCode: 'string',
      },
      name: { type: 'string', column: 'full name' },
      nick: optional('string'),
      price: optional('decimal', { scale: 4 }),
      ratio: optional('float'),
      status: optional('enum', { values: VALUES.status }),
      level: { type: 'enum', values: VALUES.level },
      active: optional('boolean'),
      born: optional('date'),
      seenAt: optional('datetime'),
      'address.city': optional('string', { column: 'city' }),
      secret: { type: 'string', hidden: true },
      settings: optional('opaque', { json: true }),
      labels: optional('string', { array: true }),
      orgCode: optional('string'),
      bossId: optional('int'),
    },
    relations: {
      org: { schema: org, on: { orgCode: 'code' } },
      payer: { schema: org, nullable: false, on: { payerCode: 'code' } },
      [BOSS]: { schema: () => person, on: { bossId: 'id' } },
      reports: { schema: () => person, many: true, on: { id: 'bossId' } },
      tags: {
        schema: tag,
        many: true,
        through: { table: '_PersonToTag', from: { A: 'id' }, to: { B: 'id' } },
      },
      notes: { schema: note, many: true, on: { id: 'personId' } },
    },
  });
  const event = sqlSchema({
    table: 'event',
    key: 'id',
    fields: { id: 'int', at: 'datetime', text: optional('string') },
  });
  return { person, note, org, tag, event };
}

const ownClient = ({ run, pool }) => ({
  run,
  async transaction(work) {
    const client = await pool.connect();
    try {
      await client.query('BEGIN');
      return await work(async (text, values) => (await client.query(text, values)).rows);
    } finally {
      // After an error, PostgreSQL takes this for a rollback.
      await client.query('COMMIT').finally(() => client.release());
    }
  },
  close: async () => undefined,
});

/** `driver` is a name in drivers.ts. By default the tests' own connection is used. */
export async function openSql(kind, driver?) {
  const database = await openFilled(kind);
  const schemas = sqlSchemas(database.dialect);
  const statements = statementLog();
  const client = driver ? RAW_DRIVERS[driver](database) : ownClient(database);
  const connection = {
    dialect: database.dialect,
    run: (text, values) => (statements.push({ text, values }), client.run(text, values)),
    transaction: client.transaction,
  };
  return {
    ...database,
    through: driver,
    lacks: lacksOf('sql', kind),
    schemas,
    statements,
    connection,
    call: (method, model, query, options) =>
      adapter[method](connection, query, { schema: schemas[model], ...options }),
    inTransaction: (work) =>
      client.transaction((run) => {
        const joined = { ...connection, run, transaction: (inner) => inner(run) };
        return work({
          run,
          paginate: (query) => adapter.paginate(joined, query),
          iterate: (query, options) => adapter.iterate(joined, query, options),
        });
      }),
    close: () => client.close().then(database.close),
    withBase: (model, query, lastId) =>
      adapter.paginate(connection, query, { from: `SELECT * FROM ${model} WHERE id <= ${lastId}` }),
    async translated(query) {
      const { text, values } = adapter.toSql(connection, query);
      return client.run(text, values);
    },
  };
}
