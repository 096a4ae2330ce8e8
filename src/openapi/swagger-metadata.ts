import { documentedProperties, fromDecorator, fromPlugin } from '../params/documented.js';
import { cachedBy, filledOnUse, lazy } from '../schema/lazy.js';
import {
  hasSuccess,
  mergedResponses,
  type ResponseDoc,
  type ResponseEntry,
  type Responses,
} from './declared-responses.js';
import type { ApiModel, ParameterObject, SchemaObject } from './schema-object.js';

// These keys are how @nestjs/swagger's decorators talk to it. Using them saves importing it.
const KEYS = {
  parameters: 'swagger/apiParameters',
  responses: 'swagger/apiResponse',
  operation: 'swagger/apiOperation',
  models: 'swagger/apiExtraModels',
};

export interface OperationDoc {
  readonly description?: string;
  readonly parameters: readonly ParameterObject[];
  readonly body?: SchemaObject;
  /** The success comes first. */
  readonly responses: readonly ResponseDoc[];
  /** The classes of the named schemas that some of these parts refer to. */
  readonly modelsOf: (parts: unknown) => Iterable<ApiModel>;
}

/** The options of an `@ApiQuery`, an `@ApiBody` or the like. */
interface DeclaredParameter {
  readonly name?: string;
  readonly in: string;
  readonly type?: unknown;
}

interface Declared {
  readonly parameters: readonly DeclaredParameter[];
  readonly responses: Responses;
  readonly operation: Readonly<Record<string, unknown>>;
  readonly models: readonly ApiModel[];
}

/** What Swagger's decorators say of a class, or of a handler that is not documented here. */
export const declaredIn = (target: object): Declared => ({
  parameters: (Reflect.getMetadata(KEYS.parameters, target) ?? []) as Declared['parameters'],
  responses: (Reflect.getMetadata(KEYS.responses, target) ?? {}) as Responses,
  operation: (Reflect.getMetadata(KEYS.operation, target) ?? {}) as Declared['operation'],
  models: (Reflect.getMetadata(KEYS.models, target) ?? []) as Declared['models'],
});

/** What the app's own decorators said, kept because several apps may share one handler. */
export const declaredOn = cachedBy(declaredIn);

/** Gives `copy` what the app's decorators said of `handler`, and nothing that was added since. */
export function documentLike(copy: object, handler: object): void {
  for (const [part, key] of Object.entries(KEYS))
    if (Reflect.hasMetadata(key, handler))
      Reflect.defineMetadata(key, declaredOn(handler)[part as keyof Declared], copy);
}

/** An `@ApiQuery` with a class and no name stands for each of the class's properties. */
function namesOf({ name, type }: DeclaredParameter): string[] {
  if (name || typeof type !== 'function') return name ? [name] : [];
  const model = (type.name === 'type' ? type() : type) as ApiModel;
  return documentedProperties(model).map((key) => String(fromDecorator(model, key)?.name ?? key));
}

/** The names in the `@ApiQuery` decorators of a handler and of its controller. */
export function declaredQueryNames({ handler, controller }: Documented): string[] {
  return [declaredOn(handler), declaredIn(controller)]
    .flatMap(({ parameters }) => parameters)
    .filter((parameter) => parameter.in === 'query')
    .flatMap(namesOf)
    .map((name) => name.split('[')[0]!);
}

interface Documented {
  readonly controller: object;
  readonly handler: object;
  readonly method: string;
}

/** Adds to a handler's documentation. The work is put off until a document is made, if one ever is. */
export function writeOperation(endpoint: Documented, describe: () => OperationDoc): void {
  const { handler } = endpoint;
  const own = declaredOn(handler);
  const all = lazy(() => merged(own, endpoint, describe()));
  for (const [part, key] of Object.entries(KEYS) as [keyof Declared, string][]) {
    const value = filledOnUse(Array.isArray(own[part]) ? [] : {}, () => all()[part]);
    Reflect.defineMetadata(key, value, handler);
  }
}

/**
 * Under SWC, the plugin's findings come through `loadPluginMetadata`. Swagger passes them over on
 * a handler that has a response or a description already, as each of ours has.
 */
function withPlugin(own: Declared, { controller, method }: Documented, status?: number): Declared {
  const found = fromPlugin(controller as ApiModel)[method] ?? {};
  const { summary, description, deprecated, tags, responses = [], ...success } = found;
  const notes = Object.entries({ summary, description, deprecated, tags });
  const said = Object.entries(own.operation).filter(([, value]) => value !== '');
  const listed = [
    ...(Object.keys(success).length > 0 && !hasSuccess(own.responses) ? [success] : []),
    ...(responses as ResponseEntry[]),
  ].map(({ status: code = status, type, ...rest }: ResponseEntry) => {
    const typed = Array.isArray(type) ? { type: type[0] as unknown, isArray: true } : { type };
    return [String(code), { description: '', ...rest, ...typed }] as const;
  });
  const operation = [...notes.filter(([, value]) => value !== undefined), ...said];
  return {
    ...own,
    operation: { ...own.operation, ...Object.fromEntries(operation) },
    responses: { ...Object.fromEntries(listed), ...own.responses },
  };
}

/** The app's own Swagger decorators win over the generated documentation. */
function merged(
  declared: Declared,
  endpoint: Documented,
  doc: OperationDoc,
): Record<keyof Declared, object> {
  const own = withPlugin(declared, endpoint, doc.responses[0]?.status);
  const isOwn = (ours: ParameterObject): boolean =>
    own.parameters.some((theirs) => theirs.in === ours.in && namesOf(theirs).includes(ours.name));
  const takesBody = doc.body && !own.parameters.some((theirs) => theirs.in === 'body');
  const body = takesBody ? [{ in: 'body', required: true, type: String, schema: doc.body }] : [];
  const description = [own.operation.description, doc.description].filter(Boolean).join('\n\n');
  const inherited = declaredIn(endpoint.controller).responses;
  const parameters = [...doc.parameters.filter((ours) => !isOwn(ours)), ...body];
  const responses = mergedResponses(own.responses, inherited, doc.responses);
  return {
    parameters: [...own.parameters, ...parameters],
    responses,
    operation: { ...own.operation, ...(description && { description }) },
    models: [...own.models, ...doc.modelsOf([parameters, responses])],
  };
}
