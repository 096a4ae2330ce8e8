import { identityOfClass } from '../../../schema/identity.js';
import { keyedBy } from '../../../schema/keyed.js';
import { cachedBy, lazy } from '../../../schema/lazy.js';
import { byName, type EntityClass } from '../../../schema/model.js';
import { computesOutput, isExcluded, isForGroups } from '../../../schema/serializer-rules.js';
import { softDeletion, type Column, type Link, type Table } from '../../../sql/tables/table.js';
import { deletionMark, junctionGuards, notDeleted, scopeGuard } from '../guards.js';
import {
  columnName,
  isExcludedBy,
  originalOf,
  scopeOf,
  unscoped,
  type SequelizeAssociation,
  type SequelizeModel,
} from '../internals.js';
import { tableName } from '../select-sql.js';
import { limitation, toColumn } from './columns.js';
import { withOwnJson } from './own-json.js';

export function tableOf(model: SequelizeModel): Table {
  if (!model.sequelize)
    throw new Error(`${model.name} has not been added to a Sequelize instance yet`);
  return tables(unscoped(model));
}

const tables = cachedBy((model: SequelizeModel): Table => {
  const associations = Object.values(model.associations) as SequelizeAssociation[];
  const columns = Object.keys(model.getAttributes()).map((name) => toColumn(model, name));
  const { fields, whyFieldsMustBeListed } = withOwnJson(model, columns);
  const stored = [...fields.values()].filter(({ isVirtual }) => !isVirtual);
  const [from, guard] = [tableName(model), notDeleted(model)];
  return {
    name: model.name,
    identity: identityOfClass(originalOf(model)),
    key: model.primaryKeyAttributes,
    fields,
    whyFieldsMustBeListed,
    entity: lazy(() => entityClassOf(model, stored)),
    relations: byName(associations.map((association) => toLink(model, association))),
    limitation,
    from,
    guard,
    withDeleted: guard && { from },
    ...(guard && softDeletion(deletionMark(model))),
    variantOf: originalOf(model) === model ? undefined : tableOf(originalOf(model)),
  };
});

function entityClassOf(model: SequelizeModel, columns: readonly Column[]): EntityClass {
  const names = [...columns.map(({ name }) => name), ...Object.keys(model.associations)];
  return {
    computes: computesOutput(model, names),
    fields: columns.filter(({ hidden }) => !hidden),
    forGroups: new Set(columns.filter(({ name }) => isForGroups(model, name))),
    // The model's getters read `dataValues`.
    blank: (value) => Object.create(model.prototype, { dataValues: { value } }) as object,
    embedded: new Map(),
  };
}

function toLink(owner: SequelizeModel, association: SequelizeAssociation): Link {
  const { foreignKey, associationType, options } = association;
  const target = lazy(() => targetOf(association));
  const scoped = lazy(() => ({ guard: scopeGuard(association, target().key) }));
  const isCertain =
    associationType === 'BelongsTo' &&
    options.constraints !== false &&
    owner.getAttributes()[foreignKey]?.allowNull === false;
  return {
    name: association.as,
    many: association.isMultiAssociation === true,
    unlisted: isExcluded(originalOf(owner), association.as),
    lacksUnique: associationType !== 'BelongsTo' || options.constraints === false,
    get nullable(): boolean {
      return !isCertain || scoped().guard !== undefined || target().guard !== undefined;
    },
    get target(): Table {
      return target();
    },
    get guard(): Link['guard'] {
      return scoped().guard;
    },
    ...routeOf(owner, association),
  };
}

/** The target's table, as its scope on this association shows it. */
function targetOf(association: SequelizeAssociation): Table {
  const scope = scopeOf(association.target);
  const own = tableOf(association.target);
  const table = own.key[0] ? own : keyedBy(own, standInKey(own, association));
  const columns = [...table.fields.values()];
  const isLeftOut = ({ name, hidden }: Column): boolean => !hidden && isExcludedBy(scope, name);
  if (scope.paranoid !== false && !columns.some(isLeftOut)) return table;
  return {
    ...table,
    fields: byName(
      columns.map((one) => (isLeftOut(one) ? { ...one, unlisted: true, isLeftOut: true } : one)),
    ),
    guard: scope.paranoid === false ? undefined : table.guard,
    variantOf: table.variantOf ?? table,
  };
}

/** With no primary key, related rows are told apart as Sequelize does it: by all their values. */
function standInKey({ fields }: Table, association: SequelizeAssociation): string[] {
  const { associationType, foreignKey, targetKey } = association;
  if (associationType === 'HasOne') return [foreignKey];
  if (associationType !== 'HasMany') return [targetKey];
  const others = [...fields.values()].filter(({ type, array }) => type !== 'opaque' && !array);
  return [...new Set([foreignKey, ...others.map(({ name }) => name)])];
}

function routeOf(
  owner: SequelizeModel,
  association: SequelizeAssociation,
): Pick<Link, 'on' | 'junction' | 'through'> {
  const { associationType, target, foreignKey, sourceKey, targetKey, otherKey, through } =
    association;
  if (associationType === 'BelongsTo')
    return { on: [[columnName(owner, foreignKey), columnName(target, targetKey)]] };
  const own = columnName(owner, sourceKey);
  if (associationType !== 'BelongsToMany') return { on: [[own, columnName(target, foreignKey)]] };
  const { model } = through;
  return {
    on: [[own, columnName(model, foreignKey)]],
    through: () => tableOf(model),
    junction: {
      from: tableName(model),
      ...junctionGuards(association, tableName(model)),
      on: [[columnName(model, otherKey), columnName(target, targetKey)]],
    },
  };
}
