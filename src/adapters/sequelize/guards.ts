// What hides rows behind an association, as an include of `findAll` would.
import { literal, Op, Utils, type WhereOptions } from 'sequelize';
import { joined, sql, type Fragment } from '../../sql/fragment.js';
import type { Junction, Source } from '../../sql/tables/table.js';
import { isPlainObject } from '../../values/as-text.js';
import {
  columnName,
  deletedAtOf,
  scopeIncludes,
  scopeOf,
  type SequelizeAssociation,
  type SequelizeModel,
  type Settled,
} from './internals.js';
import { conditionOn, subquery } from './select-sql.js';

type Guard = (alias: string) => string;

function allOf(guards: readonly (Guard | false | undefined)[]): Source['guard'] {
  const given = guards.filter((guard) => typeof guard === 'function');
  return given[0] && ((alias): string => given.map((guard) => guard(alias)).join(' AND '));
}

const inPlace = (model: SequelizeModel, where: WhereOptions | undefined): Guard | undefined =>
  where && ((alias): string => conditionOn(model, where, alias));

const columnsOf = (model: SequelizeModel, names: readonly string[], alias: string): string =>
  names.map((name) => `${alias}.${columnName(model, name)}`).join(', ');

export function notDeleted(model: SequelizeModel): Guard | undefined {
  const name = model.options.paranoid && model.options.timestamps && deletedAtOf(model);
  if (!name) return undefined;
  return inPlace(model, { [name]: (model.getAttributes()[name]!.defaultValue || null) as null });
}

/** Null unless the row is deleted. Sequelize takes a row for live while it has the column's default. */
export function deletionMark(model: SequelizeModel): Guard {
  const name = deletedAtOf(model)!;
  return model.getAttributes()[name]!.defaultValue
    ? (alias): string => `CASE WHEN ${notDeleted(model)!(alias)} THEN NULL ELSE 1 END`
    : (alias): string => columnsOf(model, [name], alias);
}

/** The target's scope and the association's own. `key` tells the target's rows apart. */
export function scopeGuard(
  association: SequelizeAssociation,
  key: readonly string[],
): Source['guard'] {
  const { target, scope, associationType } = association;
  const { where, limit } = scopeOf(target);
  const include = scopeIncludes(target).filter(({ separate }) => !separate);
  const isLimited = associationType === 'HasMany' && Boolean(limit);
  const isJoined = include.some(({ required }) => required);
  const both = { [Op.and]: [where ?? {}, scope ?? {}] };
  const hasKey = target.primaryKeyAttributes.length > 0;
  if (!isJoined && !isLimited && !(hasKey && namesTables(both)))
    return allOf([inPlace(target, where), inPlace(target, scope)]);

  // A row with no key is known by the columns that its includes are joined on.
  const names = hasKey || !isJoined ? key : include.map(({ association: one }) => nearKey(one!));
  const rows = rowsInScope(association, names, { where: both, include }, isLimited);
  const among: Guard = (alias) => `(${columnsOf(target, names, alias)}) IN ${rows}`;
  return allOf([among, !hasKey && inPlace(target, both)]);
}

const nearKey = ({ associationType, foreignKey, sourceKey }: SequelizeAssociation): string =>
  associationType === 'BelongsTo' ? foreignKey : sourceKey;

/** Such a condition needs its table under the name that Sequelize gives it, and no other beside it. */
function namesTables(part: unknown): boolean {
  if (part instanceof Utils.SequelizeMethod) return true;
  if (!Array.isArray(part) && !isPlainObject(part)) return false;
  return Reflect.ownKeys(part).some(
    (key) => key === Op.col || /^\$.+\$$/.test(String(key)) || namesTables(Reflect.get(part, key)),
  );
}

function rowsInScope(
  { target, as, foreignKey }: SequelizeAssociation,
  names: readonly string[],
  { where, include }: Settled,
  isLimited: boolean,
): string {
  const { queryGenerator } = target;
  const words = conditionOn(target, where!, 'dq').split(/(?<=\w)["`]?\./);
  const isByAlias = !include![0] && words.slice(0, -1).some((one) => one.endsWith(as));
  const tableAs = isByAlias && !isLimited ? as : target.name;
  const alias = queryGenerator.quoteIdentifier(tableAs);
  const select = (attributes: string[], ...more: WhereOptions[]): string =>
    subquery(target, {
      model: target,
      attributes: attributes.map((one) => literal(one)) as never,
      where: Utils.mapWhereFieldNames({ [Op.and]: [where, ...more] }, target) as WhereOptions,
      include: include![0] && include,
      ...{ tableAs, includeIgnoreAttributes: false },
    });
  if (!isLimited) return select([columnsOf(target, names, alias)]);

  const { order, limit, offset = 0, paranoid } = scopeOf(target);
  const terms = order
    ? queryGenerator.getQueryOrders({ order: Utils.cloneDeep(order) }, target).mainQueryOrder
    : [];
  const sorted = [...terms, columnsOf(target, names, alias)].join(', ');
  const place = `DENSE_RANK() OVER (PARTITION BY ${columnsOf(target, [foreignKey], alias)} ORDER BY ${sorted}) AS dq_place`;
  const live = paranoid !== false && notDeleted(target)?.(tableAs);
  const numbered = select(
    [columnsOf(target, names, alias), place],
    ...(live ? [literal(live)] : []),
  );
  const window = `dq_place > ${Number(offset)} AND dq_place <= ${Number(offset) + Number(limit)}`;
  return `(SELECT ${columnsOf(target, names, 'dq')} FROM ${numbered} dq WHERE ${window})`;
}

/** Where a junction may hold a pair twice, only its first row counts. */
export function junctionGuards(
  { through: { model, scope, unique }, foreignKey, otherKey }: SequelizeAssociation,
  table: string,
): Pick<Junction, 'guard' | 'isFirst'> {
  const own = [notDeleted(model), inPlace(model, scope)];
  const [pair, key] = [[foreignKey, otherKey], model.primaryKeyAttributes];
  const isFirst: Junction['isFirst'] = (alias, isVisible) => {
    const other = `${alias}_twin`;
    const compared = (names: readonly string[], sign: string): string =>
      `(${columnsOf(model, names, other)}) ${sign} (${columnsOf(model, names, alias)})`;
    const tests = [compared(pair, '='), compared(key, '<'), ...own.map((one) => one?.(other))];
    const all = [...(tests.filter(Boolean) as Fragment[]), ...isVisible(other)];
    return sql`NOT EXISTS (SELECT 1 FROM ${table} ${other} WHERE ${joined(all, ' AND ')})`;
  };
  const mayRepeat = unique === false && key.some((name) => !pair.includes(name));
  return { guard: allOf(own), isFirst: mayRepeat ? isFirst : undefined };
}
