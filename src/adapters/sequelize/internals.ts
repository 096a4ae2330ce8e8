import type {
  Association,
  FindOptions,
  IncludeOptions,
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
    readonly options: object;
    quoteIdentifier(name: string, force?: boolean): string;
    getQueryOrders(options: FindOptions, model: unknown): { mainQueryOrder: string[] };
    quoteTable(table: unknown): string;
    selectQuery(table: unknown, options: FindOptions, model: unknown): string;
    getWhereConditions(where: WhereOptions, prefix: unknown, model: unknown): string;
  };
  _injectScope(options: FindOptions): void;
  _conformIncludes(options: FindOptions, model: unknown): void;
  _expandAttributes(options: FindOptions): void;
  _expandIncludeAll(options: FindOptions): void;
  _validateIncludedElements(options: FindOptions): void;
  _paranoidClause(model: unknown, options: FindOptions): void;
  _findSeparate(instances: Model[], options: FindOptions): Promise<unknown>;
  runHooks(name: string, ...values: unknown[]): Promise<void>;
}

/** Find options, or one of their includes, once Sequelize has merged scopes and checked them. */
export interface Settled
  extends Omit<FindOptions, 'include'>, Pick<IncludeOptions, 'required' | 'separate' | 'as'> {
  include?: Settled[];
  model?: SequelizeModel;
  association?: SequelizeAssociation;
  /** The attributes that instances get. */
  originalAttributes?: unknown[];
  hooks?: boolean;
  /** It stands for the junction of a many-to-many association. */
  _pseudo?: boolean;
}

export type Getter = (this: Model, name: string, options?: object) => unknown;

export interface Instance extends Model {
  dataValues: Record<string, unknown>;
  _previousDataValues: Record<string, unknown>;
  _customGetters: Record<string, Getter>;
  _options: {
    attributes?: string[];
    include?: unknown[];
    includeNames?: string[];
    includeMap?: Record<string, unknown>;
  };
}

export interface SequelizeAssociation extends Association {
  readonly target: SequelizeModel;
  readonly scope?: WhereOptions;
  readonly options: { readonly constraints?: boolean };
  readonly sourceKey: string;
  readonly targetKey: string;
  readonly otherKey: string;
  readonly through: {
    readonly model: SequelizeModel;
    readonly scope?: WhereOptions;
    readonly unique?: boolean;
  };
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

export function columnName(model: SequelizeModel, attribute: string): string {
  return model.queryGenerator.quoteIdentifier(model.getAttributes()[attribute]?.field ?? attribute);
}

/** An instance as a find would make it. */
export const instanceOf = (model: SequelizeModel, values: object): Instance =>
  model.build(values as never, { raw: true, isNewRecord: false }) as Instance;

/** Runs `read`, and tells which of the instance's values it looked at. */
export function watched<T>(instance: Instance, read: () => T): [result: T, names: Set<unknown>] {
  const [values, names] = [instance.dataValues, new Set()];
  instance.dataValues = new Proxy(values, {
    get: (_, name) => names.add(name) && Reflect.get(values, name),
  });
  try {
    return [read(), names];
  } finally {
    instance.dataValues = values;
  }
}
