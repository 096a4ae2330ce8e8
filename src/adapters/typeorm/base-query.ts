import type { EntityMetadata, ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { sql, type Fragment, type Statement } from '../../sql/fragment.js';
import type { SqlBackEnd } from '../../sql/sql-adapter.js';
import { dialectOf } from './connection.js';
import { tableOf } from './entity-table.js';

/** A repository, or a query builder whose conditions narrow the rows. */
export type TypeormSource<Entity extends ObjectLiteral> =
  Repository<Entity> | SelectQueryBuilder<Entity>;

type Builder = SelectQueryBuilder<ObjectLiteral>;

export function isBuilder<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
): source is SelectQueryBuilder<Entity> {
  return 'expressionMap' in source;
}

export function metadataOf(source: TypeormSource<ObjectLiteral>): EntityMetadata {
  if (!isBuilder(source)) return source.metadata;
  const { mainAlias, limit, offset, skip, take } = source.expressionMap;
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
export function baseOf(builder: Builder): Pick<SqlBackEnd, 'source' | 'base' | 'hidesRows'> {
  const metadata = metadataOf(builder);
  const { quote } = dialectOf(metadata);
  const alias = quote(builder.alias);
  const inner = builder.clone();
  const { aliases, groupBys, havings, selectDistinctOn, selects, wheres } = inner.expressionMap;
  if (selectDistinctOn.length === 0) inner.orderBy().expressionMap.options.push(NO_DEFAULT_ORDER);

  const isPlain =
    aliases.length === 1 &&
    [groupBys, havings, selectDistinctOn].every((clause) => clause.length === 0) &&
    !selects.some(({ aliasName }) => aliasName);
  if (isPlain) {
    const base = statementOf(inner.select(`${alias}.*`).distinct(false));
    return { base, source: { from: sql`(${base})` }, hidesRows: wheres.length > 0 };
  }

  const keys = metadata.primaryColumns.map(({ databaseName }) => quote(databaseName));
  keys.forEach((key, index) => inner.addSelect(`${alias}.${key}`, `dq_key${index}`));
  const base = statementOf(inner);
  const found = keys.map((_, index) => `dq_key${index}`).join(', ');
  const guard = (own: string): Fragment => {
    const key = keys.map((name) => `${own}.${name}`).join(', ');
    return sql`(${key}) IN (SELECT ${found} FROM (${base}) dq_base)`;
  };
  return { base, source: { from: tableOf(metadata).from, guard }, hidesRows: true };
}

const NO_DEFAULT_ORDER = 'disable-global-order';

function statementOf(builder: Builder): Statement {
  const [text, values] = builder.getQueryAndParameters();
  return { text, values };
}
