import {
  literal,
  Utils,
  type FindOptions,
  type IncludeOptions,
  type WhereOptions,
} from 'sequelize';
import { cachedBy, lazy } from '../../schema/lazy.js';
import { byName, type EntityClass } from '../../schema/model.js';
import { computesOutput } from '../../schema/serializer-rules.js';
import type { Column, Link, Source, Table } from '../../sql/table.js';
import { typeOfAttribute } from './attribute-types.js';
import { dialectOf, inlined } from './connection.js';
import {
  isExcludedBy,
  originalOf,
  unscoped,
  type SequelizeAssociation,
  type SequelizeModel,
} from './internals.js';

export function tableOf(model: SequelizeModel): Table {
  if (!model.sequelize)
    throw new Error(`${model.name} has not been added to a Sequelize instance yet`);
  return tables(unscoped(model));
}

const tables = cachedBy((model: SequelizeModel): Table => {
  const associations = Object.values(model.associations) as SequelizeAssociation[];
  const columns = Object.keys(model.getAttributes()).flatMap((name) => toColumn(model, name) ?? []);
  return {
    name: model.name,
    key: model.primaryKeyAttributes,
    fields: byName(columns),
    entity: lazy(() => entityClassOf(model, columns)),
    relations: byName(associations.map((association) => toLink(model, association))),
    from: nameOf(model),
    guard: guardOf(model, [notDeleted(model)]),
    variantOf: originalOf(model) === model ? undefined : tableOf(originalOf(model)),
  };
});

function entityClassOf(model: SequelizeModel, columns: readonly Column[]): EntityClass {
  const names = [...columns.map(({ name }) => name), ...Object.keys(model.associations)];
  return {
    computes: computesOutput(model, names),
    fields: columns.filter(({ hidden }) => !hidden),
    forGroups: new Set(),
    // The model's getters read `dataValues`.
    blank: (value) => Object.create(model.prototype, { dataValues: { value } }) as object,
    embedded: new Map(),
  };
}

const nameOf = (model: SequelizeModel): string =>
  inlined(model, model.queryGenerator.quoteTable(model.getTableName()));

export function columnName(model: SequelizeModel, attribute: string): string {
  return model.queryGenerator.quoteIdentifier(model.getAttributes()[attribute]!.field!);
}

function toColumn(model: SequelizeModel, name: string): Column | undefined {
  const attribute = model.getAttributes()[name]!;
  const stored = typeOfAttribute(attribute, dialectOf(model).name);
  if (!stored) return undefined;
  const column = columnName(model, name);
  const hasGetter =
    attribute.get !== undefined || model.options.getterMethods?.[name] !== undefined;
  const throughGetter = (cell: unknown): unknown =>
    cell === null
      ? null
      : model.build({ [name]: cell }, { raw: true, isNewRecord: false }).get(name);
  return {
    ...stored,
    name,
    nullable: attribute.allowNull !== false && !attribute.primaryKey,
    hidden: isExcludedBy(model._scope, name),
    expression: (alias) => `${alias}.${column}`,
    stored,
    fromStored: hasGetter ? throughGetter : undefined,
  };
}

function notDeleted(model: SequelizeModel): WhereOptions | undefined {
  const name =
    model.options.paranoid && model.options.timestamps && model._timestampAttributes.deletedAt;
  return name ? { [name]: (model.getAttributes()[name]!.defaultValue ?? null) as null } : undefined;
}

function guardOf(
  model: SequelizeModel,
  conditions: readonly (WhereOptions | undefined)[],
): Source['guard'] {
  const given = conditions.filter((where) => where !== undefined);
  if (given.length === 0) return undefined;
  const written = (where: WhereOptions, alias: string): string => {
    const byColumn = Utils.mapWhereFieldNames(Utils.cloneDeep(where), model) as WhereOptions;
    return `(${model.queryGenerator.getWhereConditions(byColumn, literal(alias), model) || '1 = 1'})`;
  };
  return (alias) => inlined(model, given.map((where) => written(where, alias)).join(' AND '));
}

function toLink(owner: SequelizeModel, association: SequelizeAssociation): Link {
  const { target, scope, foreignKey, associationType, options } = association;
  const guard = hidesByInclude(target._scope)
    ? unjoinable(association)
    : guardOf(target, [target._scope?.where, scope]);
  const isCertain =
    associationType === 'BelongsTo' &&
    options.constraints !== false &&
    owner.getAttributes()[foreignKey]!.allowNull === false;
  return {
    name: association.as,
    many: association.isMultiAssociation === true,
    nullable: !isCertain || guard !== undefined || notDeleted(target) !== undefined,
    get target(): Table {
      return tableOf(target);
    },
    guard,
    ...routeOf(owner, association),
  };
}

function hidesByInclude({ include = [] }: FindOptions = {}): boolean {
  return ([include].flat() as IncludeOptions[]).some(
    ({ required, where }) => required ?? where !== undefined,
  );
}

function unjoinable({ as, target }: SequelizeAssociation): () => never {
  return () => {
    throw new Error(
      `"${as}" cannot be reached: the scope of ${target.name} has a required include; write it as a relation scope`,
    );
  };
}

function routeOf(
  owner: SequelizeModel,
  association: SequelizeAssociation,
): Pick<Link, 'on' | 'junction'> {
  const { associationType, target, foreignKey, sourceKey, targetKey, otherKey, through } =
    association;
  if (associationType === 'BelongsTo')
    return { on: [[columnName(owner, foreignKey), columnName(target, targetKey)]] };
  const own = columnName(owner, sourceKey);
  if (associationType !== 'BelongsToMany') return { on: [[own, columnName(target, foreignKey)]] };
  const { model, scope } = through;
  return {
    on: [[own, columnName(model, foreignKey)]],
    junction: {
      from: nameOf(model),
      guard: guardOf(model, [notDeleted(model), scope]),
      on: [[columnName(model, otherKey), columnName(target, targetKey)]],
    },
  };
}
