// What groups of many values, hours and filled series mean. It shares no code with the library.
import { isBehindMany, valueAt } from './contract.js';
import { bucketOf, groupRowsOf, partsOf } from './summaries.js';

/** Copies of a row in which each list on the way to `paths` is one of its rows. A dead end gives none. */
function copiesOf(row, paths) {
  const deep = paths.filter(isBehindMany);
  if (deep.length === 0) return [row];
  const [head] = deep[0].split('.');
  const rests = paths.filter((path) => path.startsWith(`${head}.`));
  const inner = rests.map((path) => path.slice(head.length + 1));
  const found = [row[head] ?? []].flat().flatMap((one) => copiesOf(one, inner));
  const isNeeded = found.length === 0 && deep.length < paths.length;
  return (isNeeded ? [null] : found).map((one) => ({ ...row, [head]: one }));
}

const withValue = (row, [head, ...rest], value) => ({
  ...row,
  [head]: rest.length > 0 ? withValue(row[head], rest, value) : value,
});

/** The groups in which each row is once for each different combination of values that it has. */
export function groupsOfEach(rows, query) {
  const parts = query.groupBy.map(partsOf);
  const paths = parts.map(([, path]) => path);
  const list = paths.find((path) => path.endsWith('labels'));
  const withItems = (row) => {
    if (!list) return row;
    const items = valueAt(row, list) ?? [];
    return (items.length > 0 ? items : [null]).map((one) => withValue(row, list.split('.'), one));
  };
  const idOf = (row) =>
    JSON.stringify(parts.map(([unit, path]) => bucketOf(valueAt(row, path), unit)));
  const repeated = rows.flatMap((row) => {
    const copies = copiesOf(row, paths);
    const all = (copies.length > 0 ? copies : [row]).flatMap(withItems);
    return [...new Map(all.map((one) => [idOf(one), one])).values()];
  });
  return groupRowsOf(repeated, query);
}

const MINUTE = 60_000;

/** For each minute from `start` to `end`: when its hour began, which is when the clock last showed another hour or offset. */
export function hoursByMinute(start, end, timeZone) {
  const options = { timeZone, hour: 'numeric', timeZoneName: 'longOffset' } as const;
  const { format } = new Intl.DateTimeFormat('en', options);
  const hours = new Map();
  let [shown, began] = ['', ''];
  for (let time = start - 60 * MINUTE; time <= end; time += MINUTE) {
    if (format(time) !== shown) [shown, began] = [format(time), new Date(time).toISOString()];
    if (time >= start) hours.set(time, began);
  }
  return hours;
}
