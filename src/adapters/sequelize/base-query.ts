import { literal, type FindOptions } from 'sequelize';
import type { Model } from '../../schema/model.js';
import { declaredTables } from '../../sql/declared-table.js';
import type { SqlBackEnd } from '../../sql/sql-adapter.js';
import { dialectOf, inlined } from './connection.js';
import { changesTheRead, expectHonoured } from './find-options.js';
import type { SequelizeModel } from './internals.js';
import { columnName, tableOf } from './model-table.js';

type Base = Pick<SqlBackEnd, 'table' | 'source' | 'isDerived' | 'hidesRows'>;

/** The options as Sequelize would run them: with scopes, hooks, `paranoid` and any transaction. */
export async function settledOptions(
  model: SequelizeModel,
  options: FindOptions,
): Promise<FindOptions> {
  let settled: FindOptions | undefined;
  const stop = Symbol('stop');
  const select = (_model: unknown, _table: unknown, final: FindOptions): Promise<never> => {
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
  expectHonoured(options, settled!);
  return settled!;
}

/**
 * The base query becomes a subquery. So no condition of ours can mix with an OR of its own, and
 * its includes cannot repeat a row. `described` is the rules' schema, if that is not the model's.
 */
export function baseOf(
  model: SequelizeModel,
  settled: FindOptions,
  described: Model | undefined,
): Base {
  const { queryGenerator } = model;
  const table = tableOf(model);
  const alias = queryGenerator.quoteIdentifier(model.name);
  const select = (attributes: FindOptions['attributes']): string => {
    const options = { ...settled, attributes, order: undefined, subQuery: false };
    return `(${inlined(model, queryGenerator.selectQuery(model.getTableName(), options, model).replace(/;$/, ''))})`;
  };
  const { group, include, having, where, attributes } = settled;
  if (group && described) {
    return {
      table: declaredTables(dialectOf(model))(described),
      source: { from: select(attributes) },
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

  if (group) expectGroupedByKey(model, group);
  const keys = table.key.map((name) => columnName(model, name));
  const named = keys.map((key, index) => literal(`${alias}.${key} AS dq_key${index}`));
  const rows = select([...(attributes as string[]), ...named] as never);
  const found = `SELECT ${keys.map((_, index) => `dq_key${index}`).join(', ')} FROM ${rows} dq_base`;
  const guard = (own: string): string =>
    `(${keys.map((key) => `${own}.${key}`).join(', ')}) IN (${found})`;
  return { table, source: { from: table.from, guard }, hidesRows: true };
}

/** Whether `where` is more than the condition that Sequelize adds for `paranoid`. */
function narrows(model: SequelizeModel, where: FindOptions['where'] = {}): boolean {
  const { deletedAt } = model._timestampAttributes;
  const column = deletedAt && model.getAttributes()[deletedAt]!.field;
  return Reflect.ownKeys(where).some((key) => key !== deletedAt && key !== column);
}

function expectGroupedByKey(model: SequelizeModel, group: FindOptions['group']): void {
  const words = JSON.stringify(group).split(/\W+/);
  const isGrouped = (name: string): boolean =>
    words.includes(name) || words.includes(model.getAttributes()[name]!.field!);
  if (model.primaryKeyAttributes.every(isGrouped)) return;
  throw new Error(
    `The groups of this base query are not rows of ${model.name}; describe them to the rules with defineSchema`,
  );
}
