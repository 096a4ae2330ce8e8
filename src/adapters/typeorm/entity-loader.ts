import type { EntityMetadata, ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import type { EntityLoader } from '../../paging/entities.js';
import { joinPath } from '../../schema/resolve-path.js';
import { dataSourceOf } from './connection.js';
import { EntityGraph } from './entity-graph.js';
import { trimEntity } from './entity-trimming.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;
/** Loads a page's entities with one statement for each relation, and then runs their listeners. */
export function entityLoader(
  metadata: EntityMetadata,
  base: Builder | undefined,
  own: QueryRunner | undefined,
): EntityLoader {
  const dataSource = dataSourceOf(metadata);
  if (
    base?.expressionMap.relationLoadStrategy === 'query' &&
    Reflect.get(base, 'relationMetadatas')?.length > 0
  )
    throw new Error(
      "With entities, the query builder must join its relations, not have relationLoadStrategy 'query'",
    );
  const joins = base ? selectedJoins(base) : [];
  const preloaded = joins.filter(({ isMapped }) => !isMapped).map(({ path }) => path);
  return {
    preloaded,
    async load(rows, selection) {
      const runner =
        own ?? dataSource.createQueryRunner(dataSource.defaultReplicationModeForReads());
      try {
        const graph = new EntityGraph(
          runner,
          preloaded,
          joins.filter(({ isMapped }) => isMapped).map(({ path }) => path),
        );
        const roots = await graph.fetch(
          metadata,
          selection,
          rows,
          base ?? graph.builderOf(metadata),
        );
        await graph.link(metadata, selection, roots);
        const entities = roots.map(({ entity }) => entity);
        if (base?.expressionMap.callListeners !== false)
          await runner.broadcaster.broadcast('Load', metadata, entities);
        graph.loaded.forEach(trimEntity);
        return entities;
      } finally {
        if (!own) await runner.release();
      }
    },
  };
}

/** The relations that the builder joins and selects, by their paths from its own entity. */
function selectedJoins({ alias, expressionMap }: Builder): { path: string; isMapped: boolean }[] {
  const paths = new Map([[alias, '']]);
  return expressionMap.joinAttributes.flatMap((join) => {
    const parent = paths.get(join.parentAlias!);
    if (!join.isSelected || !join.relation || parent === undefined) return [];
    const [path, isMapped] = [
      joinPath(parent, join.relation.propertyPath),
      join.mapToProperty !== undefined,
    ];
    if (!isMapped) paths.set(join.alias.name, path);
    return { path, isMapped };
  });
}
