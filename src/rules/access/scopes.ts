import { acrossBuilds } from '../../schema/lazy.js';
import { isPlainObject } from '../../values/as-text.js';
import type { QueryOptions, Scope } from '../options.js';

/** The properties of a request that clients control. */
export const SENT_BY_CLIENTS = ['query', 'body', 'params', 'headers', 'cookies', 'signedCookies'];

export function expectScope(scope: unknown): void {
  if (!isPlainObject(scope) && typeof scope !== 'function')
    throw new Error('expected a filter or a function');
}

/** Whether it is written as `{}`. What a function returns never counts. */
export const isLiteralEveryRow = (scope: Scope): boolean =>
  typeof scope !== 'function' && Reflect.ownKeys(scope).length === 0;

export function scopesOf({ scope, requestFields = [] }: QueryOptions): Scope[] {
  return [...(scope ? [scope] : []), ...requestFields.map(requestFieldScope)];
}

/** Scopes are told apart by reference, so each name has one function. */
const byRequestField = acrossBuilds('request-field-scopes', () => new Map<string, Scope>());

function requestFieldScope(name: string): Scope {
  if (SENT_BY_CLIENTS.includes(name)) throw new Error(`requestFields: clients choose "${name}"`);
  if (!byRequestField.has(name))
    byRequestField.set(name, (request: Record<string, unknown>) => {
      // Fastify keeps what a middleware sets on the request underneath its own.
      const value = request[name] ?? (request.raw as typeof request | undefined)?.[name];
      if (value === undefined || value === null)
        throw new Error(
          `The request has no "${name}", which requestFields needs; set it in a guard or middleware`,
        );
      return { [name]: Array.isArray(value) ? { in: value } : { eq: value } };
    });
  return byRequestField.get(name)!;
}
