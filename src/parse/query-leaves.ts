import { asText, isPlainObject } from '../values/as-text.js';
import type { Pair } from './decode-pairs.js';

/** One value of a parsed query, named as a URL would name it. */
export interface Leaf {
  readonly name: string;
  readonly value: string;
}

const DEEPEST = 200;

/** The items of an array have no index, as if their name were repeated. */
export function leavesOf(query: unknown): Leaf[] {
  const leaves: Leaf[] = [];
  function add(name: string, value: unknown, depth: number): void {
    if (typeof value === 'string') return void leaves.push({ name, value });
    if (value === undefined) return;
    const isList = Array.isArray(value);
    const text = isList || isPlainObject(value) ? undefined : asText(value);
    if (text !== undefined || typeof value !== 'object' || value === null || depth > DEEPEST)
      return void leaves.push({ name, value: text ?? '' });
    const members = Object.entries(value);
    // An empty `filter` says nothing, but an empty list in it matches no row.
    if (members.length === 0 && (isList || depth > 0)) leaves.push({ name, value: '' });
    for (const [key, member] of members) add(isList ? name : `${name}[${key}]`, member, depth + 1);
  }
  for (const [name, value] of Object.entries(query ?? {})) add(name, value, 0);
  return leaves;
}

export const isReadable = (pair: Pair): pair is Leaf =>
  pair.name !== undefined && pair.value !== undefined;

/** A leaf's path, in one form for `a[b][0]`, `a[b][]` and `a.b`. */
export const pathOfLeaf = ({ name }: Leaf): string =>
  name
    .split(/[[\].]/)
    .filter((key) => !/^\d*$/.test(key))
    .join('.');

/**
 * The leaves that `others` does not have. Parsers differ in how they nest names, split lists and
 * convert values, so none of that counts.
 */
export function missingFrom(others: readonly Leaf[], leaves: readonly Leaf[]): Leaf[] {
  const known = new Set(others.flatMap(meaningsOf));
  return leaves.filter((leaf) => meaningsOf(leaf).some((meaning) => !known.has(meaning)));
}

function meaningsOf(leaf: Leaf): string[] {
  const path = pathOfLeaf(leaf);
  return leaf.value.split(',').map((item) => `${path}=${converted(item.trim())}`);
}

function converted(text: string): string | number {
  if (text === '' || text === 'null') return '';
  const number = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text) : Number(text);
  return Number.isNaN(number) || Math.abs(number) > Number.MAX_SAFE_INTEGER ? text : number;
}
