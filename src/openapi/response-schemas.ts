import { COUNT } from './group-schema.js';
import { arrayOf, objectOf, orNull, type SchemaObject } from './schema-object.js';

const TEXT = { type: 'string' };
const LINK = orNull(TEXT);

const MESSAGES = { type: 'object', additionalProperties: arrayOf(TEXT) };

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
  warnings: MESSAGES,
};

export const metaSchema = (summaries: Record<string, SchemaObject>): SchemaObject =>
  objectOf({ ...ALWAYS, ...SOMETIMES, ...summaries }, Object.keys(ALWAYS));

export const LINKS = objectOf({ first: LINK, prev: LINK, next: LINK, last: LINK });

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

export type PageShape = (parts: PageSchemas) => SchemaObject;

export const PAGE_SHAPES: Record<'page' | 'array', PageShape> = {
  page: (parts) => objectOf(parts),
  array: ({ data }) => data,
};

const ERROR_MAP = {
  ...MESSAGES,
  description: 'Messages, by the dotted path of what was sent.',
  example: { perPage: ['must be at most 100'] },
};

export function errorSchema(
  format: 'nest' | 'problem',
  status: number,
): [name: string, schema: SchemaObject] {
  const code = { type: 'integer', enum: [status] };
  return format === 'problem'
    ? [
        'ValidationProblem',
        objectOf({ type: TEXT, title: TEXT, status: code, detail: TEXT, errors: ERROR_MAP }),
      ]
    : [
        'ValidationFailure',
        objectOf({ statusCode: code, error: TEXT, message: TEXT, errors: ERROR_MAP }),
      ];
}
