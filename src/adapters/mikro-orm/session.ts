import { QueryHelper, type FilterQuery } from '@mikro-orm/core';
import { conditionOn, type Condition } from './conditions.js';
import { isStrict, type Filters, type Manager, type Meta, type Property } from './internals.js';
import { ormOf, type Orm } from './orm.js';

/** An `EntityRepository`. From that class itself, TypeScript infers the wrong entity for a driver's subclass. */
export interface Repository<Entity> {
  getEntityName(): unknown;
  getEntityManager(): object;
  merge(...args: never[]): Entity;
}

export interface SessionOptions<Entity> {
  /** Narrows the rows, whatever the query asks. */
  readonly where?: FilterQuery<NoInfer<Entity>>;
  /** As in `em.find`: turns filters on or off, and gives their arguments. */
  readonly filters?: Filters;
  /** The database schema. Default: that of the entity manager. */
  readonly schema?: string;
}

export interface Filtering {
  readonly condition: Condition;
  /** A row that refers to a hidden one is hidden too, even if the relation is optional. */
  readonly isStrict: boolean;
}

/** One call's entity manager, and what its filters come to. Nothing here outlives the call. */
export class Session {
  readonly em: Manager;
  readonly orm: Orm;
  readonly meta: Meta;
  readonly schema: string | undefined;
  /** The transaction of the call, if it has one. */
  readonly transaction: unknown;
  /** The relations that the query includes: those of its own entity, and those further on. */
  readonly included = { own: new Set<Property>(), below: new Set<Property>() };
  private readonly known = new Map<unknown, Promise<unknown>>();

  constructor(
    repository: Repository<never>,
    private readonly options: Omit<SessionOptions<never>, 'where'> & { readonly where?: unknown },
  ) {
    this.em = (repository.getEntityManager() as Manager).getContext();
    this.transaction = this.em.getTransactionContext();
    this.orm = ormOf(this.em.config);
    const entity: unknown = Reflect.get(repository, 'entityName');
    const meta = this.orm.find(entity);
    if (!meta) throw new Error(`MikroORM has not discovered ${String(repository.getEntityName())}`);
    this.meta = meta;
    this.schema = options.schema ?? this.em.schema;
  }

  schemaOf(meta: Meta): string | undefined {
    return this.orm.driver.getSchemaName(meta, { schema: this.schema });
  }

  /** What stands for an entity's rows in a FROM. */
  from(meta: Meta): string {
    if (typeof meta.expression === 'string' && !meta.view) return `(${meta.expression}\n)`;
    const names = [this.schemaOf(meta) ?? [], meta.tableName].flat();
    return names.map(this.orm.dialect.quote).join('.');
  }

  /** The active filters of an entity, which the relation that leads to it may change. */
  filtering(meta: Meta, via?: Property): Promise<Filtering | undefined> {
    return this.once(via?.filters === undefined ? meta : via, async () => {
      const { em, orm, schema, options } = this;
      const filters = (
        via?.filters === undefined
          ? options.filters
          : QueryHelper.mergePropertyFilters(via.filters, options.filters)
      ) as Filters | undefined;
      const where = await em.applyFilters(orm.nameOf(meta), {}, filters ?? {}, 'read', {
        filters,
        schema,
      });
      if (!where || Reflect.ownKeys(where).length === 0) return undefined;
      return {
        isStrict: isStrict(where),
        condition: await conditionOn(this, meta, where, { filters, isConverted: true }),
      };
    });
  }

  /** A `FilterQuery` of the app's, as SQL. */
  async narrowing(meta: Meta, where: unknown, alias: string): Promise<string | undefined> {
    if (where === undefined) return undefined;
    const conditions = await this.once(where, async () => new Map<Meta, Condition>());
    const { filters } = this.options;
    if (!conditions.has(meta))
      conditions.set(meta, await conditionOn(this, meta, where as object, { filters }));
    return conditions.get(meta)!(alias);
  }

  /** The caller's `where`, which is about the first table alone. */
  base(alias: string): Promise<string | undefined> {
    return this.narrowing(this.meta, this.options.where, alias);
  }

  private once<T>(key: unknown, create: () => Promise<T>): Promise<T> {
    if (!this.known.has(key)) this.known.set(key, create());
    return this.known.get(key) as Promise<T>;
  }
}
