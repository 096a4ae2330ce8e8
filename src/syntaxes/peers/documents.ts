import type { DocumentedParameter } from '../../parse/syntax.js';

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
