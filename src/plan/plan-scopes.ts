import type { AndNode } from '../ast/nodes.js';
import type { BoundQuery } from '../query/bound-query.js';
import { cachedBy } from '../schema/lazy.js';
import type { Model, Relation } from '../schema/model.js';
import { resolvePath } from '../schema/resolve-path.js';
import { planFilter } from './filter/plan-filter.js';
import { withoutJoins } from './filter/without-joins.js';
import { Locator } from './locate.js';
import { allOf, isScoped } from './logic.js';
import type { ScopedRelation, Where } from './plan.js';

export interface PlannedScopes {
  readonly own: Where;
  readonly scoped: (relation: Relation, owner: Model) => ScopedRelation;
  /** Whether any scope that has been planned so far hides a row. */
  readonly hideRows: () => boolean;
  readonly planned: () => readonly ScopedRelation[];
}

const asItIs = (relation: Relation): ScopedRelation => relation;

const identityOf = (relation: Relation): Relation => relation.sameAs ?? relation;

/** The route's scope is planned over the root's own columns, so only the very same model can share it. */
const leadsBack = (model: Model, root: Model): boolean =>
  (model.variantOf ?? model) === (root.variantOf ?? root) ||
  (model.parent !== undefined && leadsBack(model.parent, root));

/** Like a scope, `withDeleted` belongs to the relation, by whatever path it is reached. */
function showingDeleted({ model, rules }: BoundQuery): (relation: Relation) => ScopedRelation {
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
 * Related rows have their model's scope and their relation's, by whatever path they are reached.
 * A relation that leads back to the route's own model, or to a subclass of it, has the route's
 * scope as well, unless the scope `{}` lifts that.
 */
export function planScopes(query: BoundQuery): PlannedScopes {
  const { scopes, model: root } = query;
  const unscoped = showingDeleted(query);
  if (!scopes) return { own: true, scoped: unscoped, hideRows: () => false, planned: () => [] };
  // A scope is planned over unscoped relations, so that scopes do not depend on each other.
  const locator = new Locator(query, unscoped, planFilter);
  const plan = (filters: readonly AndNode[], model: Model): Where =>
    allOf(filters.map((filter) => planFilter(filter, model, locator)));
  const ofRoute = plan(scopes.ofRoute, root);
  const own = allOf([plan(scopes.onRoot(root), root), ofRoute]);
  const declared = new Map<Relation, Where>();
  const lifted = new Set<Relation>();
  for (const { path, filter, lifts } of scopes.ofRelations) {
    const relation = identityOf(locator.locate(root, path, 'relation').relations.at(-1)!);
    if (lifts) lifted.add(relation);
    declared.set(
      relation,
      allOf([declared.get(relation) ?? true, plan([filter], relation.target)]),
    );
  }

  const planned = new Map<Relation, ScopedRelation>();
  function withScope(plain: Relation, owner: Model): ScopedRelation {
    const relation = unscoped(plain);
    const [identity, { target }] = [identityOf(relation), relation];
    const inherited = !leadsBack(target, root) || lifted.has(identity) || ofRoute;
    const { filters, junction } = scopes!.behind(relation, owner, root);
    const scope = allOf([plan(filters, target), inherited, declared.get(identity) ?? true]);
    const links = junction ? plan(junction.filters, junction.model) : true;
    if (scope === true && links === true) return relation;
    // A copy keeps whatever the adapter has put on its relations.
    return {
      ...relation,
      nullable: true,
      ...(scope !== true && { scope: withoutJoins(scope) }),
      ...(links !== true && { throughScope: withoutJoins(links) }),
    };
  }
  return {
    own,
    scoped(relation, owner) {
      if (!planned.has(relation)) planned.set(relation, withScope(relation, owner));
      return planned.get(relation)!;
    },
    hideRows: () =>
      [own, ...declared.values()].some((scope) => scope !== true) ||
      [...planned.values()].some(isScoped),
    planned: () => [...planned.values()],
  };
}
