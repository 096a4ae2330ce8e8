import type { RunLimits } from '../../back-end/back-end.js';
import { asTimeout } from '../../back-end/driver-errors.js';
import { allOfMongo } from './pipeline/match.js';
import type { Pipeline } from './pipeline/pipeline.js';
import { expectTextFirst, textRefusal } from './pipeline/text-search.js';
import type { Document } from './schema/mongoose-model.js';

export type StatementLimits = Partial<Pick<RunLimits, 'statementTimeout' | 'observe'>>;

/** Runs a pipeline with the base query's options, as a plain `find` if that is enough. */
export async function runStages(
  { model: { collection }, guards, stages }: Pipeline,
  { statementTimeout: timeout, observe }: StatementLimits,
  hint?: unknown,
): Promise<Document[]> {
  await guards.fill();
  expectTextFirst(stages, hint);
  // Where the driver has a `timeoutMS`, it makes that the server's limit and drops `maxTimeMS`.
  const { timeoutMS = collection.db.getClient()?.options.timeoutMS } = guards.base.options as {
    timeoutMS?: number;
  };
  const options = {
    ...guards.base.options,
    ...(timeout && { maxTimeMS: timeout }),
    ...(timeout &&
      timeoutMS !== undefined && { timeoutMS: Math.min(timeout, timeoutMS || timeout) }),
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
