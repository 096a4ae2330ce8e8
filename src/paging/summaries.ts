import type { Aggregates } from '../ast/page.js';
import type { Adapter, Cells, SummaryRead } from '../back-end/back-end.js';
import type { NamedSummary, Plan, Summary } from '../plan/plan.js';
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
  return aggregatesIn(cells, plan.totals!);
}

export async function readGroupRows(
  adapter: Adapter,
  plan: Plan,
  offset: number,
  limit: number,
): Promise<Slice> {
  const { selection } = plan;
  const summary = plan.groups!;
  const read = summaryRead(plan, summary);
  const found = read ? await adapter.readSummary!(read, { offset, limit: limit + 1 }) : [];
  const rows = found.slice(0, limit).map((cells): Row => {
    const keys = summary.keys.map(({ name, path, ref }, at) => [
      name,
      shown(cells[at], ref.field, selection, path),
    ]);
    return { group: Object.fromEntries(keys), ...aggregatesIn(cells, summary) };
  });
  return { rows, hasMore: found.length > limit };
}

function aggregatesIn(cells: Cells, { keys, aggregates }: NamedSummary): Aggregates {
  const found: Row = {};
  for (const [at, { function: fn, name, ref, isReturned }] of aggregates.entries()) {
    if (!isReturned) continue;
    const { field } = ref;
    const value = present(cells[keys.length + at], field) ?? (field.nullable ? null : 0);
    found[fn] = name === undefined ? value : { ...(found[fn] as Row), [name]: value };
  }
  return found;
}
