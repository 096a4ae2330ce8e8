import { allOfMongo } from './match.js';
import type { Document } from './mongoose-model.js';

export interface Find {
  readonly filter: Document;
  readonly projection: Document;
  readonly sort: Record<string, 1 | -1>;
  readonly skip: number;
  readonly limit: number;
}

/** The same as a plain `find`, if that is enough. */
export function asFind(stages: readonly Document[]): Find | undefined {
  const shape = stages.map((stage) => Object.keys(stage)[0]).join('');
  if (!/^(\$match)*\$sort(\$skip)?\$limit(\$project)?$/.test(shape)) return undefined;
  const { $sort, $skip = 0, $limit, $project } = Object.assign({}, ...stages);
  const filter = allOfMongo(stages.map(({ $match = {} }) => $match as Document));
  return { filter, projection: $project, sort: $sort, skip: $skip, limit: $limit };
}
