// What the connectors of query builders share: a schema by hand, run through the app's own builder.
import type { BackEnd } from '../back-end/back-end.js';
import type { Model } from '../schema/model.js';
import type { Fragment } from './fragment.js';
import type { Connection } from './running/connection.js';
import { runningInUtc } from './running/mysql-timestamps.js';
import { sqlBackEnd } from './sql-back-end.js';
import { declaredTables, tablesBy, type Naming } from './tables/declared-table.js';
import { rowsListed } from './tables/table.js';

export interface Connector extends Connection {
  /** Without it, names are written as the schema has them. */
  readonly naming?: Naming;
  /** The user's builder, whose rows stand in for the schema's table. */
  readonly base?: Fragment;
}

export function builderBackEnd(
  { naming, base, ...connection }: Connector,
  model: Model,
  withDeleted: boolean,
): BackEnd {
  const { dialect, run } = connection;
  const table = (naming ? tablesBy(naming, dialect) : declaredTables(dialect))(model);
  if (!base && !table.from) throw new Error(`${model.name} has no table, so it needs a builder`);
  const root = {
    table,
    source: rowsListed(table, withDeleted, base),
    isDerived: !table.from,
    hidesRows: (base ?? table.storedIn) !== undefined,
    run: runningInUtc(run, model, dialect, naming),
  };
  return sqlBackEnd(Object.assign(connection, root));
}
