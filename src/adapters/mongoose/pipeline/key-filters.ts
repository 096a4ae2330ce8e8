import { fieldKey, valuesOf } from '../../../plan/filter/share-relations.js';
import { allOf, anyOf, exists } from '../../../plan/logic.js';
import type { FieldRef, Predicate, ScopedRelation, Where } from '../../../plan/plan.js';
import { Guards } from '../guards.js';
import { runStages, type StatementLimits } from '../run-stages.js';
import type { Document, MongoField, MongoRelation } from '../schema/mongoose-model.js';
import { holdsText, isCollated } from './exact-keys.js';
import { hasOwnWindow } from './lookup.js';
import { Pipeline } from './pipeline.js';
import { expectTextFirst } from './text-search.js';

/** Each read of keys costs a statement. Past this many, the lookups stay. */
const MOST_KEY_READS = 4;

/** A filter that more related documents match keeps its lookup, which soon fills a page. */
const MOST_KEYS = 1000;

/** Lookups for this many documents cost little, and a search of the related collection may not. */
const FEW_DOCUMENTS = 200;

/** A test that a reference leads to a document that fits `where`. */
interface KeyTest {
  readonly relation: MongoRelation;
  readonly where: Where;
  readonly negated: boolean;
  /** `where` lists the possible `_id`s, so they are few and quick to find. */
  readonly listsIds: boolean;
}

/**
 * Turns filters on `author.name` into filters on `author`, which an index can serve. The authors are
 * read first, so that one that is gone, hidden by a hook or outside a scope still matches nothing.
 */
export async function withStoredKeys(
  where: Where,
  guards: Guards,
  limits: StatementLimits,
): Promise<Where> {
  const { length } = keyTestsIn(where);
  if (length === 0) return where;
  const rest = await withListedKeys(where, guards, limits);
  const tests = length > MOST_KEY_READS ? [] : keyTestsIn(rest);
  if (tests.length === 0) return rest;
  const { root, base } = guards;
  const { stages } = new Pipeline(root, new Guards(root, base)).match(rest, base.filter ?? {});
  // Whether a request is refused must not depend on how many documents match.
  expectTextFirst(stages, base.hint);
  return (await leavesFew(stages[0]!, guards, limits))
    ? rest
    : withKeysOf(tests, rest, guards, limits);
}

/** As `withStoredKeys`, for filters on `author._id` alone. The result's form does not depend on the data. */
export function withListedKeys(
  where: Where,
  guards: Guards,
  limits: StatementLimits,
): Promise<Where> {
  const tests = keyTestsIn(where).filter(([, test]) => test.listsIds);
  return withKeysOf(tests.length > MOST_KEY_READS ? [] : tests, where, guards, limits);
}

function keyTestsIn(where: Where): [Predicate, KeyTest][] {
  const tests = new Map<Predicate, KeyTest>();
  rewritten(where, (part) => {
    const test = keyTest(part);
    return test && tests.set(part, test) && part;
  });
  return [...tests];
}

/** Whether the conditions that need no lookup, such as a tenant's, leave only a few documents. */
async function leavesFew(
  local: Document,
  { root, base }: Guards,
  limits: StatementLimits,
): Promise<boolean> {
  if (Object.keys(local.$match as object).length === 0) return false;
  const next = new Pipeline(root, new Guards(root, base)).add(local).window(FEW_DOCUMENTS, 1);
  return (await runStages(next.add({ $project: { _id: 1 } }), limits, base.hint)).length === 0;
}

async function withKeysOf(
  tests: readonly [Predicate, KeyTest][],
  where: Where,
  { root, base }: Guards,
  limits: StatementLimits,
): Promise<Where> {
  const local = new Map<Predicate, Where>();
  for (const [part, { relation, where: wanted, negated, listsIds }] of tests) {
    // The collation would also find the references that only resemble a key.
    if (isCollated(base) && holdsText(relation.target, '_id')) continue;
    const guards = new Guards(root, base);
    const pipeline = new Pipeline(relation.target, guards)
      .add({ $match: guards.for(relation).match })
      .match(wanted);
    if (!listsIds) pipeline.window(0, MOST_KEYS + 1);
    const found = await runStages(pipeline.add({ $project: { _id: 1 } }), limits);
    const ids = found.map(({ _id }) => _id);
    if (!listsIds && ids.length > MOST_KEYS) continue;
    const $in = relation.castTo ? [...ids, ...ids.map(String)] : ids;
    const native = { mongo: { [relation.path]: { $in } } };
    local.set(part, { kind: 'native', native, negated, refTo: undefined as never });
  }
  return local.size === 0 ? where : rewritten(where, (part) => local.get(part));
}

function rewritten(where: Where, replace: (part: Predicate) => Where | undefined): Where {
  if (typeof where === 'boolean') return where;
  const replaced = replace(where);
  if (replaced !== undefined || !('parts' in where)) return replaced ?? where;
  return (where.kind === 'and' ? allOf : anyOf)(where.parts.map((one) => rewritten(one, replace)));
}

const isId = ({ field, expression }: FieldRef): boolean =>
  !expression && (field as MongoField).path === '_id';

function isPlainReference(given: ScopedRelation): given is MongoRelation {
  const relation = given as MongoRelation;
  const { foreignPath, virtual, castTo = 'objectId' } = relation;
  return foreignPath === '_id' && !virtual && castTo === 'objectId' && !hasOwnWindow(relation);
}

const namesIds = (test: Predicate | true): boolean =>
  test !== true &&
  (test.kind === 'and'
    ? test.parts.some(namesIds)
    : 'ref' in test && test.ref.via.length === 0 && isId(test.ref) && valuesOf(test) !== undefined);

function keyTest(part: Predicate): KeyTest | undefined {
  if (part.kind === 'exists') {
    const { via, relation, where, negated } = part;
    if (via.length > 0)
      return behind(via[0]!, { ...part, via: via.slice(1), negated: false }, negated);
    const listsIds = namesIds(where);
    // A lookup casts every spelling of a key, and a list of keys has only the usual one.
    const fits = isPlainReference(relation) && (listsIds || (!relation.castTo && where !== true));
    return fits ? { relation, where, negated, listsIds } : undefined;
  }
  const positive = part.kind === 'or' ? negationOf(part.parts) : part;
  // A null test, a computed value and a cursor's position may also hold where there is no document.
  if (!positive || !('ref' in positive) || positive.kind === 'null') return undefined;
  const { ref } = positive;
  if (ref.via.length === 0 || ref.expression || (positive.kind === 'compare' && positive.stored))
    return undefined;
  return behind(
    ref.via[0]!,
    { ...positive, ref: { ...ref, via: ref.via.slice(1) } },
    positive !== part,
  );
}

function behind(relation: ScopedRelation, where: Predicate, negated: boolean): KeyTest | undefined {
  const found = exists([], relation, where);
  const test = typeof found === 'object' && keyTest(found);
  return test ? { ...test, negated } : undefined;
}

/** A plan writes `ne`, `notIn` and `notLike` as "another value, or null". */
function negationOf([other, missing, ...rest]: readonly Predicate[]): Predicate | undefined {
  if (rest.length > 0 || missing?.kind !== 'null' || missing.negated) return undefined;
  if (!other || !('ref' in other) || fieldKey(other.ref) !== fieldKey(missing.ref))
    return undefined;
  if ((other.kind === 'in' || other.kind === 'match') && other.negated)
    return { ...other, negated: false };
  return other.kind === 'compare' && other.comparison === 'ne'
    ? { ...other, comparison: 'eq' }
    : undefined;
}
