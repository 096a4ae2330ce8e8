import type { Plan, Selection } from '../plan/plan.js';
import type { SelectedField } from '../plan/selected-field.js';

/** The keys that lead from a row to one value. A key may have dots of its own. */
export type Column = readonly string[];

export const keyInRows = ({ field, renamed }: SelectedField): string => renamed?.key ?? field.name;

/** The values that each row of a plan holds, in their order. A to-many include is one value. */
export function planColumns({ groups, distinct, selection }: Plan): Column[] {
  if (groups) {
    const results = groups.aggregates
      .filter(({ isReturned }) => isReturned)
      .map(({ function: fn, name }) => (name === undefined ? [fn] : [fn, name]));
    return [...groups.keys.map(({ name }) => ['group', name]), ...results];
  }
  if (distinct) return distinct.paths.map(keysOf);
  return columnsOf(selection);
}

function columnsOf({ fields, includes }: Selection): Column[] {
  const shown = includes.filter(({ isHidden }) => !isHidden);
  // An included row takes the place of the field that holds its key, if they share a name.
  const own = fields
    .map(keyInRows)
    .filter((name) => !shown.some(({ relation }) => relation.name === name));
  const related = shown.flatMap(({ relation, selection }) => {
    const keys = keysOf(relation.name);
    const inner = relation.many ? [] : columnsOf(selection);
    return inner.length === 0 ? [keys] : inner.map((column) => [...keys, ...column]);
  });
  return [...own.map(keysOf), ...related];
}

const keysOf = (path: string): Column => path.split('.');
