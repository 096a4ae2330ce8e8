import type { Aggregates } from '../ast/page.js';
import type { Adapter, Cells, SummaryRead } from '../back-end/back-end.js';
import type { Plan, Summary } from '../plan/plan.js';
import { shown, type Row } from '../rows/layout.js';
import { present } from '../rows/present.js';
import type { Slice } from './read-slice.js';

/** Undefined if no group can fit. */
export function summaryRead({ where }: Plan, summary: Summary): SummaryRead | undefined {
  const { having } = summary;
  return where && having ? { ...summary, where, having } : undefined;
}

/** The aggregates of all the matching rows. */
export async function readTotals(adapter: Adapter, plan: Plan): Promise<Aggregates> {
  const read = summaryRead(plan, plan.totals!);
  const [cells = []] = read ? await adapter.readSummary!(read, { offset: 0, limit: 1 }) : [];
  return aggregatesIn(cells, plan, plan.totals!);
}

export async function readGroupRows(
  adapter: Adapter,
  plan: Plan,
  offset: number,
  limit: number,
): Promise<Slice> {
  const { query, selection } = plan;
  const summary = plan.groups!;
  const read = summaryRead(plan, summary);
  const found = read ? await adapter.readSummary!(read, { offset, limit: limit + 1 }) : [];
  const rows = found.slice(0, limit).map((cells): Row => {
    const keys = query.ast.groupBy!.map(({ name, path }, at) => [
      name,
      shown(cells[at], summary.keys[at]!.ref.field, selection, path),
    ]);
    return { group: Object.fromEntries(keys), ...aggregatesIn(cells, plan, summary) };
  });
  return { rows, hasMore: found.length > limit };
}

function aggregatesIn(cells: Cells, { query }: Plan, { keys, aggregates }: Summary): Aggregates {
  const found: Row = {};
  for (const [at, { function: fn, name }] of query.ast.aggregate!.entries()) {
    const { field } = aggregates[at]!.ref;
    const value = present(cells[keys.length + at], field) ?? (field.nullable ? null : 0);
    found[fn] = name === undefined ? value : { ...(found[fn] as Row), [name]: value };
  }
  return found;
}
