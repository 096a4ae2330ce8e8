import { beyondBackEnd } from '../back-end/refusals.js';
import type { BoundQuery } from '../query/bound-query.js';
import { toManyDepth } from '../rules/catalogue.js';
import { resolvePath } from '../schema/resolve-path.js';
import { firstUsed } from './used-fields.js';

/** An app's own adapter takes an aggregate's `via` for to-one relations, and would give wrong values. */
export function expectNoDistantAggregate(query: BoundQuery): void {
  const model = query.rules.catalogue.model!;
  const distant = [...model.fields.values()].filter(
    ({ computed }) =>
      computed?.kind === 'aggregate' &&
      computed.function !== 'exists' &&
      toManyDepth(resolvePath(model, computed.path, 'relation')!) > 1,
  );
  const used = firstUsed(distant, query);
  if (used)
    throw beyondBackEnd(
      'query',
      `this back end cannot compute "${used.name}" through several to-many relations`,
    );
}
