import type { ExecutionContext } from '@nestjs/common';
import { routeName, type Declaration } from '../routes/declaration.js';

/** What Express and Fastify requests have in common. */
export interface HttpRequest {
  readonly url: string;
  readonly originalUrl?: string;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly body?: unknown;
  readonly params?: Readonly<Record<string, unknown>>;
}

/** One call of a handler. */
export interface Call {
  readonly request: HttpRequest;
  readonly response: unknown;
  readonly declaration: Declaration;
  readonly controller: object;
}

export function callOf(declaration: Declaration, context: ExecutionContext): Call {
  // Outside HTTP the first argument is a client's message, which must not be taken for a request.
  if (context.getType() !== 'http')
    throw new Error(
      `${routeName(declaration)} is no HTTP route; use querySchema or parseQuery in place of the decorator`,
    );
  const [request, response] = context.getArgs<[HttpRequest, unknown]>();
  return { declaration, request, response, controller: context.getClass() };
}

export interface Payload extends Call {
  readonly index: number;
  /** The argument, once the global pipe has read it. */
  parsed?: { readonly value: unknown };
}

const OPEN = Symbol.for('nestjs-dynamic-query.carrier');

/** Takes the request to the global pipe, which Nest gives no context, and the argument onwards. */
export class Carrier {
  // Truly private, or another pipe's class-transformer would walk into the socket.
  readonly #payload: Payload;

  constructor(payload: Payload) {
    this.#payload = payload;
  }

  [OPEN](): Payload | undefined {
    // A copy may have this prototype, as lodash's have.
    return #payload in this ? this.#payload : undefined;
  }
}

export function payloadOf(value: unknown): Payload | undefined {
  return (value as Partial<Carrier> | null | undefined)?.[OPEN]?.();
}
