import { fieldRef } from './locate.js';
import type { Plan } from './plan.js';

/** The rows that match, whatever the query would show of them: their keys alone, in key order. */
export function planMatches(plan: Plan): Plan {
  const { selection } = plan;
  const { key, fields } = selection.model;
  const refs = key.map((name) => fieldRef([], fields.get(name)!));
  return {
    ...plan,
    order: refs.map((ref) => ({ ref, direction: 'asc', nulls: ref.nullable ? 'last' : undefined })),
    selection: { ...selection, fields: refs, includes: [], unasked: () => [] },
    count: 'exact',
    hasCursors: false,
    facets: [],
    distinct: undefined,
    groups: undefined,
    totals: undefined,
  };
}
