import { QueryTimeoutError } from '../../errors/query-timeout.error.js';
import type { RunLimits } from '../../paging/adapter.js';
import type { Document } from './mongoose-model.js';
import type { Pipeline } from './pipeline.js';
import { asFind } from './simple-find.js';
import { expectTextFirst, textRefusal } from './text-search.js';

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
