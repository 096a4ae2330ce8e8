import type { SchemaObject } from './schema-object.js';

export interface ResponseDoc {
  readonly status: number;
  readonly description?: string;
  /** Without it, this stands for the success that Swagger assumes until a response is declared. */
  readonly contentType?: string;
  /** Further content types, with the same schema. */
  readonly otherTypes?: readonly string[];
  readonly schema?: SchemaObject;
  readonly headers?: object;
}

/** The options of an `@ApiResponse`. */
export type ResponseEntry = Readonly<Record<string, unknown>>;
export type Responses = Readonly<Record<string, ResponseEntry | undefined>>;

const CREATED = 201;

/** The handler's responses and ours. What the app says wins, and ours fills in what it leaves out. */
export function mergedResponses(
  declared: Responses,
  inherited: Responses,
  ours: readonly ResponseDoc[],
): Responses {
  const own = withoutFalseCreated(declared, ours[0]?.status);
  const added = ours
    .filter(({ status, contentType }) => contentType ?? !(hasSuccess(own) || inherited[status]))
    .map((doc) => [doc.status, toEntry(doc, own[doc.status] ?? inherited[doc.status] ?? {})]);
  return { ...own, ...Object.fromEntries(added) } as Responses;
}

export const hasSuccess = (responses: Responses): boolean =>
  Object.keys(responses).some((status) => !(Number(status) >= 400));

/** Swagger's plugin gives a 201 to each POST with no `@HttpCode` in its source, though a search sends 200. */
function withoutFalseCreated(responses: Responses, status = CREATED): Responses {
  const { [CREATED]: created, ...others } = responses;
  if (!created || created.description || status === CREATED) return responses;
  return { [status]: created, ...others };
}

function toEntry(ours: ResponseDoc, theirs: ResponseEntry): ResponseEntry {
  const { type, example, examples, ...rest } = theirs;
  const { contentType, schema } = ours;
  if (!contentType) return { description: '' };
  const content = theirs.content as Partial<Record<string, SchemaObject>> | undefined;
  // A download is no page.
  if (content && !content[contentType]) return theirs;
  const headers = ours.headers && { headers: { ...ours.headers, ...(rest.headers as object) } };
  // Swagger's plugin gives a handler the type `Object` when it knows no better.
  const hasType = type !== undefined && type !== Object;
  if (hasType || (theirs.schema ?? theirs.standardSchema)) return { ...theirs, ...headers };
  const samples = Object.entries({ example, examples }).filter(([, one]) => one !== undefined);
  const media = { schema, ...Object.fromEntries(samples), ...content?.[contentType] };
  const others = content ? [] : (ours.otherTypes ?? []).map((other) => [other, { schema }]);
  return {
    ...rest,
    ...headers,
    description: theirs.description || (ours.description ?? ''),
    content: { ...content, [contentType]: media, ...Object.fromEntries(others) },
  };
}
