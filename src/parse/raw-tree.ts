import { pathTo, type EntryMode, type Literal, type RawEntry } from './raw-query.js';

/** A piece of a request, and the dotted path that it came from. */
export interface Sourced {
  readonly text: string;
  readonly source: string;
  readonly literal?: Literal;
  readonly mode?: EntryMode;
}

/** The entries of one parameter, merged by their keys. */
export interface RawNode {
  readonly key: string;
  /** The dotted path of this node as the client sent it. */
  readonly source: string;
  readonly values: Sourced[];
  children: Map<string, RawNode> | undefined;
  /** It was sent as a part of a dotted name. */
  isDotted?: boolean;
}

const NO_CHILDREN: readonly RawNode[] = [];

export function childrenOf(node: RawNode): Iterable<RawNode> {
  return node.children?.values() ?? NO_CHILDREN;
}

/** `[a.b]` and `[a][b]` lead to the same node. */
export function growTree(name: string, entries: readonly RawEntry[]): RawNode {
  const root: RawNode = { key: name, source: name, values: [], children: undefined };
  for (const { keys, keySources, value, source, literal, mode } of entries) {
    let node = root;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index]!;
      node = (isDottedPath(key) ? descendantOf : childOf)(node, key, keySources?.[index]);
    }
    node.values.push({
      text: value,
      source: source ?? keySources?.at(-1) ?? node.source,
      literal,
      mode,
    });
  }
  return root;
}

function isDottedPath(key: string): boolean {
  return key.includes('.') && !/^\.|\.\.|\.$/.test(key);
}

function descendantOf(parent: RawNode, path: string, source: string | undefined): RawNode {
  const endsInPath = source?.endsWith(path);
  let unread = path.length + 1;
  return path.split('.').reduce((node, key) => {
    unread -= key.length + 1;
    const child = childOf(
      node,
      key,
      endsInPath ? source!.slice(0, source!.length - unread) : source,
    );
    child.isDotted = true;
    return child;
  }, parent);
}

function childOf(parent: RawNode, key: string, source?: string): RawNode {
  const children = (parent.children ??= new Map<string, RawNode>());
  let child = children.get(key);
  if (!child) {
    child = { key, source: source ?? pathTo(parent.source, key), values: [], children: undefined };
    children.set(key, child);
  }
  return child;
}

/** A node for what a framework has already parsed: text, a list of it, or an object. */
export function leafOf(source: string, parsed: unknown): RawNode {
  const items: unknown[] = Array.isArray(parsed) ? parsed : [parsed];
  const node: RawNode = { key: source, source, values: [], children: undefined };
  for (const item of items) {
    const isDate = item instanceof Date && !Number.isNaN(item.getTime());
    if (typeof item === 'object' && item !== null && !isDate) childOf(node, 'object');
    else node.values.push({ text: isDate ? item.toISOString() : String(item), source });
  }
  return node;
}
