import { BaseEntity, type EntityMetadata, type QueryRunner } from 'typeorm';
import type { RunLimits } from '../../../back-end/back-end.js';
import type { EntityLoader } from '../../../rows/entities/entities.js';
import { override } from '../../../rows/entities/lend-to-json.js';
import {
  loadPairs,
  relate,
  relateAgain,
  type Pair,
  type Tier,
} from '../../../rows/entities/walk.js';
import type { Row } from '../../../rows/layout.js';
import { runWithin } from '../../../sql/running/runner.js';
import { connectionOf, dataSourceOf } from '../connection.js';
import { loadsOf } from './builder-loads.js';
import { builderOf, loadedByKey, reloadedLevel, type Builder } from './levels.js';
import { trimmer } from './trimming.js';

/** Loads a page's entities with one statement for each relation, and then runs their listeners. */
export function entityLoader(
  metadata: EntityMetadata,
  base: Builder | undefined,
  own: QueryRunner | undefined,
  limits: RunLimits,
): EntityLoader {
  const dataSource = dataSourceOf(metadata);
  if (
    base?.expressionMap.relationLoadStrategy === 'query' &&
    Reflect.get(base, 'relationMetadatas')?.length > 0
  )
    throw new Error(
      "With entities, the query builder must join its relations, not have relationLoadStrategy 'query'",
    );
  const loads = loadsOf(base);
  const { preloaded, others } = loads;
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
      const run = runWithin(connectionOf(metadata, own), { ...limits, observe: undefined });
      // TypeORM sends the statements of a find through its runner's `query`.
      const query = async (text: string, values: unknown[] = []): Promise<object> => ({
        records: await run(text, values),
      });
      const limited = Object.assign(Object.create(runner) as QueryRunner, { query });
      try {
        const level = loadedByKey(metadata, selection, base ?? builderOf(metadata), {
          ...loads,
          runner: limited,
        });
        const roots = await loadPairs(level, rows, selection);
        const tiers = await relate(level, roots, selection);
        const entities = roots.map(({ entity }) => entity);
        if (base?.expressionMap.callListeners !== false)
          await runner.broadcaster.broadcast('Load', metadata, entities);
        trim(metadata, tiers);
        return entities;
      } finally {
        // A lazy relation keeps the runner that loaded its entity.
        Object.assign(limited, { query: runner.query.bind(runner) });
        if (!own) await runner.release();
      }
    },
  };
}

/** `top` describes the first of the tiers. */
function trim(top: EntityMetadata, tiers: readonly Tier<Row>[]): void {
  const described = new Map([[tiers[0]!.selection, top]]);
  for (const { selection, pairs } of tiers) {
    const metadata = described.get(selection)!;
    for (const { relation, selection: below } of selection.includes)
      described.set(
        below,
        metadata.findRelationWithPropertyPath(relation.name)!.inverseEntityMetadata,
      );
    pairs.forEach(trimmer(metadata, selection));
    for (const pair of pairs) trimAfterReload(metadata, pair);
  }
}

/** An active record's `reload` reads every column and eager relation, under no scope. */
function trimAfterReload(metadata: EntityMetadata, pair: Pair<Row>): void {
  const { entity, selection } = pair;
  if (!(entity instanceof BaseEntity) || Object.hasOwn(entity, 'reload')) return;
  const { reload } = entity;
  override(entity, 'reload', async () => {
    const before = { ...entity };
    await reload.call(entity);
    trim(metadata, await relateAgain(reloadedLevel(metadata, selection, before), pair));
  });
}
