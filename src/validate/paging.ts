import type { CountMode, PagingNode } from '../ast/nodes.js';
import { decodeCursor } from '../cursor/encoding.js';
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
    settings.cursor && !givenName(parameters.groupBy) ? DeepOffsetDto : SkippedRowsDto;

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
    const cursor = parseCursor(context, parameters, cursorName);
    return Object.freeze({ kind: 'cursor', cursor, perPage });
  }
  return Object.freeze(
    offsetName ? { kind: 'offset', offset, perPage } : { kind: 'page', page, perPage },
  );
}

/** A cursor's values are typed later, by the adapter's model. */
function parseCursor({ settings, report }: Context, parameters: Parameters, name: string): string {
  const limits = { ...settings.limits, valueLength: Infinity };
  const text = parseScalar({ settings: { ...settings, limits }, report }, parameters.cursor, TEXT);
  if (text === undefined) return '';
  const cursor = String(text).trim();
  report.accepts(new CursorDto(decodeCursor(cursor, settings.cursorSecret)), name);
  return cursor;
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
