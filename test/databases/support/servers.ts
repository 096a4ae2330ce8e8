import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import mysql from 'mysql2/promise';
import pg from 'pg';
import initSqlJs from 'sql.js';

const { TEST_POSTGRES_URL, TEST_MYSQL_URL, TEST_MONGODB_URL } = process.env;

export const hasServers = Boolean(TEST_POSTGRES_URL || TEST_MYSQL_URL || TEST_MONGODB_URL);

async function mysqlType() {
  const connection = await mysql.createConnection(TEST_MYSQL_URL);
  const [[{ version }]] = await connection.query('SELECT VERSION() AS version');
  await connection.end();
  return version.includes('MariaDB') ? 'mariadb' : 'mysql';
}

/** What the server at TEST_MYSQL_URL is, as the ORMs name it. The tests call either `mysql`. */
export const MYSQL_TYPE = TEST_MYSQL_URL && (await mysqlType());

/** Of the databases that a back end supports: the servers if any is named, else the embedded ones. */
export function available(...supported) {
  const servers = [TEST_POSTGRES_URL && 'postgres', TEST_MYSQL_URL && 'mysql'].filter((name) =>
    supported.includes(name),
  );
  return servers.length > 0
    ? servers
    : supported.filter((name) => name === 'sqlite' || name === 'pglite');
}

export const sqliteAndServers = () => ['sqlite', ...available('postgres', 'mysql')];

/** The databases of tests that the quick suite leaves out. */
export const availableInFull = () =>
  TEST_POSTGRES_URL || TEST_MYSQL_URL ? sqliteAndServers() : [];

export const scratchName = () => `dq_test_${randomBytes(6).toString('hex')}`;

const within = (url, name) => Object.assign(new URL(url), { pathname: `/${name}` }).href;

function postgresAt(url, poolSize, dispose) {
  const pool = new pg.Pool({ connectionString: url, max: poolSize }).on('error', () => undefined);
  const run = async (text, values = []) => (await pool.query(text, values)).rows;
  return { dialect: 'postgres', url, poolSize, pool, run, close: () => pool.end().then(dispose) };
}

/** Each makes an empty database, which `close` removes. With `defaults`, its collation is a usual one, not a binary one. */
export const OPENERS = {
  async sqlite() {
    const database = new (await initSqlJs()).Database();
    const run = async (text, values = []) => {
      const [result] = database.exec(text, values);
      return (
        result?.values.map((cells) =>
          Object.fromEntries(result.columns.map((name, at) => [name, cells[at]])),
        ) ?? []
      );
    };
    return { dialect: 'sqlite', run, dump: () => database.export(), close: () => database.close() };
  },

  async pglite() {
    const child = spawn(process.execPath, ['test/databases/support/pglite-server.mjs'], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const [url] = await once(child.stdout, 'data');
    const database = postgresAt(String(url).trim(), 1, () => child.kill());
    await database.run("SET timezone = 'UTC'");
    return { ...database, isEmbedded: true };
  },

  async 'pglite in this process'() {
    const pglite = new (await import('@electric-sql/pglite')).PGlite();
    const run = async (text, values = []) =>
      (values.length > 0 ? await pglite.query(text, values) : (await pglite.exec(text)).at(-1))
        .rows;
    await run("SET timezone = 'UTC'");
    const close = async () => pglite.closed || pglite.close();
    return { dialect: 'postgres', isEmbedded: true, pglite, run, close };
  },

  async postgres({ defaults = false } = {}) {
    const [admin, name] = [postgresAt(TEST_POSTGRES_URL, 1, () => undefined), scratchName()];
    await admin.run(
      `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8' LC_COLLATE 'C' LC_CTYPE 'C.UTF-8' ${defaults ? "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'" : 'LOCALE_PROVIDER libc'}`,
    );
    await admin.run(`ALTER DATABASE ${name} SET timezone = 'UTC'`);
    return postgresAt(within(TEST_POSTGRES_URL, name), 5, () =>
      admin.run(`DROP DATABASE ${name} WITH (FORCE)`).then(admin.close),
    );
  },

  async mysql({ defaults = false } = {}) {
    const [connection, name] = [
      await mysql.createConnection({ uri: TEST_MYSQL_URL, charset: 'utf8mb4' }),
      scratchName(),
    ];
    const run = async (text, values = []) => (await connection.query(text, values))[0];
    await run(
      `CREATE DATABASE ${name} CHARACTER SET utf8mb4 ${defaults ? '' : 'COLLATE utf8mb4_bin'}`,
    );
    await run(`USE ${name}`);
    const close = () => run(`DROP DATABASE ${name}`).then(() => connection.end());
    return { dialect: 'mysql', url: within(TEST_MYSQL_URL, name), poolSize: 5, run, close };
  },
};
