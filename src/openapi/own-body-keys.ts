import { isDtoClass } from '../params/dto-shape.js';
import type { Components } from './components.js';
import { arrayOf, objectOf, type ApiModel, type SchemaObject } from './schema-object.js';

interface Layout {
  readonly queryKey: string | undefined;
  readonly ownKeys: ReadonlyMap<string, unknown>;
}

const BY_TYPE = new Map<unknown, SchemaObject>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
  [Array, arrayOf({})],
]);

/** A whole body: the query, and the keys that the handler takes, which Swagger itself leaves out. */
export function withOwnKeys(
  query: SchemaObject,
  example: object,
  { queryKey, ownKeys }: Layout,
  components: Components,
): SchemaObject {
  const schemaOf = (type: unknown): SchemaObject =>
    BY_TYPE.get(type) ?? (isDtoClass(type) ? components.of(type as ApiModel) : {});
  const own = Object.fromEntries(Array.from(ownKeys, ([key, type]) => [key, schemaOf(type)]));
  return queryKey === undefined
    ? { ...query, properties: { ...(query.properties as object), ...own }, example }
    : { ...objectOf({ [queryKey]: query, ...own }, []), example: { [queryKey]: example } };
}
