import type { FilterNode } from '../../ast/nodes.js';
import type { BoundQuery } from '../../query/bound-query.js';
import type { Field, Model } from '../../schema/model.js';
import type { FieldRef, Via, Where } from '../plan.js';

/** What the planning of a computed field needs of its query's `Locator`. */
export interface Surroundings {
  readonly query: BoundQuery;
  readonly root: Model;
  locate(
    model: Model,
    path: string,
    prefer?: 'field' | 'relation',
  ): { relations: Via; field?: Field };
  ref(via: Via, field: Field): FieldRef;
  refAt(model: Model, path: string): FieldRef;
  /** Plans a filter whose paths start at `model`. */
  whereOf(filter: FilterNode, model: Model): Where;
  /** The same moment for the whole query, and for the pages that its cursors lead to. */
  present(): Date;
}
