import { splitNames } from '../../ast/sort-key.js';
import type { RawEntry } from '../../parse/raw-query.js';
import type { Context } from '../context.js';
import { SingleValueDto } from '../dto/parameter.dto.js';
import type { Parameters } from './parameters.js';

/** The URL's entries and the body's, if a parameter was sent in both. */
export function inUrlAndBody(entries: readonly RawEntry[]): [RawEntry[], RawEntry[]] | undefined {
  // The body's entries come last.
  if (!entries.at(-1)?.inBody || entries[0]!.inBody) return undefined;
  return [entries.filter(({ inBody }) => !inBody), entries.filter(({ inBody }) => inBody)];
}

/** Two of these lists, joined, would give rows that neither asked for. */
const WIDENING = ['searchBy', 'distinct', 'groupBy'] as const;

export function refuseWiderLists({ report }: Context, parameters: Parameters): void {
  for (const name of WIDENING) {
    const entries = parameters[name];
    const parts = entries && inUrlAndBody(entries);
    if (!parts) continue;
    const lists = parts.map((part) => part.flatMap(({ value }) => splitNames(value)).sort());
    report.accepts(new SingleValueDto(lists.filter((list) => list.length > 0)), name);
  }
}
