import type { Components } from './components.js';
import type { ResponseDoc } from './declared-responses.js';
import { objectOf } from './schema-object.js';

const PRODUCES = 'swagger/apiProduces';
const OF_EXPORTS = ['text/csv', 'application/x-ndjson'];

/** In the formats of `@ApiProduces`, or else in those that `exportRows` writes. */
export function download(endpoint: {
  readonly handler: object;
  readonly controller: object;
}): Omit<ResponseDoc, 'status'> {
  const [contentType, ...otherTypes] = (Reflect.getMetadata(PRODUCES, endpoint.handler) ??
    Reflect.getMetadata(PRODUCES, endpoint.controller) ??
    OF_EXPORTS) as string[];
  const schema = { type: 'string', format: 'binary' };
  return { description: 'A download.', contentType, otherTypes, schema };
}

/** The body of Nest's `NotFoundException`. */
const NOT_FOUND = objectOf({ statusCode: { type: 'integer' }, message: { type: 'string' } });

export const missingRow = (components: Components): ResponseDoc => ({
  status: 404,
  description: 'There is no such row.',
  contentType: 'application/json',
  schema: components.named('RowNotFound', NOT_FOUND),
});
