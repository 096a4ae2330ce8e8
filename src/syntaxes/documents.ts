import type { DocumentedParameter } from '../parse/syntax.js';

/** For `besideFilters`, where a format has paging parameters of its own. */
export const NATIVE_PAGING = { page: null, perPage: null, offset: null, cursor: null, count: null };

export const takes = (native: readonly DocumentedParameter[], name: string): boolean =>
  native.some((parameter) => parameter.name === name);

export function countParameter(
  name: string,
  minimum: number,
  description: string,
): DocumentedParameter {
  return { name, schema: { type: 'integer', minimum }, description };
}

/** A parameter that is repeated for each item. */
export function listParameter(
  name: string,
  description: string,
  members?: readonly string[],
): DocumentedParameter {
  const items = { type: 'string', ...(members?.[0] && { enum: members }) };
  return { name, schema: { type: 'array', items }, explode: true, description };
}

type Parameters = readonly DocumentedParameter[];

export function textParameter(name: string, description: string): DocumentedParameter {
  return { name, schema: { type: 'string' }, description };
}

/** The parameters that are no filter, under new names. Those renamed to null are left out. */
export function besideFilters(
  native: Parameters,
  names: Readonly<Record<string, string | null>> = {},
): DocumentedParameter[] {
  return native
    .filter(({ name, filter }) => !filter && names[name] !== null)
    .map((parameter) => ({ ...parameter, name: names[parameter.name] ?? parameter.name }));
}

/** The operators of each filter, by its name. */
export function filtersIn(native: Parameters): Map<string, readonly string[]> {
  return new Map(
    native.flatMap(({ filter }) => (filter ? [[filter.name, filter.operators] as const] : [])),
  );
}

export function sortNamesIn(native: Parameters): string[] {
  const items = native.find(({ name }) => name === 'sort')?.schema.items as
    { enum?: string[] } | undefined;
  return items?.enum?.filter((name) => !name.startsWith('-')) ?? [];
}

export const quoted = (names: Iterable<string>): string =>
  Array.from(names, (name) => `\`${name}\``).join(', ');

/** A peer's switch for deleted rows, if the route has `deleted`. */
export function deletedSwitch(
  native: Parameters,
  name: string,
  schema: DocumentedParameter['schema'],
): DocumentedParameter[] {
  const isTaken = native.some((one) => one.name === 'deleted' && !one.filter);
  return isTaken ? [{ name, schema, description: 'Lists deleted rows too.' }] : [];
}
