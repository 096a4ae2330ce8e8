import { isListKey } from '../parse/raw-query.js';
import { childrenOf, type RawNode } from '../parse/raw-tree.js';
import type { ValueContext } from '../validate/context.js';
import { ParameterDto } from '../validate/dto/parameter.dto.js';
import { GroupDepthDto } from '../validate/dto/size.dto.js';
import { inIndexOrder } from '../validate/lists.js';
import { isGiven } from '../validate/parameters/parse-param.js';

/** A node less what no class may be given: blanks that are ignored, and keys that are refused. */
export function screened(context: ValueContext, node: RawNode, depth = 0): RawNode | undefined {
  const { report, settings } = context;
  const { key, source, values } = node;
  if (!isGiven(context, node)) return undefined;
  // class-transformer would call a client's `toString`, or take its `constructor` for the class.
  if (key in Object.prototype) return void report.accepts(new ParameterDto('forbidden'), source);
  if (!node.children) return node;
  // An index is no level of its own, unless it holds another.
  const isLevel = !isList(node) || isListKey(key);
  const below = isLevel ? depth + 1 : depth;
  if (!report.accepts(new GroupDepthDto(below, settings.limits.groupDepth), source))
    return undefined;
  const kept = [...childrenOf(node)].flatMap((child) => screened(context, child, below) ?? []);
  if (kept.length === 0 && isList(node) && values.length === 0) return undefined;
  return { key, source, values, children: new Map(kept.map((child) => [child.key, child])) };
}

const isList = ({ children }: RawNode): boolean =>
  children !== undefined && children.size > 0 && [...children.keys()].every(isListKey);

/** What a server's parser of brackets would give: text, in lists and objects. */
export function plainOf(node: RawNode): unknown {
  const texts = node.values.map(({ text }) => text);
  if (!node.children) return texts.length > 1 ? texts : texts[0];
  if (!isList(node)) {
    const object = objectOf(childrenOf(node));
    return texts.length > 0 ? [...texts, object] : object;
  }
  const items = inIndexOrder(node).map((item) =>
    item.key === '' ? [plainOf(item)].flat() : [plainOf(item)],
  );
  return [...texts, ...items.flat()];
}

export function objectOf(nodes: Iterable<RawNode>): Record<string, unknown> {
  return Object.fromEntries(Array.from(nodes, (node) => [node.key, plainOf(node)]));
}
