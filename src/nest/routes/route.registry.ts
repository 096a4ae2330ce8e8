import { Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig, ModuleRef, ModulesContainer } from '@nestjs/core';
import { isDynamicQueryType } from '../../ast/dynamic-query.dto.js';
import { within } from '../../errors/expect.js';
import { checkEach } from '../../errors/mistakes.js';
import { declaredQueryNames, writeOperation } from '../../openapi/swagger-metadata.js';
import { openApps, type OpenApp } from '../../query/open-apps.js';
import { prepareModels } from '../../query/prepare-rules.js';
import { hasModelScopes } from '../../query/scopes/scopes.js';
import type { RulesSource } from '../../rules/rules-config.js';
import type { Settings } from '../../rules/settings.js';
import { attempt } from '../../schema/probes/attempt.js';
import { CONFIGURATION, expectOneConfiguration, type Configuration } from '../configuration.js';
import { ArgumentParser, parseRequest } from '../requests/parse-request.js';
import { expectCacheKeepsMasks, expectNoSharedCache } from '../responses/cache-checks.js';
import { refuseMissingRows } from '../responses/missing-row.interceptor.js';
import { shapeResponses } from '../responses/page.interceptor.js';
import { serializeBySchema } from '../serializer/serialize-by-schema.js';
import {
  checkOwnParams,
  compileRoute,
  hasNewParams,
  mayFollowSyntax,
  type Route,
} from './compile-route.js';
import {
  declarationOf,
  knownRulesOf,
  routeName,
  sendsPages,
  waitsForOrm,
  type Declaration,
} from './declaration.js';
import { RouteDescriber } from './describe-route.js';
import { allEndpoints, pipesOf, type Endpoint } from './enhancers.js';
import { withOwnHandlers } from './own-handlers.js';
import { expectPathParams, expectRowIsChosen } from './path-parameters.js';
import { answersItself, guardPayload, plainQueries } from './route-arguments.js';
import { BY_OWN_CLASS, isSerialized, serializerOf } from './route-serializer.js';

type OwnEndpoint = Endpoint & { readonly declaration: Declaration };

/**
 * Compiles and documents every decorated route. It does so when it is constructed, because apps
 * make their OpenAPI document before any lifecycle hook runs.
 */
@Injectable()
export class RouteRegistry implements OpenApp {
  /** Every handler that a decorator of the library is on. */
  readonly endpoints: OwnEndpoint[] = [];
  readonly parser = new ArgumentParser((call) =>
    parseRequest(this.routeOf(call.declaration), call, this.configuration.errors, this.moduleRef),
  );
  readonly routeNames = new WeakMap<RulesSource, string>();
  /** The module's settings, for queries that belong to no route. */
  settings: Settings;
  private readonly routes = new Map<Declaration, Route>();
  private readonly byDeclaration = new Map<Declaration, Endpoint[]>();
  private readonly waiting: Declaration[] = [];
  private readonly describer: RouteDescriber;
  private readonly all: readonly Endpoint[];

  constructor(
    @Inject(CONFIGURATION) readonly configuration: Configuration,
    @Inject(ModulesContainer) readonly modules: ModulesContainer,
    @Inject(ApplicationConfig) private readonly app: ApplicationConfig,
    @Inject(ModuleRef) readonly moduleRef: ModuleRef,
  ) {
    expectOneConfiguration(configuration, modules);
    this.settings = configuration.settings;
    this.all = withOwnHandlers(allEndpoints(modules));
    this.describer = new RouteDescriber(configuration.errors, app, this.all);
    checkEach(this.all, (endpoint) => this.register(endpoint));
  }

  /** Compiles the routes whose ORM the providers have set up. `finish` reports any mistake. */
  addWaiting(): void {
    for (const declaration of this.waiting)
      if (!this.isWaiting(declaration)) attempt(() => this.routeOf(declaration));
  }

  /** An app adds its global interceptors after the routes have been compiled. */
  heedSerializers(): void {
    serializeBySchema();
    if (!this.all.some((endpoint) => isSerialized(this.app, endpoint))) return;
    this.settings = { ...this.configuration.settings, serializer: BY_OWN_CLASS };
    checkEach(this.routes.keys(), (declaration) => this.currentRoute(declaration));
  }

  /** Compiles the routes that were still waiting for their ORM, and checks what needs the whole app. */
  finish(): void {
    within('Invalid options for DynamicQueryModule', () => prepareModels(this.settings));
    checkEach(this.waiting, (declaration) => this.currentRoute(declaration));
    checkEach(this.endpoints, (endpoint) => {
      const route = this.currentRoute(endpoint.declaration);
      checkOwnParams(route, this.apiQueryNames(endpoint.declaration));
      expectNoSharedCache(route, endpoint, this.app);
      const { rules } = route;
      if (rules)
        within(`Invalid query rules for ${rules.owner}`, () => {
          expectPathParams(rules, endpoint, this.app, this.modules);
          expectRowIsChosen(rules, route, endpoint);
          if (rules.model) expectCacheKeepsMasks(rules, endpoint, this.app);
        });
    });
  }

  routeOf(declaration: Declaration): Route {
    return this.routes.get(declaration) ?? this.add(declaration);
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
      if (isDynamicQueryType(type)) guardPayload(endpoint, index, hasModelScopes(this.settings));
    const plain = [...plainQueries(endpoint), ...plainQueries(endpoint, 'body')];
    if (plain.some(({ type }) => isDynamicQueryType(type))) {
      throw new Error(
        `${routeName({ prototype, method })} takes a DynamicQueryDto, so it needs @DynamicQuery or @ApiDynamicQuery`,
      );
    }
    const declaration = declarationOf(prototype, method);
    if (!declaration) return;
    this.endpoints.push({ declaration, ...endpoint });
    this.byDeclaration.set(declaration, [...this.endpointsOf(declaration), endpoint]);
    if (this.isWaiting(declaration)) this.waiting.push(declaration);
    else this.add(declaration);
    const hasInputs = [...declaration.bindings.values()].some(
      (binding) => 'name' in binding || binding.kind === 'nested',
    );
    if (!declaration.dynamic?.isDocumented && !hasInputs) return;
    writeOperation(endpoint, () =>
      // In Nest's preview mode, no provider ever sets the ORM up.
      this.isWaiting(declaration)
        ? { parameters: [], responses: [], modelsOf: () => [] }
        : this.describer.describe(this.currentRoute(declaration), endpoint),
    );
  }

  private isWaiting(declaration: Declaration): boolean {
    return waitsForOrm(declaration, this.settings.models);
  }

  private add(declaration: Declaration): Route {
    const route = this.compile(declaration);
    const options = declaration.dynamic?.options;
    // Each controller that inherits the route has a handler of its own.
    for (const { handler } of this.endpointsOf(declaration)) {
      if (options && sendsPages(options))
        shapeResponses(handler, route.response, mayFollowSyntax(route));
      if (options?.returns === 'row' && !answersItself(declaration)) refuseMissingRows(handler);
    }
    return route;
  }

  /** The route, compiled again if it has got a serializer or more parameters since. */
  private currentRoute(declaration: Declaration): Route {
    const route = this.routeOf(declaration);
    const isStale =
      (!route.inherited.serializer && serializerOf(this.app, this.endpointsOf(declaration))) ||
      hasNewParams(route, this.apiQueryNames(declaration));
    return isStale ? this.compile(declaration) : route;
  }

  private compile(declaration: Declaration): Route {
    const { app, configuration } = this;
    const serializer = serializerOf(app, this.endpointsOf(declaration));
    const named = this.apiQueryNames(declaration);
    const settings = { ...configuration.settings, serializer };
    const pipes = (controller: object): unknown[] => {
      const endpoints = this.endpointsOf(declaration);
      return pipesOf(app, endpoints.find((one) => one.controller === controller) ?? endpoints[0]!);
    };
    const route = compileRoute(declaration, named, configuration, settings, pipes, (rules) => {
      // Rules with no schema, and those that a request chooses, are known only now.
      if (openApps.has(this))
        for (const endpoint of this.endpointsOf(declaration))
          expectCacheKeepsMasks(rules, endpoint, app);
    });
    const compile: Route['compile'] = (config) => {
      const rules = route.compile(config);
      if (!this.routeNames.has(config)) this.routeNames.set(config, rules.owner);
      return rules;
    };
    for (const source of [declaration.dynamic?.rules, knownRulesOf(declaration)])
      if (source) this.routeNames.set(source, routeName(declaration));
    this.routes.set(declaration, { ...route, compile });
    return this.routes.get(declaration)!;
  }

  private apiQueryNames(declaration: Declaration): string[] {
    return this.endpointsOf(declaration).flatMap(declaredQueryNames);
  }

  private endpointsOf(declaration: Declaration): Endpoint[] {
    return this.byDeclaration.get(declaration) ?? [];
  }
}
