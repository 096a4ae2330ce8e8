// A consumer that overlooks one of these properties gives wrong rows without a word.
import type { ParameterName } from '../ast/parameter-name.js';
import type { ResolvedQuery } from './resolved.js';

/** Whether `part` has a property of that name, at any depth. */
const mentions = (part: unknown, name: string): boolean =>
  typeof part === 'object' &&
  part !== null &&
  Object.entries(part).some(([key, value]) => (key === name ? value : mentions(value, name)));

/** Whether `part` has such a node, at any depth. */
const hasNode = (part: unknown, isWanted: (node: Record<string, unknown>) => unknown): boolean =>
  typeof part === 'object' &&
  part !== null &&
  Boolean(
    isWanted(part as Record<string, unknown>) ||
    Object.values(part).some((value) => hasNode(value, isWanted)),
  );

type Parameter = ParameterName | 'query';

/** For each feature, the parameter that asks for it, if the query uses it. */
export const FEATURES: Record<
  ResolvedFeature,
  (query: ResolvedQuery) => Parameter | false | undefined
> = {
  facets: ({ facets }) => facets.length > 0 && 'facets',
  ranges: ({ facets }) => facets.some(({ ranges }) => ranges) && 'facets',
  distinct: ({ distinct }) => distinct && 'distinct',
  distinctRows: ({ firstOf }) => firstOf && 'distinct',
  aggregate: ({ summary }) => summary?.keys.length === 0 && 'aggregate',
  groupBy: ({ summary }) => summary?.keys[0] && 'groupBy',
  hours: ({ summary }) => summary?.keys.some(({ bucket }) => bucket?.unit === 'hour') && 'groupBy',
  unpaged: ({ window }) => window.unpaged && 'perPage',
  ignoreAccents: (query) => mentions(query, 'ignoreAccents') && 'search',
  arraySearch: (query) =>
    hasNode(query, ({ kind, array }) => kind === 'match' && array) && 'search',
  relevance: (query) => hasNode(query, ({ kind }) => kind === 'score') && 'search',
  computedFields(query) {
    const parts = { filter: query.where, sort: query.order, fields: query.select, query };
    return (Object.keys(parts) as (keyof typeof parts)[]).find((name) =>
      mentions(parts[name], 'computed'),
    );
  },
};

/** What the code that reads a resolved query must say that it handles. */
export type ResolvedFeature =
  | 'facets'
  | 'ranges'
  | 'distinct'
  | 'distinctRows'
  | 'aggregate'
  | 'groupBy'
  | 'hours'
  | 'unpaged'
  | 'ignoreAccents'
  | 'arraySearch'
  | 'relevance'
  | 'computedFields';
