import type { QueryBuilder } from '../client/index.js';

export type Condition = (query: QueryBuilder) => QueryBuilder;

/** Undefined for a filter that the user has opened and not filled in. */
export type MaybeCondition = Condition | undefined;

export const where =
  (field: string, operator: string, value: unknown): Condition =>
  (query) =>
    query.where(field, operator, value as never);

const active = (conditions: readonly MaybeCondition[]): Condition[] =>
  conditions.filter((condition) => condition !== undefined);

export function allOf(conditions: readonly MaybeCondition[]): MaybeCondition {
  const all = active(conditions);
  return all[0] && ((query) => all.reduce((built, condition) => condition(built), query));
}

export function anyOf(conditions: readonly MaybeCondition[]): MaybeCondition {
  const any = active(conditions);
  return any[1] ? (query) => query.or(...any) : any[0];
}

export const not = (condition: MaybeCondition): MaybeCondition =>
  condition && ((query) => query.not(condition));

export const isNull = (field: string, answer = true): Condition => where(field, 'isNull', answer);

/** For a grid, a text cell is empty with `''` too. */
export const isBlankText = (field: string): MaybeCondition =>
  anyOf([isNull(field), where(field, 'eq', '')]);

export const isMissing = (value: unknown): boolean =>
  value === undefined || value === null || value === '';

export const applied = (query: QueryBuilder, condition: MaybeCondition): QueryBuilder =>
  condition?.(query) ?? query;

export function unsupported(what: string, column?: string): Error {
  const place = column === undefined ? '' : ` on the column "${column}"`;
  return new TypeError(`A query cannot express ${what}${place}`);
}

/** A table's own entry, and never one that every object has. */
export const entryOf = <T>(table: Readonly<Record<string, T>>, name: unknown): T | undefined =>
  typeof name === 'string' && Object.hasOwn(table, name) ? table[name] : undefined;

const QUOTE_PAIRS = ['""', '“”', '«»'];

/** The `search` in which each of these is one term. */
export function searchFor(terms: readonly string[]): string {
  const written = terms.map((term) => {
    if (!/[\s"“”„‟«»]/.test(term)) return term;
    const pair = QUOTE_PAIRS.find((quotes) => ![...quotes].some((quote) => term.includes(quote)));
    if (!pair) throw unsupported('a search with every kind of quotation mark');
    return pair[0] + term + pair[1];
  });
  return written.join(' ');
}
