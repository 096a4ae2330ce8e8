import { fieldKey, valuesOf } from '../../../plan/filter/share-relations.js';
import { allOf, anyOf, exists } from '../../../plan/logic.js';
import type { FieldRef, Predicate, ScopedRelation, Where } from '../../../plan/plan.js';
import { Guards } from '../guards.js';
import { runStages, type StatementLimits } from '../run-stages.js';
import type { MongoField, MongoRelation } from '../schema/mongoose-model.js';
import { hasOwnWindow } from './lookup.js';
import { Pipeline } from './pipeline.js';

/** Each read of keys costs a statement. Past this many, the lookups stay. */
const MOST_KEY_READS = 4;

/** A test that a reference leads to a document that fits `where`, which lists the possible `_id`s. */
interface KeyTest {
  readonly relation: MongoRelation;
  readonly where: Where;
  readonly negated: boolean;
}

/**
 * Turns filters on `author._id` into filters on `author`, which an index can serve. The authors are
 * read first, so that one that is gone, hidden by a hook or outside a scope still matches nothing.
 */
export async function withStoredKeys(
  where: Where,
  { root, base }: Guards,
  limits: StatementLimits,
): Promise<Where> {
  const tests = new Map<Predicate, KeyTest>();
  rewritten(where, (part) => {
    const test = keyTest(part);
    return test && tests.set(part, test) && part;
  });
  if (tests.size === 0 || tests.size > MOST_KEY_READS) return where;
  const local = new Map<Predicate, Where>();
  for (const [part, { relation, where: wanted, negated }] of tests) {
    const guards = new Guards(root, base);
    const pipeline = new Pipeline(relation.target, guards)
      .add({ $match: guards.for(relation).match })
      .match(wanted)
      .add({ $project: { _id: 1 } });
    const ids = (await runStages(pipeline, limits)).map(({ _id }) => _id);
    const $in = relation.castTo ? [...ids, ...ids.map(String)] : ids;
    const native = { mongo: { [relation.path]: { $in } } };
    local.set(part, { kind: 'native', native, negated, refTo: undefined as never });
  }
  return rewritten(where, (part) => local.get(part));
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
    const fits = via.length === 0 && isPlainReference(relation) && namesIds(where);
    return fits ? { relation, where, negated } : undefined;
  }
  const positive = part.kind === 'or' ? negationOf(part.parts) : part;
  if (!positive || !('ref' in positive) || positive.ref.via.length !== 1) return undefined;
  const own = { ...positive, ref: { ...positive.ref, via: [] } };
  const found = namesIds(own) && exists([], positive.ref.via[0]!, own);
  const test = typeof found === 'object' && keyTest(found);
  return test ? { ...test, negated: positive !== part } : undefined;
}

/** A plan writes `ne` and `notIn` as "another value, or null". */
function negationOf([other, missing, ...rest]: readonly Predicate[]): Predicate | undefined {
  if (rest.length > 0 || missing?.kind !== 'null' || missing.negated) return undefined;
  if (!other || !('ref' in other) || fieldKey(other.ref) !== fieldKey(missing.ref))
    return undefined;
  if (other.kind === 'in' && other.negated) return { ...other, negated: false };
  return other.kind === 'compare' && other.comparison === 'ne'
    ? { ...other, comparison: 'eq' }
    : undefined;
}
