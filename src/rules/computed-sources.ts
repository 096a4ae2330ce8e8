import type { Computation } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';

/** The paths that a computed field is made from. Those of a native fragment are not known. */
export function sourcesOf(computed: Computation): readonly string[] {
  if (computed.kind === 'native') return [];
  if (computed.kind === 'first') return computed.paths;
  const inner = computed.kind === 'aggregate' && computed.of;
  return [inner ? joinPath(computed.path, inner) : computed.path];
}
