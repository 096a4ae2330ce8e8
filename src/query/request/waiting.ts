// Planning is synchronous. If it needs a function that has not ended, it throws, and starts again.
import { isThenable } from '../../values/maybe-async.js';

const RUNNING = Symbol.for('nestjs-dynamic-query.running-function');

/** `value`, unless it is a promise. `what` names the function that gave it. */
export function unlessRunning<T>(value: T | Promise<unknown>, what: string): T {
  if (!isThenable(value)) return value as T;
  // A translator does not wait, so nobody else would handle a rejection.
  value.catch(() => undefined);
  const error = new Error(
    `An asynchronous ${what} was first needed after the query had been parsed, and a translator cannot wait for it. Give the rules a schema, or use paginate`,
  );
  throw Object.assign(error, { [RUNNING]: value });
}

/**
 * An edit, a native fragment or an eager relation may need a function that parsing did not foresee.
 * If that is asynchronous, `read` starts again once it has run.
 */
export async function onceFunctionsHaveRun<T>(read: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await read();
    } catch (error) {
      const running = (error as { [RUNNING]?: Promise<unknown> } | undefined)?.[RUNNING];
      if (!running) throw error;
      await running;
    }
  }
}
