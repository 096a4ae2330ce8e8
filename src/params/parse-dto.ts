import { alternatives } from '../errors/wording.js';
import { isIndex } from '../parse/raw-query.js';
import { childrenOf, leafOf, type RawNode } from '../parse/raw-tree.js';
import { TEXT, type ValueContext } from '../validate/context.js';
import { BranchesDto } from '../validate/dto/filter.dto.js';
import { KeysOnlyDto, ParameterDto, TransformedDto } from '../validate/dto/parameter.dto.js';
import { GroupDepthDto, ListLengthDto } from '../validate/dto/size.dto.js';
import { inIndexOrder } from '../validate/lists.js';
import { matchesAny } from '../validate/parameters/supported-parameters.js';
import { membersOf, type DtoClass, type Member } from './dto-shape.js';
import { isGiven, parseTyped } from './parse-param.js';
import { settableMembers, type PipeOptions } from './settable-members.js';
import { UNTRANSFORMED } from './unseen-transforms.js';

interface DtoContext extends ValueContext {
  readonly pipes: readonly PipeOptions[];
}

/** Builds an instance from the nodes of its members. Its constraints are checked afterwards. */
export function parseDto(
  context: DtoContext,
  nodes: readonly RawNode[],
  type: DtoClass,
  depth = 0,
): object {
  const members = settableMembers(type, context.pipes);
  const instance = new type();
  const siblings = Object.fromEntries(nodes.map(({ key, values }) => [key, asSent(values)]));
  for (const node of nodes) {
    const member = members.get(node.key);
    if (!member) {
      refuseMember(context, node, type, depth);
    } else if (isGiven(context, node)) {
      const value = parseMember(context, node, member, { depth, siblings });
      if (value !== undefined) instance[member.property] = value;
    }
  }
  return instance;
}

function refuseMember(context: DtoContext, node: RawNode, type: DtoClass, depth: number): void {
  const { report, settings, pipes } = context;
  // At the top, a property that is kept from clients is a parameter that the route does not read.
  const ignores =
    settings.unknownParams === 'ignore' || matchesAny(settings.ignoreParams, node.key);
  if (depth === 0 && ignores) return;
  const hint = (): ReturnType<typeof alternatives> =>
    alternatives(node.key, [...settableMembers(type, pipes).keys()]);
  const status = membersOf(type).has(node.key) ? 'forbidden' : 'unknown';
  report.accepts(new ParameterDto(status, hint), node.source);
}

const asSent = (values: RawNode['values']): unknown =>
  values.length > 1 ? values.map(({ text }) => text) : values[0]?.text;

function parseMember(
  context: DtoContext,
  node: RawNode,
  member: Member,
  { depth, siblings }: { depth: number; siblings: object },
): unknown {
  const { type, list, nested, transforms, transformsText } = member;
  const value = nested
    ? (list ? parseObjects : parseObject)(context, node, nested, depth + 1)
    : transformsText
      ? parseTyped(
          context,
          node,
          TEXT,
          list && (node.children !== undefined || node.values.length > 1),
        )
      : parseTyped(context, node, type, list);
  if (value === undefined || transforms.length === 0) return value;

  let transformed: unknown;
  try {
    transformed = transforms.reduce(
      (next, transform) => transform(next, siblings),
      value as unknown,
    );
  } catch {
    context.report.accepts(new TransformedDto(false), node.source);
    return undefined;
  }
  if (transformed === UNTRANSFORMED) return parseTyped(context, node, type, list);
  const isStillText = transformsText && typeof transformed === 'string';
  return isStillText
    ? parseTyped(context, leafOf(node.source, transformed), type, list)
    : transformed;
}

function parseObject(context: DtoContext, node: RawNode, type: DtoClass, depth: number): unknown {
  const { report, settings } = context;
  const names = [...settableMembers(type, context.pipes).keys()];
  const isObject =
    report.accepts(new KeysOnlyDto(node.values.length, names), node.source) &&
    report.accepts(new GroupDepthDto(depth, settings.limits.groupDepth), node.source);
  return isObject ? parseDto(context, [...childrenOf(node)], type, depth) : undefined;
}

/** `a[0][x]=1&a[1][x]=2`; or `a[x]=1`, a list of one. */
function parseObjects(context: DtoContext, node: RawNode, type: DtoClass, depth: number): unknown {
  const { report, settings } = context;
  const keys = [...(node.children?.keys() ?? [])];
  if (!report.accepts(new BranchesDto(keys), node.source)) return undefined;
  const isIndexed = keys.some(isIndex) && node.values.length === 0;
  const items = isIndexed ? inIndexOrder(node) : [node];
  if (!report.accepts(new ListLengthDto(items.length, settings.limits.listItems), node.source)) {
    return undefined;
  }
  return items.flatMap((item) => {
    const object = parseObject(context, item, type, depth) as object | undefined;
    if (object) SOURCES.set(object, item.source);
    return object ?? [];
  });
}

/** Where each item of a list was sent, since a client's indexes may have gaps. */
export const SOURCES = new WeakMap<object, string>();
