import { cachedBy, filledOnUse, lazy } from '../schema/lazy.js';
import {
  referenceTo,
  type ApiModel,
  type ParameterObject,
  type SchemaObject,
} from './schema-object.js';

// These keys are how @nestjs/swagger's decorators talk to it. Using them saves importing it.
const PARAMETERS = 'swagger/apiParameters';
const RESPONSES = 'swagger/apiResponse';
const OPERATION = 'swagger/apiOperation';
const EXTRA_MODELS = 'swagger/apiExtraModels';

/** With a status alone, it stands for the success that Swagger assumes until a response is declared. */
export interface ResponseDoc {
  readonly status: number;
  readonly description?: string;
  readonly contentType?: string;
  readonly model?: ApiModel;
  /** In place of a reference to `model`, which it uses. */
  readonly schema?: SchemaObject;
  readonly headers?: object;
}

export interface OperationDoc {
  readonly description: string | undefined;
  readonly parameters: readonly ParameterObject[];
  readonly body?: { readonly schema: SchemaObject; readonly models: readonly ApiModel[] };
  readonly responses: readonly ResponseDoc[];
}

type ResponseEntry = Readonly<Record<string, unknown>>;
type Responses = Readonly<Record<number, ResponseEntry | undefined>>;

/** What the app's own decorators said, kept because several apps may share one handler. */
const declaredOn = cachedBy((handler: object) => ({
  parameters: (Reflect.getMetadata(PARAMETERS, handler) ?? []) as readonly ParameterObject[],
  responses: (Reflect.getMetadata(RESPONSES, handler) ?? {}) as Responses,
  operation: Reflect.getMetadata(OPERATION, handler) as { description?: string } | undefined,
  models: (Reflect.getMetadata(EXTRA_MODELS, handler) ?? []) as readonly ApiModel[],
}));

type Declared = ReturnType<typeof declaredOn>;

/** Gives `copy` what the app's decorators said of `handler`, and nothing that was added since. */
export function documentLike(copy: object, handler: object): void {
  const { parameters, responses, operation, models } = declaredOn(handler);
  const keys = {
    [PARAMETERS]: parameters,
    [RESPONSES]: responses,
    [OPERATION]: operation,
    [EXTRA_MODELS]: models,
  };
  for (const [key, value] of Object.entries(keys))
    if (Reflect.hasMetadata(key, handler)) Reflect.defineMetadata(key, value, copy);
}

/** The names in the handler's `@ApiQuery` decorators. */
export function declaredQueryNames(handler: object): string[] {
  return declaredOn(handler)
    .parameters.filter((parameter) => parameter.in === 'query' && parameter.name)
    .map(({ name }) => name.split('[')[0]!);
}

/** Adds to a handler's documentation. The work is put off until a document is made, if one ever is. */
export function writeOperation(
  controller: object,
  handler: object,
  describe: () => OperationDoc,
): void {
  const own = declaredOn(handler);
  const all = lazy(() => merged(own, controller, describe()));
  Reflect.defineMetadata(
    PARAMETERS,
    filledOnUse([], () => all().parameters),
    handler,
  );
  Reflect.defineMetadata(
    RESPONSES,
    filledOnUse({}, () => all().responses),
    handler,
  );
  Reflect.defineMetadata(
    OPERATION,
    filledOnUse({}, () => all().operation),
    handler,
  );
  Reflect.defineMetadata(
    EXTRA_MODELS,
    filledOnUse([], () => all().models),
    handler,
  );
}

/** The app's own Swagger decorators win over the generated documentation. */
function merged(
  own: Declared,
  controller: object,
  doc: OperationDoc,
): Record<keyof Declared, object> {
  const isOwn = (ours: ParameterObject): boolean =>
    own.parameters.some((theirs) => theirs.name === ours.name && theirs.in === ours.in);
  const takesBody = doc.body && !own.parameters.some((theirs) => (theirs.in as string) === 'body');
  const { schema, models = [] } = takesBody ? doc.body : {};
  const body = schema ? [{ in: 'body', required: true, type: String, schema }] : [];

  const inherited = (Reflect.getMetadata(RESPONSES, controller) ?? {}) as Responses;
  const theirs = (status: number): ResponseEntry =>
    own.responses[status] ?? inherited[status] ?? {};
  const added = doc.responses.filter(({ status, contentType }) =>
    contentType
      ? !hasBody(theirs(status))
      : Object.keys(own.responses).length === 0 && !inherited[status],
  );
  const entries = added.map((ours) => [ours.status, toEntry(ours, theirs(ours.status))] as const);
  const description = [own.operation?.description, doc.description].filter(Boolean).join('\n\n');
  return {
    parameters: [...own.parameters, ...doc.parameters.filter((ours) => !isOwn(ours)), ...body],
    responses: { ...own.responses, ...Object.fromEntries(entries) },
    operation: { ...own.operation, ...(description && { description }) },
    models: [...own.models, ...models, ...added.flatMap(({ model }) => model ?? [])],
  };
}

/** Swagger's compiler plugin gives every handler the type `Object` when it knows no better. */
function hasBody({ type, schema, content, standardSchema }: ResponseEntry): boolean {
  return Boolean(schema ?? content ?? standardSchema ?? (type !== Object && type));
}

function toEntry(ours: ResponseDoc, theirs: ResponseEntry): ResponseEntry {
  const schema = ours.schema ?? (ours.model ? referenceTo(ours.model) : { type: 'object' });
  return {
    ...(ours.headers && { headers: ours.headers }),
    ...theirs,
    type: undefined,
    description: theirs.description || (ours.description ?? ''),
    ...(ours.contentType && { content: { [ours.contentType]: { schema } } }),
  };
}
