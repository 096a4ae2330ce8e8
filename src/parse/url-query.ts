import type { Pair } from './decode-pairs.js';
import { nativeEntry } from './native-syntax.js';
import { isImplied, type RawEntry, type RawQuery } from './raw-query.js';
import { escapeForLink, type RequestUrl } from './request-url.js';
import type { Syntax, SyntaxRoute } from './syntax.js';

export interface Format {
  readonly syntax: Syntax;
  readonly route: SyntaxRoute;
}

type Parameters = readonly RawEntry['parameter'][];

const POSITION: Parameters = ['page', 'offset', 'cursor'];
const PAGING: Parameters = [...POSITION, 'perPage'];

export const isSent = ({ name, value }: Pair): boolean => name !== '' || value !== '';

export function entriesOf(pairs: readonly Pair[], format?: Format): readonly RawEntry[] {
  const native = pairs.map(nativeEntry);
  if (!format) return native;
  const readable = pairs.flatMap(({ name, value, isBare }, index) =>
    name === undefined || value === undefined
      ? []
      : [{ name, value, native: native[index]!, ...(isBare && { isBare }) }],
  );
  return [
    ...native.filter(({ flaw }) => flaw === 'encoding'),
    ...format.syntax.read(readable, format.route),
  ];
}

/** `pairs` has one item for each part of the query string, empty ones too. */
export function urlQuery(
  { path, queryString }: RequestUrl,
  pairs: readonly Pair[],
  format?: Format,
): RawQuery {
  const entries = entriesOf((format ? markBare(queryString, pairs) : pairs).filter(isSent), format);
  const syntax = format?.syntax;
  let linkStart: string | undefined;
  return {
    entries,
    linkTo(parameter, value, perPage) {
      const replaced = syntax?.writePaging ? PAGING : POSITION;
      linkStart ??= `${escapeForLink(path)}?${without(replaced, queryString, pairs, entries)}`;
      if (syntax?.writePaging) return linkStart + syntax.writePaging(parameter, value, perPage);
      return `${linkStart}${(parameter === 'offset' && syntax?.offsetName) || parameter}=${value}`;
    },
  };
}

function markBare(queryString: string, pairs: readonly Pair[]): Pair[] {
  const parts = queryString.split('&');
  return pairs.map((pair, at) => (parts[at]?.includes('=') ? pair : { ...pair, isBare: true }));
}

function without(
  parameters: Parameters,
  queryString: string,
  pairs: readonly Pair[],
  entries: readonly RawEntry[],
): string {
  const names: (string | undefined)[] = [];
  for (const entry of entries)
    if (parameters.includes(entry.parameter) && !isImplied(entry)) names.push(entry.name);
  // Escaping leaves `&` alone, so the parts still match the pairs.
  const parts = escapeForLink(queryString).split('&');
  let kept = '';
  for (const [index, part] of parts.entries())
    if (part !== '' && !names.includes(pairs[index]?.name)) kept += `${part}&`;
  return kept;
}
