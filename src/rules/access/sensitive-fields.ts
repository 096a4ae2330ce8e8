import { suggest } from '../../errors/suggest.js';
import type { Model } from '../../schema/model.js';
import { fieldsReachableFrom, modelsReachableFrom } from '../../schema/resolve-path.js';
import { plainName, segmentsOf } from '../../schema/sensitive-names.js';

/**
 * A misspelt sensitive name would leave its field exposed. A name that resembles nothing is let
 * through, so that routes over different models can share one list.
 */
export function expectSpeltRight(sensitive: readonly string[] = [], root: Model): void {
  if (sensitive.length === 0) return;
  const known = segmentsReachableFrom(root);
  const plain = new Set(known.map(plainName));
  const opaque = fieldsReachableFrom(root).filter(({ type }) => type === 'opaque');
  const holders = new Set(opaque.map(({ name }) => segmentsOf(name).at(-1)));
  for (const name of sensitive) {
    for (const segment of name.split('.')) {
      const likely = plain.has(plainName(segment)) ? undefined : suggest(segment, known);
      if (likely) throw new Error(`"${segment}" is not in ${root.name}; did you mean "${likely}"?`);
      // The rest are keys inside a value, of which the model knows nothing.
      if (holders.has(plainName(segment))) break;
    }
  }
}

function segmentsReachableFrom(root: Model): string[] {
  const names = modelsReachableFrom(root).flatMap((model) => [
    ...model.fields.keys(),
    ...model.relations.keys(),
  ]);
  return [...new Set(names.flatMap((name) => name.split('.')))];
}
