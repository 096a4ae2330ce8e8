// What Prisma's client keeps private. No other file names these.
import { expectInternals } from '../../errors/expect.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Client } from './client.js';
import type { Omissions } from './schema/prisma-model.js';
import type { PrismaObject } from './values.js';

/** What a query extension's callback gets. */
export interface Call {
  readonly args: { readonly where?: PrismaObject };
  readonly query: (args: object) => Promise<unknown>;
}

export type Callback = (call: Call) => Promise<unknown>;

interface Internals {
  readonly _clientVersion?: string;
  readonly _globalOmit?: Omissions;
  readonly _extensions: {
    getAllComputedFields(model: string): object | undefined;
    getAllQueryCallbacks(model: string, method: string): Callback[];
    isEmpty(): boolean;
  };
  readonly _middlewares?: { length(): number };
  readonly _engineConfig: {
    adapter?: { options?: { schema?: string }; config?: { max?: number } };
  };
  readonly _originalClient?: Client;
}

const internalsOf = cachedBy((client: Client): Internals => {
  const internals = client as unknown as Internals;
  const [major = Infinity, minor = 0] = internals._clientVersion?.split('.').map(Number) ?? [];
  expectInternals('Prisma', client, [
    '_extensions',
    '_engineConfig',
    // The option `omit` came in 5.16.
    ...(major === 5 && minor < 16 ? [] : ['_globalOmit', '_originalClient']),
    // Middleware went in 6.14.
    ...(major < 6 || (major === 6 && minor < 14) ? ['_middlewares'] : []),
  ]);
  const methods = ['getAllComputedFields', 'getAllQueryCallbacks', 'isEmpty'];
  expectInternals('Prisma', internals._extensions, methods);
  return internals;
});

/** The client's option `omit`. */
export const omissionsOf = (client: Client): Omissions | undefined =>
  internalsOf(client)._globalOmit;

/** Whether a result extension gives this field another value than the stored one. */
export const isReplaced = (client: Client, model: string, field: string): boolean =>
  field in (internalsOf(client)._extensions.getAllComputedFields(model) ?? {});

export const callbacksOf = (client: Client, name: string, method: string): Callback[] =>
  internalsOf(client)._extensions.getAllQueryCallbacks(name, method);

export const hasMiddleware = (client: Client): boolean =>
  Boolean(internalsOf(client)._middlewares?.length());

/** Whether the client has no extension and no middleware. */
export const isPlain = (client: Client): boolean =>
  internalsOf(client)._extensions.isEmpty() && !hasMiddleware(client);

/** The client that this one came from, with no extension and in no transaction. */
export const originalOf = (client: Client): Client => internalsOf(client)._originalClient ?? client;

/** The PostgreSQL schema that the driver adapter was given. */
export const driverSchemaOf = (client: Client): string | undefined =>
  internalsOf(client)._engineConfig.adapter?.options?.schema;

/** The size of its pool that the driver adapter for PostgreSQL was given. */
export const poolSizeOf = (client: Client): number | undefined =>
  internalsOf(client)._engineConfig.adapter?.config?.max;

/** Whether the call is one of a `$transaction([...])`. */
export function isInBatch(call: Call): boolean {
  expectInternals('Prisma', call, ['__internalParams']);
  const { __internalParams } = call as { __internalParams?: { transaction?: { kind: string } } };
  return __internalParams?.transaction?.kind === 'batch';
}
