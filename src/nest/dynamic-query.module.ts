import {
  Inject,
  Module,
  type DynamicModule,
  type FactoryProvider,
  type ModuleMetadata,
  type NestModule,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import {
  APP_FILTER,
  APP_PIPE,
  ApplicationConfig,
  HttpAdapterHost,
  InitializeOnPreviewAllowlist,
  ModulesContainer,
} from '@nestjs/core';
import { CONFIGURATION, configure, type DynamicQueryOptions } from './configuration.js';
import { keyBodyErrors, routeAt } from './errors/body-errors.js';
import { ValidationExceptionFilter } from './errors/validation-exception.filter.js';
import { DynamicQueryPipe } from './pipes/dynamic-query.pipe.js';
import { watchPipes } from './pipes/watch-pipes.js';
import { cacheHeaders } from './responses/cached-headers.js';
import { watchEncoding } from './routes/body-encoding.js';
import { RouteRegistry } from './routes/route.registry.js';
import { sharedCacheWarning } from './routes/warnings.js';
import { serializePages } from './serializer/serialize-pages.js';

export interface DynamicQueryAsyncOptions {
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: FactoryProvider<DynamicQueryOptions>['useFactory'];
}

/** Installs the global pipe and the exception filter. Import it once, in the root module. */
@Module({})
export class DynamicQueryModule implements NestModule, OnApplicationBootstrap {
  constructor(
    @Inject(RouteRegistry) private readonly registry: RouteRegistry,
    @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    @Inject(ApplicationConfig) private readonly app: ApplicationConfig,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
  ) {}

  onApplicationBootstrap(): void {
    const { registry, app } = this;
    registry.finish();
    serializePages(app, this.modules);
    for (const endpoint of registry.endpoints) {
      const route = registry.routeOf(endpoint.declaration);
      registry.warnings.add(sharedCacheWarning(route, endpoint, app));
    }
    registry.warnings.startLogging();
  }

  /** Nest calls this after it has set up the body parser, and before the routes. */
  configure(): void {
    watchPipes(this.app, this.registry);
    const { endpoints, bodyRoutes, configuration } = this.registry;
    cacheHeaders(
      this.app,
      endpoints.filter(({ declaration }) => this.registry.maySendHeaders(declaration)),
    );
    if (bodyRoutes.length === 0) return;
    const { httpAdapter } = this.adapterHost;
    keyBodyErrors(httpAdapter.getInstance(), bodyRoutes, configuration.errors);
    watchEncoding(httpAdapter.getHttpServer(), (url) => routeAt(bodyRoutes, url) !== undefined);
  }

  static forRoot(options: DynamicQueryOptions = {}): DynamicModule {
    return DynamicQueryModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, inject, useFactory }: DynamicQueryAsyncOptions): DynamicModule {
    return {
      module: DynamicQueryModule,
      global: true,
      imports,
      providers: [
        {
          provide: CONFIGURATION,
          inject,
          useFactory: async (...services: unknown[]) => configure(await useFactory(...services)),
        },
        RouteRegistry,
        { provide: APP_PIPE, useClass: DynamicQueryPipe },
        { provide: APP_FILTER, useClass: ValidationExceptionFilter },
      ],
      exports: [CONFIGURATION, RouteRegistry],
    };
  }
}

// An OpenAPI document is often written in preview mode, where no provider would otherwise run.
InitializeOnPreviewAllowlist.add(DynamicQueryModule);
