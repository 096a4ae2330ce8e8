import type { Schema as MongooseSchema, Types } from 'mongoose';
import { modelOf as rulesModelOf, type Query } from '../../../query/app-query.js';
import { keyedBy, keyedLike, namedKey, type SchemaOptions } from '../../../schema/keyed.js';
import { cachedBy } from '../../../schema/lazy.js';
import {
  byName,
  type Identity,
  type Model,
  type Schema,
  type Subclass,
} from '../../../schema/model.js';
import {
  isAtOrBelow,
  type AnyModel,
  type MongoField,
  type MongoModel,
  type MongoRelation,
} from './mongoose-model.js';
import { ownJsonOf, type OwnJson } from './own-json.js';
import { typeOfPath } from './path-types.js';
import {
  refRelation,
  relationTo,
  virtualInside,
  virtualRelation,
  type Follow,
} from './relations.js';
import { DEEPEST } from './sample-documents.js';
import {
  isDocumentArray,
  membersOf,
  withOuterVirtuals,
  type Part,
  type Virtual,
} from './schema-parts.js';
import { withConverter } from './setters.js';
import { isReshaped } from './shown-values.js';

/** A document as pages hold it. A reference may lead on to fields that its type does not show. */
export type MongooseRow<Document> = {
  [Name in keyof Document]: NonNullable<Document[Name]> extends
    Types.ObjectId | readonly Types.ObjectId[]
    ? unknown
    : Document[Name];
} & { _id: unknown; id: unknown; createdAt?: unknown; updatedAt?: unknown };

/**
 * Reads types, subdocuments, references and virtuals from a model. A Nest app has only a schema
 * when its rules are declared; `refs` then gives the schemas behind references, by model name.
 * With no `refs`, the options may take their place.
 *
 * A getter runs on a hydrated document, and OpenAPI gives its field no type. A virtual in an array
 * is a relation of the subdocuments if its `localField` is in that array too. Under a `collation`,
 * text keys are told apart by a hash that no index holds, unless the collection has that collation.
 *
 * @example
 * ```ts
 * const schema = mongooseSchema(TrackSchema, { Album: AlbumSchema });
 * defineRules({ schema, filters: ['name', 'album.title'] });
 * ```
 */
export function mongooseSchema<Document = unknown>(
  source: AnyModel<Document> | MongooseSchema<Document>,
  refs: Readonly<Record<string, MongooseSchema>> | SchemaOptions = {},
  options: SchemaOptions = {},
): Schema<MongooseRow<Document>> {
  // A model may have any name, so whatever is not a schema is an option.
  const given = Object.entries(refs);
  const schemas: Record<string, MongooseSchema> = Object.fromEntries(
    given.filter(([, value]) => isSchema(value)),
  );
  const others = given.filter(([, value]) => !isSchema(value));
  const notSchema = others.find(([, value]) => value === undefined || isSchema(value?.schema));
  if (notSchema && notSchema[0] !== 'key')
    throw new Error(
      `mongooseSchema: "${notSchema[0]}" must be a Mongoose schema, such as \`${notSchema[0]}.schema\``,
    );
  const key = namedKey('mongooseSchema', { ...Object.fromEntries(others), ...options });
  const described = cachedBy((schema: MongooseSchema): MongoModel => {
    const name = Object.keys(schemas).find((one) => schemas[one] === schema) ?? 'the schema';
    return describe(name, schema, { follow });
  });
  const follow: Follow = (ref) => {
    const schema = typeof ref === 'string' ? schemas[ref] : ref.schema;
    return schema && (() => described(schema));
  };
  return {
    get model(): Model {
      const isModel = typeof source === 'function';
      return keyedBy(isModel ? modelOf(source) : described(source as MongooseSchema), key);
    },
  };
}

const isSchema = (value: unknown): boolean => Object(value).instanceOfSchema === true;

/** A collection's model, with the key that the query's rules gave it. */
export const modelFor = (collection: AnyModel, query: Query): MongoModel =>
  keyedLike(modelOf(collection), rulesModelOf(query));

const modelOf: (collection: AnyModel) => MongoModel = cachedBy((collection: AnyModel) => {
  const { modelName, schema, baseModelName, db } = collection;
  const follow: Follow = (ref) => () => referredTo(ref, collection);
  const parent = baseModelName ? modelOf(db.model(baseModelName)) : undefined;
  return describe(modelName, schema, { collection, follow, parent });
});

interface Home {
  /** Absent for a bare schema, which serves the rules and is never queried. */
  readonly collection?: AnyModel;
  readonly follow: Follow;
  /** For a discriminator, or its subdocuments: the same documents as the base model has them. */
  readonly parent?: MongoModel;
  /** For subdocuments: the schemas that hold them, and whether those show getters. */
  readonly enclosing?: readonly MongooseSchema[];
  readonly showsGetters?: boolean;
  /** For subdocuments: what the top document hides, and the path to each level below it. */
  readonly json?: OwnJson;
  readonly prefixes?: readonly string[];
  /** For subdocuments: the virtuals that an outer schema declares for them. */
  readonly virtuals?: readonly Virtual[];
}

function describe(
  name: string,
  schema: MongooseSchema,
  home: Home,
  within?: MongoModel['within'],
): MongoModel {
  const { base } = (home.collection ?? schema) as { base?: AnyModel['base'] };
  const showsGetters = home.showsGetters ?? Boolean(base?.get('toJSON')?.getters);
  const { parts, virtuals: ownVirtuals } = membersOf(schema, showsGetters);
  const virtuals = withOuterVirtuals(home.virtuals ?? [], ownVirtuals);
  const arrays = parts.filter(({ type }) => isDocumentArray(type));
  const { json = ownJsonOf(schema, home.collection, showsGetters), prefixes = [''] } = home;
  const prefix = prefixes.at(-1)!;
  const stored = parts
    .filter(({ type, isAmbiguous }) => isAmbiguous || !isDocumentArray(type))
    .map((part) => {
      const field = json.judged(toField(part, schema), prefix + part.path);
      return withConverter(field, part.showsGetters, home.collection);
    });
  const id = stored.find(({ path }) => path === '_id');
  // Mongoose gives every document a virtual `id`.
  const virtualId =
    id && !stored.some((field) => field.name === 'id')
      ? [
          {
            ...id,
            name: 'id',
            optIn: true,
            shown: undefined,
            conversion: id.shown ? undefined : id.conversion,
          },
        ]
      : [];

  function subdocumentsAt(part: Part): MongoRelation {
    const { name: own, path, type, showsGetters } = part;
    const inside = virtuals.flatMap((one) =>
      isAtOrBelow(one.path, path) ? virtualInside(part, one) : [],
    );
    const enclosing = [...(home.enclosing ?? []), schema];
    // A schema that holds itself has no last level to load.
    const eager = !enclosing.includes(type.schema!);
    // Below the levels that were tried, it is taken to hide what its last one did.
    const isTried = enclosing.filter((one) => one === type.schema).length < DEEPEST;
    const next = isTried ? `${prefix}${path}.` : prefixes[enclosing.lastIndexOf(type.schema!)]!;
    const below = { ...home, enclosing, showsGetters, json, prefixes: [...prefixes, next] };
    const relation: MongoRelation = relationTo({ name: own, path, many: true, eager }, () =>
      describe(
        `${name}.${own}`,
        type.schema!,
        { ...below, virtuals: inside, parent: home.parent?.relations.get(own)?.target },
        { owner: model, relation },
      ),
    );
    return relation;
  }

  const isUsable = (member: { hidden: boolean; isAmbiguous?: boolean }): boolean =>
    !member.hidden && !member.isAmbiguous;
  const model: MongoModel = {
    name,
    identity: identityOfSchema(schema, home, within),
    partOf: within?.owner,
    subclasses: () => (within ? [] : discriminatorsOf(home.collection)),
    whyFieldsMustBeListed: json.whyUnknown,
    // A connection's plugin adds its hooks to the model, after the rules may have read the schema.
    supersedesSchema: Boolean(json.whyUnknown) || stored.some((field) => field.isChangedOnLoad),
    collection: home.collection!,
    within,
    parent: within ? undefined : home.parent,
    // Subdocuments have the order of their array.
    key: within ? [] : stored.filter(({ path }) => isAtOrBelow(path, '_id')).map((one) => one.name),
    fields: byName([...stored, ...virtualId]),
    relations: byName([
      ...parts
        .filter(isUsable)
        .flatMap((part) =>
          isDocumentArray(part.type)
            ? subdocumentsAt(part)
            : (refRelation(part, home.follow) ?? []),
        ),
      ...virtuals
        .filter((one) => isUsable(one) && !arrays.some(({ path }) => isAtOrBelow(one.path, path)))
        .flatMap((virtual) => virtualRelation(virtual, parts, schema, home.follow) ?? []),
    ]),
  };
  for (const relation of model.relations.values()) {
    const above = home.parent?.relations.get(relation.name);
    if (!above) continue;
    const get = (): MongoRelation | undefined =>
      relation.target === above.target || (relation.target.within && above.target.within)
        ? above
        : undefined;
    Object.defineProperty(relation, 'sameAs', { get, enumerable: true });
  }
  return model;
}

function discriminatorsOf(base: AnyModel | undefined): Subclass[] {
  return Object.values(base?.discriminators ?? {}).map((child) => {
    const { key, value } = Reflect.get(child.schema, 'discriminatorMapping') as {
      key: string;
      value: unknown;
    };
    return { model: modelOf(child), kind: { [key]: { eq: value } } };
  });
}

/** A Nest app's rules know only a schema, which Mongoose may have cloned for the model. */
function identityOfSchema(
  schema: MongooseSchema,
  { collection, parent }: Home,
  within: MongoModel['within'],
): Identity {
  const { $id, $originalSchemaId } = schema as { $id?: number; $originalSchemaId?: number };
  const ofModel =
    collection && !within
      ? [`collection ${collection.collection.name} ${collection.modelName}`]
      : [];
  const ofSchema = [$id, $originalSchemaId ?? []].flat().map((id) => `schema ${id}`);
  const above = parent?.identity;
  return { marks: [...ofModel, ...ofSchema], bases: above ? [...above.marks, ...above.bases] : [] };
}

function toField(part: Part, schema: MongooseSchema): MongoField {
  const { name, path, type, hidden, nullable, isAmbiguous } = part;
  const optIn = part.optIn || path === schema.get('versionKey');
  const singleForms = type.instance === 'Boolean' ? [false, true] : undefined;
  const facts = { name, path, hidden, nullable, optIn, singleForms, schemaType: type };
  const shown = isReshaped(type, part.showsGetters) ? { shown: { type: 'opaque' as const } } : {};
  if (isAmbiguous) return { ...facts, ...shown, type: 'opaque' };
  return { ...typeOfPath(type), ...facts, ...shown };
}

function referredTo(ref: string | AnyModel, from: AnyModel): MongoModel {
  const target = typeof ref === 'string' ? from.db.model(ref) : ref;
  if (target.db.name !== from.db.name)
    throw new Error(`${target.modelName} is in another database, which $lookup cannot reach`);
  return modelOf(target);
}
