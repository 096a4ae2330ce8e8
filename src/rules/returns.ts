import type { ParameterName } from '../ast/parameter-name.js';
import type { Settings } from './settings.js';

export const RETURNS = ['page', 'row', 'file', 'groups', 'action'] as const;

/** What a route answers with. */
export type Returns = (typeof RETURNS)[number];

const CONDITIONS = ['filter', 'search', 'searchBy', 'searchIn', 'searchInAny'] as const;
const SHAPE = ['fields', 'include'] as const;
const OF_A_PAGE = ['page', 'perPage', 'offset', 'cursor', 'count', 'facets'] as const;
const ARRANGEMENT = ['sort', 'distinct', 'aggregate', 'groupBy', 'having', 'fill'] as const;

/** The parameters that mean nothing for each kind of answer, whatever the rules allow. */
export const NOT_TAKEN: Record<Returns, ReadonlySet<ParameterName>> = {
  page: new Set(['all']),
  row: new Set(['all', ...CONDITIONS, ...OF_A_PAGE, ...ARRANGEMENT]),
  file: new Set(['all', ...OF_A_PAGE]),
  groups: new Set(['all', ...SHAPE, 'cursor', 'facets', 'distinct']),
  action: new Set([...SHAPE, ...OF_A_PAGE, ...ARRANGEMENT]),
};

/** A misspelt condition that was passed over would widen an action. */
export const settingsFor = (returns: Returns | undefined, settings: Settings): Settings =>
  returns === 'action' ? { ...settings, lenient: false, unknownParams: 'refuse' } : settings;
