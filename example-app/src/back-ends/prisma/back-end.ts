import { count, findFirst, iterate, paginate, prismaSchema } from 'nestjs-dynamic-query/prisma';
import type { Dataset } from '../../data/dataset.js';
import { fillSqlDatabase } from '../../data/sql-tables.js';
import { settings } from '../../settings.js';
import { schemasFrom, type BackEnd } from '../../store.js';
import type { PrismaClient } from './generated/client/client.js';
import { datamodel as postgresModels } from './generated/datamodel.js';
import { datamodel as mysqlModels } from './generated/mysql/datamodel.js';

/** Prisma has its own names for the table behind a many-to-many relation. */
const junctionView = (quote: string): string =>
  `VIEW "_playlistTotrack" AS SELECT playlist_id AS "A", track_id AS "B" FROM playlist_track`.replaceAll(
    '"',
    quote,
  );

async function openPostgres(url: string | undefined, data: Dataset): Promise<PrismaClient> {
  const { PrismaPg } = await import('@prisma/adapter-pg');
  const { Pool } = await import('pg');
  const { PrismaClient } = await import('./generated/client/client.js');
  const connectionString =
    url ?? (await (await import('../../embedded/postgres.js')).startEmbeddedPostgres());
  // Prisma takes the session's zone to be UTC.
  const pool = new Pool({
    connectionString,
    max: url ? 10 : 1,
    options: '-c timezone=UTC',
    connectionTimeoutMillis: 10_000,
  });
  if (!url) await pool.query("SET timezone = 'UTC'");
  await fillSqlDatabase(
    'postgres',
    async (text, values) => (await pool.query(text, values)).rows,
    data,
  );
  const { rows } = await pool.query(`SELECT to_regclass('"_playlistTotrack"') AS found`);
  if (!rows[0].found) await pool.query(`CREATE ${junctionView('"')}`);
  return new PrismaClient({ adapter: new PrismaPg(pool) });
}

async function openMysql(url: string, data: Dataset): Promise<PrismaClient> {
  const { PrismaMariaDb } = await import('@prisma/adapter-mariadb');
  const { createConnection } = await import('mysql2/promise');
  const { PrismaClient } = await import('./generated/mysql/client/client.js');
  const connection = await createConnection({ uri: url, charset: 'utf8mb4' });
  const run = async (text: string, values: unknown[] = []): Promise<object[]> =>
    (await connection.query(text, values))[0] as object[];
  await fillSqlDatabase('mysql', run, data);
  const found = await run("SHOW TABLES LIKE '_playlistTotrack'");
  if (found.length === 0) await run(`CREATE ${junctionView('`')}`);
  await connection.end();
  // Both clients have the same models.
  return new PrismaClient({ adapter: new PrismaMariaDb(url) }) as unknown as PrismaClient;
}

// A client is generated for one provider, and so is its datamodel.
const datamodel = settings.server?.kind === 'mysql' ? mysqlModels : postgresModels;

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],
  schemas: schemasFrom((name) => prismaSchema(datamodel, name)),

  async open(server, data) {
    const isMysql = server?.kind === 'mysql';
    const prisma = await (isMysql ? openMysql(server.url, data) : openPostgres(server?.url, data));
    return {
      description: isMysql ? 'MySQL' : server ? 'PostgreSQL' : 'embedded PostgreSQL',
      paginate: (model, query) => paginate(prisma, model, query),
      iterate: (model, query) => iterate(prisma, model, query),
      findFirst: (model, query) => findFirst(prisma, model, query),
      count: (model, query) => count(prisma, model, query),
    };
  },
};
