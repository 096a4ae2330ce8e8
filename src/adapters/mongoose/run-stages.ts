import type { RunLimits } from '../../back-end/back-end.js';
import { QueryTimeoutError } from '../../errors/query-timeout.error.js';
import { allOfMongo } from './pipeline/match.js';
import type { Pipeline } from './pipeline/pipeline.js';
import { expectTextFirst, textRefusal } from './pipeline/text-search.js';
import type { Document } from './schema/mongoose-model.js';

const MAX_TIME_EXPIRED = 50;

/** What to throw in place of a statement's error. */
export function asTimeout(error: unknown, timeout: number | undefined): unknown {
  return timeout && (error as { code?: number }).code === MAX_TIME_EXPIRED
    ? new QueryTimeoutError(timeout, error)
    : error;
}

export type StatementLimits = Partial<Pick<RunLimits, 'statementTimeout' | 'observe'>>;

/** Runs a pipeline with the base query's options, as a plain `find` if that is enough. */
export async function runStages(
  { model: { collection }, guards, stages }: Pipeline,
  { statementTimeout: timeout, observe }: StatementLimits,
  hint?: unknown,
): Promise<Document[]> {
  await guards.fill();
  expectTextFirst(stages, hint);
  const options = {
    ...guards.base.options,
    ...(timeout && { maxTimeMS: timeout }),
    ...(hint !== undefined && { hint: hint as string }),
  };
  const { filter, ...simple } = asFind(stages) ?? {};
  const run = async (): Promise<Document[]> => {
    // Mongoose gives a promise in place of the cursor while it is still connecting.
    const cursor = await (filter
      ? collection.collection.find(filter, { ...options, ...simple } as object)
      : collection.collection.aggregate(stages, options));
    return cursor.toArray();
  };
  try {
    if (!observe) return await run();
    const { name } = collection.collection;
    return await (filter
      ? observe(`${name}.find`, [filter, simple], run)
      : observe(`${name}.aggregate`, [stages], run));
  } catch (error) {
    throw textRefusal(error, stages) ?? asTimeout(error, timeout);
  }
}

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
