// For the authors of adapters. See docs/writing-an-adapter.md.
export type { Pattern, PatternPart } from './ast/like-pattern.js';
export type { FilterValue } from './ast/nodes.js';
export type {
  Adapter,
  BasicAdapter,
  Cells,
  Group,
  GroupsRead,
  Output,
  RelatedRead,
  RelatedRow,
  RowKey,
  RowsRead,
  RunLimits,
  SummaryRead,
} from './back-end/back-end.js';
export {
  countWith,
  findFirstWith,
  iterateWith,
  matchingKeysWith,
  paginateWith,
} from './adapter-kit/outside-adapters.js';
export type { IterateOptions } from './adapter-kit/verbs.js';
export type { RunOptions } from './adapter-kit/run-limits.js';
export type { Page } from './ast/page.js';
export { beyondBackEnd } from './back-end/refusals.js';
export { patternRegex } from './plan/text/pattern-regex.js';
export type { StoredOrder } from './plan/plan-seek.js';
export type {
  Compare,
  Exists,
  Expression,
  FieldRef,
  Junction,
  Match,
  Membership,
  NativeTest,
  NullTest,
  OrderKey,
  Overlap,
  Predicate,
  ScopedRelation,
  Where,
} from './plan/plan.js';
export { modelOf, type Query } from './query/app-query.js';
export type { FieldOptions, RelationOptions, SchemaDefinition } from './schema/define-schema.js';
export type { Field, FieldType, Model, Relation, Schema, Use, ValueType } from './schema/model.js';
