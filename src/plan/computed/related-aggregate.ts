import { expectComputable } from '../../schema/aggregates.js';
import type { Computation } from '../../schema/model.js';
import { allOf } from '../logic.js';
import type { RelatedAggregate } from '../plan.js';
import type { Surroundings } from './surroundings.js';

export function planCount(path: string, around: Surroundings): RelatedAggregate {
  const relation = around.locate(around.root, path, 'relation').relations[0]!;
  const where = relation.scope ?? true;
  return { kind: 'aggregate', function: 'count', via: [], relation, where };
}

export function planRelatedAggregate(
  computed: Extract<Computation, { kind: 'aggregate' }>,
  around: Surroundings,
): RelatedAggregate {
  const { relations } = around.locate(around.root, computed.path, 'relation');
  const relation = relations.at(-1)!;
  const filter = around.query.relatedFilter(computed);
  const of = computed.of === undefined ? undefined : around.refAt(relation.target, computed.of);
  expectComputable(of?.field, computed.function);
  return {
    kind: 'aggregate',
    function: computed.function,
    via: relations.slice(0, -1),
    relation,
    of,
    where: allOf([relation.scope ?? true, around.whereOf(filter, relation.target)]),
  };
}
