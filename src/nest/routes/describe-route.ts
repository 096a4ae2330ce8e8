import { bodySchema } from '../../openapi/body-schema.js';
import { groupSchema, withGroups } from '../../openapi/group-schema.js';
import { inputParameters } from '../../openapi/input-parameters.js';
import { isTaken, operationDescription, queryParameters } from '../../openapi/query-parameters.js';
import {
  errorModel,
  PAGE_HEADERS,
  PAGE_SHAPES,
  pageResponse,
  rowOrGroup,
  type PageSchemas,
} from '../../openapi/response-schemas.js';
import { rowSchema } from '../../openapi/row-schema.js';
import {
  namedSchema,
  nameOf,
  type ApiModel,
  type SchemaObject,
} from '../../openapi/schema-object.js';
import type { OperationDoc, ResponseDoc } from '../../openapi/swagger-metadata.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { lazy } from '../../schema/lazy.js';
import { contentTypeOf, type ErrorOptions } from '../errors/error-format.js';
import { WARNINGS_HEADER } from '../responses/syntax-responses.js';
import type { Route } from './compile-route.js';
import type { ApiRouteOptions, Declaration } from './declaration.js';

const POST = 1;

function bodyDoc(rules: CompiledRules, prefix: string): OperationDoc['body'] {
  const { schema, definitions } = bodySchema(
    rules,
    (name) => `#/components/schemas/${prefix}${name}`,
  );
  return {
    // Without an example, Swagger UI would fill in every property.
    schema: { ...schema, example: 'filter' in (schema.properties as object) ? { filter: {} } : {} },
    // Swagger would make each an object, where a condition may be a value too.
    models: Array.from(definitions, ([name, definition]) =>
      namedSchema(prefix + name, { type: undefined, properties: undefined, ...definition }),
    ),
  };
}

function rowModel(
  name: string,
  rules: CompiledRules,
  type?: ApiModel,
  group?: SchemaObject,
): ApiModel {
  if (type) return group ? rowOrGroup(name, type, group) : type;
  return namedSchema(`${name}Row`, group ? withGroups(rowSchema(rules), group) : rowSchema(rules));
}

/** Writes the OpenAPI operations of one app, whose schemas need names that differ. */
export class RouteDescriber {
  private readonly names = new Set<string>();

  constructor(private readonly errors: ErrorOptions) {}

  describe(route: Route, handler: object, controller: { name: string }): OperationDoc {
    const { declaration, rules, inputs, readsBody } = route;
    const options = declaration.dynamic?.isDocumented ? declaration.dynamic.options : undefined;
    const own = [...inputs.values()].flatMap((input) => inputParameters(input, controller));
    const status =
      (Reflect.getMetadata('__httpCode__', handler) as number | undefined) ??
      (Reflect.getMetadata('method', handler) === POST ? 201 : 200);
    if (!options || !rules) {
      return { description: undefined, parameters: own, responses: [{ status }, this.refusal()] };
    }
    const name = lazy(() => this.nameFor(controller, declaration));
    const isNative = !readsBody && !rules.settings.syntax;
    return {
      description: isNative ? operationDescription(rules) : undefined,
      parameters: readsBody
        ? own
        : [...own, ...queryParameters(rules, options.operators === 'all')],
      body: readsBody ? bodyDoc(rules, name()) : undefined,
      responses: [{ status, ...this.page(route, rules, options, name) }, this.refusal()],
    };
  }

  private page(
    { declaration, response, syntaxResponse }: Route,
    rules: CompiledRules,
    { type }: ApiRouteOptions,
    ownName: () => string,
  ): Omit<ResponseDoc, 'status'> {
    const ofSyntax = syntaxResponse(rules);
    const body = ofSyntax ?? response.body;
    const hasOwnShape =
      ofSyntax !== undefined || declaration.dynamic?.options.response !== undefined;
    const hasGroups = isTaken('groupBy', rules);
    const name = type && !hasOwnShape && !hasGroups ? nameOf(type) : ownName();
    const row = rowModel(name, rules, type, hasGroups ? groupSchema(rules) : undefined);
    const shape =
      typeof body === 'string'
        ? PAGE_SHAPES[body]
        : (parts: PageSchemas): SchemaObject => body.schema(parts);
    const headers = {
      ...(response.headers && PAGE_HEADERS),
      ...Object.fromEntries(
        Object.entries(ofSyntax?.headers ?? {}).map(([header, { schema, description }]) => [
          header,
          { schema, description },
        ]),
      ),
      ...(ofSyntax && rules.settings.lenient && WARNINGS_HEADER),
    };
    return {
      description: 'One page of rows.',
      contentType: 'application/json',
      ...pageResponse(`${name}Page`, row, shape),
      headers: Object.keys(headers).length > 0 ? headers : undefined,
    };
  }

  private refusal(): ResponseDoc {
    const { status = 400, format = 'nest', type } = this.errors;
    return {
      status,
      description: 'The request is not valid.',
      contentType: contentTypeOf(this.errors),
      model: type ?? (this.errors.body ? undefined : errorModel(format, status)),
    };
  }

  /** `TracksController.list` gives `TracksList`. */
  private nameFor({ name: served }: { name: string }, { method }: Declaration): string {
    const controller = served.replace(/Controller$/, '');
    const action = String(method).replace(/^./, (letter) => letter.toUpperCase());
    const plain = (controller + action).replace(/[^\w.-]/g, '_');
    let name = plain;
    for (let count = 2; this.names.has(name); count++) name = `${plain}${count}`;
    this.names.add(name);
    return name;
  }
}
