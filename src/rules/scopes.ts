import type { QueryOptions, Scope } from './options.js';

// Clients control these properties of a request, so a scope must not trust them.
const SENT_BY_CLIENTS = ['query', 'body', 'params', 'headers', 'cookies'];

export function expectScope(scope: unknown): void {
  const isObject = typeof scope === 'object' && scope !== null && !Array.isArray(scope);
  if (!isObject && typeof scope !== 'function') throw new Error('expected a filter or a function');
}

export function scopesOf({ scope, requestFields = [] }: QueryOptions): Scope[] {
  return [...(scope ? [scope] : []), ...requestFields.map(requestFieldScope)];
}

function requestFieldScope(name: string): Scope {
  if (SENT_BY_CLIENTS.includes(name)) throw new Error(`requestFields: clients choose "${name}"`);
  return (request: Record<string, unknown>) => {
    // Fastify keeps what a middleware sets on the request underneath its own.
    const value = request[name] ?? (request.raw as typeof request | undefined)?.[name];
    if (value === undefined || value === null) throw new Error(`The request has no "${name}"`);
    return { [name]: Array.isArray(value) ? { in: value } : { eq: value } };
  };
}
