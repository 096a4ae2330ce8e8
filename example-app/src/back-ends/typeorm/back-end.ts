import { count, findFirst, iterate, paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { DATABASE_NAMES, fillSqlDatabase } from '../../data/sql-tables.js';
import type { Server } from '../../settings.js';
import type { BackEnd } from '../../store.js';
import * as entities from './entities.js';

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],

  schemas: {
    artist: typeormSchema(entities.Artist),
    album: typeormSchema(entities.Album),
    track: typeormSchema(entities.Track),
    employee: typeormSchema(entities.Employee),
    customer: typeormSchema(entities.Customer),
    invoice: typeormSchema(entities.Invoice),
  },

  async open(server, data) {
    const dataSource = new DataSource({ ...connection(server), entities: Object.values(entities) });
    await dataSource.initialize();
    const dialect = server?.kind === 'mysql' ? 'mysql' : server ? 'postgres' : 'sqlite';
    await fillSqlDatabase(dialect, (text, values) => dataSource.query(text, values), data);
    return {
      description: DATABASE_NAMES[dialect],
      paginate: (model, query) => paginate(dataSource.getRepository(model), query),
      iterate: (model, query) => iterate(dataSource.getRepository(model), query),
      findFirst: (model, query) => findFirst(dataSource.getRepository(model), query),
      count: (model, query) => count(dataSource.getRepository(model), query),
    };
  },
};

function connection(server: Server | undefined): DataSourceOptions {
  if (!server) return { type: 'sqljs' };
  const { kind, url } = server;
  return kind === 'mysql'
    ? { type: 'mysql', url, timezone: 'Z', charset: 'utf8mb4' }
    : { type: 'postgres', url, connectTimeoutMS: 10_000 };
}
