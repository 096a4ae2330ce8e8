import { operatorNamed } from '../../ast/operators.js';
import { isListKey } from '../../parse/raw-query.js';
import { childrenOf, type RawNode } from '../../parse/raw-tree.js';
import { isBlank } from '../context.js';

/** A field's values and operators without the blank ones. A misspelt name stays, to be reported. */
export function withoutBlanks(
  node: RawNode,
  below: readonly RawNode[],
  operators: readonly string[],
): { node: RawNode; below: RawNode[] } {
  const isKept = (child: RawNode): boolean =>
    hasContent(child) || (isMisspelt(child) && !operators.includes(child.key));
  return { node: filled(node), below: below.map(withFilledItems).filter(isKept) };
}

function filled(node: RawNode): RawNode {
  return { ...node, values: node.values.filter(({ text }) => !isBlank(text)) };
}

function withFilledItems(node: RawNode): RawNode {
  const items = [...childrenOf(node)]
    .map(filled)
    .filter((item) => hasContent(item) || isMisspelt(item));
  const children = items.length > 0 ? new Map(items.map((item) => [item.key, item])) : undefined;
  return { ...filled(node), children };
}

const hasContent = ({ values, children }: RawNode): boolean =>
  values.length > 0 || children !== undefined;

const isMisspelt = ({ key }: RawNode): boolean => !isListKey(key) && !operatorNamed(key);
