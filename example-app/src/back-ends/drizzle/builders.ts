// A Drizzle schema is written for one database. This app runs on three, so it picks its builders.
import * as mysql from 'drizzle-orm/mysql-core';
import * as pg from 'drizzle-orm/pg-core';
import * as sqlite from 'drizzle-orm/sqlite-core';

export type Dialect = 'postgres' | 'mysql' | 'sqlite';

const postgres = {
  table: pg.pgTable,
  int: () => pg.integer(),
  text: () => pg.varchar({ length: 255 }),
  money: () => pg.numeric({ precision: 10, scale: 2 }),
  time: () => pg.timestamp({ withTimezone: true, precision: 3 }),
};

/** All three have the types of PostgreSQL's, so that the tables are declared once. */
export const BUILDERS = {
  postgres,
  mysql: {
    table: mysql.mysqlTable,
    int: () => mysql.int(),
    text: () => mysql.varchar({ length: 255 }),
    money: () => mysql.decimal({ precision: 10, scale: 2 }),
    time: () => mysql.datetime({ fsp: 3 }),
  },
  sqlite: {
    table: sqlite.sqliteTable,
    int: () => sqlite.integer(),
    text: () => sqlite.text(),
    money: () => sqlite.numeric(),
    time: () => sqlite.text(),
  },
} as unknown as Record<Dialect, typeof postgres>;
