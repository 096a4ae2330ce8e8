import { isDeepStrictEqual } from 'node:util';
import { problemsIn } from '../errors/flatten.js';
import { childrenOf, leafOf, type RawNode, type Sourced } from '../parse/raw-tree.js';
import type { ValueType } from '../schema/model.js';
import { parseValue, TEXT, type ValueContext } from '../validate/context.js';
import { PlainValueDto, SingleValueDto } from '../validate/dto/parameter.dto.js';
import { ListLengthDto } from '../validate/dto/size.dto.js';
import { listItems } from '../validate/lists.js';
import { Report } from '../validate/report.js';
import { isPlainObject } from '../values/as-text.js';
import type { Member } from './dto-shape.js';
import { forHandler } from '../validate/parameters/parse-param.js';
import { objectOf, plainOf } from './plain-value.js';

export interface LeafContext extends ValueContext {
  /** What does not fit its declared type. It is reported only if no constraint refuses it. */
  readonly doubts: Report;
}

/**
 * The value of a member that holds no class, given what class-transformer has `made` of it. That
 * stands, unless it is still text or cannot be of the declared type. `isMadeByApp` says that the
 * app's own code has had its say, here or on an object around it.
 */
export function readLeaf(
  context: LeafContext,
  node: RawNode,
  member: Member,
  made: unknown,
  isMadeByApp: boolean,
): unknown {
  const source = sourceOf(node, member, made, isMadeByApp);
  if (source !== node) checkSizes(context, node);
  if (!source) {
    // Keys that are numbers look like the indexes of a list.
    const isMisread = member.isOpen && !member.list && !isMadeByApp && Array.isArray(made);
    return isMisread && node.values.length === 0 ? objectOf(childrenOf(node)) : made;
  }
  const { report } = context;
  if (member.list) {
    const items = listItems(context, [source], member.type ?? TEXT);
    const values = items?.map((item) => readText(context, item, member));
    return values && member.isSet ? new Set(values) : (values ?? made);
  }
  if (!report.accepts(new PlainValueDto(source.children?.size ?? 0), node.source)) return made;
  const values = source.values.map((piece) => readText(context, piece, member));
  const distinct = values.map((value) => (typeof value === 'bigint' ? String(value) : value));
  return report.accepts(new SingleValueDto(distinct), node.source) ? values[0] : made;
}

/** The text to read the value from; undefined if `made` stands. */
function sourceOf(
  node: RawNode,
  member: Member,
  made: unknown,
  isMadeByApp: boolean,
): RawNode | undefined {
  const { list, type, isOpen } = member;
  const items = made instanceof Set ? [...made] : [made].flat();
  const isMany = made instanceof Set || Array.isArray(made);
  const isText = items.every((item) => typeof item === 'string');
  if (made === undefined || (isOpen && !isText) || (!type && !list && isMany && isText))
    return undefined;
  if (isMadeByApp) {
    if (isDeepStrictEqual(made, plainOf(node))) return node;
    const needsType = isMany ? list && type && type.type !== 'string' : list || type;
    return isText && items.length > 0 && needsType ? leafOf(node.source, items) : undefined;
  }
  return isMany === list && items.every(isConverted) ? undefined : node;
}

/** To class-transformer any text is a number or a date, though an invalid one, and "false" is true. */
function isConverted(value: unknown): boolean {
  if (typeof value === 'number' || value instanceof Date) return !Number.isNaN(Number(value));
  return typeof value === 'object' && !isPlainObject(value) && !Array.isArray(value);
}

/** Text that cannot be converted stays, so that the class's constraints refuse it in their words. */
function readText(
  { settings, report, doubts }: LeafContext,
  piece: Sourced,
  member: Member,
): unknown {
  const { type = TEXT, declared } = member;
  const types: ValueType[] = declared && declared !== type ? [type, declared] : [type];
  for (const one of types) {
    const trial = new Report(1);
    const value = parseValue({ settings, report: trial }, piece, one);
    if (value !== undefined) return forHandler(value, one, settings, one.type === 'bigint');
    const failures = trial.tree.flatMap(({ children = [] }) => children);
    if (problemsIn(failures).some(({ code }) => !code.startsWith('not_'))) {
      report.add(piece.source, failures);
      break;
    }
    if (one === declared) doubts.add(piece.source, failures);
  }
  return piece.text;
}

/** The limits hold for what the class reads in its own way too. */
export function checkSizes(context: ValueContext, node: RawNode): void {
  const { report, settings } = context;
  const length = node.values.length + (node.children?.size ?? 0);
  if (!report.accepts(new ListLengthDto(length, settings.limits.listItems), node.source)) return;
  for (const piece of node.values) parseValue(context, piece, TEXT);
  for (const child of childrenOf(node)) checkSizes(context, child);
}
