// For groups by an array, or behind to-many relations: a document repeats, once for each value.
import type { Leg } from '../../../plan/groups/many-values.js';
import type { Via } from '../../../plan/plan.js';
import { keyPathsOf, type Document, type MongoRelation } from '../schema/mongoose-model.js';
import { hashOf, holdsText, isCollated } from './exact-keys.js';
import type { Pipeline } from './pipeline.js';

/** Later stages find the documents along the leg as they would find those of to-one relations. */
export function branchOut(pipeline: Pipeline, { start, steps }: Leg): void {
  const names = unwound(pipeline, pipeline.prefixOf(start), steps, true);
  names.forEach((name, at) => pipeline.place([...start, ...steps.slice(0, at)], steps[at]!, name));
}

/** One document for each at the end of `steps`. Gives the path of each step's document. */
function unwound(pipeline: Pipeline, prefix: string, steps: Via, keepsEmpty: boolean): string[] {
  const [relation, rest] = [steps[0]!, steps.slice(1)];
  const { path, foreignPath } = relation as MongoRelation;
  let inside: string[] = [];
  // Subdocuments need a lookup only to have stages run over them.
  const name =
    !foreignPath && relation.scope === undefined && rest.length === 0
      ? pipeline.computed(`$${prefix}${path}`)
      : pipeline.related(prefix, relation, (inner) => {
          inner.match(relation.scope ?? true);
          if (!relation.many) inner.window(0, 1);
          if (rest[0]) inside = unwound(inner, '', rest, false);
        });
  pipeline.add({ $unwind: { path: `$${name}`, preserveNullAndEmptyArrays: keepsEmpty } });
  return [name, ...inside.map((inner) => `${name}.${inner}`)];
}

/** Keeps one copy of a document for each `key`. It has that as `_id.key`, and `values` by their names. */
export function oncePerGroup(pipeline: Pipeline, key: Document, values: Document): void {
  const { model, guards } = pipeline;
  const parts = keyPathsOf(model, guards.root).map((path, at) => {
    const mayTie = isCollated(guards.base) && holdsText(model, path);
    return [`r${at}`, mayTie ? [`$${path}`, hashOf(`$${path}`)] : `$${path}`];
  });
  const kept = Object.entries(values).map(([name, $first]) => [name, { $first }]);
  const _id = { key, ...Object.fromEntries(parts) };
  pipeline.add({ $group: { _id, ...Object.fromEntries(kept) } });
}
