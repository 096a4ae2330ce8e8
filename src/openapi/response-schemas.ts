import { FIELD_FUNCTIONS } from '../ast/aggregates.js';
import {
  arrayOf,
  namedSchema,
  objectOf,
  orNull,
  referenceTo,
  type ApiModel,
  type SchemaObject,
} from './schema-object.js';

const TEXT = { type: 'string' };
const COUNT = { type: 'integer', minimum: 0 };
const LINK = orNull(TEXT);

const MESSAGES = { type: 'object', additionalProperties: arrayOf(TEXT) };

const BY_FIELD = { type: 'object', additionalProperties: true };

const ALWAYS = {
  page: orNull(COUNT),
  perPage: COUNT,
  total: orNull(COUNT),
  totalPages: orNull(COUNT),
  hasNextPage: { type: 'boolean' },
};

const SOMETIMES = {
  estimated: { type: 'boolean' },
  nextCursor: orNull(TEXT),
  prevCursor: orNull(TEXT),
  facets: { type: 'object', additionalProperties: arrayOf(objectOf({ value: {}, count: COUNT })) },
  truncatedFacets: arrayOf({ type: 'string' }),
  aggregate: objectOf(
    { count: COUNT, ...Object.fromEntries(FIELD_FUNCTIONS.map((fn) => [fn, BY_FIELD])) },
    [],
  ),
  warnings: MESSAGES,
};

const PAGE_META = namedSchema(
  'PageMeta',
  objectOf({ ...ALWAYS, ...SOMETIMES }, Object.keys(ALWAYS)),
);

const PAGE_LINKS = namedSchema(
  'PageLinks',
  objectOf({ first: LINK, prev: LINK, next: LINK, last: LINK }),
);

export const PAGE_HEADERS = {
  'X-Total-Count': {
    schema: COUNT,
    description: 'The number of matching rows, unless `count` is `none`.',
  },
  'X-Total-Estimated': {
    schema: { type: 'boolean' },
    description: 'Sent when that is an estimate.',
  },
  'X-Next-Cursor': {
    schema: TEXT,
    description: 'On a route with cursors, unless this is the last page.',
  },
  'X-Prev-Cursor': {
    schema: TEXT,
    description: 'On a route with cursors, unless this is the first page.',
  },
  Link: { schema: TEXT, description: 'The pages `first`, `prev`, `next` and `last` (RFC 8288).' },
  'X-Omitted-Links': {
    schema: TEXT,
    description: 'The pages that `Link` had no room for, when the query is very long.',
  },
};

/** The schemas of a page's parts. */
export type PageSchemas = Readonly<Record<'data' | 'meta' | 'links', SchemaObject>>;

type PageShape = (parts: PageSchemas) => SchemaObject;

export const PAGE_SHAPES: Record<'page' | 'array', PageShape> = {
  page: (parts) => objectOf(parts),
  array: ({ data }) => data,
};

/** On a route with groups: the app's own row type, or a group. */
export function rowOrGroup(name: string, row: ApiModel, groupSchema: SchemaObject): ApiModel {
  const members = [row, namedSchema(`${name}Group`, groupSchema)];
  return namedSchema(
    `${name}Item`,
    { properties: undefined, anyOf: members.map(referenceTo) },
    members,
  );
}

/** Swagger gives names to objects alone, so any other shape is written in place. */
export function pageResponse(
  name: string,
  row: ApiModel,
  shape: PageShape,
): { model: ApiModel; schema?: SchemaObject } {
  const data = arrayOf(referenceTo(row));
  const schema = shape({ data, meta: referenceTo(PAGE_META), links: referenceTo(PAGE_LINKS) });
  if (schema === data) return { model: row, schema };
  // Swagger would make it an object, where one alternative may be an array.
  const whole = schema.anyOf ? { type: undefined, properties: undefined, ...schema } : schema;
  return { model: namedSchema(name, whole, [row, PAGE_META, PAGE_LINKS]) };
}

const ERROR_MAP = {
  ...MESSAGES,
  description: 'Messages, by the dotted path of what was sent.',
  example: { perPage: ['must be at most 100'] },
};

export function errorModel(format: 'nest' | 'problem', status: number): ApiModel {
  const code = { type: 'integer', enum: [status] };
  return format === 'problem'
    ? namedSchema(
        'ValidationProblem',
        objectOf({ type: TEXT, title: TEXT, status: code, detail: TEXT, errors: ERROR_MAP }),
      )
    : namedSchema(
        'ValidationFailure',
        objectOf({ statusCode: code, error: TEXT, message: TEXT, errors: ERROR_MAP }),
      );
}
