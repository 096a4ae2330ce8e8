// Loads instances by the keys of plain rows, with whatever the find options select and include.
import { literal, Op, type FindOptions } from 'sequelize';
import type { RowKey } from '../../../back-end/back-end.js';
import type { Selection } from '../../../plan/plan.js';
import { keyText } from '../../../rows/entities/walk.js';
import { operand } from '../../../sql/clauses/operands.js';
import { chained, joined, sql, type Fragment } from '../../../sql/fragment.js';
import { keyColumns, type Table } from '../../../sql/tables/table.js';
import { dialectOf } from '../connection.js';
import {
  expandAttributes,
  findSeparate,
  isJunction,
  type Instance,
  type SequelizeModel,
  type Settled,
} from '../internals.js';
import { withValuesInPlace } from '../select-sql.js';

/** The attributes that hold an instance's key while it is matched with its row. */
export const KEY_PREFIX = 'dq_key';

export const keyOf = ({ dataValues }: Instance, { model }: Selection): string =>
  keyText(model.key.map((_, index) => dataValues[KEY_PREFIX + index]));

/** The includes that put instances into their owner. Those with no attributes only narrow it. */
export function loadedIncludes({ include = [] }: Settled): Settled[] {
  return include.filter((one) => {
    const { attributes, originalAttributes = attributes } = one;
    return (
      !isJunction(one) && !(Array.isArray(originalAttributes) && originalAttributes.length === 0)
    );
  });
}

/** Selects each key a second time, in the form that the plain rows' keys have. Gives the way back. */
function markKeys(
  options: Settled,
  selection: Selection,
  alias: string,
  path: string[],
): () => void {
  const model = options.model!;
  const { asText, readAsText } = dialectOf(model);
  const { attributes, originalAttributes } = options;
  expandAttributes(model, options);
  const keys = keyColumns(selection.model as Table).map(({ expression, stored }, index) => {
    const column = expression(model.queryGenerator.quoteIdentifier(alias));
    const isText = stored.type === 'datetime' || readAsText.includes(stored.type);
    return [
      literal(withValuesInPlace(model, isText ? asText(column) : column)),
      KEY_PREFIX + index,
    ];
  });
  options.attributes = [...(options.attributes as string[]), ...keys] as FindOptions['attributes'];
  options.originalAttributes &&= [...options.originalAttributes, ...keys];
  const undoings = loadedIncludes(options).flatMap((include) => {
    const below = selection.includes.find(({ relation }) => relation.name === include.as);
    const names = include.separate ? [] : [...path, include.as!];
    return below
      ? markKeys(include, below.selection, names.join('->') || include.model!.name, names)
      : [];
  });
  return () => {
    Object.assign(options, { attributes, originalAttributes });
    for (const undo of undoings) undo();
  };
}

function hasKey(model: SequelizeModel, table: Table, keys: readonly RowKey[]): Fragment {
  const alias = model.queryGenerator.quoteIdentifier(model.name);
  const parts = keyColumns(table).map(({ expression, stored }, index) => ({
    column: expression(alias),
    valueIn: ({ values }: RowKey): Fragment | undefined =>
      values[index] === null ? undefined : operand(dialectOf(model), stored, values[index]),
  }));
  const [first, second] = parts;
  if (!second)
    return sql`${first!.column} IN (${joined(
      keys.map((key) => first!.valueIn(key)!),
      ', ',
    )})`;
  const isKey = (key: RowKey): Fragment =>
    chained(
      parts.map(({ column, valueIn }) =>
        valueIn(key) ? sql`${column} = ${valueIn(key)!}` : `${column} IS NULL`,
      ),
      'AND',
    );
  return chained(keys.map(isKey), 'OR');
}

/** The second half of `findAll`, without its hooks. */
export async function loadInstances(
  model: SequelizeModel,
  settled: Settled,
  selection: Selection,
  keys: readonly RowKey[],
  more: object,
): Promise<Instance[]> {
  const unmark = markKeys(Object.assign(settled, { model }), selection, model.name, []);
  const wanted = literal(withValuesInPlace(model, hasKey(model, selection.model as Table, keys)));
  const options = {
    ...settled,
    ...more,
    where: { [Op.and]: [settled.where ?? {}, wanted] },
    ...{ order: undefined, limit: undefined, offset: undefined, subQuery: false, raw: false },
  };
  const instances = (await model.sequelize
    .getQueryInterface()
    .select(model, model.getTableName(), options)) as Instance[];
  await findSeparate(model, instances, options);
  // Instances keep their includes, for `reload`.
  unmark();
  return instances;
}
