import { literal, type FindOptions } from 'sequelize';
import { cachedBy } from '../../schema/lazy.js';
import type { Model } from '../../schema/model.js';
import type { SqlSource } from '../../sql/sql-back-end.js';
import { declaredTables } from '../../sql/tables/declared-table.js';
import type { Table } from '../../sql/tables/table.js';
import { dialectOf } from './connection.js';
import { changesTheRead } from './find-options.js';
import { columnName, deletedAtOf, type SequelizeModel, type Settled } from './internals.js';
import { subquery } from './select-sql.js';

type Base = Pick<SqlSource, 'table' | 'source' | 'isDerived' | 'hidesRows'>;

/** The options as Sequelize would run them: with scopes, hooks, `paranoid` and any transaction. */
export async function settledOptions(
  model: SequelizeModel,
  options: FindOptions,
): Promise<Settled> {
  let settled: Settled | undefined;
  const stop = Symbol('stop');
  const select = (_model: unknown, _table: unknown, final: Settled): Promise<never> => {
    settled = final;
    return Promise.reject(stop);
  };
  const probe = Object.create(model, {
    queryInterface: {
      value: Object.create(model.sequelize.getQueryInterface(), { select: { value: select } }),
    },
  }) as SequelizeModel;
  await probe.findAll(options).catch((error: unknown) => {
    if (error !== stop) throw error;
  });
  return settled!;
}

/**
 * The base query becomes a subquery. So no condition of ours can mix with an OR of its own, and
 * its includes cannot repeat a row. `described` is the rules' schema, if that is not the model's.
 */
export function baseOf(
  model: SequelizeModel,
  table: Table,
  settled: Settled,
  described: Model | undefined,
): Base {
  const alias = model.queryGenerator.quoteIdentifier(model.name);
  const select = (attributes: FindOptions['attributes']): string =>
    subquery(model, { ...settled, attributes });
  const { group, include, having, where, attributes } = settled;
  if (group && described) {
    return {
      table: tablesOfGroups(model.sequelize)(described),
      source: { from: subquery(model, settled, true) },
      isDerived: true,
      hidesRows: true,
    };
  }
  if (!group && !having && [include ?? []].flat().length === 0) {
    return {
      table,
      source: {
        from:
          where || changesTheRead(settled) ? select([literal(`${alias}.*`)] as never) : table.from,
      },
      hidesRows: narrows(model, where),
    };
  }

  if (group) expectGroupedByKey(model, table, group);
  const keys = table.key.map((name) => columnName(model, name));
  const named = keys.map((key, index) => literal(`${alias}.${key} AS dq_key${index}`));
  const rows = select([...(attributes as string[]), ...named] as never);
  const found = `SELECT ${keys.map((_, index) => `dq_key${index}`).join(', ')} FROM ${rows} dq_base`;
  const guard = (own: string): string =>
    `(${keys.map((key) => `${own}.${key}`).join(', ')}) IN (${found})`;
  return { table, source: { from: table.from, guard }, hidesRows: true };
}

/** With `quoteIdentifiers: false`, names must be folded as those in Sequelize's subquery are. */
const tablesOfGroups = cachedBy((sequelize: SequelizeModel['sequelize']) =>
  declaredTables({
    ...dialectOf({ sequelize }),
    quote: (name) => sequelize.getQueryInterface().quoteIdentifier(name),
  }),
);

/** Whether `where` is more than the condition that Sequelize adds for `paranoid`. */
function narrows(model: SequelizeModel, where: FindOptions['where'] = {}): boolean {
  const deletedAt = deletedAtOf(model);
  const column = deletedAt && model.getAttributes()[deletedAt]!.field;
  return Reflect.ownKeys(where).some((key) => key !== deletedAt && key !== column);
}

function expectGroupedByKey(
  model: SequelizeModel,
  { key }: Table,
  group: FindOptions['group'],
): void {
  const words = JSON.stringify(group).split(/\W+/);
  const isGrouped = (name: string): boolean =>
    words.includes(name) || words.includes(model.getAttributes()[name]!.field!);
  if (key.every(isGrouped)) return;
  throw new Error(
    `The groups of this base query are not rows of ${model.name}; describe them to the rules with defineSchema`,
  );
}
