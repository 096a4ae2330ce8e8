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

/** A field of a result extension. */
export interface ResultField {
  readonly name: string;
  readonly needs: readonly string[];
  readonly compute: (row: object, model: string) => unknown;
}

interface ConnectionInfo {
  readonly schemaName?: string;
}

/** Before Prisma 6.6 it is connected, and has `getConnectionInfo`. Later ones have `connect`. */
export interface DriverAdapter {
  readonly adapterName?: string;
  readonly options?: { readonly schema?: string };
  readonly config?: { readonly max?: number };
  getConnectionInfo?(): { readonly ok: boolean; readonly value?: ConnectionInfo };
  connect?(): Promise<{ getConnectionInfo(): ConnectionInfo; dispose(): Promise<void> }>;
}

interface Internals {
  readonly _clientVersion?: string;
  readonly _globalOmit?: Omissions;
  readonly _extensions: {
    getAllComputedFields(model: string): Readonly<Record<string, ResultField>> | undefined;
    getAllQueryCallbacks(model: string, method: string): Callback[];
    isEmpty(): boolean;
  };
  readonly _middlewares?: { length(): number };
  readonly _engineConfig: { readonly adapter?: DriverAdapter | null };
  readonly _originalClient?: Client;
  readonly _appliedParent: Client;
}

const internalsOf = cachedBy((client: Client): Internals => {
  const internals = client as unknown as Internals;
  const [major = Infinity, minor = 0] = internals._clientVersion?.split('.').map(Number) ?? [];
  expectInternals('Prisma', client, [
    '_extensions',
    '_engineConfig',
    '_appliedParent',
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

export const resultFieldsOf = (client: Client, model: string): Record<string, ResultField> =>
  internalsOf(client)._extensions.getAllComputedFields(model) ?? {};

/** Whether a result extension gives this field another value than the stored one. */
export const isReplaced = (client: Client, model: string, field: string): boolean =>
  Object.hasOwn(resultFieldsOf(client, model), field);

export const callbacksOf = (client: Client, name: string, method: string): Callback[] =>
  internalsOf(client)._extensions.getAllQueryCallbacks(name, method);

/** Whether a query extension sees the statements of `$queryRawUnsafe`. */
export const hasRawCallbacks = (client: Client): boolean =>
  callbacksOf(client, '$none', '$queryRawUnsafe').length > 0;

/**
 * Whether one of a model's methods is not Prisma's own: a model extension or the app has replaced it, or
 * the app has put another client's model in this one. Prisma makes its own anew on each access.
 */
export function isOverridden(client: Client, name: string, methods: string[]): boolean {
  const { _appliedParent } = internalsOf(client);
  const delegate = Reflect.get(client, name) as PrismaObject;
  const isBase = client.$connect !== undefined && internalsOf(client)._extensions.isEmpty();
  return (
    Object.hasOwn(originalOf(client), name) ||
    (isBase && delegate !== Reflect.get(_appliedParent, name)) ||
    methods.some((method) => Reflect.get(delegate, method) === Reflect.get(delegate, method))
  );
}

export const hasMiddleware = (client: Client): boolean =>
  Boolean(internalsOf(client)._middlewares?.length());

/** Whether the client has no extension and no middleware. */
export const isPlain = (client: Client): boolean =>
  internalsOf(client)._extensions.isEmpty() && !hasMiddleware(client);

/** The client that this one came from, with no extension and in no transaction. */
export const originalOf = (client: Client): Client => internalsOf(client)._originalClient ?? client;

/** Undefined where Prisma connects by itself, or through Accelerate. */
export const driverAdapterOf = (client: Client): DriverAdapter | undefined =>
  internalsOf(client)._engineConfig.adapter ?? undefined;

interface WithParams {
  readonly __internalParams: { readonly transaction?: { readonly kind: string } };
}

/** Whether the call is one of a `$transaction([...])`. */
export function isInBatch(call: Call): boolean {
  expectInternals('Prisma', call, ['__internalParams']);
  return (call as Call & WithParams).__internalParams.transaction?.kind === 'batch';
}

/** The call as an extension sees it in an interactive transaction. */
export function asInTransaction(call: Call): Call {
  const { __internalParams } = call as Call & WithParams;
  const params = { transaction: { kind: 'itx' } };
  return __internalParams.transaction
    ? call
    : ({ ...call, __internalParams: { ...__internalParams, ...params } } as Call);
}
