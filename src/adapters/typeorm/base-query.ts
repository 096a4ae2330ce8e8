import type { EntityMetadata, ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { keyedLike } from '../../schema/keyed.js';
import type { Model } from '../../schema/model.js';
import { sql, type Fragment, type Statement } from '../../sql/fragment.js';
import type { SqlSource } from '../../sql/sql-back-end.js';
import { declaredTables } from '../../sql/tables/declared-table.js';
import { dialectOf } from './connection.js';
import { tableOf } from './schema/entity-table.js';
import { OF_ENTITY } from './schema/typeorm-schema.js';

/** A repository, or a query builder whose conditions narrow the rows. */
export type TypeormSource<Entity extends ObjectLiteral> =
  Repository<Entity> | SelectQueryBuilder<Entity>;

export const TO_NARROW =
  'pass a query builder, such as repository.createQueryBuilder().where({ ... })';

type Base = Pick<SqlSource, 'table' | 'source' | 'base' | 'hidesRows' | 'isDerived'>;

type Builder = SelectQueryBuilder<ObjectLiteral>;

export function isBuilder<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
): source is SelectQueryBuilder<Entity> {
  return 'expressionMap' in source;
}

/** A builder of the library's own, so that the app's stays as it is. */
export function ownBuilder(source: TypeormSource<ObjectLiteral>, withDeleted: boolean): Builder {
  const builder = isBuilder(source) ? source.clone() : source.createQueryBuilder('root');
  return withDeleted ? builder.withDeleted() : builder;
}

export const isSource = ({
  metadata,
  expressionMap,
}: Partial<Repository<object> & Builder>): boolean =>
  Array.isArray(metadata?.columns) || Array.isArray(expressionMap?.aliases);

export function metadataOf(source: TypeormSource<ObjectLiteral>): EntityMetadata {
  if (!isBuilder(source)) return source.metadata;
  const { mainAlias, limit, offset, skip, take, lockMode } = source.expressionMap;
  if (lockMode === 'optimistic')
    throw new Error('The query builder must have no optimistic lock: that is for one row');
  if (!mainAlias?.hasMetadata) throw new Error('The query builder must select from an entity');
  if ([limit, offset, skip, take].some((bound) => bound !== undefined)) {
    throw new Error('The query builder must have no limit, offset, skip or take: the query pages');
  }
  return mainAlias.metadata;
}

/**
 * The user's builder becomes a subquery. So no condition of ours can mix with an OR of theirs,
 * and their joins cannot repeat a row.
 */
export function baseOf(builder: Builder, schema: Model | undefined): Base {
  const metadata = metadataOf(builder);
  const table = keyedLike(tableOf(metadata), schema);
  const { quote } = dialectOf(metadata);
  const alias = quote(builder.alias);
  const inner = builder.clone();
  const { aliases, groupBys, havings, selectDistinctOn, selects, wheres } = inner.expressionMap;
  if (selectDistinctOn.length === 0) inner.orderBy().expressionMap.options.push(NO_DEFAULT_ORDER);

  if (schema && describesOwnRows(builder, table, schema)) {
    const base = statementOf(inner);
    const described = declaredTables(dialectOf(metadata))(schema);
    return {
      table: described,
      base,
      source: { from: sql`(${base})` },
      isDerived: true,
      hidesRows: true,
    };
  }
  expectGroupedByKey(builder, table);
  const isPlain =
    aliases.length === 1 &&
    [groupBys, havings, selectDistinctOn].every((clause) => clause.length === 0) &&
    !selects.some(({ aliasName }) => aliasName);
  if (isPlain) {
    const base = statementOf(inner.select(`${alias}.*`).distinct(false));
    return { table, base, source: { from: sql`(${base})` }, hidesRows: wheres.length > 0 };
  }

  const keys = keyColumnsOf(metadata, table).map(({ databaseName }) => quote(databaseName));
  keys.forEach((key, index) => inner.addSelect(`${alias}.${key}`, `dq_key${index}`));
  const base = statementOf(inner);
  const found = keys.map((_, index) => `dq_key${index}`).join(', ');
  const guard = (own: string): Fragment => {
    const key = keys.map((name) => `${own}.${name}`).join(', ');
    return sql`(${key}) IN (SELECT ${found} FROM (${base}) dq_base)`;
  };
  return { table, base, source: { from: table.from, guard }, hidesRows: true };
}

const keyColumnsOf = ({ columns }: EntityMetadata, { key }: Model): EntityMetadata['columns'] =>
  key.map((name) => columns.find(({ propertyPath }) => propertyPath === name)!);

/** True also with no groups: either way, each row of the builder is one of the entity's. */
function isGroupedByKey(builder: Builder, table: Model): boolean {
  const { alias, expressionMap } = builder;
  const terms = expressionMap.groupBys.flatMap((text) => text.replace(/["`\s]/g, '').split(','));
  const isGrouped = ({ propertyPath, databaseName }: EntityMetadata['columns'][number]): boolean =>
    [
      `${alias}.${propertyPath}`,
      `${alias}.${databaseName}`,
      `${alias}_${databaseName}`,
      databaseName,
    ].some(
      (name) =>
        terms.includes(name) ||
        expressionMap.selects.some(
          ({ selection, aliasName }) => selection === name && terms.includes(aliasName!),
        ),
    );
  return terms.length === 0 || keyColumnsOf(metadataOf(builder), table).every(isGrouped);
}

export function expectGroupedByKey(builder: Builder, table: Model): void {
  if (isGroupedByKey(builder, table)) return;
  throw new Error(
    `The groups of this query builder are not rows of ${table.name}; describe them to the rules with defineSchema, and use paginate`,
  );
}

/** A schema by hand describes what the builder selects, unless that is simply the entity. */
function describesOwnRows(builder: Builder, table: Model, schema: Model): boolean {
  if (OF_ENTITY in schema) return false;
  const aliases = builder.expressionMap.selects.map(({ aliasName }) => aliasName);
  return (
    !isGroupedByKey(builder, table) ||
    [...schema.fields.keys()].every((name) => aliases.includes(name))
  );
}

const NO_DEFAULT_ORDER = 'disable-global-order';

function statementOf(builder: Builder): Statement {
  const [text, values] = builder.getQueryAndParameters();
  return { text, values };
}
