// Usage: export.mjs POSTGRES_URL ROWS [express|fastify]
// With a platform, it serves temporary rows of 1 kB as CSV to a curl that reads 2 MB a second.
import 'reflect-metadata';
import { spawn } from 'node:child_process';
import pg from 'pg';
import { iterate } from '../../dist/esm/adapters/sql/index.js';
import { trusted } from '../../dist/esm/core.js';
import { track as schema } from '../../example-app/dist/back-ends/sql/schemas.js';

const [connectionString, wanted, platform] = process.argv.slice(2);
const pool = new pg.Pool({ connectionString, max: 1, idleTimeoutMillis: 0 });
const database = {
  dialect: 'postgres',
  run: async (text, values) => (await pool.query(text, values)).rows,
};
const tracks = () => iterate(database, trusted({ id: { lte: Number(wanted) } }), { schema });

async function read() {
  let rows = 0;
  for await (const row of tracks()) rows += JSON.stringify(row) ? 1 : 0;
  return rows;
}

async function serve() {
  const { Controller, Get, Module } = await import('@nestjs/common');
  const { NestFactory } = await import('@nestjs/core');
  const { ExpressAdapter, FastifyAdapter } = await import(`@nestjs/platform-${platform}`);
  const { exportRows } = await import('../../dist/esm/index.js');
  class Tracks {
    all() {
      return exportRows(tracks(), { format: 'csv' });
    }
  }
  Get()(Tracks.prototype, 'all', Object.getOwnPropertyDescriptor(Tracks.prototype, 'all'));
  Controller()(Tracks);
  class AppModule {}
  Module({ controllers: [Tracks] })(AppModule);
  const adapter = new (ExpressAdapter ?? FastifyAdapter)();
  const app = await NestFactory.create(AppModule, adapter, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  return app.getUrl();
}

async function download() {
  await pool.query(`
    CREATE TEMPORARY TABLE track AS SELECT n id, repeat(md5(n::text), 30) "name", 'Composer ' || n composer,
      n milliseconds, n bytes, 0.99 unit_price, 1 album_id, 1 genre_id
      FROM generate_series(1, ${Number(wanted)}) n;
    ALTER TABLE track ADD PRIMARY KEY (id);
    ANALYZE track`);
  const curl = spawn('curl', ['--silent', '--limit-rate', '2M', await serve()]);
  let lines = 0;
  for await (const chunk of curl.stdout) lines += String(chunk).split('\n').length - 1;
  return lines - 1;
}

const rows = await (platform ? download() : read());
const result = { rows, peak: process.resourceUsage().maxRSS };
if (process.send) process.send(result, () => process.exit());
else process.stdout.write(`${JSON.stringify(result)}\n`, () => process.exit());
