import { MetadataScanner, type ApplicationConfig, type ModulesContainer } from '@nestjs/core';

// Where `@UsePipes` and `@UseInterceptors` keep theirs.
const PIPES = '__pipes__';
const INTERCEPTORS = '__interceptors__';

/** A handler, as one controller has it. */
export interface Endpoint {
  readonly controller: object;
  readonly handler: object;
  readonly prototype: object;
  readonly method: string;
}

export function allEndpoints(modules: ModulesContainer): Endpoint[] {
  const scanner = new MetadataScanner();
  const controllers = [...modules.values()].flatMap((module) => [...module.controllers.values()]);
  return controllers.flatMap(({ metatype }) => {
    const prototype = metatype?.prototype as object;
    return scanner.getAllMethodNames(prototype).map((method) => ({
      controller: prototype.constructor,
      handler: Reflect.get(prototype, method) as object,
      prototype,
      method,
    }));
  });
}

type Class = abstract new (...args: never[]) => unknown;

/** Pipes and interceptors are given as instances or as classes. */
export const classOf = (enhancer: unknown): Class =>
  (typeof enhancer === 'function' ? enhancer : (enhancer as object).constructor) as Class;

const listedOn = (key: string, target: object): unknown[] =>
  (Reflect.getMetadata(key, target) ?? []) as unknown[];

export function pipesOf(app: ApplicationConfig, { controller, handler }: Endpoint): unknown[] {
  return [
    ...app.getGlobalPipes(),
    ...app.getGlobalRequestPipes().map(({ metatype }) => metatype ?? {}),
    ...listedOn(PIPES, controller),
    ...listedOn(PIPES, handler),
  ];
}

export function interceptorsOf(app: ApplicationConfig, endpoint: Endpoint): unknown[] {
  return [
    ...app.getGlobalInterceptors(),
    ...app.getGlobalRequestInterceptors().map(({ metatype }) => metatype ?? {}),
    ...listedOn(INTERCEPTORS, endpoint.controller),
    ...listedOn(INTERCEPTORS, endpoint.handler),
  ];
}

/** Changes the interceptors of a controller or a handler. The last one runs innermost. */
export function editInterceptors(target: object, edit: (present: unknown[]) => unknown[]): void {
  Reflect.defineMetadata(INTERCEPTORS, edit(listedOn(INTERCEPTORS, target)), target);
}

/** Apps in one process share their controllers, so what an earlier one added is removed. */
export function setInnermost(handler: object, kind: Class, interceptor: object | undefined): void {
  editInterceptors(handler, (present) => [
    ...present.filter((one) => !(one instanceof kind)),
    ...(interceptor ? [interceptor] : []),
  ]);
}
