import type { BoundQuery } from '../query/bound-query.js';
import { pathsIn, pathsReadBy } from '../query/scopes/models-read.js';
import type { Field } from '../schema/model.js';

/** The first of these fields of the route's model that the query or one of its scopes names. */
export function firstUsed(
  fields: readonly Field[],
  { ast, rules, scopes }: Pick<BoundQuery, 'ast' | 'rules' | 'scopes'>,
): Field | undefined {
  if (fields.length === 0) return undefined;
  const inScopes = scopes ? [...scopes.ofRoot, ...scopes.ofRoute] : [];
  const paths = [
    ...pathsReadBy(ast, rules),
    ...inScopes.flatMap(({ filters }) => filters.flatMap(pathsIn)),
  ];
  return fields.find(({ name }) => paths.includes(name));
}
