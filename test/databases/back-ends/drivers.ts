// Drivers other than `pg` and mysql2's `query`, which most tests use.
import mysql from 'mysql2/promise';
import postgres from 'postgres';

export const postgresJs = ({ url, poolSize }) =>
  postgres(url, { max: poolSize, onnotice: () => undefined });

/** What an app gives the adapter for raw SQL, on each driver. */
export const RAW_DRIVERS = {
  'postgres.js'(database) {
    const sql = postgresJs(database);
    const runOn = (client) => async (text, values) => [...(await client.unsafe(text, values))];
    return {
      run: runOn(sql),
      transaction: (work) => sql.begin((inner) => work(runOn(inner))),
      async holdConnection(work) {
        const reserved = await sql.reserve();
        return work(runOn(reserved)).finally(() => reserved.release());
      },
      close: () => sql.end({ timeout: 1 }),
    };
  },

  PGlite({ pglite }) {
    const runOn = (client) => async (text, values) => (await client.query(text, values)).rows;
    return {
      run: runOn(pglite),
      transaction: (work) => pglite.transaction((inner) => work(runOn(inner))),
      close: async () => undefined,
    };
  },

  execute({ url, poolSize }) {
    // By default one connection may keep nearly as many statements as the whole server allows.
    const options = { charset: 'utf8mb4', connectionLimit: poolSize, maxPreparedStatements: 100 };
    const pool = mysql.createPool({ uri: url, ...options });
    const runOn = (client) => async (text, values) => (await client.execute(text, values))[0];
    return {
      run: runOn(pool),
      async holdConnection(work) {
        const connection = await pool.getConnection();
        return work(runOn(connection)).finally(() => connection.release());
      },
      close: () => pool.end(),
    };
  },
};
