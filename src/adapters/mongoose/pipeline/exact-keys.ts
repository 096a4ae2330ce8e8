// A collation applies to a whole statement, so it may take two keys for equal, as `x7Q` and `X7q`.
// A hash is made from the stored bytes, and tells them apart.
import { allOf, anyOf } from '../../../plan/logic.js';
import type { Compare, FieldRef, Predicate, Where } from '../../../plan/plan.js';
import type { Guards } from '../guards.js';
import {
  keyPathsOf,
  type Document,
  type MongoField,
  type MongoModel,
} from '../schema/mongoose-model.js';
import { operandOf } from './positions.js';

export function isCollated({ options }: Pick<Guards['base'], 'options'>): boolean {
  const { locale = 'simple' } = (options.collation ?? {}) as { locale?: string };
  return locale !== 'simple';
}

export const hashOf = (value: unknown): Document => ({ $toHashedIndexKey: value });

export const holdsText = ({ fields }: MongoModel, path: string): boolean =>
  [...fields.values()].some(
    (field) => field.path === path && /^(string|enum)$/.test((field.stored ?? field).type),
  );

/** Whether `ref` is a part of the key that two documents of `model` may tie on. */
export function mayTie(ref: FieldRef, model: MongoModel, { root, base }: Guards): boolean {
  if (!isCollated(base) || ref.via.length > 0 || ref.expression) return false;
  const { path } = ref.field as MongoField;
  const isKey = keyPathsOf(model, root).includes(path) && holdsText(model, path);
  return isKey && !(model === root && base.hasDistinctKeys);
}

/** The condition that the values at `paths` are exactly one of `keys`. */
export const exactlyAmong = (paths: readonly string[], keys: readonly unknown[][]): Document => ({
  $expr: {
    $in: [hashOf(paths.map((path) => `$${path}`)), keys.map((key) => hashOf({ $literal: key }))],
  },
});

const asList = (value: string): Document => ({ $cond: [{ $isArray: [value] }, value, [value]] });

/** A path through an array of subdocuments gives a list of lists. */
const hashesOf = (value: string): Document => ({
  $map: {
    input: {
      $reduce: {
        input: asList(value),
        initialValue: [],
        in: { $concatArrays: ['$$value', asList('$$this')] },
      },
    },
    in: hashOf('$$this'),
  },
});

/** The condition that two values, or lists of them, have exactly the same one. */
export const exactlyShared = (one: string, other: string): Document => ({
  $expr: { $gt: [{ $size: { $setIntersection: [hashesOf(one), hashesOf(other)] } }, 0] },
});

const native = (mongo: Document): Predicate => ({
  kind: 'native',
  native: { mongo },
  negated: false,
  refTo: undefined as never,
});

/** Makes the comparisons with a document's own key agree with a sort that ends in the key's hash. */
export function withExactKeys(where: Where, guards: Guards): Where {
  if (typeof where === 'boolean') return where;
  if ('parts' in where)
    return (where.kind === 'and' ? allOf : anyOf)(
      where.parts.map((part) => withExactKeys(part, guards)),
    );
  if (!('stored' in where && where.stored && mayTie(where.ref, guards.root, guards))) return where;
  const { path } = where.ref.field as MongoField;
  if (where.kind === 'compare') return where.ofOtherType ? where : compared(where, path);
  const keys = where.values.map((value) => [value]);
  return allOf([where, native(exactlyAmong([path], keys))]);
}

function compared(test: Compare, path: string): Where {
  const { comparison } = test;
  const hashes = [hashOf(`$${path}`), hashOf({ $literal: operandOf(test) })];
  const byHash = native({ $expr: { [`$${comparison}`]: hashes } });
  if (comparison === 'eq') return allOf([test, byHash]);
  const beyond = comparison.startsWith('gt') ? 'gt' : 'lt';
  return allOf([
    { ...test, comparison: `${beyond}e` },
    anyOf([{ ...test, comparison: beyond }, byHash]),
  ]);
}
