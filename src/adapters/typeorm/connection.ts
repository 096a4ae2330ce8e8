import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysql } from '../../sql/dialects/mysql.js';
import { postgres } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import type { Connection } from '../../sql/running/connection.js';

const DIALECTS: Readonly<Record<string, Dialect>> = {
  postgres,
  mysql,
  mariadb: mysql,
  sqlite,
  'better-sqlite3': sqlite,
  sqljs: sqlite,
};

export function dataSourceOf(metadata: EntityMetadata): DataSource {
  // TypeORM 0.3 has only `connection`.
  return metadata.dataSource ?? metadata.connection;
}

export function dialectOf(metadata: EntityMetadata): Dialect {
  const { type } = dataSourceOf(metadata).options;
  const dialect = DIALECTS[type];
  if (dialect) return dialect;
  throw new Error(`The TypeORM adapter supports ${Object.keys(DIALECTS).join(', ')}; not ${type}`);
}

/** MySQL's drivers can be given a zone. PostgreSQL's always takes the host's. */
interface Zoned {
  readonly timezone?: string;
}

/** Runs on the caller's query runner, and so in its transaction; else where TypeORM reads from. */
export function connectionOf(metadata: EntityMetadata, own: QueryRunner | undefined): Connection {
  const dataSource = dataSourceOf(metadata);
  const { type, timezone, extra } = dataSource.options as DataSource['options'] & Zoned;
  async function onRunner<T>(work: (runner: QueryRunner) => Promise<T>): Promise<T> {
    if (own) return work(own);
    const runner = dataSource.createQueryRunner(dataSource.defaultReplicationModeForReads());
    try {
      return await work(runner);
    } finally {
      await runner.release();
    }
  }
  // `startTransaction` would take a round trip of its own.
  const runAfter: Connection['runAfter'] = (setUp, text, values, signal) =>
    onRunner(async (runner) => {
      await runner.connect();
      signal?.throwIfAborted();
      try {
        await runner.query(`START TRANSACTION; ${setUp}`);
        return await runner.query(text, values);
      } finally {
        await runner.query('ROLLBACK');
      }
    });
  const wasActive = own?.isTransactionActive === true;
  return {
    dialect: dialectOf(metadata),
    driverZone: (type !== 'postgres' && (extra?.timezone ?? timezone)) || 'local',
    run: (text, values, signal) =>
      onRunner(async (runner) => {
        if (signal) await runner.connect().then(() => signal.throwIfAborted());
        return runner.query(text, values);
      }),
    isPool: !own,
    hasEnded: () => wasActive && !own.isTransactionActive,
    onOne: (work) =>
      onRunner((runner) =>
        work({
          run: (text, values) => runner.query(text, values),
          isOurs: false,
          inTransaction: runner.isTransactionActive,
        }),
      ),
    runAfter: own ? undefined : runAfter,
  };
}
