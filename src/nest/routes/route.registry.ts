import { Inject, Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { isDynamicQueryType } from '../../ast/dynamic-query.dto.js';
import { checkEach } from '../../errors/mistakes.js';
import { writeOperation } from '../../openapi/swagger-metadata.js';
import { CONFIGURATION, type Configuration } from '../configuration.js';
import { bodyRoutePaths, type BodyRoute } from '../errors/body-errors.js';
import { shapeResponses } from '../responses/page.interceptor.js';
import { ArgumentParser } from './argument-parser.js';
import { compileRoute, mayFollowSyntax, type Route } from './compile-route.js';
import { declarationOf, pendingSchemaOf, routeName, type Declaration } from './declaration.js';
import { RouteDescriber } from './describe-route.js';
import { allEndpoints, type Endpoint } from './enhancers.js';
import { withOwnHandlers } from './own-handlers.js';
import { parseRequest } from './parse-request.js';
import { guardPayload, plainQueries } from './route-arguments.js';
import { secretsWarning, Warnings } from './warnings.js';

/**
 * Compiles and documents every decorated route. It does so when it is constructed, because apps
 * make their OpenAPI document before any lifecycle hook runs.
 */
@Injectable()
export class RouteRegistry {
  readonly bodyRoutes: BodyRoute[] = [];
  /** Every handler that a decorator of the library is on. */
  readonly endpoints: (Endpoint & { readonly declaration: Declaration })[] = [];
  readonly parser = new ArgumentParser((call) =>
    parseRequest(this.routeOf(call.declaration), call, this.configuration.errors),
  );
  readonly warnings = new Warnings();
  private readonly routes = new Map<Declaration, Route>();
  private readonly waiting: Declaration[] = [];
  private readonly describer: RouteDescriber;

  constructor(
    @Inject(CONFIGURATION) readonly configuration: Configuration,
    @Inject(ModulesContainer) modules: ModulesContainer,
  ) {
    this.describer = new RouteDescriber(configuration.errors);
    checkEach(withOwnHandlers(allEndpoints(modules)), (endpoint) => this.register(endpoint));
  }

  /** Compiles the routes that were still waiting for their ORM. */
  finish(): void {
    checkEach(this.waiting, (declaration) => this.routeOf(declaration));
  }

  routeOf(declaration: Declaration): Route {
    return this.routes.get(declaration) ?? this.add(declaration, declaration.prototype);
  }

  /** True also of a route that still waits for its ORM. */
  maySendHeaders(declaration: Declaration): boolean {
    const route = this.routes.get(declaration);
    if (!declaration.dynamic) return false;
    return !route || route.response.headers || mayFollowSyntax(route);
  }

  private register(endpoint: Endpoint): void {
    const { prototype, method, handler } = endpoint;
    // Nest records `@Payload()` as it does `@Body()`.
    const payloads = Reflect.hasMetadata('path', handler) ? [] : plainQueries(endpoint, 'body');
    for (const { type, index } of payloads)
      if (isDynamicQueryType(type))
        guardPayload(endpoint, index, this.configuration.settings.scopes.length > 0);
    const plain = [...plainQueries(endpoint), ...plainQueries(endpoint, 'body')];
    if (plain.some(({ type }) => isDynamicQueryType(type))) {
      throw new Error(
        `${routeName({ prototype, method })} takes a DynamicQueryDto, so it needs @DynamicQuery or @ApiDynamicQuery`,
      );
    }
    const declaration = declarationOf(prototype, method);
    if (!declaration) return;
    this.endpoints.push({ ...endpoint, declaration });
    const pending = pendingSchemaOf(declaration);
    if (!pending) return void this.add(declaration, prototype);
    this.waiting.push(declaration);
    // An error here is thrown again when the app is initialised.
    pending.then(() => this.add(declaration, prototype)).catch(() => undefined);
  }

  private add(declaration: Declaration, prototype: object): Route {
    const handler = Reflect.get(prototype, declaration.method) as object;
    const route = compileRoute(declaration, handler, this.configuration, (rules) =>
      this.warnings.add(secretsWarning(rules)),
    );
    if (declaration.dynamic) shapeResponses(handler, route.response, mayFollowSyntax(route));
    if (route.readsBody) {
      const { bodyBytes } = (route.rules?.settings ?? route.inherited).limits;
      this.bodyRoutes.push(
        ...bodyRoutePaths(prototype.constructor, handler).map((path) => ({ path, bodyBytes })),
      );
    }
    if (declaration.dynamic?.isDocumented || route.inputs.size > 0) {
      const controller = prototype.constructor;
      writeOperation(controller, handler, () =>
        this.describer.describe(route, handler, controller),
      );
    }
    this.routes.set(declaration, route);
    return route;
  }
}
