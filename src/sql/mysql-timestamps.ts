// MySQL reads and compares a TIMESTAMP in the session's zone, and a DATETIME in none. A schema calls
// both `datetime`, so the database is asked once which they are.
import type { Model } from '../schema/model.js';
import { modelsReachableFrom } from '../schema/reachable.js';
import type { Run } from './connection.js';
import { declaredTables, definitionOf } from './declared-table.js';
import type { Dialect } from './dialect.js';
import { bind, joined, render, sql, type Fragment } from './fragment.js';

const answers = new WeakMap<Model, boolean>();

/** Runs statements in UTC if they may meet a TIMESTAMP. Any others are left as they are. */
export function runningInUtc(run: Run, root: Model, dialect: Dialect): Run {
  return async (text, values, signal) => {
    if (!answers.has(root)) answers.set(root, await reachesTimestamp(run, root, dialect));
    const select = answers.get(root) ? dialect.withSetting!(text, 'time_zone', "'+00:00'") : text;
    return run(select, values, signal);
  };
}

async function reachesTimestamp(run: Run, root: Model, dialect: Dialect): Promise<boolean> {
  const timed = modelsReachableFrom(root).filter((model) => timeColumns(model, dialect).length);
  if (!timed.length) return false;
  // The columns of a `from` alone are in no catalogue.
  if (timed.some((model) => !definitionOf(model).table)) return true;
  const { text, values } = render(
    joined(timed.map(selectTimestamps), ' UNION ALL '),
    dialect.placeholders,
  );
  return (await run(text, values)).some(({ model, name }) =>
    timeColumns(timed[Number(model)]!, dialect).includes(
      `t.${dialect.quote(String(name))}`.toLowerCase(),
    ),
  );
}

const timeColumns = (model: Model, dialect: Dialect): string[] =>
  [...declaredTables(dialect)(model).fields.values()]
    .filter(({ type }) => type === 'datetime')
    .map(({ expression }) => expression('t').toLowerCase());

function selectTimestamps(model: Model, index: number): Fragment {
  const [name, database] = [definitionOf(model).table!].flat().reverse();
  return sql`SELECT ${String(index)} AS model, COLUMN_NAME AS name FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ${database ? bind(database) : 'DATABASE()'} AND TABLE_NAME = ${bind(name)} AND DATA_TYPE = 'timestamp'`;
}
