export function isThenable<T>(value: T | PromiseLike<T>): value is Promise<T> {
  return typeof (value as Partial<PromiseLike<T>> | undefined)?.then === 'function';
}

/** `then`, which waits only if there is a promise. */
export const after = <T, R>(
  value: T | Promise<T>,
  next: (settled: T) => R | Promise<R>,
): R | Promise<R> => (isThenable(value) ? value.then(next) : next(value));
