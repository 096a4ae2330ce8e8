import { getMetadataArgsStorage, type ObjectLiteral } from 'typeorm';
import { identityOfClass } from '../../../schema/identity.js';
import { keyedBy, namedKey, type SchemaOptions } from '../../../schema/keyed.js';
import { cachedBy, lazy } from '../../../schema/lazy.js';
import {
  byName,
  unusableRelation,
  type Field,
  type Model,
  type Relation,
  type Schema,
} from '../../../schema/model.js';
import { isExcluded } from '../../../schema/serializer-rules.js';
import { columnType, propertyTypeOf, storedType, type Declared } from './column-types.js';
import {
  columnsOf,
  isTable,
  lineage,
  mayBeJoined,
  nameOf,
  NOT_JOINED,
  partsOf,
  relationsOf,
  subclassesOf,
  targetOf,
  type ColumnArgs,
  type EntityClass,
  type Part,
  type RelationArgs,
} from './entity-decorators.js';
import { withOwnJson, type RowClass } from './own-json.js';

/**
 * Reads types, keys and relations from an entity's decorators. It needs no connection.
 *
 * A column with a transformer has its property's type or, if that is reflected as `Object`, the
 * type that `from` gives for samples. An `int` takes 32 bits, and on SQLite any safe integer, so
 * that 400 comes from `paginate` and OpenAPI says `int32`.
 *
 * @example
 * ```ts
 * defineRules({ schema: typeormSchema(Track), filters: ['name', 'album.title'] });
 * ```
 */
export function typeormSchema<Entity extends ObjectLiteral>(
  entity: EntityClass<Entity>,
  options?: SchemaOptions,
): Schema<Entity> {
  const key = namedKey('typeormSchema', options);
  return {
    get model(): Model {
      return keyedBy(modelOf(entity), key);
    },
  };
}

/** Tells a model of an entity from one that the app described by hand. */
export const OF_ENTITY = Symbol.for('nestjs-dynamic-query.typeorm-entity');

const modelOf = cachedBy((entity: EntityClass): Model & { [OF_ENTITY]: true } => {
  if (typeof entity !== 'function') {
    throw new Error(
      'typeormSchema expects an entity class; for an EntitySchema, leave schema out of the rules, and in `models` name its table with sqlSchema',
    );
  }
  const parts = partsOf({ type: entity, prefix: '', unlisted: false });
  const columns = parts.flatMap((part) => columnsOf(part.type).map((args) => ({ part, args })));
  if (columns.length === 0) throw new Error(`${entity.name} is not a TypeORM entity`);
  const subclasses = subclassesOf(entity).flatMap((type) =>
    partsOf({ type, prefix: '', unlisted: false, optIn: true }),
  );
  const ofSubclasses = subclasses.flatMap((part) =>
    columnsOf(part.type).map((args) => toField(part, args)),
  );
  const fields = firstByName([
    ...columns.map(({ part, args }) => toField(part, args)),
    ...relationIdsOf(parts[0]!),
    ...ofSubclasses,
    ...discriminatorOf(entity),
  ]);
  return {
    [OF_ENTITY]: true,
    name: entity.name,
    identity: identityOfClass(entity),
    classAt: (path) => parts.find(({ prefix }) => prefix === (path && `${path}.`))?.type,
    get parent(): Model | undefined {
      const base = lineage(entity).find(
        (type) => isTable(type) && subclassesOf(type).includes(entity),
      );
      return base && modelOf(base);
    },
    subclasses: () =>
      discriminatorOf(entity)
        .slice(0, 1)
        .flatMap(({ name }) =>
          subclassesOf(entity).map((type) => {
            const value: unknown = getMetadataArgsStorage().findDiscriminatorValue(type)?.value;
            return { model: modelOf(type), kind: { [name]: { eq: value ?? type.name } } };
          }),
        ),
    hasSoftDeletion: columns.some(({ args }) => args.mode === 'deleteDate'),
    key: columns.filter(({ args }) => args.options.primary).map((c) => nameOf(c.part, c.args)),
    ...withOwnJson(fields, [entity, ...subclassesOf(entity)].map(rowClassOf)),
    relations: firstByName(
      [...parts, ...subclasses].flatMap((p) => relationsOf(p.type).map((r) => toRelation(p, r))),
    ),
  };
});

function rowClassOf(type: EntityClass): RowClass {
  const parts = partsOf({ type, prefix: '', unlisted: false });
  const paths = (membersOf: (type: EntityClass) => { propertyName: string }[]): string[] =>
    parts.flatMap((part) => membersOf(part.type).map((args) => nameOf(part, args)));
  return {
    type,
    embedded: new Map(parts.slice(1).map((part) => [part.prefix.slice(0, -1), part.type])),
    columns: [...paths(columnsOf), ...relationIdsOf(parts[0]!).map(({ name }) => name)],
    lists: paths((one) => relationsOf(one).filter((args) => args.relationType.endsWith('many'))),
  };
}

/** A subclass repeats its parent's members. */
const firstByName = <T extends { name: string }>(items: T[]): Map<string, T> =>
  byName(items.filter(({ name }, at) => items.findIndex((other) => other.name === name) === at));

function discriminatorOf(entity: EntityClass): Field[] {
  const inheritances = lineage(entity).flatMap(
    (type) => getMetadataArgsStorage().findInheritanceType(type) ?? [],
  );
  return inheritances.map(({ column }) => ({
    ...storedType({ type: 'varchar', ...column }),
    name: column?.name ?? 'type',
    nullable: false,
    optIn: true,
  }));
}

const TYPE_BY_MODE: Partial<Record<ColumnArgs['mode'], Declared['type']>> = {
  createDate: Date,
  updateDate: Date,
  deleteDate: Date,
  version: Number,
  treeLevel: Number,
};

function toField(part: Part, args: ColumnArgs): Field {
  const { options, mode, propertyName } = args;
  const type = referencedType(part.type, args) ?? declaredType(args);
  const column = columnType({ ...options, type }, propertyTypeOf(part.type, propertyName));
  return {
    ...column.exposed,
    name: nameOf(part, args),
    nullable:
      options.nullable === true ||
      part.optIn === true ||
      type === undefined ||
      mode === 'deleteDate' ||
      mode === 'virtual-property',
    optIn: part.optIn,
    hidden: options.select === false,
    unlisted: part.unlisted || isExcluded(part.type, propertyName),
  };
}

function declaredType({ options, mode, target, propertyName }: ColumnArgs): Declared['type'] {
  const generated = getMetadataArgsStorage().findGenerated(target, propertyName);
  if (generated?.strategy === 'uuid') return 'uuid';
  return options.type ?? TYPE_BY_MODE[mode];
}

/** A foreign key takes the type of the column that it refers to, such as `uuid` for a `string`. */
function referencedType(owner: EntityClass, column: ColumnArgs): Declared['type'] {
  // Naming strategies differ only in letter case and separators.
  const plain = (name: string): string => name.toLowerCase().replaceAll('_', '');
  const own = plain(column.options.name ?? column.propertyName);
  for (const relation of relationsOf(owner)) {
    const joins = getMetadataArgsStorage().filterJoinColumns(
      relation.target,
      relation.propertyName,
    );
    if (relation.relationType !== 'many-to-one' && joins.length === 0) continue;
    for (const join of joins.length > 0 ? joins : [undefined]) {
      const wanted = join?.referencedColumnName;
      const referenced = columnsOf(targetOf(relation)).find(({ propertyName, options }) =>
        wanted ? propertyName === wanted : options.primary,
      );
      if (!referenced) continue;
      if (own !== plain(join?.name ?? relation.propertyName + referenced.propertyName)) continue;
      const type = declaredType(referenced);
      return storedType({ type }).type === 'opaque' ? undefined : type;
    }
  }
  return undefined;
}

function toRelation(part: Part, args: RelationArgs): Relation {
  if (!mayBeJoined(args)) return unusableRelation(nameOf(part, args), NOT_JOINED);
  const target = lazy(() => modelOf(targetOf(args)));
  const isSoftDeleted = columnsOf(targetOf(args)).some(({ mode }) => mode === 'deleteDate');
  return {
    name: nameOf(part, args),
    many: args.relationType.endsWith('many'),
    nullable: args.options.nullable !== false || isSoftDeleted || part.optIn === true,
    unlisted: part.unlisted || isExcluded(part.type, args.propertyName),
    get target(): Model {
      return target();
    },
  };
}

/** A `@RelationId` property has the type of the one column that its relation refers to. */
function relationIdsOf(part: Part): Field[] {
  const storage = getMetadataArgsStorage();
  const names = new Proxy({}, { get: (_, name) => name });
  return storage
    .filterRelationIds(lineage(part.type))
    .flatMap(({ propertyName, relation: chosen }) => {
      const wanted: unknown = typeof chosen === 'function' ? chosen(names) : chosen;
      const relation = relationsOf(part.type).find((one) => one.propertyName === wanted);
      const joins = relation
        ? storage.filterJoinColumns(relation.target, relation.propertyName)
        : [];
      if (!relation || (relation.relationType !== 'many-to-one' && joins.length === 0)) return [];
      const target = { type: targetOf(relation), prefix: '', unlisted: false };
      const named = joins.flatMap(({ referencedColumnName }) => referencedColumnName ?? []);
      const keys = columnsOf(target.type).filter((key) =>
        named[0] ? named.includes(key.propertyName) : key.options.primary,
      );
      if (keys.length !== 1) return [];
      const own = {
        name: propertyName,
        nullable: relation.options.nullable !== false,
        unlisted: isExcluded(part.type, propertyName),
      };
      return [{ ...toField(target, keys[0]!), ...own }];
    });
}
