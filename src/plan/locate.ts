import type { JsonKeyType } from '../ast/json-types.js';
import type { FilterNode } from '../ast/nodes.js';
import type { BoundQuery } from '../query/bound-query.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { jsonTypeOf, wildcardField } from '../schema/json-keys.js';
import type { Field, Model, Relation } from '../schema/model.js';
import { expectFollowed, resolvePath, whyNotFollowed } from '../schema/resolve-path.js';
import { resolveKey } from '../schema/undeclared-keys.js';
import type { JsonPlace } from '../schema/wildcards.js';
import { relatedFieldAt } from './computed/native.js';
import { planExpression } from './computed/plan-expression.js';
import type { Surroundings } from './computed/surroundings.js';
import type { FieldRef, ScopedRelation, Via, Where } from './plan.js';

/** Even a required relation may lack its row: row-level security hides it, or its key dangles. */
export function fieldRef(via: Via, field: Field): FieldRef {
  return { via, field, nullable: field.nullable || via.length > 0 };
}

/** Finds what the paths of one query lead to in an adapter's model. */
export class Locator implements Surroundings {
  readonly root: Model;
  readonly rules: CompiledRules;
  /** The present moment. It is set only if a computed field uses it. */
  now: Date | undefined;
  private readonly computedRefs = new Map<Field, FieldRef>();
  private keyFields: Map<string, Field | undefined> | undefined;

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
    const computed =
      model === this.root && (this.rules.catalogue.model?.fields.get(path) ?? this.keyField(path));
    if (computed && computed.computed) return { relations: [], field: computed };
    const resolved = resolvePath(model, path, prefer) ?? relatedFieldAt(model, path, this);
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

  /** For a JSON key that has its type from a filter of the app's. */
  locateKey(model: Model, path: string, type: JsonKeyType): { relations: Via; field: Field } {
    const own = model === this.root && wildcardField(this.rules.catalogue.model!, path, type);
    if (own) return { relations: [], field: own };
    const key = resolveKey(model, path, type);
    if (!key) throw new Error(`A filter names the JSON key "${path}", which ${model.name} lacks`);
    const holder = (key.field.computed as JsonPlace).path;
    return { relations: this.locate(model, holder).relations, field: key.field };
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
    if (field.keyIn) {
      const [of, { keys }] = [fieldRef(via, field.keyIn), field.computed as JsonPlace];
      return {
        ...fieldRef([], field),
        expression: { kind: 'json', of, keys, type: jsonTypeOf(field) },
      };
    }
    let ref = this.computedRefs.get(field);
    if (!ref) {
      ref = { ...fieldRef([], field), expression: planExpression(field, field.computed, this) };
      this.computedRefs.set(field, ref);
    }
    return ref;
  }

  whereOf(filter: FilterNode, model: Model): Where {
    return this.planFilter(filter, model, this);
  }

  present(): Date {
    return (this.now ??= this.pinned ?? this.query.clock());
  }

  /** One field for each key, so that a back end computes it once. */
  private keyField(path: string): Field | undefined {
    if (!this.rules.catalogue.wildcards) return undefined;
    const known = (this.keyFields ??= new Map<string, Field | undefined>());
    if (!known.has(path)) known.set(path, this.query.keyField(path));
    return known.get(path);
  }
}
