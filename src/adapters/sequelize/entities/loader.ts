import type { DynamicQueryDto } from '../../../ast/dynamic-query.dto.js';
import type { RunLimits } from '../../../back-end/back-end.js';
import type { EntityLoader } from '../../../rows/entities/entities.js';
import { loadPairs, relate } from '../../../rows/entities/walk.js';
import { joinPath } from '../../../schema/resolve-path.js';
import { limitedFind } from '../connection.js';
import { statementOptions } from '../find-options.js';
import { scopeIncludes, type SequelizeModel, type Settled } from '../internals.js';
import { loadedByKey, removeUnplanned } from './levels.js';
import { KEY_PREFIX, loadedIncludes } from './load-instances.js';
import { trimAndGuard } from './saving.js';
import { remove } from './trim-instances.js';

export function entityLoader(
  model: SequelizeModel,
  settled: Settled,
  query: DynamicQueryDto,
  limits: RunLimits,
): EntityLoader {
  const asked = [...query.include, ...query.fields.paths].map((path) => path.split('.'));
  return {
    preloaded: [...pathsOf(settled, ''), ...asked.flatMap((names) => scopePaths(model, names, ''))],
    async load(rows, selection) {
      const limited = limitedFind(model, settled, limits);
      const level = loadedByKey(model, selection, settled, {
        options: statementOptions(settled),
        limited,
      });
      const roots = await loadPairs(level, rows, selection);
      const tiers = await relate(level, roots, selection);
      for (const tier of tiers) {
        const marks = tier.selection.model.key.map((_, index) => KEY_PREFIX + index);
        for (const { entity } of tier.pairs) remove(entity, marks);
        removeUnplanned(tier);
      }
      const instances = roots.map(({ entity }) => entity);
      if (settled.hooks) await model.runHooks('afterFind', instances, settled);
      trimAndGuard(tiers, query.fields);
      return instances;
    },
  };
}

function pathsOf(options: Settled, prefix: string): string[] {
  return loadedIncludes(options).flatMap((include) => {
    const path = joinPath(prefix, include.as!);
    return [path, ...pathsOf(include, path)];
  });
}

/** What the scopes of the models along a path include. */
function scopePaths(
  owner: SequelizeModel,
  [name = '', ...rest]: string[],
  prefix: string,
): string[] {
  const target = owner.associations[name]?.target as SequelizeModel | undefined;
  if (!target) return [];
  const path = joinPath(prefix, name);
  return [...pathsOf({ include: scopeIncludes(target) }, path), ...scopePaths(target, rest, path)];
}
