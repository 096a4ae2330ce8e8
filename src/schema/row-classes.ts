import type { Model } from './model.js';

/** The class of a model's rows, or of the embedded object at `prefix` in them, if there is one. */
export function classAt(model: Model, prefix: string): unknown {
  if (model.classAt) return model.classAt(prefix);
  const entity = model.entity?.();
  return (prefix ? entity?.embedded.get(prefix) : entity?.blank({}))?.constructor;
}
