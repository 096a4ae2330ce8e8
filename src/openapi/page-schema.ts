import { keysOf, type StandardSchema } from '../params/schema-keys.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { describes, typeOf } from '../schema/serializer-rules.js';
import type { Components } from './components.js';
import { groupSchema, summariesInMeta, withGroups } from './group-schema.js';
import type { Namer } from './named-enums.js';
import { isTaken } from './query-parameters.js';
import { LINKS, metaSchema, type PageShape } from './response-schemas.js';
import { rowSchema } from './row-schema.js';
import { anyOf, arrayOf, nameOf, type ApiModel, type SchemaObject } from './schema-object.js';
import { objectWith, serializedMembers, type KnownSerializer } from './serialized-members.js';
import { outputOf } from './serializer-schema.js';

export interface PageSource {
  readonly rules: CompiledRules;
  /** The start of the names of the route's own schemas. */
  readonly name: string;
  /** The app's own class for a row. */
  readonly type: ApiModel | undefined;
  readonly shape: PageShape;
  readonly hasOwnShape: boolean;
  readonly serializer: KnownSerializer | undefined;
  readonly serializerSchema: StandardSchema | undefined;
  readonly withEnums: (schema: SchemaObject) => SchemaObject;
}

/** The schema of a route's response. */
export function pageSchema(source: PageSource, components: Components): SchemaObject {
  const { rules, name, type, shape, serializer, withEnums } = source;
  if (isSerializedWhole(source))
    return components.named(`${name}Page`, outputOf(source.serializerSchema!));
  const summaries = summariesInMeta(rules);
  const hasOwnMeta = Object.keys(summaries).length > 0;
  const pageType = pageClassOf(source);
  const ofRows = pageType && {
    ...serializer!,
    options: { ...serializer!.options, type: typeOf(pageType, 'data') },
  };
  const data = arrayOf(itemSchema({ ...source, serializer: ofRows ?? serializer }, components));
  const meta = withEnums(metaSchema(summaries));
  const whole = shape({
    data,
    meta: components.named(hasOwnMeta ? `${name}Meta` : 'PageMeta', meta, 'meta'),
    links: components.named('PageLinks', LINKS),
  });
  if (whole === data) return data;
  const isNamedByType = type && !source.hasOwnShape && !hasOwnMeta && !pageType;
  return components.named(
    `${isNamedByType ? nameOf(type) : name}Page`,
    pageType ? asInstanceOf(pageType, whole, serializer!) : whole,
  );
}

/** The schema of one row, or of one group. */
export function itemSchema(source: PageSource, components: Components): SchemaObject {
  const { rules, name, type, serializer, withEnums } = source;
  if (rules.returns === 'groups')
    return type
      ? components.of(type)
      : components.named(`${name}Group`, withEnums(groupSchema(rules)));
  const group = isTaken('groupBy', rules) ? groupSchema(rules) : undefined;
  if (type && !group) return components.of(type);
  if (type) {
    const members = [components.of(type), components.named(`${name}Group`, withEnums(group!))];
    return components.named(`${name}Item`, anyOf(members));
  }
  if (source.serializerSchema)
    return components.aliased(`${name}Row`, outputOf(source.serializerSchema), 'serialized');
  const related: Namer = (wanted, schema, kind) =>
    components.named(wanted, withEnums(schema), kind);
  const row = rowSchema(rules, related, serializer);
  const kind = rules.model?.name ?? name;
  return components.aliased(`${name}Row`, withEnums(group ? withGroups(row, group) : row), kind);
}

/** A Standard Schema is that of a row, unless it has the key under which the response has its rows. */
function isSerializedWhole({ serializerSchema, shape, rules }: PageSource): boolean {
  if (!serializerSchema) return false;
  const data = { title: 'the rows' };
  const outline = shape({ data, meta: {}, links: {} }).properties ?? {};
  const keys = keysOf(serializerSchema);
  const isOfRowOnly = (key: string): boolean =>
    rules.model?.fields.has(key) === true && !Object.hasOwn(outline, key);
  const holder = Object.entries(outline).find(([, part]) =>
    JSON.stringify(part).includes(data.title),
  );
  return holder !== undefined && keys.includes(holder[0]) && !keys.some(isOfRowOnly);
}

/** The serializer's `type`, if it describes the page and not a row. */
function pageClassOf({ serializer, rules }: PageSource): ApiModel | undefined {
  const type = serializer?.options.type as (new () => unknown) | undefined;
  if (!type || !describes(type, 'data')) return undefined;
  return describes(type, 'meta') || !rules.model?.fields.has('data') ? type : undefined;
}

/** Such a class decides which parts a page keeps, and may give them classes of their own. */
function asInstanceOf(
  type: ApiModel,
  page: SchemaObject,
  serializer: KnownSerializer,
): SchemaObject {
  const isEmptied = serializer.options.strategy === 'excludeAll';
  const parts = Object.entries((page.properties ?? {}) as Record<string, SchemaObject>).map(
    ([name, schema]) => ({
      name,
      isRequired: (page.required as string[] | undefined)?.includes(name) === true,
      isNested: true,
      schemaAs: (inner: unknown) => (name !== 'data' && (inner || isEmptied) ? {} : schema),
    }),
  );
  return objectWith(
    serializedMembers(parts, { type, isCopied: true, mayAdd: () => true }, serializer),
  );
}
