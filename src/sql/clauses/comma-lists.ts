import { ANY_RUN, type Pattern } from '../../ast/like-pattern.js';
import type { Dialect } from '../dialects/dialect.js';
import { chained, sql, type Fragment } from '../fragment.js';

/** The item alone, first, last, or between others. */
function placesOf(item: string): Pattern[] {
  const text = (text: string): Pattern[number] => ({ kind: 'text', text });
  return [
    [text(item)],
    [text(`${item},`), ANY_RUN],
    [ANY_RUN, text(`,${item}`)],
    [ANY_RUN, text(`,${item},`), ANY_RUN],
  ];
}

/** What `Dialect.arrays` does, for a list that is kept as text with commas. The empty text has no item. */
export function commaLists({ matches }: Dialect): Dialect['arrays'] {
  const has = (column: Fragment, item: string): Fragment =>
    item.includes(',')
      ? sql`LENGTH(${column}) < 0`
      : chained(
          placesOf(item)
            .slice(item === '' ? 1 : 0)
            .map((pattern) => matches(column, pattern, false)),
          'OR',
        );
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
