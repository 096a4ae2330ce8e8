import { ANY_RUN, type Pattern } from '../../ast/like-pattern.js';
import type { Dialect } from '../dialects/dialect.js';
import { chained, sql, type Fragment } from '../fragment.js';

const COMMA: Pattern = [{ kind: 'text', text: ',' }];

/** Whether some item fits a pattern that has wildcards only at its ends. */
export function itemMatches(
  list: Fragment,
  pattern: Pattern,
  fits: (list: Fragment, pattern: Pattern) => Fragment,
): Fragment {
  const texts = pattern.flatMap((part) => (part.kind === 'text' ? part.text : []));
  if (texts.some((text) => text.includes(','))) return sql`LENGTH(${list}) < 0`;
  const starts = pattern[0] === ANY_RUN ? [[]] : [[], [ANY_RUN, ...COMMA]];
  const ends = pattern.at(-1) === ANY_RUN ? [[]] : [[], [...COMMA, ANY_RUN]];
  // The item is alone, first, last, or between others. The empty text has no item.
  const places = starts.flatMap((start) => ends.map((end) => [...start, ...pattern, ...end]));
  return chained(
    places.slice(texts.join('') === '' ? 1 : 0).map((place) => fits(list, place)),
    'OR',
  );
}

/** What `Dialect.arrays` does, for a list that is kept as text with commas. */
export function commaLists({ matches }: Dialect): Dialect['arrays'] {
  const has = (column: Fragment, text: string): Fragment =>
    itemMatches(column, [{ kind: 'text', text }], (list, place) => matches(list, place, false));
  return {
    length: (column) =>
      sql`CASE WHEN ${column} <> '' THEN LENGTH(${column}) - LENGTH(REPLACE(${column}, ',', '')) + 1 END`,
    hold: (column, needs, values) =>
      chained(
        values.map((value) => has(column, String(value))),
        needs === 'all' ? 'AND' : 'OR',
      ),
  };
}
