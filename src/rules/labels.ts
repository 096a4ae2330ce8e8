import { allEntries, unknownName } from '../errors/expect.js';
import { resolvePath } from '../schema/resolve-path.js';
import type { Model } from '../schema/model.js';
import type { RulesConfig } from './rules-config.js';

/** By the name that clients use, or by the path of a field in a row. */
export type Labels = ReadonlyMap<string, string>;

/** `names` are those of all the rules' lists. Without a model, any other name may be a field. */
export function compileLabels(
  lineage: readonly RulesConfig[],
  names: () => readonly string[],
  model: Model | undefined,
): Labels {
  const labels = new Map(lineage.flatMap(({ labels: own = {} }) => allEntries(own)));
  for (const [name, label] of labels) {
    if (typeof label !== 'string' || label.trim() === '')
      throw new Error(`"${name}" needs a text as its label`);
    if (model && !resolvePath(model, name) && !names().includes(name))
      throw unknownName('a field, or a name in the rules', name, [
        ...new Set([...names(), ...model.fields.keys()]),
      ]);
  }
  return labels;
}
