import { isAddedByApp } from '../../ast/marks.js';
import type {
  AndNode,
  ComparisonNode,
  ConditionNode,
  FilterNode,
  QuantifierNode,
} from '../../ast/nodes.js';
import type { BoundQuery } from '../../query/bound-query.js';
import { searchMarkOf } from '../../rules/whitelists/search-rules.js';
import type { Model } from '../../schema/model.js';
import type { Locator } from '../locate.js';
import { allOf, anyOf, not } from '../logic.js';
import type { FieldRef, Where } from '../plan.js';
import { subqueriesIn } from './has-all.js';
import { existsAt, planConditions } from './plan-conditions.js';
import { planFieldSearch } from './plan-search.js';
import { shareRelations } from './share-relations.js';

const isOnField = (node: FilterNode): node is ConditionNode | ComparisonNode =>
  node.kind === 'condition' || node.kind === 'comparison';

/** `isSent` marks a client's filter. What hides rows means the same whatever the rules allow. */
export function planFilter(
  root: FilterNode,
  rootModel: Model,
  locator: Locator,
  isSent = false,
): Where {
  // Negation is carried down and applied once, at the leaves, where each use adds a null test.
  function plan(node: FilterNode, model: Model, negated: boolean): Where {
    if (isSent && isAddedByApp(node)) {
      const added = planFilter(node, model, locator);
      return negated ? not(added) : added;
    }
    const signed = (where: Where): Where => (negated ? not(where) : where);
    switch (node.kind) {
      case 'condition': {
        const search = searchMarkOf(node);
        if (search) return signed(planFieldSearch(node, search.ignoreAccents, model, locator));
        return signed(planConditions([node], model, locator, isSent));
      }
      case 'comparison':
        return signed(planConditions([node], model, locator, isSent));
      case 'and':
        return planObject(node, model, negated);
      case 'or':
        return (negated ? allOf : anyOf)(node.filters.map((one) => plan(one, model, negated)));
      case 'not':
        return plan(node.filter, model, !negated);
      case 'native':
        return { ...node, negated, refTo: (path): FieldRef => locator.refAt(model, path) };
      default:
        return signed(planQuantifier(node, model));
    }
  }

  function planObject({ filters }: AndNode, model: Model, negated: boolean): Where {
    const conditions = filters.filter(isOnField);
    const groups = filters.filter((member) => !isOnField(member));
    const own = planConditions(conditions, model, locator, isSent);
    const nested = groups.map((group) => plan(group, model, negated));
    return negated ? anyOf([not(own), ...nested]) : allOf([own, ...nested]);
  }

  function planQuantifier({ kind, path, filter }: QuantifierNode, model: Model): Where {
    const { relations } = locator.locate(model, path, 'relation');
    const found = existsAt(relations, plan(filter, relations.at(-1)!.target, kind === 'every'));
    return kind === 'some' ? found : not(found);
  }

  return shareRelations(plan(root, rootModel, false));
}

export function expectFewSubqueries(
  where: Where,
  query: BoundQuery,
  parameter: 'filter' | 'include',
): void {
  const max = query.limits.subqueries;
  if (subqueriesIn(where) > max) throw query.refusal(parameter, 'too_many_subqueries', { max });
}
