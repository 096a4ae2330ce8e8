import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { SchemaObject } from '../../openapi/schema-object.js';

const EXTENSIONS = 'swagger/apiExtension';
const MARK = 'x-validated-route';

export interface Operation {
  readonly [MARK]?: number;
  readonly responses: Partial<
    Record<
      string,
      { readonly content?: Partial<Record<string, { readonly schema?: SchemaObject }>> }
    >
  >;
}

interface Swagger {
  readonly SwaggerModule: {
    createDocument(
      app: object,
      config: object,
    ): {
      paths: Record<string, Record<string, Operation>>;
      components: { schemas: Record<string, SchemaObject> };
    };
  };
}

/** What Swagger reads of an app. A module cannot get at the app itself. */
export interface AppParts {
  readonly modules: ModulesContainer;
  readonly config: ApplicationConfig;
  readonly httpAdapter: object;
}

/** An optional peer. Its name is no literal, so that a bundler does not need it installed. */
export async function loadPeer<T>(file: string, wanted: string): Promise<T> {
  try {
    return (await import(/* webpackIgnore: true */ file)) as T;
  } catch (cause) {
    throw new Error(`validateResponses needs another package: npm install -D ${wanted}`, { cause });
  }
}

/** Has Swagger make the app's document, and finds each handler's operation in it. */
export async function documentOf(
  { modules, config, httpAdapter }: AppParts,
  handlers: readonly object[],
): Promise<{ operations: Map<object, Operation>; schemas: Record<string, SchemaObject> }> {
  const { SwaggerModule } = await loadPeer<Swagger>('@nestjs/swagger', '@nestjs/swagger');
  const app = {
    container: { getModules: () => modules },
    config,
    getHttpAdapter: () => httpAdapter,
  };
  // Neither a path nor an operationId tells the handler, so each is marked for this one document.
  const extensions = handlers.map((one) => Reflect.getMetadata(EXTENSIONS, one) as unknown);
  handlers.forEach((one, at) => Reflect.defineMetadata(EXTENSIONS, { [MARK]: at }, one));
  try {
    const { paths, components } = SwaggerModule.createDocument(app, {});
    const marked = Object.values(paths)
      .flatMap((methods) => Object.values(methods))
      .filter((operation) => MARK in operation);
    const operations = new Map(marked.map((one) => [handlers[one[MARK]!]!, one]));
    return { operations, schemas: components.schemas };
  } finally {
    handlers.forEach((one, at) => Reflect.defineMetadata(EXTENSIONS, extensions[at], one));
  }
}
