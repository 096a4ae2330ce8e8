import type {
  Association,
  FindOptions,
  IncludeOptions,
  Model,
  ModelStatic,
  Sequelize,
  WhereOptions,
} from 'sequelize';
import { expectInternals } from '../../errors/expect.js';

/** What Sequelize 6 has and its types leave out. */
export interface SequelizeModel extends ModelStatic<Model> {
  readonly sequelize: Sequelize & {
    readonly options: { timezone: string; dialectOptions?: { prependSearchPath?: boolean } };
  };
  readonly scoped?: boolean;
  readonly queryGenerator: {
    readonly options: object;
    quoteIdentifier(name: string, force?: boolean): string;
    getQueryOrders(options: FindOptions, model: unknown): { mainQueryOrder: string[] };
    quoteTable(table: unknown): string;
    selectQuery(table: unknown, options: FindOptions, model: unknown): string;
    getWhereConditions(where: WhereOptions, prefix: unknown, model: unknown): string;
  };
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
}

export type Getter = (this: Model, name: string, options?: object) => unknown;

export interface Instance extends Model {
  dataValues: Record<string, unknown>;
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

interface PrivateModel {
  readonly _scope?: FindOptions;
  readonly _timestampAttributes: { readonly deletedAt?: string };
  readonly _versionAttribute: string;
  _injectScope(options: FindOptions): void;
  _conformIncludes(options: FindOptions, model: unknown): void;
  _expandAttributes(options: FindOptions): void;
  _expandIncludeAll(options: FindOptions): void;
  _validateIncludedElements(options: FindOptions): void;
  _paranoidClause(model: unknown, options: FindOptions): void;
  _findSeparate(instances: Model[], options: FindOptions): Promise<unknown>;
}

interface PrivateInstance {
  _customSetters: Record<string, (value: unknown, name: string) => unknown>;
  _previousDataValues: Record<string, unknown>;
  _customGetters: Record<string, Getter>;
  _options: {
    attributes?: string[];
    include?: unknown[];
    includeNames?: string[];
    includeMap?: Record<string, unknown>;
  };
}

function privateOf<T>(owner: object, ...names: (keyof T & string)[]): T {
  expectInternals('Sequelize', owner, names);
  return owner as T;
}

const ofModel = privateOf<PrivateModel>;
const ofInstance = privateOf<PrivateInstance>;

/** The default scope, or what `Model.scope(...)` has put in its place. */
export const scopeOf = (model: SequelizeModel): FindOptions =>
  ofModel(model, '_scope')._scope ?? {};

export const deletedAtOf = (model: SequelizeModel): string | undefined =>
  ofModel(model, '_timestampAttributes')._timestampAttributes.deletedAt;

export const versionAttributesOf = (model: SequelizeModel): string[] =>
  model.options.version ? [ofModel(model, '_versionAttribute')._versionAttribute] : [];

/** The includes of a model's scope, with those of their own models' scopes. */
export function scopeIncludes(model: SequelizeModel): Settled[] {
  if (!scopeOf(model).include) return [];
  const own = ofModel(
    model,
    '_injectScope',
    '_conformIncludes',
    '_expandIncludeAll',
    '_validateIncludedElements',
    '_paranoidClause',
  );
  const options: Settled = { paranoid: false };
  own._injectScope(options);
  own._conformIncludes(options, model);
  own._expandIncludeAll(options);
  if (options.include) own._validateIncludedElements(options);
  own._paranoidClause(model, options);
  return options.include ?? [];
}

export const expandAttributes = (model: SequelizeModel, options: FindOptions): void =>
  ofModel(model, '_expandAttributes')._expandAttributes(options);

export const findSeparate = (
  model: SequelizeModel,
  instances: Model[],
  options: FindOptions,
): Promise<unknown> => ofModel(model, '_findSeparate')._findSeparate(instances, options);

/** Whether an include stands for the junction of a many-to-many association. */
export const isJunction = (include: Settled): boolean =>
  (include as { _pseudo?: boolean })._pseudo === true;

/** The transaction in the namespace that `Sequelize.useCLS` was given, if it was called. */
export function transactionInContext({ sequelize }: SequelizeModel): FindOptions['transaction'] {
  const { _cls } = sequelize.constructor as {
    _cls?: { get(name: string): FindOptions['transaction'] };
  };
  return _cls?.get('transaction');
}

/** The values as they were read, by which `save` finds the changes. */
export const previousValuesOf = (instance: Model): Record<string, unknown> =>
  ofInstance(instance, '_previousDataValues')._previousDataValues;

export const settersOf = (instance: Model): PrivateInstance['_customSetters'] =>
  ofInstance(instance, '_customSetters')._customSetters;

export const gettersOf = (instance: Model): Record<string, Getter> =>
  ofInstance(instance, '_customGetters')._customGetters;

/** Gives one instance getters of its own; with `undefined`, those of its model again. */
export function setGetters(instance: Model, value: Record<string, unknown> | undefined): void {
  if (!value) return void Reflect.deleteProperty(instance, '_customGetters');
  Object.defineProperty(instance, '_customGetters', { value, configurable: true, writable: true });
}

/** What the instance was built with. `toJSON` and `reload` go by that. */
export const buildOptionsOf = (instance: Model): PrivateInstance['_options'] =>
  ofInstance(instance, '_options')._options;

export function setBuildOptions(instance: Model, options: PrivateInstance['_options']): void {
  ofInstance(instance, '_options')._options = options;
}

export function signOf(type: object): { unsigned?: boolean; zerofill?: boolean } {
  const { _unsigned, _zerofill } = type as { _unsigned?: boolean; _zerofill?: boolean };
  return { unsigned: _unsigned || _zerofill, zerofill: _zerofill };
}

/** A cell, as a built-in data type reads it. */
export const sanitized = (type: object, cell: unknown): unknown =>
  privateOf<{ _sanitize(cell: unknown): unknown }>(type, '_sanitize')._sanitize(cell);

/** Whether a data type of the app's own writes its values itself. */
export const stringifies = (type: object): boolean =>
  Boolean((type as { _stringify?: unknown })._stringify);
