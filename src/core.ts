export { DynamicQueryDto } from './ast/dynamic-query.dto.js';
export { field, type FieldReference } from './ast/field-reference.js';
export type { FilterObject } from './ast/filter-object.js';
export type { SqlPiece, SqlTag } from './ast/filter-object.js';
export type {
  AndNode,
  ComparisonNode,
  ConditionNode,
  Direction,
  FieldsNode,
  FilterNode,
  FilterValue,
  NativeNode,
  NotNode,
  OrNode,
  PagingNode,
  QuantifierNode,
  SortNode,
} from './ast/nodes.js';
export type { Operator } from './ast/operators.js';
export {
  flattenValidationErrors,
  listValidationMessages,
  type ErrorMap,
  type Problem,
} from './errors/flatten.js';
export { InvalidQueryError } from './errors/invalid-query.error.js';
export type { JsonKeyType } from './ast/json-types.js';
export { QueryTimeoutError } from './errors/query-timeout.error.js';
export {
  mapPage,
  type Facet,
  type GroupRow,
  type Page,
  type PageLinks,
  type PageMeta,
} from './ast/page.js';
export { withContext } from './query/create-query.js';
export { describeRules } from './query/describe-rules.js';
export type { RulesDescription } from './query/description.js';
export { conditionsOn, withFilter, withoutFilter, withSort } from './query/edit-query.js';
export { GroupsOf, type GroupUnder } from './query/groups-of.js';
export {
  parseQuery,
  parseQueryAsync,
  safeParseQuery,
  safeParseQueryAsync,
  type SafeParseResult,
} from './query/parse-query.js';
export { QueryOf, type PageRow, type RowUnder } from './query/query-of.js';
export { trusted, type TrustedFilter } from './query/trusted.js';
export { resolveQuery } from './resolve/resolve-query.js';
export type {
  ResolvedField,
  ResolvedFilter,
  ResolvedQuery,
  ResolvedSelection,
  ResolvedSortKey,
} from './resolve/resolved.js';
export { defineRules } from './rules/define-rules.js';
export type { FilterTools, ModelRule, RuleTools, StatementEvent } from './rules/options.js';
export {
  RulesConfig,
  type FieldRule,
  type FilterRule,
  type SortRule,
  type TransformTools,
  type Verdict,
} from './rules/rules-config.js';
export { defineSchema } from './schema/define-schema.js';
export type { RowOf } from './schema/defined-row.js';
export type { Schema } from './schema/model.js';
export { querySchema, type QuerySchema } from './standard-schema/query-schema.js';
