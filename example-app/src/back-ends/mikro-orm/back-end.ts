import { MikroORM, type Options } from '@mikro-orm/core';
import {
  count,
  findFirst,
  iterate,
  mikroOrmSchema,
  paginate,
} from 'nestjs-dynamic-query/mikro-orm';
import { DATABASE_NAMES, fillSqlDatabase } from '../../data/sql-tables.js';
import type { Server } from '../../settings.js';
import { schemasFrom, type BackEnd } from '../../store.js';
import * as entities from './entities.js';

const TIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}$/;

/** MikroORM keeps a time in SQLite as milliseconds. */
const forSqlite = (value: unknown): unknown =>
  typeof value === 'string' && TIME.test(value) ? Date.parse(`${value}Z`) : value;

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],

  schemas: schemasFrom((name) => mikroOrmSchema(entities[name])),

  async open(server, data) {
    const { em } = await MikroORM.init({
      ...(await connection(server)),
      entities: Object.values(entities),
      forceUtcTimezone: true,
    });
    const dialect = server?.kind === 'mysql' ? 'mysql' : server ? 'postgres' : 'sqlite';
    await fillSqlDatabase(
      dialect,
      (text, values) =>
        em
          .getConnection()
          .execute<object[]>(text.replace(/\$\d+/g, '?'), server ? values : values.map(forSqlite)),
      data,
    );
    // With @mikro-orm/nestjs, each request has its own fork already.
    return {
      description: DATABASE_NAMES[dialect],
      paginate: (model, query) => paginate(em.fork().getRepository(entities[model]), query),
      iterate: (model, query) => iterate(em.fork().getRepository(entities[model]), query),
      findFirst: (model, query) => findFirst(em.fork().getRepository(entities[model]), query),
      count: (model, query) => count(em.fork().getRepository(entities[model]), query),
    };
  },
};

async function connection(server: Server | undefined): Promise<Options> {
  if (!server)
    return { driver: (await import('@mikro-orm/libsql')).LibSqlDriver, dbName: ':memory:' };
  const driver =
    server.kind === 'mysql'
      ? (await import('@mikro-orm/mariadb')).MariaDbDriver
      : (await import('@mikro-orm/postgresql')).PostgreSqlDriver;
  return { driver, clientUrl: server.url };
}
