import type { AndNode } from '../ast/nodes.js';
import type { BoundQuery } from '../query/bound-query.js';
import { cachedBy } from '../schema/lazy.js';
import type { Model, Relation } from '../schema/model.js';
import { resolvePath } from '../schema/resolve-path.js';
import { Locator } from './locate.js';
import { allOf } from './logic.js';
import { planFilter } from './plan-filter.js';
import type { ScopedRelation, Where } from './plan.js';
import { withoutJoins } from './without-joins.js';

export interface PlannedScopes {
  readonly own: Where;
  readonly scoped: (relation: Relation) => ScopedRelation;
  readonly hideRows: boolean;
}

const asItIs = (relation: Relation): ScopedRelation => relation;

const identityOf = (relation: Relation): Relation => relation.sameAs ?? relation;

const hasOnlyRowsOf = (model: Model, root: Model): boolean =>
  (model.variantOf ?? model) === (root.variantOf ?? root) ||
  (model.parent !== undefined && hasOnlyRowsOf(model.parent, root));

/** Like a scope, `withDeleted` belongs to the relation, by whatever path it is reached. */
function showingDeleted({ model, rules }: BoundQuery): PlannedScopes['scoped'] {
  if (rules.withDeleted.length === 0) return asItIs;
  const named = rules.withDeleted.map((path) =>
    identityOf(resolvePath(model, path, 'relation')!.relations.at(-1)!),
  );
  const copyOf = cachedBy((relation: Relation) => ({
    ...relation,
    sameAs: identityOf(relation),
    withDeleted: true,
  }));
  return (relation) => (named.includes(identityOf(relation)) ? copyOf(relation) : relation);
}

/**
 * A relation's scope belongs to the relation, by whatever path it is reached. One that leads back
 * to the route's own model, or to a subclass of it, has the route's scope as well, unless the
 * scope `{}` opens it.
 */
export function planScopes(query: BoundQuery): PlannedScopes {
  const { scopes, model: root } = query;
  const unscoped = showingDeleted(query);
  if (scopes.own.length + scopes.related.length === 0)
    return { own: true, scoped: unscoped, hideRows: false };
  // A scope is planned over unscoped relations, so that scopes do not depend on each other.
  const locator = new Locator(query, unscoped, planFilter);
  const plan = (filter: AndNode, model: Model): Where => planFilter(filter, model, locator);
  const own = allOf(scopes.own.map((filter) => plan(filter, root)));
  const declared = new Map<Relation, Where>();
  const opened = new Set<Relation>();
  for (const [path, filter] of scopes.related) {
    const relation = identityOf(locator.locate(root, path, 'relation').relations.at(-1)!);
    if (filter.filters.length === 0) opened.add(relation);
    declared.set(relation, allOf([declared.get(relation) ?? true, plan(filter, relation.target)]));
  }

  const copies = new Map<Relation, ScopedRelation>();
  const scoped = (plain: Relation): ScopedRelation => {
    const relation = unscoped(plain);
    const identity = identityOf(relation);
    const inherited = !hasOnlyRowsOf(relation.target, root) || opened.has(identity) || own;
    const scope = allOf([inherited, declared.get(identity) ?? true]);
    if (scope === true) return relation;
    // A copy keeps whatever the adapter has put on its relations.
    if (!copies.has(relation)) {
      copies.set(relation, { ...relation, nullable: true, scope: withoutJoins(scope) });
    }
    return copies.get(relation)!;
  };
  return { own, scoped, hideRows: [own, ...declared.values()].some((scope) => scope !== true) };
}
