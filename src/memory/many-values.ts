import type { Cells } from '../back-end/back-end.js';
import { depthOfMany, legsOf } from '../plan/groups/many-values.js';
import type { GroupKey, Summary, Via } from '../plan/plan.js';
import { relatedRows, valueOf, whereOf, type Row } from './evaluate.js';
import { idOf } from './order.js';
import { keyReader, subtotalReader, type Subtotal } from './summary.js';

/** A row of the route, and then one for each leg. */
type Chain = readonly (Row | null)[];

/** Each row once for each group that it is in. */
export function* inEachGroup(
  rows: readonly Row[],
  { keys, aggregates }: Pick<Summary, 'keys' | 'aggregates'>,
): Generator<Subtotal> {
  const combinationsOf = combinationsReader(keys);
  const subtotalOf = subtotalReader({ keys: [], aggregates }, valueOf);
  const [readers, refs] = [keys.map(keyReader), keys.map(({ ref }) => ref)];
  const groupOf = (cells: Cells): string =>
    idOf(
      readers.map((read, at) => read(cells[at])),
      refs,
    );
  for (const row of rows) {
    const { values } = subtotalOf(row);
    const byGroup = new Map(combinationsOf(row).map((cells) => [groupOf(cells), cells]));
    for (const cells of byGroup.values()) yield { keys: cells, values };
  }
}

const orNull = <T>(found: readonly T[] | null): readonly (T | null)[] =>
  found?.length ? found : [null];

function combinationsReader(keys: readonly GroupKey[]): (row: Row) => Cells[] {
  const paths = legsOf(keys).map(({ start, steps }) => [...start, ...steps]);
  const legs = paths.map((path, at) => rowsAlong(path.slice(paths[at - 1]?.length ?? 0)));
  const readers = keys.map(({ of }) => {
    const depth = depthOfMany(of);
    const level = paths.findIndex(({ length }) => length === depth) + 1;
    const read = valueOf(depth > 0 ? { ...of, via: of.via.slice(depth) } : of);
    return (chain: Chain): unknown => chain[level] && read(chain[level]);
  });
  const list = keys.findIndex(({ of }) => of.field.array);
  return (row) => {
    let chains: Chain[] = [[row]];
    for (const follow of legs)
      chains = chains.flatMap((chain) =>
        orNull(follow(chain.at(-1)!)).map((one) => [...chain, one]),
      );
    return chains.flatMap((chain) => {
      const cells = readers.map((read) => read(chain));
      if (list < 0) return [cells];
      return orNull(cells[list] as unknown[] | null).map((item) => cells.with(list, item));
    });
  };
}

/** The different rows at the end of a path, within each relation's scope. */
function rowsAlong(via: Via): (row: Row | null) => readonly Row[] {
  const steps = via.map((relation) => ({ relation, fits: whereOf(relation.scope ?? true, true) }));
  return (row) =>
    steps.reduce(
      (rows, { relation, fits }) =>
        [...new Set(rows.flatMap((one) => relatedRows(one, relation)))].filter(fits),
      row ? [row] : [],
    );
}
