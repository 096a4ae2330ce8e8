import { decodeCursor } from '../cursor/encoding.js';
import type { RawEntry } from '../parse/raw-query.js';
import type { Context } from './context.js';
import { DistinctNameDto, FacetNameDto, SearchByNameDto } from './dto/name.dto.js';
import { ExclusiveParameterDto } from './dto/parameter.dto.js';
import { distinctTexts, namesIn, NO_NAMES, pathsOf, rulesAmong } from './names.js';
import { givenName, type Parameters } from './parameters/parameters.js';

type Entries = readonly RawEntry[] | undefined;

export function parseSearchBy(context: Context, entries: Entries): readonly string[] {
  if (!entries) return NO_NAMES;
  const names = namesIn(context, entries);
  const fields = rulesAmong(context, names, context.rules.search, SearchByNameDto);
  return distinctTexts(fields.map(({ name }) => name));
}

export function parseFacets(context: Context, entries: Entries): readonly string[] {
  if (!entries) return NO_NAMES;
  const allowed = context.rules.facets;
  const facets = rulesAmong(
    context,
    namesIn(context, entries, allowed.keys),
    allowed,
    FacetNameDto,
  );
  return distinctTexts(facets.map(({ name }) => name));
}

export function parseDistinct(context: Context, parameters: Parameters): readonly string[] {
  if (!parameters.distinct) return NO_NAMES;
  const names = namesIn(context, parameters.distinct);
  const rival =
    givenName(parameters.fields) ?? givenName(parameters.include) ?? rowCursor(context, parameters);
  if (names[0] && !context.rules.distinctRows)
    context.report.accepts(new ExclusiveParameterDto(rival), names[0].source);
  return pathsOf(rulesAmong(context, names, context.rules.distinct, DistinctNameDto));
}

/** The name of the cursor, unless it is one that a page of distinct values could have given. */
function rowCursor({ settings }: Context, { cursor }: Parameters): string | undefined {
  const decoded = cursor?.[0] && decodeCursor(cursor[0].value.trim(), settings.cursorSecret);
  return decoded && 'offset' in decoded ? undefined : givenName(cursor);
}
