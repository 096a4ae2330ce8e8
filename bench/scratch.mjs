// Each makes an empty database on a server, calls `work(run, url)`, and drops the database.
import mysql from 'mysql2/promise';
import pg from 'pg';

const DATABASE = `dq_bench_scratch_${process.pid}`;

const urlIn = (server) => Object.assign(new URL(server), { pathname: `/${DATABASE}` }).href;

export async function inPostgres(server, work) {
  const admin = new pg.Pool({ connectionString: server });
  await admin.query(`CREATE DATABASE ${DATABASE}`);
  const pool = new pg.Pool({ connectionString: urlIn(server) }).on('error', () => undefined);
  try {
    await work(async (text, values) => (await pool.query(text, values)).rows, urlIn(server));
  } finally {
    await pool.end();
    await admin.query(`DROP DATABASE ${DATABASE} WITH (FORCE)`).finally(() => admin.end());
  }
}

export async function inMysql(server, work) {
  const connection = await mysql.createConnection({
    uri: server,
    timezone: 'Z',
    charset: 'utf8mb4',
  });
  const run = async (text, values) => (await connection.query(text, values))[0];
  await run(`CREATE DATABASE ${DATABASE}`).then(() => run(`USE ${DATABASE}`));
  try {
    await work(run, urlIn(server));
  } finally {
    await run(`DROP DATABASE ${DATABASE}`).finally(() => connection.end());
  }
}
