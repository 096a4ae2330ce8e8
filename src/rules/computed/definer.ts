import type { Field } from '../../schema/model.js';
import type { Catalogue } from '../catalogue.js';
import type { ComputedRule } from './computed-rule.js';

export type Definition = Omit<Field, 'name'>;

/** Checks the kind of rule that has `Key`, and gives the field that it defines. */
export type Definer<Key extends string> = (
  rule: Extract<ComputedRule, Record<Key, unknown>>,
  catalogue: Catalogue,
) => Definition;
