import { withCovers, type Cover, type CoverStep } from '../../../plan/filter/has-all.js';
import { allOf } from '../../../plan/logic.js';
import type {
  Compare,
  Exists,
  FieldRef,
  Junction,
  OrderKey,
  Predicate,
  RelatedAggregate,
  ScopedRelation,
  Via,
  Where,
} from '../../../plan/plan.js';
import type { Guards } from '../guards.js';
import type { Document, MongoField, MongoModel, MongoRelation } from '../schema/mongoose-model.js';
import { toBson } from '../schema/path-types.js';
import { groupStages } from './aggregates.js';
import { eachOnce } from './distinct-documents.js';
import { hashOf, mayTie } from './exact-keys.js';
import { expressionOf } from './expressions.js';
import { keyMatch } from './json-keys.js';
import { lookup, ownOrder } from './lookup.js';
import { allOfMongo, fieldMatch, nativeMatch, negatedIf, NOTHING } from './match.js';

export const HELPER = '_dq';

/** A pipeline may have 1,000 stages. Past this many, conditions on one relation share a lookup. */
const MOST_OWN_LOOKUPS = 24;

/** The stages for the documents of one model. What a stage needs is added just before it. */
export class Pipeline {
  /** The fields that the stages add for their own use. */
  readonly helpers: string[] = [];
  private readonly known = new Map<unknown, unknown>();

  constructor(
    readonly model: MongoModel,
    readonly guards: Guards,
    readonly stages: Document[] = [],
  ) {}

  /** Conditions that need no lookup go first, with `base`. There an index serves them, and `$text` works. */
  match(where: Where, base?: Document): this {
    if (where === false) return this.add({ $match: NOTHING });
    const parts = where === true ? [] : where.kind === 'and' ? partsOf(where) : [where];
    const [local, joined] = [parts.filter(isLocal), parts.filter((part) => !isLocal(part))];
    const written = (group: typeof parts): Document[] => group.map((part) => this.condition(part));
    if (base || local.length > 0) this.add({ $match: allOfMongo([base ?? {}, ...written(local)]) });
    const rest: Document[] = [];
    for (const part of joined) {
      const before = this.stages.length;
      const condition = this.condition(part);
      // Tested right after its lookup, a condition spares the later ones for the documents that fail it.
      if (this.stages.length > before) this.add({ $match: condition });
      else rest.push(condition);
    }
    return rest.length > 0 ? this.add({ $match: allOfMongo(rest) }) : this;
  }

  /** An include for which nobody chose an order takes the one that the schema gives to `populate`. */
  sortRelated(relation: ScopedRelation, order: readonly OrderKey[], isSorted = false): this {
    const $sort = !isSorted && order.length > 0 && ownOrder(relation as MongoRelation);
    return $sort ? this.add({ $sort }) : this.sort(order);
  }

  sort(order: readonly OrderKey[], last: Document = {}): this {
    const $sort: Document = {};
    for (const { ref, direction, nulls, nullsSettled } of order) {
      const [path, sign] = [this.pathOf(ref), direction === 'asc' ? 1 : -1];
      // MongoDB takes null and missing for the smallest values.
      if (nulls && !nullsSettled && (nulls === 'last') === (sign === 1)) {
        $sort[this.computed({ $eq: [{ $ifNull: [`$${path}`, null] }, null] })] = sign;
      }
      const { type, values } = ref.field;
      $sort[type === 'enum' ? this.computed(rankOf(path, values!)) : path] ??= sign;
      if (mayTie(ref, this.model, this.guards)) $sort[this.computed(hashOf(`$${path}`))] = sign;
    }
    return order.length > 0 ? this.add({ $sort: { ...$sort, ...last } }) : this;
  }

  window(offset: number, limit: number): this {
    return (offset > 0 ? this.add({ $skip: offset }) : this).add({ $limit: limit });
  }

  add(stage: Document): this {
    this.stages.push(stage);
    return this;
  }

  /** Where later stages find a field's value. */
  pathOf(ref: FieldRef): string {
    if (!ref.expression) return this.prefixOf(ref.via) + (ref.field as MongoField).path;
    return this.once(ref.expression, () => this.computed(expressionOf(ref, this)));
  }

  /** Where later stages find the document behind to-one relations, with a dot after it. */
  prefixOf(via: Via): string {
    return via.reduce((prefix, relation) => {
      const name = this.once(prefix + nameOf(relation), () => {
        const found = this.related(prefix, relation, (inner) =>
          inner.match(relation.scope ?? true).window(0, 1),
        );
        this.add({ $set: { [found]: { $arrayElemAt: [`$${found}`, 0] } } });
        return found;
      });
      return `${name}.`;
    }, '');
  }

  /** Says where the document behind `relation` is, for one that `prefixOf` is not to look up. */
  place(via: Via, relation: ScopedRelation, name: string): void {
    this.known.set(this.prefixOf(via) + nameOf(relation), name);
  }

  /** Adds a field that holds the related documents, as `fill` leaves them. */
  related(prefix: string, relation: ScopedRelation, fill: (inner: Pipeline) => unknown): string {
    const inner = new Pipeline(relation.target as MongoModel, this.guards);
    fill(inner);
    const name = this.newHelper();
    this.stages.push(...lookup(prefix, relation as MongoRelation, inner, name));
    return name;
  }

  /** The path of a list that holds the aggregate's result. With no related documents, the list is empty. */
  aggregate({ function: fn, via, relation, of, where }: RelatedAggregate): string {
    const steps = [
      ...via.map((one) => [one, one.scope ?? true] as const),
      [relation, where] as const,
    ];
    const start = steps.findIndex(([{ many }]) => many);
    const [first, fits] = steps[start]!;
    const found = this.related(this.prefixOf(via.slice(0, start)), first, (inner) => {
      const rows = steps
        .slice(start + 1)
        .reduce((at, step) => at.relatedToAny(...step), inner.match(fits));
      const input = { function: fn, field: of?.field, path: of && rows.pathOf(of) };
      rows.stages.push(...groupStages({ _id: null }, [input]));
    });
    return `${found}.a0`;
  }

  /** The same stages go on with the documents that `relation` leads to from these, each once. */
  private relatedToAny(relation: ScopedRelation, where: Where): Pipeline {
    const target = relation.target as MongoModel;
    const found = this.related('', relation, (inner) =>
      relation.many ? inner.match(where) : inner.match(where).window(0, 1),
    );
    this.stages.push(...eachOnce(found, target, this.guards));
    return new Pipeline(target, this.guards, this.stages);
  }

  /** The path of a list that is empty unless a related document fits. */
  firstMatch({ via, relation, where }: Exists): string {
    return this.related(this.prefixOf(via), relation, (inner) =>
      inner.match(where).window(0, 1).add({ $count: 'found' }),
    );
  }

  computed(expression: unknown): string {
    const name = this.newHelper();
    this.add({ $set: { [name]: expression } });
    return name;
  }

  private condition(predicate: Predicate | Cover): Document {
    if ('parts' in predicate)
      return { [`$${predicate.kind}`]: partsOf(predicate).map((part) => this.condition(part)) };
    if (predicate.kind === 'cover') return negatedIf(predicate.negated, this.cover(predicate));
    if (predicate.kind === 'exists') return negatedIf(predicate.negated, this.exists(predicate));
    return predicate.kind === 'native'
      ? nativeMatch(predicate)
      : (keyMatch(predicate) ?? fieldMatch(predicate, this.pathOf(predicate.ref)));
  }

  private exists(test: Exists): Document {
    const { via, relation, where } = test;
    const prefix = this.prefixOf(via);
    const { path, foreignPath, target } = relation as MongoRelation;
    if (!foreignPath && isLocal(where)) {
      if (where === true) return { [`${prefix}${path}.0`]: { $exists: true } };
      return {
        [prefix + path]: { $elemMatch: new Pipeline(target, this.guards).condition(where) },
      };
    }
    if (this.helpers.length >= MOST_OWN_LOOKUPS && where !== true) {
      const { name, inner } = this.once(`all ${prefix}${nameOf(relation)}`, () => {
        let shared!: Pipeline;
        return { name: this.related(prefix, relation, (made) => (shared = made)), inner: shared };
      });
      return { [name]: { $elemMatch: inner.condition(where) } };
    }
    return { [`${this.firstMatch(test)}.0`]: { $exists: true } };
  }

  /** One lookup gives the distinct values that the related documents have among those asked for. */
  private cover({ steps, tests }: Cover): Document {
    const [{ via, relation, where }] = steps as [CoverStep];
    const { ref } = tests[0] as Compare;
    const values = tests.map((test) => (test as Compare).value);
    const found = this.related(this.prefixOf(via), relation, (inner) => {
      inner.match(allOf([where, { kind: 'in', ref, values, negated: false }]));
      inner.add({ $group: { _id: `$${inner.pathOf(ref)}` } });
    });
    return { [`${found}._id`]: { $all: values.map((value) => toBson(ref.field, value)) } };
  }

  private newHelper(): string {
    return this.helpers[this.helpers.push(`${HELPER}${this.helpers.length}`) - 1]!;
  }

  private once<T>(key: unknown, create: () => T): T {
    if (!this.known.has(key)) this.known.set(key, create());
    return this.known.get(key) as T;
  }
}

/** A route's scope reads a relation without that relation's scope, so the two must not share a lookup. */
const nameOf = ({ name, scope }: ScopedRelation): string =>
  scope === undefined ? name : `${name}?`;

/** A value's place among the declared ones. Null is the smallest, and any other value the largest. */
function rankOf(path: string, values: readonly unknown[]): Document {
  const ranked = { $literal: [null, ...values] };
  const value = { $ifNull: [`$${path}`, null] };
  return {
    $cond: [{ $in: [value, ranked] }, { $indexOfArray: [ranked, value] }, values.length + 1],
  };
}

/** The parts of a junction. Tests for several values behind one lookup become a cover, which is one lookup. */
function partsOf(junction: Junction): (Predicate | Cover)[] {
  return withCovers(junction).flatMap((part): readonly (Predicate | Cover)[] => {
    if (part.kind !== 'cover') return [part];
    const isOneLookup = part.isCountable && part.steps.length === 1 && !isLocal(part.members[0]!);
    return isOneLookup && !((part.tests[0] as Compare).ref.field as MongoField).conversion
      ? [part]
      : part.members;
  });
}

/** Whether a condition needs no lookup. */
function isLocal(where: Predicate | Cover | true): boolean {
  if (where === true || where.kind === 'native') return true;
  if (where.kind === 'cover') return false;
  if ('parts' in where) return where.parts.every(isLocal);
  if (where.kind !== 'exists')
    return where.ref.expression ? keyMatch(where) !== undefined : where.ref.via.length === 0;
  return (
    where.via.length === 0 && !(where.relation as MongoRelation).foreignPath && isLocal(where.where)
  );
}
