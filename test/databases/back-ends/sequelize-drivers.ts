import Libsql from 'libsql';
import * as mariadb from 'mariadb';
import mysql2 from 'mysql2';
import pg from 'pg';
import { Sequelize } from 'sequelize';
import { available, MYSQL_TYPE, OPENERS } from '../support/servers.js';

const asBit = (value) => (typeof value === 'boolean' ? Number(value) : value);

function runOn(native, text, given = []) {
  const values = Array.isArray(given) ? given.map(asBit) : given;
  const statement = native.prepare(text);
  if (statement.columns().length === 0) return statement.run(values);
  const shown = (cell) => (cell?.byteLength === undefined ? cell : Buffer.from(cell));
  return statement
    .all(values)
    .map((row) => Object.fromEntries(Object.entries(row).map(([key, cell]) => [key, shown(cell)])));
}

/** As much of the `sqlite3` package as Sequelize uses, over an open libsql database. */
function sqlite3Over(native) {
  function run(text, ...rest) {
    const done = typeof rest.at(-1) === 'function' ? rest.pop() : () => undefined;
    let result;
    try {
      const named = Object.entries(Array.isArray(rest[0]) ? {} : (rest[0] ?? {}));
      const values = Object.fromEntries(named.map(([key, value]) => [key.slice(1), asBit(value)]));
      result = runOn(native, text, named[0] ? values : []);
    } catch (error) {
      return done(error);
    }
    done.call({ lastID: result.lastInsertRowid, changes: result.changes }, null, result);
  }
  class Database {
    constructor(_file, _mode, opened) {
      queueMicrotask(() => opened(null));
    }
    serialize = (work) => work();
    close = (done) => done?.();
    run = run;
    all = run;
  }
  return { Database };
}

Object.assign(OPENERS, {
  mariadb: async () => ({ ...(await OPENERS.mysql()), driver: 'mariadb' }),
  async libsql() {
    const native = new Libsql(':memory:');
    const run = async (text, values) =>
      text.includes(';') ? void native.exec(text) : runOn(native, text, values);
    return { dialect: 'sqlite', isEmbedded: true, native, run, close: () => native.close() };
  },
});

/** With servers, the dialects `mariadb` and `sqlite` run too. */
export function sequelizeDatabases() {
  const found = available('pglite', 'postgres', 'mysql');
  if (found.includes('pglite')) return found;
  return [...found, ...(MYSQL_TYPE === 'mariadb' ? ['mariadb'] : []), 'libsql'];
}

export function connect(
  { dialect, driver, url, native, poolSize },
  options = {},
  Class = Sequelize,
) {
  const all = { logging: false, ...options };
  if (native) return new Class({ dialect, dialectModule: sqlite3Over(native), ...all });
  const dialectModule = driver ? mariadb : dialect === 'mysql' ? mysql2 : pg;
  const address = driver ? url.replace(/^mysql/, driver) : url;
  return new Class(address, { dialectModule, pool: { max: poolSize }, ...all });
}
