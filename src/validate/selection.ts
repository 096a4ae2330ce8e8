import type { FieldsNode } from '../ast/nodes.js';
import { splitNames } from '../ast/sort-key.js';
import { decodeCursor } from '../cursor/encoding.js';
import { isListKey, sourceOf, type RawEntry } from '../parse/raw-query.js';
import type { Sourced } from '../parse/raw-tree.js';
import type { Whitelist } from '../rules/whitelist.js';
import { allows, type Context } from './context.js';
import { DistinctNameDto, FacetNameDto, FieldNameDto, IncludeNameDto } from './dto/name.dto.js';
import { ExclusiveParameterDto, MixedFormsDto, PlainValueDto } from './dto/parameter.dto.js';
import { givenName, type Parameters } from './parameters.js';

type Entries = readonly RawEntry[] | undefined;

const NOTHING: readonly string[] = Object.freeze([]);
const DEFAULT_FIELDS: FieldsNode = Object.freeze({ kind: 'except', paths: NOTHING });

export function parseFields(context: Context, entries: Entries): FieldsNode {
  const names = entries && namesIn(context, entries);
  if (!names?.[0]) return DEFAULT_FIELDS;
  const firstExcludes = names[0].text.startsWith('-');
  const plain = names.map(({ text, source }) => {
    const excludes = text.startsWith('-');
    context.report.accepts(new MixedFormsDto(excludes !== firstExcludes), source);
    return { text: excludes ? text.slice(1).trim() : text, source };
  });
  const paths = allowedAmong(context, plain, context.rules.fields, FieldNameDto);
  return Object.freeze({ kind: firstExcludes ? 'except' : 'only', paths });
}

export function parseInclude(context: Context, entries: Entries): readonly string[] {
  const names = entries && namesIn(context, entries);
  if (!names?.[0]) return context.rules.defaultIncludes;
  return allowedAmong(context, names, context.rules.includes, IncludeNameDto);
}

export function parseFacets(context: Context, entries: Entries): readonly string[] {
  if (!entries) return NOTHING;
  return allowedAmong(context, namesIn(context, entries), context.rules.facets, FacetNameDto);
}

export function parseDistinct(context: Context, parameters: Parameters): readonly string[] {
  if (!parameters.distinct) return NOTHING;
  const names = namesIn(context, parameters.distinct);
  const rival =
    givenName(parameters.fields) ?? givenName(parameters.include) ?? rowCursor(context, parameters);
  if (names[0]) context.report.accepts(new ExclusiveParameterDto(rival), names[0].source);
  return allowedAmong(context, names, context.rules.distinct, DistinctNameDto);
}

/** The name of the cursor, unless it is one that a page of distinct values could have given. */
function rowCursor({ settings }: Context, { cursor }: Parameters): string | undefined {
  const decoded = cursor?.[0] && decodeCursor(cursor[0].value.trim(), settings.cursorSecret);
  return decoded && 'offset' in decoded ? undefined : givenName(cursor);
}

function allowedAmong(
  context: Context,
  names: readonly Sourced[],
  whitelist: Whitelist<{ readonly path: string }>,
  NameDto: typeof FieldNameDto,
): readonly string[] {
  const allowed = names.filter(({ text, source }) =>
    allows(context, new NameDto(text, whitelist.get(text), whitelist), source),
  );
  return Object.freeze([...new Set(allowed.map(({ text }) => whitelist.get(text)!.path))]);
}

function namesIn({ report }: Context, entries: readonly RawEntry[]): Sourced[] {
  return entries.flatMap((entry) => {
    const source = sourceOf(entry);
    const listKeys = entry.keys[0] !== undefined && isListKey(entry.keys[0]) ? 1 : 0;
    if (!report.accepts(new PlainValueDto(entry.keys.length - listKeys), entry.name)) return [];
    return splitNames(entry.value).map((text) => ({ text, source }));
  });
}
