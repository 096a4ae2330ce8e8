import type { AndNode } from '../ast/nodes.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Computation } from '../schema/model.js';
import { targetAt } from '../schema/resolve-path.js';
import { parseAppFilter } from '../validate/app-filter/app-filter.js';
import type { Clock } from '../values/time.js';

/** The `where` of an aggregate of a relation. */
export function relatedFilter(
  { path, where = {} }: Extract<Computation, { kind: 'aggregate' }>,
  { model, settings }: CompiledRules,
  clock: Clock,
): AndNode {
  return parseAppFilter(where, model && targetAt(model, path), { settings, clock });
}
