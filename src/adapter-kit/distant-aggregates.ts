import { beyondBackEnd } from '../back-end/refusals.js';
import type { BoundQuery } from '../query/bound-query.js';
import { pathsIn, pathsReadBy } from '../query/scopes/models-read.js';
import { toManyDepth } from '../rules/catalogue.js';
import { resolvePath } from '../schema/resolve-path.js';

/** An app's own adapter takes an aggregate's `via` for to-one relations, and would give wrong values. */
export function expectNoDistantAggregate({ ast, rules, scopes }: BoundQuery): void {
  const model = rules.catalogue.model!;
  const distant = [...model.fields.values()].filter(
    ({ computed }) =>
      computed?.kind === 'aggregate' &&
      computed.function !== 'exists' &&
      toManyDepth(resolvePath(model, computed.path, 'relation')!) > 1,
  );
  if (distant.length === 0) return;
  const inScopes = scopes ? [...scopes.ofRoot, ...scopes.ofRoute] : [];
  const paths = [
    ...pathsReadBy(ast, rules),
    ...inScopes.flatMap(({ filters }) => filters.flatMap(pathsIn)),
  ];
  const used = distant.find(({ name }) => paths.includes(name));
  if (used)
    throw beyondBackEnd(
      'query',
      `this back end cannot compute "${used.name}" through several to-many relations`,
    );
}
