import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { subqueriesIn } from '../plan/cover.js';
import { planQuery } from '../plan/plan-query.js';
import type { Plan } from '../plan/plan.js';
import { originOf } from '../query/origin.js';
import type { Model } from '../schema/model.js';
import { LateProblem } from './refusals.js';

/** The query's plan, unless the client's filter would swamp a database's planner. */
export function boundedPlan(query: DynamicQueryDto, model: Model, pinned?: Date): Plan {
  const plan = planQuery(query, model, pinned);
  const max = originOf(query).rules.settings.limits.subqueries;
  if (subqueriesIn(plan.sent) > max)
    throw new LateProblem('filter', 'too_many_subqueries', { max });
  return plan;
}
