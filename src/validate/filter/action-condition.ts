import { andNode, type FilterNode } from '../../ast/nodes.js';
import { parseScalar, type Context } from '../context.js';
import { ActionConditionDto } from '../dto/parameter.dto.js';
import type { Parameters } from '../parameters/parameters.js';
import { Report } from '../report.js';
import { parseSearch } from '../search.js';
import { isAlwaysTrue } from './always-true.js';

/** An action reaches every row only if the client says so. `sent` has no default and no scope. */
export function expectCondition(
  context: Context,
  parameters: Parameters,
  sent: readonly FilterNode[],
): void {
  const { rules, report } = context;
  const wantsAll = parseScalar(context, parameters.all, { type: 'boolean' });
  if (wantsAll === true || report.hasFailed) return;
  // The search's own errors are reported where it is read for the query.
  const unreported = new Report(1);
  const terms = parseSearch({ ...context, report: unreported }, parameters.search);
  if (terms.length > 0 || unreported.hasFailed) return;
  const narrows = !isAlwaysTrue(andNode([...sent]), rules.catalogue.model);
  report.accepts(new ActionConditionDto(narrows), 'filter');
}
