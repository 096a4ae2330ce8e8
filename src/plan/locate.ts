import type { FilterNode, FilterValue } from '../ast/nodes.js';
import type { BoundQuery } from '../query/bound-query.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { expectComputable } from '../schema/aggregates.js';
import type { Computation, Field, Model, Relation } from '../schema/model.js';
import { expectFollowed, resolvePath, whyNotFollowed } from '../schema/resolve-path.js';
import { boundsOfDay, isDay } from '../values/time.js';
import { allOf } from './logic.js';
import type { Expression, FieldRef, RelatedAggregate, ScopedRelation, Via, Where } from './plan.js';

/** Even a required relation may lack its row: row-level security hides it, or its key dangles. */
export function fieldRef(via: Via, field: Field): FieldRef {
  return { via, field, nullable: field.nullable || via.length > 0 };
}

/** Finds what the paths of one query lead to in an adapter's model. */
export class Locator {
  readonly root: Model;
  readonly rules: CompiledRules;
  /** The present moment. It is set only if a computed field uses it. */
  now: Date | undefined;
  private readonly computedRefs = new Map<Field, FieldRef>();

  constructor(
    readonly query: BoundQuery,
    private readonly scoped: (relation: Relation, owner: Model) => ScopedRelation,
    /** Filters are planned with a locator, and a computed field may hold a filter. */
    private readonly planFilter: (filter: FilterNode, model: Model, locator: Locator) => Where,
    private readonly pinned?: Date,
  ) {
    ({ model: this.root, rules: this.rules } = query);
  }

  /** It fails only if the rules were written for another model. */
  locate(
    model: Model,
    path: string,
    prefer?: 'field' | 'relation',
  ): { relations: Via; field?: Field } {
    const computed = model === this.root && this.rules.catalogue.model?.fields.get(path);
    if (computed && computed.computed) return { relations: [], field: computed };
    const resolved = resolvePath(model, path, prefer);
    if (!resolved)
      throw new Error(
        whyNotFollowed(model, path) ?? `The query rules allow "${path}", which ${model.name} lacks`,
      );
    if (prefer === 'relation' && resolved.field) expectFollowed(model, path);
    if (resolved.relations.length === 0) return resolved;
    const relations = resolved.relations.map((relation, at, all) =>
      this.scoped(relation, all[at - 1]?.target ?? model),
    );
    return { relations, field: resolved.field };
  }

  refAt(model: Model, path: string): FieldRef {
    const { relations, field } = this.locate(model, path);
    if (!field || relations.some(({ many }) => many)) {
      throw new Error(`"${path}" is not a field with one value for each row of ${model.name}`);
    }
    return this.ref(relations, field);
  }

  ref(via: Via, field: Field): FieldRef {
    if (!field.computed) return fieldRef(via, field);
    let ref = this.computedRefs.get(field);
    if (!ref) {
      ref = { ...fieldRef([], field), expression: this.expression(field, field.computed) };
      this.computedRefs.set(field, ref);
    }
    return ref;
  }

  private expression(field: Field, computed: Computation): Expression {
    const refTo = (path: string): FieldRef => this.refAt(this.root, path);
    switch (computed.kind) {
      case 'count': {
        const relation = this.locate(this.root, computed.path, 'relation').relations[0]!;
        const where = relation.scope ?? true;
        return { kind: 'aggregate', function: 'count', via: [], relation, where };
      }
      case 'aggregate':
        return this.aggregate(computed);
      case 'length':
        return { kind: 'length', of: refTo(computed.path) };
      case 'json':
        return { kind: 'json', of: refTo(computed.path), keys: computed.keys };
      case 'first':
        return {
          kind: 'first',
          of: computed.paths.map(refTo),
          otherwise: this.constant(field, computed.otherwise),
        };
      case 'native':
        return { kind: 'native', native: computed.native, refTo };
    }
  }

  private aggregate(computed: Extract<Computation, { kind: 'aggregate' }>): RelatedAggregate {
    const { relations } = this.locate(this.root, computed.path, 'relation');
    const relation = relations.at(-1)!;
    const filter = this.query.relatedFilter(computed);
    const of = computed.of === undefined ? undefined : this.refAt(relation.target, computed.of);
    expectComputable(of?.field, computed.function);
    return {
      kind: 'aggregate',
      function: computed.function,
      via: relations.slice(0, -1),
      relation,
      of,
      where: allOf([relation.scope ?? true, this.planFilter(filter, relation.target, this)]),
    };
  }

  private constant(field: Field, written: FilterValue | undefined): FilterValue | undefined {
    if (written === undefined) return undefined;
    const { query } = this;
    if (field.type !== 'datetime') return query.ruleValue(field, written);
    if (written === 'now') return (this.now ??= this.pinned ?? query.clock());
    const value = query.ruleValue(field, written);
    return isDay(value) ? boundsOfDay(value, query.routeZone)[0] : new Date(value as Date);
  }
}
