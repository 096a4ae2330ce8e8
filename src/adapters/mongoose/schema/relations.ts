import type { SchemaType } from 'mongoose';
import { lazy } from '../../../schema/lazy.js';
import type { AnyModel, Document, MongoModel, MongoRelation } from './mongoose-model.js';
import { itemOf } from './path-types.js';
import type { Part, Virtual } from './schema-parts.js';
import { isReshaped } from './shown-values.js';

/** Finds the model behind a reference. Undefined if a bare schema was not given it. */
export type Follow = (ref: string | AnyModel) => (() => MongoModel) | undefined;

type Facts = Omit<MongoRelation, 'target' | 'nullable' | 'castTo'>;

export function relationTo(
  facts: Facts,
  create: () => MongoModel,
  local?: SchemaType,
): MongoRelation {
  const target = lazy(create);
  return {
    ...facts,
    // Nothing stops a reference from dangling.
    nullable: true,
    get whyUnusable(): string | undefined {
      try {
        // Subdocuments are always there, and a schema that holds itself has no last level.
        return facts.foreignPath && void target();
      } catch (error) {
        return (error as Error).message.replace('\n', ' ');
      }
    },
    get target(): MongoModel {
      return target();
    },
    get castTo(): string | undefined {
      return local && castBetween(local, typeAt(target(), facts.foreignPath!));
    },
  };
}

export function refRelation({ name, path, type }: Part, follow: Follow): MongoRelation | undefined {
  const { ref, refPath, populate } = { ...itemOf(type)?.options, ...type.options } as Document;
  const holdsKeys = !/^(Map|Array)$/.test((itemOf(type) ?? type).instance);
  const target = holdsKeys && !refPath && targetOf(ref, follow);
  const options = populateOptions((populate ?? {}) as Document);
  if (!target || !options) return undefined;
  const many = type.instance === 'Array';
  return relationTo({ name, path, many, foreignPath: '_id', options }, target, type);
}

export function virtualRelation(
  { name, path: virtual, options: declared, prefix }: Virtual,
  parts: readonly Part[],
  owner: SchemaTypes,
  follow: Follow,
): MongoRelation | undefined {
  const { ref, refPath, justOne, count, getters, skip, limit, perDocumentLimit } = declared;
  const own = (declared.options ?? {}) as Document;
  const [local, foreignPath] = [declared.localField, declared.foreignField].map(fixed);
  const match = declared.match ?? own.match;
  const options = populateOptions({ skip, limit, perDocumentLimit, ...own });
  const target = !refPath && targetOf(ref, follow);
  if (typeof local !== 'string' || typeof foreignPath !== 'string') return undefined;
  if (!target || !options || count || (match && !fixed(match))) return undefined;
  const part = parts.find((one) => [one.path, one.name].includes(prefix + local));
  const path = part?.path ?? prefix + (local === 'id' ? '_id' : local);
  // With `getters`, the key is what JavaScript makes of the stored one.
  if (getters && part && isReshaped(part.type, true)) return undefined;
  const facts = { name, virtual, many: !justOne, path, foreignPath, match, options };
  return relationTo(facts, target, part?.type ?? owner.path(path));
}

/**
 * A virtual whose name leads into an array, as the subdocuments have it. Its `localField` starts at
 * the schema that declares it, and makes a relation only if it leads into the same array.
 */
export function virtualInside({ path: array }: Part, virtual: Virtual): Virtual {
  const inside = (path: string): string | undefined =>
    path.startsWith(`${array}.`) ? path.slice(array.length + 1) : undefined;
  const [path, local] = [inside(virtual.path)!, fixed(virtual.options.localField)];
  const localField = typeof local === 'string' ? inside(virtual.prefix + local) : undefined;
  return { ...virtual, name: path, path, prefix: '', options: { ...virtual.options, localField } };
}

interface SchemaTypes {
  path(path: string): SchemaType | undefined;
}

/** `populate` applies a `skip` to the documents of all parents together, so it has no meaning here. */
function populateOptions(given: Document): MongoRelation['options'] {
  const { sort, select, skip, limit, perDocumentLimit } = given;
  if (skip) return undefined;
  return { sort, select, limit: ((perDocumentLimit ?? limit) as number) || undefined };
}

const isModel = (ref: unknown): ref is AnyModel => typeof ref === 'function' && 'modelName' in ref;

function targetOf(declared: unknown, follow: Follow): ReturnType<Follow> {
  const ref = isModel(declared) ? declared : fixed(declared);
  return typeof ref === 'string' || isModel(ref) ? follow(ref) : undefined;
}

/** An option's value, if it is the same for every document: a function must not look at its document. */
function fixed(option: unknown): unknown {
  if (typeof option !== 'function') return option;
  const { proxy: untouchable, revoke } = Proxy.revocable({}, {});
  revoke();
  try {
    return option.length === 0 ? option.call(untouchable, untouchable) : undefined;
  } catch {
    return undefined;
  }
}

function typeAt(model: MongoModel, path: string): SchemaType | undefined {
  const field = [...model.fields.values()].find((one) => one.path === path);
  return field?.schemaType ?? model.collection?.schema.path(path);
}

const BSON_TYPES: Readonly<Record<string, string>> = {
  String: 'string',
  ObjectId: 'objectId',
  UUID: 'uuid',
  Number: 'double',
  Double: 'double',
  Int32: 'double',
  BigInt: 'long',
  Decimal128: 'decimal',
};

/** `populate` casts each local key to the type of the foreign one. MongoDB compares numbers itself. */
function castBetween(local: SchemaType, foreign: SchemaType | undefined): string | undefined {
  const [from, to] = [local, foreign].map(
    (type) => type && BSON_TYPES[(itemOf(type) ?? type).instance],
  );
  const areNumbers = [from, to].every((type) => /^(double|long|decimal)$/.test(type ?? ''));
  if (from === 'uuid' && to === 'string') return 'uuidText';
  return from === to || areNumbers ? undefined : to;
}
