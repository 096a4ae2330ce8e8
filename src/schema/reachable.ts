import type { Field, Model } from './model.js';

export function modelsReachableFrom(root: Model): Model[] {
  const models = new Set([root]);
  for (const model of models) {
    for (const relation of model.relations.values()) models.add(relation.target);
  }
  return [...models];
}

export const fieldsReachableFrom = (root: Model): Field[] =>
  modelsReachableFrom(root).flatMap((model) => [...model.fields.values()]);
