import {
  Inject,
  Module,
  type DynamicModule,
  type FactoryProvider,
  type ModuleMetadata,
  type NestModule,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import {
  APP_PIPE,
  ApplicationConfig,
  HttpAdapterHost,
  InitializeOnPreviewAllowlist,
} from '@nestjs/core';
import { randomUUID } from 'node:crypto';
import { expectKeys, within } from '../errors/expect.js';
import { openApps } from '../query/open-apps.js';
import type { NoneIs, WrongInModels } from '../rules/checked-filter.js';
import type { ModelRule } from '../rules/options.js';
import { CONFIGURATION, configure, type DynamicQueryOptions } from './configuration.js';
import { DynamicQueryService } from './dynamic-query.service.js';
import { keyBodyErrors } from './errors/body-errors.js';
import { keepErrorTargets } from './errors/error-targets.js';
import { convertBeforeFilters } from './errors/http-exceptions.js';
import { ValidationExceptionFilter } from './errors/validation-exception.filter.js';
import { DynamicQueryPipe } from './pipes/dynamic-query.pipe.js';
import { watchPipes } from './pipes/pipe-watch.interceptor.js';
import { cacheHeaders } from './responses/cached-headers.js';
import { ResponseCheckInterceptor } from './responses/response-check.interceptor.js';
import { RouteRegistry } from './routes/route.registry.js';
import { serializePages } from './serializer/serialize-pages.js';

export interface DynamicQueryAsyncOptions {
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: FactoryProvider<DynamicQueryOptions>['useFactory'];
}

/** One object, so that Nest makes one module however often it is imported. */
let withNoOptions: DynamicModule | undefined;

/** Installs the global pipe and the exception filter. Import it once, in the root module. */
@Module({})
export class DynamicQueryModule
  implements NestModule, OnModuleInit, OnApplicationBootstrap, OnApplicationShutdown
{
  private responseCheck: ResponseCheckInterceptor | undefined;

  /** Only Nest makes one. This signature keeps what it injects out of the public types. */
  constructor(registry: object, adapterHost: HttpAdapterHost, app: ApplicationConfig);
  constructor(
    @Inject(RouteRegistry) private readonly registry: RouteRegistry,
    @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    @Inject(ApplicationConfig) private readonly app: ApplicationConfig,
  ) {}

  onModuleInit(): void {
    this.registry.heedSerializers();
    openApps.add(this.registry);
  }

  async onApplicationBootstrap(): Promise<void> {
    const {
      registry,
      app: config,
      adapterHost: { httpAdapter },
    } = this;
    try {
      registry.finish();
      await this.responseCheck?.load(
        { modules: registry.modules, config, httpAdapter },
        registry.endpoints
          .filter((one) => one.declaration.dynamic?.isDocumented)
          .map((one) => one.handler),
      );
    } catch (error) {
      this.onApplicationShutdown();
      throw error;
    }
    if (registry.settings.serializer) serializePages();
  }

  onApplicationShutdown(): void {
    openApps.delete(this.registry);
  }

  /** Nest calls this after it has set up the body parser, and before the routes. */
  configure(): void {
    this.registry.addWaiting();
    watchPipes(this.app, this.registry);
    const { endpoints } = this.registry;
    cacheHeaders(
      this.app,
      endpoints.filter(({ declaration }) => this.registry.maySendHeaders(declaration)),
    );
    const { httpAdapter } = this.adapterHost;
    keyBodyErrors(httpAdapter.getInstance(), this.registry);
    convertBeforeFilters(httpAdapter, this.registry.configuration.errors);
    keepErrorTargets();
    if (this.registry.configuration.validateResponses)
      this.app
        .getGlobalInterceptors()
        .unshift((this.responseCheck = new ResponseCheckInterceptor()));
  }

  /**
   * @example
   * ```ts
   * @Module({ imports: [DynamicQueryModule.forRoot({ maxPerPage: 200 })] })
   * class AppModule {}
   * ```
   */
  static forRoot<const Models extends readonly ModelRule[] = readonly ModelRule[]>(
    options?: DynamicQueryOptions & { readonly models?: Models } & NoneIs<WrongInModels<Models>>,
  ): DynamicModule;
  static forRoot(options: DynamicQueryOptions = {}): DynamicModule {
    const configured = (): DynamicModule =>
      DynamicQueryModule.forRootAsync({ useFactory: () => options });
    return Object.keys(options).length > 0 ? configured() : (withNoOptions ??= configured());
  }

  /**
   * @example
   * ```ts
   * DynamicQueryModule.forRootAsync({ useFactory: async () => ({ maxPerPage: 200 }) });
   * ```
   */
  static forRootAsync(options: DynamicQueryAsyncOptions): DynamicModule {
    within(
      "Invalid options for forRootAsync (the module's own go in what useFactory returns)",
      () => expectKeys(options, ['imports', 'inject', 'useFactory']),
    );
    const { imports, inject, useFactory } = options;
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
        // Nest 10 takes two modules that look alike for one, whatever their factories hold.
        { provide: `DynamicQueryModule ${randomUUID()}`, useValue: true },
        RouteRegistry,
        DynamicQueryService,
        { provide: APP_PIPE, useClass: DynamicQueryPipe },
        ValidationExceptionFilter,
        {
          // Nest asks the last filter first, and adds those of `APP_FILTER` after it has run this.
          provide: 'The last exception filter',
          inject: [ApplicationConfig, ValidationExceptionFilter],
          useFactory: (app: ApplicationConfig, filter: ValidationExceptionFilter) =>
            app.addGlobalFilter(filter),
        },
      ],
      exports: [CONFIGURATION, RouteRegistry, DynamicQueryService],
    };
  }
}

// An OpenAPI document is often written in preview mode, where no provider would otherwise run.
InitializeOnPreviewAllowlist.add(DynamicQueryModule);
