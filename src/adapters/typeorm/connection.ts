import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysql } from '../../sql/dialects/mysql.js';
import { postgres } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import {
  ofPooledClient,
  runAcquiring,
  type Acquired,
  type Connection,
  type Lend,
  type PgClient,
  type Run,
  type Runs,
} from '../../sql/running/connection.js';
import { aloneOn } from '../../sql/running/queue.js';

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

const runOn =
  (runner: QueryRunner): Run =>
  (text, values) =>
    runner.query(text, values);

/** Runs on the caller's query runner, and so in its transaction; else where TypeORM reads from. */
export function connectionOf(metadata: EntityMetadata, own: QueryRunner | undefined): Connection {
  const dataSource = dataSourceOf(metadata);
  const { type, timezone, extra, poolSize } = dataSource.options as DataSource['options'] & Zoned;
  const dialect = dialectOf(metadata);
  const driverZone = (type !== 'postgres' && (extra?.timezone ?? timezone)) || 'local';
  if (own) {
    const wasActive = own.isTransactionActive;
    const connect = async (): Promise<PgClient> => {
      // `connect` would take a connection that nobody gives back.
      if (own.isReleased) throw new Error('The query runner of this call is already released');
      return own.connect();
    };
    return {
      dialect,
      driverZone,
      kind: wasActive ? 'transaction' : 'connection',
      run: runAcquiring((work) => connect().then(() => work({ run: runOn(own) }))),
      acquire: async (work) => aloneOn(await connect(), () => work({ run: runOn(own) })),
      hasEnded: () => wasActive && !own.isTransactionActive,
    };
  }
  const acquire: Lend<Runs & Acquired> = async (work) => {
    const runner = dataSource.createQueryRunner(dataSource.defaultReplicationModeForReads());
    try {
      const client: PgClient = await runner.connect();
      // Asking the server takes a round trip, and only a pool of one keeps an app's own BEGIN.
      const { isIdle = (extra?.max ?? poolSize) !== 1, discard } = ofPooledClient(client);
      return await work({ run: runOn(runner), isIdle, discard });
    } finally {
      await runner.release();
    }
  };
  return { dialect, driverZone, kind: 'pool', run: runAcquiring(acquire), acquire };
}
