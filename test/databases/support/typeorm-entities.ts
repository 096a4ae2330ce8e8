import Libsql from 'libsql';
import { DataSource, Entity } from 'typeorm';
import { available, MYSQL_TYPE, OPENERS } from './servers.js';
import { statementLog } from './statement-log.js';

export const TYPEORM_DATABASES = available('sqlite', 'postgres', 'mysql');

/** Decorates `target` as TypeScript would. Each member is its reflected type, and then its decorators. */
export function decorate(target, decorators, members) {
  for (const [name, [type, ...own]] of Object.entries(members)) {
    Reflect.defineMetadata('design:type', type, target.prototype, name);
    for (const decorator of own) decorator(target.prototype, name);
  }
  for (const decorator of decorators) decorator(target);
  return target;
}

export const entity = (name, members) =>
  decorate(Object.defineProperty(class {}, 'name', { value: name }), [Entity(name)], members);

/** A database with the server's default collation, whose tables TypeORM makes. SQLite is a native one. */
export async function openEntities(kind, entities, more = {}) {
  const database = kind === 'sqlite' ? undefined : await OPENERS[kind]({ defaults: true });
  const statements = statementLog();
  const ignore = () => undefined;
  const logger = {
    logQuery: (text) => statements.push(text),
    logQueryError: ignore,
    logSchemaBuild: ignore,
    log: ignore,
  };
  const connection = {
    sqlite: { type: 'better-sqlite3', driver: Libsql, database: ':memory:' },
    postgres: { type: 'postgres', url: database?.url },
    mysql: { type: MYSQL_TYPE, url: database?.url, charset: 'utf8mb4' },
  }[kind];
  const dataSource = await new DataSource({
    ...connection,
    entities,
    logger,
    synchronize: true,
    ...more,
  }).initialize();
  return { dataSource, statements, close: () => dataSource.destroy().then(database?.close) };
}
