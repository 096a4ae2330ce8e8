import type {
  BackEnd,
  Cells,
  Output,
  RelatedRow,
  RowKey,
  SummaryRead,
} from '../back-end/back-end.js';
import { withGroups } from '../back-end/groups.js';
import { hasManyValues } from '../plan/groups/many-values.js';
import type { Aggregate, FieldRef, GroupKey, OrderKey, Predicate } from '../plan/plan.js';
import type { Model } from '../schema/model.js';
import { fineTime } from './compare.js';
import { relatedRows, rowBehind, valueOf, whereOf, type Row } from './evaluate.js';
import { inEachGroup } from './many-values.js';
import { cellsReader, firstOfEach, idOf, sorted, type ReaderOf } from './order.js';
import { resultReader, resultsOf, subtotalReader, summarize } from './summary.js';

type Where = Predicate | true;

/** Reads from an array. The last results are kept, so each request needs a back end of its own. */
export function memoryBackEnd(source: readonly object[], model: Model): BackEnd {
  // A page, its total and its facets have the same condition, and so have an export's batches.
  const matching = lastResultOf((where: Where) => objectsIn(source, model).filter(whereOf(where)));
  const sortedRows = lastResultOf((rows: readonly Row[], order: readonly OrderKey[]) =>
    inOrder(rows, order, valueOf),
  );
  const firstOnes = lastResultOf(firstRows);
  const grouped = lastResultOf(groupsOf);
  const groups = ({ where, keys, aggregates, having }: SummaryRead): Cells[] =>
    grouped(matching(where), keys, aggregates, having);
  const sortedGroups = lastResultOf(inGroupOrder);

  // A row is its own key: nested objects need not have one, and may repeat theirs.
  const ids = new Map<Row, string>();
  function keyOf(row: Row): RowKey {
    if (!ids.has(row)) ids.set(row, String(ids.size));
    return { id: ids.get(row)!, values: [row] };
  }

  function cellsOf(outputs: readonly Output[]): (row: Row) => Cells {
    const readers = outputs.map((output): ((row: Row) => unknown) => {
      if (output.kind !== 'key') return cellOf(output.ref, output.kind);
      const behind = rowBehind(output.via);
      return (row) => {
        const found = behind(row);
        return found && keyOf(found);
      };
    });
    return (row) => readers.map((read) => read(row));
  }

  return {
    model,
    nullsAreSmallest: false,

    async readRows({ where, order, outputs, offset, limit, firstOf }) {
      const rows = firstOnes(sortedRows(matching(where), order), firstOf).slice(
        offset,
        offset + limit,
      );
      if (outputs.some(({ kind }) => kind === 'position')) expectUniqueKeys(rows, model);
      return rows.map(cellsOf(outputs));
    },

    async readRelated({ parents, relation, where, order, outputs, perParent, limit }) {
      const [fits, cells] = [whereOf(where), cellsOf(outputs)];
      const found: RelatedRow[] = [];
      for (const { id, values } of parents) {
        const rows = inOrder(relatedRows(values[0] as Row, relation).filter(fits), order, valueOf);
        for (const row of rows.slice(0, Math.min(perParent ?? limit, limit - found.length)))
          found.push({ parentId: id, cells: cells(row) });
      }
      return found;
    },

    ...withGroups({
      async readSummary(read, { offset, limit }) {
        const results = resultsOf(read);
        return sortedGroups(groups(read), read.order, read.keys, read.aggregates)
          .slice(offset, offset + limit)
          .map((cells) => cells.map((cell, at) => shown(cell, results[at]!)));
      },
      countSummary: async (read) => groups(read).length,
    }),

    isSnapshot: true,
    // A timeout has no effect here, as tests use an array in place of a server.
    limitedTo() {
      return this;
    },
    countRows: async (where) => matching(where).length,
    canSeek: ({ ref }) => ref.field.type !== 'opaque',
    storedOrder: ({ field }) =>
      field.type === 'enum' ? { members: field.values, hasOthers: true } : {},
  };
}

function inOrder<T>(rows: readonly T[], order: readonly OrderKey[], readerOf: ReaderOf<T>): T[] {
  const refs = order.map(({ ref }) => ref);
  return sorted(rows, order, cellsReader(refs, readerOf));
}

function firstRows(rows: readonly Row[], refs: readonly FieldRef[] | undefined): readonly Row[] {
  if (!refs) return rows;
  const cellsOf = cellsReader(refs, valueOf);
  return firstOfEach(rows, (row) => idOf(cellsOf(row), refs));
}

function groupsOf(
  rows: readonly Row[],
  keys: readonly GroupKey[],
  aggregates: readonly Aggregate[],
  having: Where,
): Cells[] {
  const summary = { keys, aggregates, having };
  return keys.some(hasManyValues)
    ? summarize(inEachGroup(rows, summary), (one) => one, summary)
    : summarize(rows, subtotalReader(summary, valueOf), summary);
}

const inGroupOrder = (
  groups: readonly Cells[],
  order: readonly OrderKey[],
  keys: readonly GroupKey[],
  aggregates: readonly Aggregate[],
): Cells[] => inOrder(groups, order, resultReader({ keys, aggregates }));

function objectsIn(source: readonly unknown[], { name }: Model): readonly Row[] {
  const at = source.findIndex((row) => typeof row !== 'object' || row === null);
  if (at >= 0) throw new TypeError(`Item ${at} in the array of ${name} is not an object`);
  return source as readonly Row[];
}

function cellOf(ref: FieldRef, kind: 'value' | 'position'): (row: Row) => unknown {
  const read = valueOf(ref);
  if (kind === 'value') return (row) => shown(read(row), ref);
  return ref.field.type === 'datetime' ? (row) => read(row) && fineTime(read(row) as Date) : read;
}

/** Rows hold a time as a Date, and never the array's own, which a handler might change. */
function shown(value: unknown, ref: FieldRef): unknown {
  if (value === null || ref.field.type !== 'datetime') return value;
  return Array.isArray(value) ? value.map((item) => shown(item, ref)) : new Date(value as Date);
}

/** A cursor would skip the second of two rows with one key. `rows` include the one after the page. */
function expectUniqueKeys(rows: readonly Row[], { name, key, fields }: Model): void {
  const refs = key.map((part) => ({ via: [], field: fields.get(part)!, nullable: false }));
  const keyOf = cellsReader(refs, valueOf);
  const seen = new Set<string>();
  for (const row of rows) {
    const id = idOf(keyOf(row), refs);
    if (seen.has(id)) throw new Error(`Two rows of ${name} have the key ${key.join(', ')} = ${id}`);
    seen.add(id);
  }
}

function lastResultOf<Args extends unknown[], T>(
  compute: (...args: Args) => T,
): (...args: Args) => T {
  let last: { readonly args: Args; readonly result: T } | undefined;
  return (...args) => {
    if (!last?.args.every((arg, at) => arg === args[at])) last = { args, result: compute(...args) };
    return last!.result;
  };
}
