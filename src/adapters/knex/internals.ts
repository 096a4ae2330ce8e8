// The parts of Knex that its types leave out.
import type { Knex } from 'knex';
import { expectInternals } from '../../errors/expect.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysqlInUtc } from '../../sql/dialects/mysql.js';
import { postgresInUtc } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import type { PgClient } from '../../sql/running/connection.js';

export interface Compiled {
  readonly method: string;
  readonly sql: string;
  readonly bindings: readonly unknown[];
}

export interface Raw extends PromiseLike<unknown> {
  toSQL(): object;
  connection(connection: unknown): Raw;
  queryContext(context: unknown): unknown;
  timeout(ms: number | undefined, options: { cancel?: boolean }): Raw;
}

export interface Builder {
  readonly client: Client;
  clone(): Builder;
  timeout(ms: number): Builder;
  connection(connection: object): Builder;
  clearWhere(): Builder;
  where(group: (builder: Builder) => void): Builder;
  from(table: string): Builder;
  withSchema(schema: string | undefined): Builder;
  queryContext(context?: unknown): unknown;
  toSQL(): Compiled;
}

interface Private {
  readonly _single: {
    readonly schema?: string;
    readonly limit?: unknown;
    readonly offset?: unknown;
  };
  readonly _statements: {
    readonly grouping: string;
    readonly bool?: string;
    readonly type?: string;
  }[];
  readonly _connection?: PgClient;
  readonly _timeout?: number;
  readonly _cancelOnTimeout?: boolean;
}

export interface Client {
  readonly dialect: string;
  readonly driverName: string;
  readonly transacting?: boolean;
  raw(text: string): Raw;
  queryBuilder(): Builder;
  acquireConnection(): Promise<PgClient>;
  releaseConnection(connection: PgClient): Promise<void>;
  customWrapIdentifier(name: string, quote: (name: string) => string, context: unknown): string;
  emit(event: 'start', builder: Builder): void;
}

/** A Knex instance, a transaction, or a builder whose rows stand in for the schema's table. */
export type KnexSource = Knex | Knex.QueryBuilder;

export interface Source {
  readonly client: Client;
  readonly dialect: Dialect;
  readonly builder?: Builder;
}

const DIALECTS: Partial<Record<string, Dialect>> = {
  postgresql: postgresInUtc,
  mysql: mysqlInUtc,
  sqlite3: sqlite,
};

export function sourceOf(given: KnexSource): Source {
  const client = given.client as unknown as Client;
  const isInstance = typeof given === 'function';
  // CockroachDB's client passes for PostgreSQL's.
  const dialect = client.driverName === 'cockroachdb' ? undefined : DIALECTS[client.dialect];
  if (!dialect) {
    throw new Error(
      `The Knex adapter supports PostgreSQL, MySQL and SQLite; not ${client.driverName}`,
    );
  }
  return { client, dialect, builder: isInstance ? undefined : (given as unknown as Builder) };
}

const checked = new WeakSet<object>();

function privateOf(builder: Builder): Private {
  if (!checked.has(builder.constructor)) {
    // A builder has some of these only once they are set.
    const sample = builder.client.queryBuilder().timeout(1).connection({});
    expectInternals('Knex', sample, ['_single', '_statements', '_timeout', '_connection']);
    checked.add(builder.constructor);
  }
  return builder as unknown as Private;
}

/** The clauses that a builder may have many of. Changing the list changes the builder. */
export const clausesOf = (builder: Builder): Private['_statements'] =>
  privateOf(builder)._statements;

/** The clauses that a builder has at most one of. */
export const singleClausesOf = (builder: Builder): Private['_single'] => privateOf(builder)._single;

export const connectionGivenTo = (builder: Builder): PgClient | undefined =>
  privateOf(builder)._connection;

export function copyTimeout(builder: Builder, raw: Raw): void {
  const { _timeout, _cancelOnTimeout } = privateOf(builder);
  raw.timeout(_timeout, { cancel: _cancelOnTimeout });
}
