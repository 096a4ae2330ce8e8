import type {
  Adapter,
  Cells,
  Output,
  RelatedRow,
  RowKey,
  SummaryRead,
} from '../back-end/back-end.js';
import type { FieldRef, Predicate } from '../plan/plan.js';
import type { Model } from '../schema/model.js';
import { fineTime } from './compare.js';
import { relatedRows, rowBehind, valueOf, whereOf, type Row } from './evaluate.js';
import { firstRows, groupsOf, idOf, inGroupOrder, sorted, summaryOf } from './order.js';
import { resultsOf } from './summary.js';

type Where = Predicate | true;

/** Reads one request from an array. It remembers its last result, so make one for each request. */
export function arrayAdapter(source: readonly object[], model: Model): Adapter {
  // A page, its total and its facets have the same condition, and so have an export's batches.
  const matching = lastResultOf((where: Where) => objectsIn(source, model).filter(whereOf(where)));
  const sortedRows = lastResultOf(sorted);
  const firstOnes = lastResultOf(firstRows);
  const grouped = lastResultOf(groupsOf);
  const sortedGroups = lastResultOf(inGroupOrder);
  let summed: readonly Cells[] | undefined;
  const summary = (read: SummaryRead): readonly Cells[] =>
    (summed ??= summaryOf(matching(read.where), read));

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
        const rows = sorted(relatedRows(values[0] as Row, relation).filter(fits), order);
        for (const row of rows.slice(0, Math.min(perParent ?? limit, limit - found.length)))
          found.push({ parentId: id, cells: cells(row) });
      }
      return found;
    },

    async readGroups({ where, refs, order, commonestFirst, offset, limit }) {
      return sortedGroups(grouped(matching(where), refs), refs, order, commonestFirst)
        .slice(offset, offset + limit)
        .map(({ cells, count }) => ({
          cells: cells.map((cell, at) => shown(cell, refs[at]!)),
          count,
        }));
    },

    async readSummary(read, { offset, limit }) {
      const results = resultsOf(read);
      return summary(read)
        .slice(offset, offset + limit)
        .map((cells) => cells.map((cell, at) => shown(cell, results[at]!)));
    },

    countSummary: async (read) => summary(read).length,
    readsFirstRows: true,
    isSnapshot: true,
    countRows: async (where) => matching(where).length,
    countGroups: async (where, refs) => grouped(matching(where), refs).length,
    canSeek: ({ ref }) => ref.field.type !== 'opaque',
    storedOrder: ({ field }) =>
      field.type === 'enum' ? { members: field.values, hasOthers: true } : {},
  };
}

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

/** A cursor would pass over the second of two rows with one key. A read ends one row past its page. */
function expectUniqueKeys(rows: readonly Row[], { name, key, fields }: Model): void {
  const refs = key.map((part) => ({ via: [], field: fields.get(part)!, nullable: false }));
  const readers = refs.map(valueOf);
  const seen = new Set<string>();
  for (const row of rows) {
    const id = idOf(
      readers.map((read) => read(row)),
      refs,
    );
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
