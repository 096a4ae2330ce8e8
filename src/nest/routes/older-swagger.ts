import { createRequire } from 'node:module';
import type { Components } from '../../openapi/components.js';
import { asJsonSchema } from '../../openapi/dialects.js';
import type { SchemaObject } from '../../openapi/schema-object.js';
import { acrossBuilds } from '../../schema/lazy.js';

const SWAGGER_MODULE = /@nestjs[\\/]swagger[\\/]dist[\\/]swagger-module\.js$/;
const EXTENDED = Symbol.for('nestjs-dynamic-query.extended');

interface SwaggerModule {
  createDocument: (
    app: { readonly config: object },
    ...rest: unknown[]
  ) => { openapi: string; components: { schemas: Record<string, SchemaObject> } };
}

const byApp = acrossBuilds('components', () => new WeakMap<object, Components>());

/**
 * Before version 12, Swagger writes `nullable` into an OpenAPI 3.1 document, where it means
 * nothing. Only `createDocument` knows the version, so it is extended to convert our schemas.
 * Those releases are CommonJS, so the app's copy is found without loading one.
 */
export function convertOnOlderSwagger(config: object, components: Components): void {
  byApp.set(config, components);
  const { cache } = createRequire(process.execPath);
  for (const file of Object.keys(cache).filter((name) => SWAGGER_MODULE.test(name))) {
    const { SwaggerModule: swagger } = cache[file]!.exports as { SwaggerModule?: SwaggerModule };
    if (swagger && !(EXTENDED in swagger.createDocument)) extend(swagger);
  }
}

function extend(swagger: SwaggerModule): void {
  const original = swagger.createDocument;
  const createDocument: typeof original = function (this: unknown, app, ...rest) {
    const document = original.call(this, app, ...rest);
    if (document.openapi.startsWith('3.0')) return document;
    const { schemas } = document.components;
    for (const [name, schema] of Object.entries(schemas))
      if (byApp.get(app.config)?.has(name)) schemas[name] = asJsonSchema(schema);
    return document;
  };
  swagger.createDocument = Object.assign(createDocument, { [EXTENDED]: true });
}
