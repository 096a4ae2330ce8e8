import type { CountMode, PagingNode } from '../ast/nodes.js';
import type { Cursor } from '../cursor/cursor.js';
import { decodeCursor } from '../cursor/encoding.js';
import { hasCursors } from '../rules/compiled-rules.js';
import type { Settings } from '../rules/settings.js';
import type { ValueType } from '../schema/model.js';
import { parseScalar, TEXT, type Context } from './context.js';
import { CursorDto, ExclusiveParameterDto } from './dto/parameter.dto.js';
import { DeepOffsetDto, SkippedRowsDto } from './dto/size.dto.js';
import { givenName, type Parameters } from './parameters/parameters.js';

const PAGE: ValueType = { type: 'int', min: 1, max: Infinity };
const OFFSET: ValueType = { type: 'int', min: 0, max: Infinity };

export function parsePaging(context: Context, parameters: Parameters): PagingNode {
  const { rules, settings, report } = context;
  if (rules.unpaged !== undefined) return Object.freeze({ kind: 'all', perPage: rules.unpaged });
  const size: ValueType = { type: 'int', min: 1, max: settings.maxPerPage };
  const perPage = Number(parseScalar(context, parameters.perPage, size) ?? settings.defaultPerPage);
  const page = Number(parseScalar(context, parameters.page, PAGE) ?? 1);
  const offset = Number(parseScalar(context, parameters.offset, OFFSET) ?? 0);
  const pageName = givenName(parameters.page);
  const offsetName = givenName(parameters.offset);
  const cursorName = givenName(parameters.cursor);
  const DepthDto =
    hasCursors(rules) && !givenName(parameters.groupBy) ? DeepOffsetDto : SkippedRowsDto;

  const isUnpaged =
    parameters.perPage?.some(({ mode }) => mode === 'unpaged') &&
    !(givenName(parameters.perPage) ?? pageName ?? offsetName ?? cursorName);
  if (isUnpaged) return Object.freeze({ kind: 'all', perPage: settings.maxPerPage });
  if (pageName)
    report.accepts(new DepthDto((page - 1) * perPage, settings.limits.skippedRows), pageName);
  if (offsetName) {
    report.accepts(new ExclusiveParameterDto(pageName), offsetName);
    report.accepts(new DepthDto(offset, settings.limits.skippedRows), offsetName);
  }
  if (cursorName) {
    report.accepts(new ExclusiveParameterDto(pageName ?? offsetName), cursorName);
    const text = cursorText(context, parameters);
    const paging: PagingNode = Object.freeze({ kind: 'cursor', cursor: text ?? '', perPage });
    // A cursor's values are typed later, by the adapter's model.
    if (text !== undefined) report.accepts(new CursorDto(cursorOf(paging, settings)), cursorName);
    return paging;
  }
  return Object.freeze(
    offsetName ? { kind: 'offset', offset, perPage } : { kind: 'page', page, perPage },
  );
}

function cursorText({ settings, report }: Context, parameters: Parameters): string | undefined {
  const limits = { ...settings.limits, valueLength: Infinity };
  const text = parseScalar({ settings: { ...settings, limits }, report }, parameters.cursor, TEXT);
  return text?.toString().trim();
}

/** Validating a request and running it both need its cursor, which takes a hash or a cipher to open. */
const opened = new WeakMap<PagingNode, Cursor | undefined>();

/** Undefined if the request has no cursor, or a damaged one. */
export function cursorOf(paging: PagingNode, { cursorSecret }: Settings): Cursor | undefined {
  if (paging.kind !== 'cursor') return undefined;
  if (!opened.has(paging)) opened.set(paging, decodeCursor(paging.cursor, cursorSecret));
  return opened.get(paging);
}

export function parseCount(
  context: Context,
  parameters: Parameters,
  paging: PagingNode,
): CountMode {
  const { counts } = context.settings;
  const asked = parseScalar(context, parameters.count, { type: 'enum', values: counts });
  return (asked as CountMode | undefined) ?? (paging.kind === 'cursor' ? 'none' : counts[0]!);
}
