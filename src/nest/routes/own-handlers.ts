import { documentLike } from '../../openapi/swagger-metadata.js';
import { declarationOf } from './declaration.js';
import type { Endpoint } from './enhancers.js';

type Handler = (...args: unknown[]) => unknown;

/**
 * Nest and Swagger keep a route's metadata on its function, which controllers share if they
 * inherit it. So each of ours gets a function of its own.
 */
export function withOwnHandlers(endpoints: readonly Endpoint[]): Endpoint[] {
  const isInherited = ({ prototype, method }: Endpoint): boolean =>
    !Object.hasOwn(prototype, method);
  const isShared = (one: Endpoint): boolean =>
    isInherited(one) && declarationOf(one.prototype, one.method) !== undefined;
  const heirs = new Set(endpoints.filter(isShared).map(({ prototype }) => prototype));
  return endpoints.map((endpoint) => {
    const { prototype, method, handler } = endpoint;
    // Nest matches a class's own routes first, so the other inherited ones move too, in their order.
    const moves =
      isShared(endpoint) || (isInherited(endpoint) && Reflect.hasMetadata('path', handler));
    if (heirs.has(prototype) && moves) {
      const value = isShared(endpoint) ? forwarderOf(endpoint) : handler;
      Object.defineProperty(prototype, method, { value, writable: true, configurable: true });
    }
    return { ...endpoint, handler: Reflect.get(prototype, method) as object };
  });
}

function forwarderOf({ prototype, method, handler }: Endpoint): Handler {
  function forwarder(this: unknown, ...args: unknown[]): unknown {
    return (Reflect.get(Object.getPrototypeOf(prototype), method) as Handler).apply(this, args);
  }
  Object.defineProperty(forwarder, 'name', { value: (handler as Handler).name });
  for (const key of Reflect.getMetadataKeys(handler))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), forwarder);
  documentLike(forwarder, handler);
  return Object.assign(forwarder, handler);
}
