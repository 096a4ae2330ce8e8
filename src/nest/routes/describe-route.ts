import type { ApplicationConfig } from '@nestjs/core';
import { schemaNamesIn } from '../../openapi/app-names.js';
import { bodySchema } from '../../openapi/body-schema.js';
import { COMPONENTS, Components } from '../../openapi/components.js';
import type { ResponseDoc } from '../../openapi/declared-responses.js';
import { inputParameters, pathFilterParameters } from '../../openapi/input-parameters.js';
import { enumNamer } from '../../openapi/named-enums.js';
import { download, missingRow } from '../../openapi/other-responses.js';
import { withOwnKeys } from '../../openapi/own-body-keys.js';
import { itemSchema, pageSchema, type PageSource } from '../../openapi/page-schema.js';
import { operationDescription, queryParameters } from '../../openapi/query-parameters.js';
import { errorSchema, PAGE_HEADERS, PAGE_SHAPES } from '../../openapi/response-schemas.js';
import { capitalised, type SchemaObject } from '../../openapi/schema-object.js';
import { declaredIn, declaredOn, type OperationDoc } from '../../openapi/swagger-metadata.js';
import { fromPlugin } from '../../params/documented.js';
import { lazy } from '../../schema/lazy.js';
import { contentTypeOf, type ErrorOptions } from '../errors/error-format.js';
import { WARNINGS_HEADER } from '../responses/syntax-responses.js';
import type { BodyLayout } from './body-layout.js';
import type { Route } from './compile-route.js';
import { declarationOf } from './declaration.js';
import type { Endpoint } from './enhancers.js';
import { convertOnOlderSwagger } from './older-swagger.js';
import { parameterTypes } from './route-arguments.js';
import { knownSerializerOf, serializerSchemaOf } from './route-serializer.js';

const POST = 1;

type Described = Pick<PageSource, 'rules' | 'name' | 'withEnums'>;

/** All that may bring a class of the app's into the document. */
function mentionsOf(endpoint: Endpoint): unknown[] {
  const { controller, handler, prototype, method } = endpoint;
  const rowType = declarationOf(prototype, method)?.dynamic?.options.type;
  const fromSwagger = [
    declaredOn(handler),
    declaredIn(controller),
    fromPlugin(controller as never),
  ];
  return [...fromSwagger, parameterTypes(endpoint), rowType];
}

/** `TracksController.list` gives `TracksList`. */
const nameOf = ({ controller, method }: Endpoint): string =>
  (controller as { name: string }).name.replace(/Controller$/, '') +
  method.replace(/^./, capitalised);

/** Writes the OpenAPI operations of one app. */
export class RouteDescriber {
  private readonly components: Components;

  constructor(
    private readonly errors: ErrorOptions,
    private readonly app: ApplicationConfig,
    endpoints: readonly Endpoint[],
  ) {
    const appNames = lazy(() => schemaNamesIn([errors.type, endpoints.map(mentionsOf)]));
    this.components = new Components(appNames);
    convertOnOlderSwagger(app, this.components);
  }

  describe(route: Route, endpoint: Endpoint): OperationDoc {
    const { declaration, rules, inputs, body } = route;
    const { handler, controller } = endpoint;
    const options = declaration.dynamic?.isDocumented ? declaration.dynamic.options : undefined;
    const own = [...inputs.values()].flatMap((input) => inputParameters(input, controller));
    const status =
      (Reflect.getMetadata('__httpCode__', handler) as number | undefined) ??
      (Reflect.getMetadata('method', handler) === POST ? 201 : 200);
    const modelsOf: OperationDoc['modelsOf'] = (parts) => this.components.usedBy(parts);
    if (!options || !rules)
      return { parameters: own, responses: [{ status }, this.refusal()], modelsOf };

    const withEnums = enumNamer(rules, (...named) => this.components.named(...named));
    const described = { rules, name: nameOf(endpoint), withEnums };
    const ours = body ? [] : queryParameters(rules, options.operators === 'all');
    return {
      description: body ? undefined : operationDescription(rules),
      parameters: [
        ...own,
        ...[...pathFilterParameters(rules.pathFilters, own), ...ours].map((one) => ({
          ...one,
          schema: withEnums(one.schema),
        })),
      ],
      body: body && this.body(described, body),
      responses: [
        { status, ...this.success(route, endpoint, described) },
        this.refusal(),
        ...(rules.returns === 'row' ? [missingRow(this.components)] : []),
      ],
      modelsOf,
    };
  }

  private body({ rules, name, withEnums }: Described, layout: BodyLayout): SchemaObject {
    const names = new Map<string, string>();
    const { schema, definitions } = bodySchema(rules, (part) => {
      if (!names.has(part)) names.set(part, this.components.reserve(name + part));
      return COMPONENTS + names.get(part)!;
    });
    for (const [part, definition] of definitions)
      this.components.define(names.get(part)!, withEnums(definition));
    // Without an example, Swagger UI would fill in every property.
    const example = 'filter' in (schema.properties as object) ? { filter: {} } : {};
    return withOwnKeys(withEnums(schema), example, layout, this.components);
  }

  private success(
    { declaration, response, syntaxResponse }: Route,
    endpoint: Endpoint,
    described: Described,
  ): Omit<ResponseDoc, 'status'> {
    const { rules } = described;
    if (rules.returns === 'action') return {};
    if (rules.returns === 'file') return download(endpoint);
    const { options } = declaration.dynamic!;
    const ofSyntax = syntaxResponse(rules);
    const body = ofSyntax ?? response.body;
    const source: PageSource = {
      ...described,
      type: options.type,
      shape: typeof body === 'string' ? PAGE_SHAPES[body] : (parts) => body.schema(parts),
      hasOwnShape: ofSyntax !== undefined || options.response !== undefined,
      serializer: knownSerializerOf(this.app, endpoint),
      serializerSchema: serializerSchemaOf(this.app, endpoint),
    };
    const contentType = 'application/json';
    if (rules.returns === 'row')
      return { description: 'The row.', contentType, schema: itemSchema(source, this.components) };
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
      description: `One page of ${rules.returns === 'groups' ? 'groups' : 'rows'}.`,
      contentType,
      schema: pageSchema(source, this.components),
      headers: Object.keys(headers).length > 0 ? headers : undefined,
    };
  }

  private refusal(): ResponseDoc {
    const { components, errors } = this;
    const { status = 400, format = 'nest', type, body } = errors;
    return {
      status,
      description: 'The request is not valid.',
      contentType: contentTypeOf(errors),
      schema: type
        ? components.of(type)
        : body
          ? { type: 'object' }
          : components.named(...errorSchema(format, status)),
    };
  }
}
