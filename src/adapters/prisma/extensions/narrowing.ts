import { allOf, mapLeaves } from '../../../plan/logic.js';
import type {
  Exists,
  Expression,
  FieldRef,
  Predicate,
  ScopedRelation,
  Via,
  Where,
} from '../../../plan/plan.js';
import { cachedBy } from '../../../schema/lazy.js';

/**
 * Copies parts of a plan, with one more scope on each relation. The same part always gives the same
 * copy, since reads tell their refs apart by identity.
 */
export class Narrowing {
  constructor(private readonly guardOf: (relation: ScopedRelation) => Where) {}

  readonly where = (where: Where): Where =>
    typeof where === 'boolean' ? where : this.predicate(where);

  readonly via = (via: Via): Via => via.map(this.relation);

  readonly ref = cachedBy((ref: FieldRef): FieldRef => {
    const via = this.via(ref.via);
    const nullable = ref.nullable || via.some((relation) => relation.nullable);
    return { ...ref, via, nullable, expression: ref.expression && this.expression(ref.expression) };
  });

  /** Copies a key of an order, or an output. */
  readonly part = <Part extends { readonly ref: FieldRef } | { readonly via: Via }>(
    part: Part,
  ): Part =>
    'ref' in part ? { ...part, ref: this.ref(part.ref) } : { ...part, via: this.via(part.via) };

  /** Copies a key of a group, or an aggregate. */
  readonly result = <Result extends { readonly of?: FieldRef }>(result: Result): Result =>
    result.of ? { ...result, of: this.ref(result.of) } : result;

  private readonly relation = cachedBy((relation: ScopedRelation): ScopedRelation => {
    const scope = this.behind(relation, relation.scope ?? true);
    return scope === true ? relation : { ...relation, nullable: true, scope };
  });

  private readonly predicate = cachedBy((predicate: Predicate): Where =>
    mapLeaves(predicate, (leaf) => {
      if (leaf.kind === 'native') return leaf;
      if (leaf.kind !== 'exists') return this.part(leaf);
      const where = this.behind(leaf.relation, leaf.where);
      if (where === false) return leaf.negated;
      return { ...leaf, via: this.via(leaf.via), relation: this.relation(leaf.relation), where };
    }),
  );

  private behind(relation: ScopedRelation, where: Where): Where {
    return allOf([this.guardOf(relation), this.where(where)]);
  }

  private expression(expression: Expression): Expression {
    switch (expression.kind) {
      case 'aggregate': {
        const where = this.behind(expression.relation, expression.where);
        return { ...this.result(expression), via: this.via(expression.via), where };
      }
      case 'exists':
        return { ...expression, test: this.where(expression.test) as Exists | false };
      case 'comparison':
        return { ...expression, of: [this.ref(expression.of[0]), this.ref(expression.of[1])] };
      case 'position':
      case 'length':
      case 'lower':
      case 'json':
        return this.result(expression);
      case 'first':
        return { ...expression, of: expression.of.map(this.ref) };
      // Prisma's own queries refuse these.
      case 'score':
      case 'native':
        return expression;
    }
  }
}
