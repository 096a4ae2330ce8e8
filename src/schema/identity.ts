import type { Identity, Model } from './model.js';

const DEFAULT_DATABASE_SCHEMAS = ['public', 'main', 'dbo'];

/** A table is one model, however many schemas describe it. `path` is its name, or the parts of that. */
export function identityOfTable(path: readonly string[]): Identity {
  const isDefault = path.length === 2 && DEFAULT_DATABASE_SCHEMAS.includes(path[0]!);
  return { marks: [`table ${path.slice(isDefault ? 1 : 0).join('.')}`], bases: [] };
}

export function identityOfClass(type: unknown): Identity {
  const bases: unknown[] = [];
  for (let at = type; typeof at === 'function'; at = Object.getPrototypeOf(at)) bases.push(at);
  return { marks: [type], bases: bases.slice(1) };
}

export const identityOf = (model: Model): Identity =>
  model.identity ?? { marks: [model.variantOf ?? model], bases: [] };

export function isSameModel(one: Model, other: Model): boolean {
  const [ones, others] = [identityOf(one).marks, identityOf(other).marks];
  return ones.includes(others[0]) || others.includes(ones[0]);
}

/** Whether `model` is `base`, or has it as a base class. */
export const isKindOf = (model: Model, base: Model): boolean =>
  isSameModel(model, base) || identityOf(model).bases.includes(identityOf(base).marks[0]);

/** Whether each row of `model` is also one of `other`, as in a table that several classes share. */
export const hasOnlyRowsOf = (model: Model, other: Model): boolean =>
  isSameModel(model, other) || (model.parent !== undefined && hasOnlyRowsOf(model.parent, other));

/** Whether it names no class and no table, and so may describe the rows of any. */
export const isByHand = (model: Model): boolean => typeof identityOf(model).marks[0] === 'symbol';
