import { classOf } from '../routes/enhancers.js';

/** The prototype of Nest's `CacheInterceptor`, if this is one. Its package is no dependency. */
function cacheBehind(prototype: object | null): object | undefined {
  if (!prototype) return undefined;
  const isIt = prototype.constructor.name === 'CacheInterceptor' && 'trackBy' in prototype;
  return cacheBehind(Object.getPrototypeOf(prototype)) ?? (isIt ? prototype : undefined);
}

export function isCache(interceptor: unknown): boolean {
  return cacheBehind(classOf(interceptor).prototype) !== undefined;
}

/** Whether it is a cache that still has Nest's own `trackBy`. */
export function cachesByUrl(interceptor: unknown): boolean {
  const { prototype } = classOf(interceptor);
  const { trackBy } = typeof interceptor === 'function' ? prototype : interceptor;
  return isCache(interceptor) && trackBy === Reflect.get(cacheBehind(prototype)!, 'trackBy');
}
