// A second instance of each library, with a pool of a given size, on the table `event` of an open
// back end. `pool` and what `single` gives have `run(text)` and `paginate(query, options)`.
// A library is imported only by the spec that uses it.
import mysql from 'mysql2/promise';
import { parseQuery } from 'nestjs-dynamic-query/core';
import pg from 'pg';
import { postgresJs, RAW_DRIVERS } from './drivers.js';

const pgPool = ({ url, poolSize }) =>
  new pg.Pool({ connectionString: url, max: poolSize }).on('error', () => undefined);

const driverPool = (target) =>
  target.dialect === 'postgres'
    ? pgPool(target)
    : mysql.createPool({ uri: target.url, connectionLimit: target.poolSize });

const rowsOf = (result) => result.rows ?? result[0];

/** Lends `work` one connection of a pool of `pg` or mysql2. */
async function lending(pool, work) {
  const client = await (pool.getConnection?.() ?? pool.connect());
  const ignore = () => undefined;
  try {
    return await work(client.on('error', ignore));
  } finally {
    client.off('error', ignore).release();
  }
}

function usualDriver(target) {
  const pool = driverPool(target);
  const runOn = (client) => async (text, values) => rowsOf(await client.query(text, values));
  const holdConnection = (work) => lending(pool, (client) => work(runOn(client)));
  const transaction = (work) =>
    holdConnection((run) =>
      run('BEGIN')
        .then(() => work(run))
        .finally(() => run('ROLLBACK')),
    );
  return { run: runOn(pool), holdConnection, transaction, close: () => pool.end() };
}

const CLIENTS = {
  async typeorm({ dialect, url, poolSize }, adapter) {
    const { DataSource, EntitySchema } = await import('typeorm');
    const columns = { id: { type: 'int', primary: true } };
    const Event = new EntitySchema({ name: 'event', columns });
    const options = { type: dialect, url, poolSize, installExtensions: false, entities: [Event] };
    const source = await new DataSource(options).initialize();
    const on = (manager) => ({
      run: (text) => manager.query(text),
      paginate: (...call) => adapter.paginate(manager.getRepository(Event), ...call),
    });
    return {
      pool: on(source.manager),
      single(work) {
        const runner = source.createQueryRunner();
        return work(on(runner.manager)).finally(() => runner.release());
      },
      close: () => source.destroy(),
    };
  },

  async sequelize(target, adapter) {
    const [{ DataTypes }, { connect }] = [
      await import('sequelize'),
      await import('./sequelize-drivers.js'),
    ];
    const sequelize = connect(target);
    const id = { type: DataTypes.INTEGER, primaryKey: true };
    const Event = sequelize.define('event', { id }, { timestamps: false, tableName: 'event' });
    return {
      pool: {
        run: async (text) => (await sequelize.query(text))[0],
        paginate: (...call) => adapter.paginate(Event, ...call),
      },
      close: () => sequelize.close(),
    };
  },

  async 'mikro-orm'({ url, poolSize, orm: first }, adapter) {
    const { EntitySchema, MikroORM } = await import('@mikro-orm/core');
    const properties = { id: { type: 'integer', primary: true } };
    const Event = new EntitySchema({ name: 'BareEvent', tableName: 'event', properties });
    const orm = await MikroORM.init({
      driver: first.config.get('driver'),
      clientUrl: url,
      pool: { min: 0, max: poolSize },
      entities: [Event],
    });
    return {
      pool: {
        run: (text) => orm.em.fork().execute(text),
        paginate: (...call) => adapter.paginate(orm.em.fork().getRepository(Event), ...call),
      },
      close: () => orm.close(true),
    };
  },

  async prisma(target, adapter) {
    const { connect } = await import('../support/prisma-client.js');
    const { url, dialect, PrismaClient, schemas } = target;
    const limited = dialect === 'mysql' ? `${url}?connectionLimit=${target.poolSize}` : url;
    const { prisma, close } = await connect(PrismaClient, { ...target, url: limited, close: null });
    return {
      pool: {
        run: async (text) => prisma.$queryRawUnsafe(text),
        paginate: (query, options) =>
          adapter.paginate(prisma, 'event', query, { schema: schemas.event, ...options }),
      },
      close,
    };
  },

  async drizzle(target, adapter) {
    const { connect } = await import('./drizzle-versions.js');
    async function on(driver, client, rowsIn = rowsOf) {
      const db = await connect(driver, client);
      return {
        run: async (text) => rowsIn(await db.execute(text)),
        paginate: (query, options) =>
          adapter.paginate(db, query, { schema: target.schemas.event, ...options }),
      };
    }
    if (target.through === 'postgres.js') {
      const [many, one] = [postgresJs(target), postgresJs({ ...target, poolSize: 1 })];
      return {
        pool: await on('postgres-js', many, Array.from),
        // Drizzle cannot take a reserved connection, so this is how an app has a single one.
        single: (work) => on('postgres-js', one, Array.from).then(work),
        close: () => Promise.all([many.end({ timeout: 1 }), one.end()]),
      };
    }
    const pool = driverPool(target);
    const driver = target.dialect === 'mysql' ? 'mysql2' : 'node-postgres';
    return {
      pool: await on(driver, pool),
      single: (work) => lending(pool, (client) => on(driver, client).then(work)),
      close: () => pool.end(),
    };
  },

  async kysely(target, adapter) {
    const [{ sql }, { connectKysely }] = [await import('kysely'), await import('./kysely.js')];
    const db = connectKysely(target);
    const on = (source) => ({
      run: async (text) => (await sql.raw(text).execute(source)).rows,
      paginate: (query, options) =>
        adapter.paginate(source, query, { schema: target.schemas.event, ...options }),
    });
    return {
      pool: on(db),
      single: (work) => db.connection().execute((bound) => work(on(bound))),
      close: () => db.destroy(),
    };
  },

  async knex(target, adapter) {
    const knex = (await import('./knex.js')).connectKnex(target);
    const on = (bound) => ({
      run: async (text) => rowsOf(await bound(knex.raw(text))),
      paginate: (query, options) =>
        adapter.paginate(bound(knex('event')), query, { schema: target.schemas.event, ...options }),
    });
    return {
      pool: on((builder) => builder),
      async single(work) {
        const connection = await knex.client.acquireConnection();
        return work(on((builder) => builder.connection(connection))).finally(() =>
          knex.client.releaseConnection(connection),
        );
      },
      close: () => knex.destroy(),
    };
  },

  async sql(target, adapter) {
    const { close, ...client } = (RAW_DRIVERS[target.through] ?? usualDriver)(target);
    const database = { ...client, dialect: target.dialect, parallel: true };
    return {
      pool: {
        run: client.run,
        paginate: (query, options) =>
          adapter.paginate(database, query, { schema: target.schemas.event, ...options }),
      },
      close,
    };
  },
};

/** Gives `work` a new instance of the library of `it`, and closes it afterwards. */
export async function withClient(it, settings, work) {
  const adapter = await import(`nestjs-dynamic-query/${it.name}`);
  const { close, ...client } = await CLIENTS[it.name]({ ...it, ...settings }, adapter);
  try {
    return await work(client);
  } finally {
    await close();
  }
}

export const eventsWithin = (statementTimeout, more = {}) =>
  parseQuery('count=none', { statementTimeout, ...more });
