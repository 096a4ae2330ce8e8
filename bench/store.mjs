import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { Sequelize } from 'sequelize';
import { DataSource } from 'typeorm';
import * as prismaAdapter from '../dist/esm/adapters/prisma/index.js';
import * as sequelizeAdapter from '../dist/esm/adapters/sequelize/index.js';
import * as sqlAdapter from '../dist/esm/adapters/sql/index.js';
import * as typeormAdapter from '../dist/esm/adapters/typeorm/index.js';
import { parseQuery } from '../dist/esm/core.js';
import { PrismaClient } from '../example-app/dist/back-ends/prisma/generated/client/client.js';
import { datamodel } from '../example-app/dist/back-ends/prisma/generated/datamodel.js';
import { defineModels } from '../example-app/dist/back-ends/sequelize/models.js';
import * as sqlSchemas from '../example-app/dist/back-ends/sql/schemas.js';
import * as entities from '../example-app/dist/back-ends/typeorm/entities.js';
import { TABLES } from '../example-app/dist/data/dataset.js';
import { fillSqlDatabase } from '../example-app/dist/data/sql-tables.js';
import { cleanUps } from './measure.mjs';
import { ALBUM_COUNT, TRACK_COUNT } from './requests.mjs';

// The cursor goes by price, and each track has its own: the peer's cursor cannot step through ties,
// and overflows on integers past 214,748.
const FILL = `
  INSERT INTO genre SELECT n, 'Genre ' || n FROM generate_series(1, 25) n;
  INSERT INTO artist SELECT n, 'Artist ' || n FROM generate_series(1, 1000) n;
  INSERT INTO album SELECT n, md5(n::text), n % 1000 + 1 FROM generate_series(1, ${ALBUM_COUNT}) n;
  INSERT INTO track SELECT n, md5(n::text), CASE WHEN n % 4 > 0 THEN 'Composer ' || n % 5000 END,
    n::bigint * 7919 % 1000000 + 1, n * 7, (n::bigint * 104729 % ${TRACK_COUNT} + 1) / 100.0, (n + 9) / 10, n % 25 + 1 FROM generate_series(1, ${TRACK_COUNT}) n;
  CREATE INDEX ON track (milliseconds);
  CREATE INDEX ON track (unit_price, id);
  CREATE INDEX ON album (title)`;

const LISTS = {
  track: { filters: ['*'], sorts: ['*', 'album.title'], includes: ['album'] },
  album: { filters: ['*', 'tracks.milliseconds'], includes: ['tracks'], maxPerPage: 1000 },
  invoice: {
    filters: ['id'],
    aggregates: ['total'],
    groups: ['billingCountry', 'invoiceDate', 'customer.supportRepId'],
    timeZone: 'Europe/Berlin',
  },
};

export function listing(schemaOf, paginate) {
  const rules = Object.fromEntries(
    Object.entries(LISTS).map(([model, lists]) => [
      model,
      // In turn, as the hand-written queries and the peer run. The part `network` runs them at once.
      { schema: schemaOf(model), cursor: true, parallelStatements: 1, ...lists },
    ]),
  );
  return (model, url) => paginate(model, parseQuery(url, rules[model]));
}

/** Checking foreign keys row by row would take longer than the filling. */
async function fillUnchecked(run, fill) {
  const keys = await run(`SELECT conrelid::regclass AS owner, conname AS name,
    pg_get_constraintdef(oid) AS definition FROM pg_constraint WHERE contype = 'f'`);
  for (const { owner, name } of keys) await run(`ALTER TABLE ${owner} DROP CONSTRAINT ${name}`);
  await run(fill);
  for (const { owner, definition } of keys) await run(`ALTER TABLE ${owner} ADD ${definition}`);
}

let tracks;

/** The store of a million tracks, which is filled once for all the parts that read it. */
export async function storeOfTracks(serverUrl) {
  if (!tracks) cleanUps.push((tracks = await openStore(serverUrl, FILL)).close);
  return tracks;
}

/** Gives `work` a store of its own. */
export async function withStore(serverUrl, work, fill) {
  const store = await openStore(serverUrl, fill);
  await work(store).finally(store.close);
}

let stores = 0;

/** Makes the example app's tables, filled, in a new database. `close` drops it. */
async function openStore(serverUrl, fill) {
  const admin = new pg.Pool({ connectionString: serverUrl });
  const name = `dq_bench_${process.pid}_${stores++}`;
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  await admin.query(`CREATE DATABASE ${name}`);
  const pool = new pg.Pool({ connectionString: url, idleTimeoutMillis: 0 }).on(
    'error',
    () => undefined,
  );
  const run = async (text, values) => (await pool.query(text, values)).rows;
  const dataSource = new DataSource({
    type: 'postgres',
    url,
    entities: Object.values(entities),
    extra: { idleTimeoutMillis: 0 },
  });
  const sequelize = new Sequelize(url, { logging: false, pool: { idle: 3_600_000 } });
  const prisma = new PrismaClient({
    adapter: new PrismaPg({ connectionString: url, idleTimeoutMillis: 0 }),
  });
  async function close() {
    await Promise.allSettled([
      pool.end(),
      dataSource.destroy(),
      sequelize.close(),
      prisma.$disconnect(),
    ]);
    await admin.query(`DROP DATABASE ${name} WITH (FORCE)`);
    await admin.end();
  }
  try {
    await fillSqlDatabase(
      'postgres',
      run,
      Object.fromEntries(Object.keys(TABLES).map((table) => [table, []])),
    );
    await fillUnchecked(run, fill);
    await run('VACUUM ANALYZE');
    await dataSource.initialize();
    const models = defineModels(sequelize);
    const repository = (model) => dataSource.getRepository(model);
    const adapters = {
      typeorm: listing(
        (model) => typeormAdapter.typeormSchema(repository(model).metadata.target),
        (model, query) => typeormAdapter.paginate(repository(model), query),
      ),
      sequelize: listing(
        (model) => sequelizeAdapter.sequelizeSchema(models[model]),
        (model, query) => sequelizeAdapter.paginate(models[model], query),
      ),
      sql: listing(
        (model) => sqlSchemas[model],
        (_, query) => sqlAdapter.paginate({ dialect: 'postgres', run }, query),
      ),
      prisma: listing(
        (model) => prismaAdapter.prismaSchema(datamodel, model),
        (model, query) => prismaAdapter.paginate(prisma, model, query),
      ),
    };
    const runInSequelize = (text, bind) => sequelize.query(text, { bind, type: 'SELECT' });
    return { url, run, runInSequelize, prisma, repository, adapters, close };
  } catch (error) {
    await close();
    throw error;
  }
}
