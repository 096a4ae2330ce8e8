import type { AggregateNode, GroupNode } from './aggregates.js';
import type {
  HavingNode,
  AndNode,
  CountMode,
  FieldsNode,
  IncludeQueryNode,
  PagingNode,
  SortNode,
} from './nodes.js';

/**
 * A validated query, as frozen plain data.
 * It is a class only so that it can be recognised as a handler's parameter type.
 */
export abstract class DynamicQueryDto {
  /** The client's filter, with the route's defaults and scopes. */
  declare readonly filter: AndNode;
  /** The words and phrases to search for. */
  declare readonly search: readonly string[];
  /** The names in the rules of the fields that the client narrowed `search` to. */
  declare readonly searchBy?: readonly string[];
  /** The client's sort or else the default, then `appendSort`. The key is not appended yet. */
  declare readonly sort: readonly SortNode[];
  declare readonly fields: FieldsNode;
  /** The dotted paths of the relations named in `include`, or by the rules' `select`. */
  declare readonly include: readonly string[];
  /** For those of `include` that have a filter, a sort or a limit of their own. */
  declare readonly includeQueries?: readonly IncludeQueryNode[];
  declare readonly paging: PagingNode;
  declare readonly count: CountMode;
  /** Their names in the rules, which are their paths unless a rule gives another. */
  declare readonly facets: readonly string[];
  declare readonly distinct: readonly string[];
  /** What to compute: for each group, or else over all the matching rows. */
  declare readonly aggregate?: readonly AggregateNode[];
  /** With it, the rows of the page are groups, and `sort` is over those. Empty, it makes one group. */
  declare readonly groupBy?: readonly GroupNode[];
  declare readonly having?: readonly HavingNode[];
  /** The one bucket of `groupBy` is to have its empty groups too. */
  declare readonly fill?: true;
  /** The zone of the client's days and buckets, if the client or a `timeZone` function chose it. */
  declare readonly timeZone?: string;
  /** The values of the computed fields' `params`, if the rules declare any. */
  declare readonly params?: Readonly<Record<string, unknown>>;
  /** The route's soft-deleted rows are listed too, or alone. */
  declare readonly deleted?: 'with' | 'only';
  /** On a lenient route: what was left out, as messages by dotted path. */
  declare readonly warnings?: Readonly<Record<string, readonly string[]>>;
}

// An app may load both the ESM and the CommonJS build, and so two copies of the class.
const BRAND = Symbol.for('nestjs-dynamic-query.dto');
Object.defineProperty(DynamicQueryDto, BRAND, { value: true });

export function isDynamicQueryType(type: unknown): boolean {
  return typeof type === 'function' && BRAND in type;
}
