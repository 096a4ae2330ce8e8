import type { EntityMetadata, ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import type { EntityLoader } from '../../../rows/entities/entities.js';
import { dataSourceOf } from '../connection.js';
import { loadsOf } from './builder-loads.js';
import { EntityGraph } from './graph.js';
import { trimEntity } from './trimming.js';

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
  const { preloaded, mapped, others } = loadsOf(base);
  return {
    preloaded,
    pastScopes: others[0]
      ? {
          what: `what the query builder loads as "${others[0]}"`,
          instead:
            'declare a relation and use leftJoinAndSelect, or load those rows with a query of their own',
        }
      : undefined,
    async load(rows, selection) {
      const runner =
        own ?? dataSource.createQueryRunner(dataSource.defaultReplicationModeForReads());
      try {
        const graph = new EntityGraph(runner, preloaded, mapped);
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
