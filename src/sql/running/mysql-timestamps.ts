// MySQL reads and compares a TIMESTAMP in the session's zone, and a DATETIME in none. A schema calls
// both `datetime`, so the database is asked once which they are.
import { lazy } from '../../schema/lazy.js';
import type { Model } from '../../schema/model.js';
import { modelsReachableFrom } from '../../schema/resolve-path.js';
import type { Dialect } from '../dialects/dialect.js';
import { bind, joined, render, sql, type Fragment } from '../fragment.js';
import {
  asWritten,
  declaredColumn,
  definitionOf,
  type Naming,
  type SqlField,
} from '../tables/declared-table.js';
import type { Run } from './connection.js';

const answers = new WeakMap<Model, boolean>();

/** Runs statements in UTC if they may meet a TIMESTAMP. Any others are left as they are. */
export function runningInUtc(run: Run, root: Model, dialect: Dialect, naming?: Naming): Run {
  if (!dialect.readsTimesInSessionZone) return run;
  // Another request does not wait for this one, whose connection may be queued behind its own.
  const ask = lazy(() => reachesTimestamp(run, root, dialect, naming ?? asWritten(dialect)));
  return async (text, values, signal) => {
    if (!answers.has(root)) answers.set(root, await ask());
    const select = answers.get(root) ? dialect.withSetting!(text, 'time_zone', "'+00:00'") : text;
    return run(select, values, signal);
  };
}

async function reachesTimestamp(
  run: Run,
  root: Model,
  dialect: Dialect,
  naming: Naming,
): Promise<boolean> {
  const timed = modelsReachableFrom(root).filter((model) => timeColumns(model).length);
  if (!timed.length) return false;
  // The columns of a `from` alone are in no catalogue.
  if (timed.some((model) => !definitionOf(model).table)) return true;
  const selects = timed.map((model, index) =>
    selectTimestamps(naming.table(definitionOf(model).table!).parts, index),
  );
  const { text, values } = render(joined(selects, ' UNION ALL '), dialect.placeholders);
  return (await run(text, values)).some(({ model: index, name }) => {
    const model = timed[Number(index)]!;
    return timeColumns(model).some(
      (column) =>
        unquoted(naming.column(column, definitionOf(model).table)).toLowerCase() ===
        String(name).toLowerCase(),
    );
  });
}

const unquoted = (name: string): string => name.replace(/^`(.*)`$/s, '$1').replaceAll('``', '`');

const timeColumns = (model: Model): string[] =>
  [...model.fields.values()]
    .filter(
      ({ type, epoch, mapper }: SqlField) => (mapper?.stored ?? type) === 'datetime' && !epoch,
    )
    .map(({ name }) => declaredColumn(model, name));

function selectTimestamps(parts: readonly string[], index: number): Fragment {
  const [name, database] = parts.map(unquoted).reverse();
  return sql`SELECT ${String(index)} AS model, COLUMN_NAME AS name FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ${database ? bind(database) : 'DATABASE()'} AND TABLE_NAME = ${bind(name)} AND DATA_TYPE = 'timestamp'`;
}
