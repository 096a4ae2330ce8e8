import type { ExecutionContext } from '@nestjs/common';
import { callOf, Carrier } from '../pipes/carrier.js';
import { aroundOwnPipes, DeliveryPipe } from '../pipes/delivery.pipe.js';
import { ModuleCheckPipe } from '../pipes/module-check.pipe.js';
import { ValidatedPayloadPipe } from '../pipes/validated-payload.pipe.js';
import { routeName, type Binding, type Declaration } from './declaration.js';

// How Nest records a handler's parameters. It exports neither name.
const ROUTE_ARGUMENTS = '__routeArguments__';
const PREFIXES = { query: '4:', body: '3:', path: '5:' };
const RESPONSE_OR_NEXT = /^[12]:/;
const PASSTHROUGH = '__responsePassthrough__';
const CARRIER_PREFIX = 'dynamicQuery__customRouteArgs__:';

type Handler = Pick<Declaration, 'prototype' | 'method'>;

interface RouteArgument {
  readonly index: number;
  readonly data?: unknown;
  readonly pipes?: readonly unknown[];
  readonly schema?: unknown;
}

/** One of Nest's own `@Query()`, `@Query('name')`, `@Body()` or `@Param()` parameters. */
export interface PlainQuery extends RouteArgument {
  readonly type: unknown;
}

function argumentsOf({ prototype, method }: Handler): Record<string, RouteArgument> {
  return Reflect.getMetadata(ROUTE_ARGUMENTS, prototype.constructor, method) ?? {};
}

export function parameterTypes({ prototype, method }: Handler): unknown[] {
  return (Reflect.getMetadata('design:paramtypes', prototype, method) ?? []) as unknown[];
}

/** With `@Res()` or `@Next()`, Nest does not send what the handler returns. */
export function answersItself(handler: Handler): boolean {
  return (
    Object.keys(argumentsOf(handler)).some((key) => RESPONSE_OR_NEXT.test(key)) &&
    !Reflect.getMetadata(PASSTHROUGH, handler.prototype.constructor, handler.method)
  );
}

export const takesMoreThanQuery = (handler: Handler): boolean =>
  Object.keys(argumentsOf(handler)).length > 1;

export function plainQueries(
  handler: Handler,
  from: keyof typeof PREFIXES = 'query',
): PlainQuery[] {
  return Object.entries(argumentsOf(handler))
    .filter(([key]) => key.startsWith(PREFIXES[from]))
    .map(([, argument]) => ({ ...argument, type: parameterTypes(handler)[argument.index] }));
}

/** Makes Nest hand the global pipe a carrier for this parameter, in place of any `@Query()`. */
export function bindParameter(declaration: Declaration, index: number, binding: Binding): void {
  const { prototype, method } = declaration;
  const prefix = PREFIXES[binding.kind === 'body' ? 'body' : 'query'];
  const { [`${prefix}${index}`]: replaced, ...others } = argumentsOf(declaration);
  const own = replaced?.pipes ?? [];
  const delivery = new DeliveryPipe(declaration, index);
  const isQuery = binding.kind === 'query' || binding.kind === 'body';
  declaration.hasOwnPipes ||= own.length > 0;
  const argument = {
    index,
    factory: (_: unknown, context: ExecutionContext) => {
      const { request, response, controller } = callOf(declaration, context);
      return new Carrier({ declaration, request, response, controller, index, parsed: undefined });
    },
    pipes: [
      ModuleCheckPipe,
      delivery,
      ...(isQuery && own[0] ? aroundOwnPipes(delivery, own) : own),
    ],
  };
  const all = { ...others, [`${CARRIER_PREFIX}${index}`]: argument };
  Reflect.defineMetadata(ROUTE_ARGUMENTS, all, prototype.constructor, method);

  eraseType(declaration, index);
  declaration.bindings.set(index, binding);
}

export function replaceSchema(handler: Handler, index: number, schema: unknown): void {
  const [all, key] = [argumentsOf(handler), `${PREFIXES.query}${index}`];
  const changed = { ...all, [key]: { ...all[key], schema } };
  Reflect.defineMetadata(ROUTE_ARGUMENTS, changed, handler.prototype.constructor, handler.method);
}

/** Lets a message handler's `@Payload()` be a query only once something has validated it. */
export function guardPayload(handler: Handler, index: number, moduleHasScope: boolean): void {
  appendPipe(handler, 'body', index, new ValidatedPayloadPipe(routeName(handler), moduleHasScope));
  eraseType(handler, index);
}

export function appendPipe(
  handler: Handler,
  from: keyof typeof PREFIXES,
  index: number,
  pipe: object,
): void {
  const { prototype, method } = handler;
  const [all, key] = [argumentsOf(handler), `${PREFIXES[from]}${index}`];
  const pipes = [...(all[key]!.pipes ?? []).filter((one) => one !== pipe), pipe];
  Reflect.defineMetadata(
    ROUTE_ARGUMENTS,
    { ...all, [key]: { ...all[key], pipes } },
    prototype.constructor,
    method,
  );
}

/** The app's own ValidationPipe skips a parameter of type Object, whatever its options. */
function eraseType(handler: Handler, index: number): void {
  const types = [...parameterTypes(handler)];
  types[index] = Object;
  Reflect.defineMetadata('design:paramtypes', types, handler.prototype, handler.method);
}
