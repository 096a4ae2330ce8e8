import type {
  Association,
  FindOptions,
  Model,
  ModelStatic,
  Sequelize,
  WhereOptions,
} from 'sequelize';

/** What Sequelize 6 has and its types leave out. */
export interface SequelizeModel extends ModelStatic<Model> {
  readonly sequelize: Sequelize & {
    readonly options: { timezone: string; dialectOptions?: { prependSearchPath?: boolean } };
  };
  readonly scoped?: boolean;
  readonly _scope?: FindOptions;
  readonly _timestampAttributes: { readonly deletedAt?: string };
  readonly queryGenerator: {
    quoteIdentifier(name: string): string;
    quoteTable(table: unknown): string;
    selectQuery(table: unknown, options: FindOptions, model: unknown): string;
    getWhereConditions(where: WhereOptions, prefix: unknown, model: unknown): string;
  };
}

export interface SequelizeAssociation extends Association {
  readonly target: SequelizeModel;
  readonly scope?: WhereOptions;
  readonly options: { readonly constraints?: boolean };
  readonly sourceKey: string;
  readonly targetKey: string;
  readonly otherKey: string;
  readonly through: { readonly model: SequelizeModel; readonly scope?: WhereOptions };
}

/** `Model.scope(...)` makes a subclass on each call. */
export function unscoped(model: SequelizeModel): SequelizeModel {
  const parent = Object.getPrototypeOf(model) as SequelizeModel;
  const isScope =
    model.scoped &&
    parent.name === model.name &&
    String(parent.getTableName()) === String(model.getTableName());
  return isScope ? unscoped(parent) : model;
}

/** The model that `Model.schema(...)` made this one from. Associations lead to that one. */
export function originalOf(model: SequelizeModel): SequelizeModel {
  const isDefined = Object.hasOwn(model, 'associations');
  return isDefined ? model : originalOf(Object.getPrototypeOf(model) as SequelizeModel);
}

export function isExcludedBy({ attributes }: FindOptions = {}, name: string): boolean {
  if (!Array.isArray(attributes)) return attributes?.exclude?.includes(name) ?? false;
  return !attributes.includes(name);
}
