import type { FilterObject } from '../../ast/filter-object.js';
import type { FilterNode } from '../../ast/nodes.js';
import type { Settings } from '../../rules/settings.js';
import { acrossBuilds } from '../../schema/lazy.js';
import type { Model } from '../../schema/model.js';

type Build = (model: Model, settings: Settings) => FilterNode;

// A copy through JSON loses this key, and what is left is refused as a path with no condition.
const BUILD = Symbol.for('nestjs-dynamic-query.deferred-filter');

interface Deferred {
  readonly [BUILD]: Build;
}

const made = acrossBuilds('deferred-filters', () => ({ count: 0 }));

/**
 * A filter object that is written once its model is known. Each has a key of its own, so that
 * both hold when two are spread into one object.
 */
export function deferredFilter(build: Build): FilterObject {
  return { [`$deferred${++made.count}`]: { [BUILD]: build } };
}

export const isDeferred = (value: unknown): value is Deferred =>
  typeof value === 'object' && value !== null && BUILD in value;

const NO_ROW: FilterNode = Object.freeze({ kind: 'or', filters: Object.freeze([]) });

/** Under rules with no schema it matches no row, until an adapter reads it again with its model. */
export function deferredNode(
  deferred: Deferred,
  model: Model | undefined,
  settings: Settings,
): FilterNode {
  return model ? deferred[BUILD](model, settings) : NO_ROW;
}
