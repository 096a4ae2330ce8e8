import { DataTypes, QueryTypes, type FindOptions, type Transaction } from 'sequelize';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysql } from '../../sql/dialects/mysql.js';
import { postgresInUtc } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import type { Connection, ResultRow, Run } from '../../sql/running/connection.js';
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
    ? `{${value.map((item) => `"${String(item).replace(/["\\]/g, '\\$&')}"`).join(',')}}`
    : typeof value === 'number'
      ? String(value)
      : value;
  return sequelize.escape(untyped as string);
}

export function connectionOf(model: SequelizeModel, settled: FindOptions): Connection {
  const { sequelize } = model;
  const dialect = dialectOf(model);
  const options = statementOptions(settled);
  const { transaction, logging, useMaster } = options;
  const runIn =
    (within: Transaction | null | undefined): Run =>
    (text, values) => {
      const [statement, passing] = withValues(model, text, values);
      return sequelize.query<ResultRow>(statement, {
        ...options,
        ...passing,
        type: QueryTypes.SELECT,
        transaction: within,
      });
    };
  return {
    dialect,
    driverZone: sequelize.options.timezone,
    run: runIn(transaction),
    isPool: !transaction,
    async onOne(work) {
      if (transaction) return work({ run: runIn(transaction), isOurs: false, inTransaction: true });
      // `readOnly` takes the connection from the replicas, where a plain read would go.
      const inner = await sequelize.transaction({ readOnly: !useMaster, logging });
      try {
        return await work({ run: runIn(inner), isOurs: true, inTransaction: true });
      } finally {
        await inner.rollback();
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
