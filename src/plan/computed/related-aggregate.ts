import { expectComputable } from '../../schema/aggregates.js';
import type { Computation, Field } from '../../schema/model.js';
import { allOf, exists } from '../logic.js';
import type { Exists, Expression, RelatedAggregate, Via, Where } from '../plan.js';
import { planConstant } from './constant.js';
import type { Surroundings } from './surroundings.js';

export function planCount(path: string, around: Surroundings): RelatedAggregate {
  const relation = around.locate(around.root, path, 'relation').relations[0]!;
  const where = relation.scope ?? true;
  return { kind: 'aggregate', function: 'count', via: [], relation, where };
}

/** With `otherwise`, it is the first of the aggregate and that value. */
export function planRelatedAggregate(
  field: Field,
  computed: Extract<Computation, { kind: 'aggregate' }>,
  around: Surroundings,
): Expression {
  const { relations } = around.locate(around.root, computed.path, 'relation');
  const relation = relations.at(-1)!;
  const wanted = around.whereOf(around.query.relatedFilter(computed), relation.target);
  if (computed.function === 'exists')
    return { kind: 'exists', test: existsAlong(relations, wanted) as Exists | false };

  const of = computed.of === undefined ? undefined : around.refAt(relation.target, computed.of);
  expectComputable(of?.field, computed.function);
  const expression: RelatedAggregate = {
    kind: 'aggregate',
    function: computed.function,
    via: relations.slice(0, -1),
    relation,
    of,
    where: allOf([relation.scope ?? true, wanted]),
  };
  const otherwise = planConstant(field, computed.otherwise, around);
  if (otherwise === undefined) return expression;
  const plain = { via: [], field: { ...field, nullable: true }, nullable: true, expression };
  return { kind: 'first', of: [plain], otherwise };
}

/** One `exists` for each to-many relation on the path, and for the last one. */
function existsAlong(path: Via, wanted: Where): Where {
  const at = path.findIndex(({ many }, place) => many || place === path.length - 1);
  return at < 0
    ? wanted
    : exists(path.slice(0, at), path[at]!, existsAlong(path.slice(at + 1), wanted));
}
