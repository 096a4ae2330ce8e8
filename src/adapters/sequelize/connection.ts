import { DataTypes, QueryTypes, Transaction, type FindOptions, type Sequelize } from 'sequelize';
import type { RunLimits } from '../../back-end/back-end.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysql } from '../../sql/dialects/mysql.js';
import { arrayLiteral } from '../../sql/dialects/postgres-text.js';
import { postgresInUtc } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import {
  ofPooledClient,
  type Connection,
  type PgClient,
  type ResultRow,
  type Run,
} from '../../sql/running/connection.js';
import { sendWithin } from '../../sql/running/runner.js';
import { statementOptions } from './find-options.js';
import type { SequelizeModel } from './internals.js';

const DIALECTS: Readonly<Record<string, Dialect>> = {
  postgres: postgresInUtc,
  mysql,
  mariadb: mysql,
  sqlite,
};

export function dialectOf({ sequelize }: Pick<SequelizeModel, 'sequelize'>): Dialect {
  const dialect = DIALECTS[sequelize.getDialect()];
  if (dialect) return dialect;
  throw new Error(
    `The Sequelize adapter supports ${Object.keys(DIALECTS).join(', ')}; not ${sequelize.getDialect()}`,
  );
}

/** SQL that Sequelize wrote, with its values in place. It looks for `$1` even inside quotes. */
export function inlined(model: SequelizeModel, text: string): string {
  return dialectOf(model).name === 'postgres' ? text.replace(/\B\$/g, '$$$$') : text;
}

/** Sequelize would cut a Date to whole seconds. */
export function forEscaping({ sequelize }: SequelizeModel, value: unknown): unknown {
  if (!(value instanceof Date)) return value;
  const { timezone } = sequelize.options;
  return (new DataTypes.DATE() as unknown as Stringifier)
    .stringify(value, { timezone })
    .replace(/ [+-]\d\d:\d\d$/, '');
}

interface Stringifier {
  stringify(value: Date, options: { timezone: string }): string;
}

/** A value as a literal for PostgreSQL. In quotes, it takes the type of what it is compared with. */
export function postgresLiteral({ sequelize }: SequelizeModel, value: unknown): string {
  const untyped = Array.isArray(value)
    ? arrayLiteral(value)
    : typeof value === 'number'
      ? String(value)
      : value;
  return sequelize.escape(untyped as string);
}

const ON_CONNECTION = Symbol('on connection');

/** A statement that has its connection, and is about to be sent. */
interface Connected {
  readonly connection: PgClient;
  run(text: string, values?: unknown): Promise<unknown>;
}

type OnConnection = (query: Connected) => void;

/** Sequelize runs this hook once a statement has its connection. */
const watchingStatements = cachedBy((sequelize: Pick<Sequelize, 'addHook'>) =>
  sequelize.addHook('beforeQuery', (options, query) =>
    (options as { [ON_CONNECTION]?: OnConnection })[ON_CONNECTION]?.(query as unknown as Connected),
  ),
);

/** Sequelize runs on a given connection only through a transaction, which need not be begun. */
const carrierOf = (sequelize: Sequelize, connection: PgClient): Transaction =>
  Object.assign(new Transaction(sequelize, {}), { connection });

/** Find options that hold each statement of the find to a call's timeout and signal. */
export function limitedFind(
  model: SequelizeModel,
  settled: FindOptions,
  limits: RunLimits,
): object {
  const limit: OnConnection = (query) => {
    const [send, { connection }] = [query.run.bind(query), query];
    const transaction = settled.transaction ?? carrierOf(model.sequelize, connection);
    const own = connectionOf(model, { ...settled, transaction });
    const acquire: Connection['acquire'] = (work) =>
      work({ run: own.run, ...ofPooledClient(connection) });
    const held: Connection = settled.transaction ? own : { ...own, kind: 'pool', acquire };
    query.run = (text, values): Promise<unknown> =>
      sendWithin(held, limits, text, (limited) => send(limited, values));
  };
  watchingStatements(model.sequelize);
  return { [ON_CONNECTION]: limit };
}

export function connectionOf(model: SequelizeModel, settled: FindOptions): Connection {
  const { sequelize } = model;
  const options = statementOptions(settled);
  const { transaction, useMaster } = options;
  watchingStatements(sequelize);
  const runIn =
    (within: Transaction | null | undefined): Run =>
    (text, values, signal) => {
      const [statement, passing] = withValues(model, text, values);
      const own = {
        type: QueryTypes.SELECT,
        transaction: within,
        [ON_CONNECTION]: signal && ((): void => signal.throwIfAborted()),
        // An aborted transaction would refuse the `SET search_path` in front of its ROLLBACK.
        ...(text === 'ROLLBACK' && { supportsSearchPath: false }),
      } as const;
      return sequelize.query<ResultRow>(statement, Object.assign({}, options, passing, own));
    };
  return {
    dialect: dialectOf(model),
    driverZone: sequelize.options.timezone,
    kind: transaction ? 'transaction' : 'pool',
    run: runIn(transaction),
    async acquire(work) {
      const pool = sequelize.connectionManager;
      // A SELECT takes its connection from the replicas.
      const connection = (await pool.getConnection({
        type: 'SELECT' as 'read',
        useMaster,
      })) as PgClient;
      const carrier = carrierOf(sequelize, connection);
      try {
        return await work({ run: runIn(carrier), ...ofPooledClient(connection) });
      } finally {
        pool.releaseConnection(connection);
      }
    },
  };
}

function withValues(model: SequelizeModel, text: string, values: unknown[]): [string, object] {
  // On MySQL, `bind` would leave one prepared statement on the server for each shape of query.
  if (dialectOf(model).name !== 'postgres')
    return [text, { replacements: values.map((value) => forEscaping(model, value)) }];
  if (!model.sequelize.options.dialectOptions?.prependSearchPath) return [text, { bind: values }];
  // Sequelize sends `SET search_path` in the same message, which then cannot have bound values.
  const filled = text.replace(/\B\$(\$|\d+)/g, (_, key: string) =>
    key === '$' ? key : postgresLiteral(model, values[Number(key) - 1]),
  );
  return [filled, {}];
}
