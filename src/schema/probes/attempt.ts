import { types } from 'node:util';

/** Runs the app's code, and throws if it gives a promise. */
export function atOnce<T>(work: () => T): T {
  const result = work();
  if (!types.isPromise(result)) return result;
  // A rejection of the promise would otherwise end the process.
  result.catch(() => undefined);
  throw new Error('it is asynchronous');
}

/** Undefined if the app's code fails, as it may on a made-up value. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return atOnce(work);
  } catch {
    return undefined;
  }
}
