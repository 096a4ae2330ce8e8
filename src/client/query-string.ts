import { isObject, itemsOf, listOf, type QueryBody } from './query-body.js';

export type Pairs = [name: string, value: string][];

/** Each item of a list has brackets of its own, so that a comma in it is never split. */
export function pairsOf(name: string, value: unknown): Pairs {
  // An include whose own query is empty is still an include.
  if (/^include\[[^[]*$/.test(name) && !Object.keys(value as object)[0]) return [[name, 'true']];
  if (isObject(value))
    return Object.entries(value).flatMap(([key, inner]) =>
      pairsOf(name ? `${name}[${key}]` : (SPELLINGS.get(key) ?? key), inner),
    );
  if (!Array.isArray(value)) return [[name, String(value)]];
  return value.length > 0
    ? value.flatMap((item, index) => pairsOf(`${name}[${isObject(item) ? index : ''}]`, item))
    : [[name, '']];
}

export function write(pairs: Pairs): string {
  return String(new URLSearchParams(pairs)).replace(/%5[BD]|%2C/g, decodeURIComponent);
}

const KEY_LISTS = /^(sort|facets|groupBy)$/;
const NAME_LISTS = /^(fields|include|distinct|searchBy|aggregate)$/;
const SINGLES = /^(search|cursor|count|deleted|timeZone|page|perPage|offset)$/;
const SPELLINGS = new Map([
  ['limit', 'perPage'],
  ['includes', 'include'],
]);

export const isNative = (name: string): boolean =>
  [KEY_LISTS, NAME_LISTS, SINGLES, /^(filter|having|all|fill)$/].some((own) => own.test(name)) ||
  SPELLINGS.has(name);

/** Reads the native parameters. Values stay text, and other parameters are not part of a query. */
export function read(input: string | URLSearchParams): QueryBody {
  const body: Record<string, unknown> = {};
  const nested: Node = new Map();
  for (const [sent, value] of new URLSearchParams(input)) {
    const [head = '', ...keys] = sent.replaceAll(']', '').split('[');
    const name = SPELLINGS.get(head) ?? head;
    const field = keys.filter((key) => /\D/.test(key)).join('.');
    if (name === 'filter' || name === 'having') add(nested, [name, ...keys], value);
    else if (value.trim() === '') continue;
    else if (name === 'include' && keys[1]) add(nested, ['includes', ...keys], value);
    else if (name === 'include' && field)
      body[name] = [body[name] ?? [], /^(false|0|no|off)$/i.test(value) ? [] : field].flat().join();
    else if (KEY_LISTS.test(name)) {
      const more = field ? [`${field}:${value}`] : keys.length > 0 ? [value] : value;
      body[name] = listOf([...itemsOf(body[name] as QueryBody['sort']), ...itemsOf(more)]);
    } else if (NAME_LISTS.test(name))
      body[name] = [body[name] ?? [], field ? `${field}:${value}` : value].flat().join();
    else if (name === 'all' && value === 'true') body.all = true;
    else if (name === 'fill' && /^(true|1|yes|on)$/i.test(value.trim())) body.fill = true;
    else if (SINGLES.test(name))
      body[name] = /^[po].* \d+$/.test(`${name} ${value}`) ? Number(value) : value;
  }
  return { ...(toJson(nested) as QueryBody), ...body };
}

/** Keys lead to nodes, and `VALUES` to what was sent for this one. */
type Node = Map<string | typeof VALUES, Node | string[]>;

const VALUES = Symbol();

function add(node: Node, [key, ...rest]: string[], value: string): void {
  if (key === undefined)
    return void node.set(VALUES, [...((node.get(VALUES) as string[] | undefined) ?? []), value]);
  if (!node.has(key)) node.set(key, new Map());
  add(node.get(key) as Node, rest, value);
}

function toJson(node: Node, key = ''): unknown {
  const values = (node.get(VALUES) ?? []) as string[];
  const children = [...node].filter(([name]) => name !== VALUES) as [string, Node][];
  const items = children
    .filter(([name]) => !/\D/.test(name))
    .sort(([a], [b]) => Number(a) - Number(b));
  const named = children
    .filter(([name]) => /\D/.test(name))
    .map(([name, child]) => [name, toJson(child, name)]);
  const list = [...values, ...items.flatMap(([, child]) => toJson(child))];
  const isList = items.length > 0 || values.length > 1;
  const takesList = /^(in|notIn|hasAny|hasAll|hasNone|between|notBetween)$/.test(key);
  const own = isList ? list : takesList && values[0] === '' ? [] : values[0];
  if (named.length === 0) return own;
  // The short and the long form may both appear for one field.
  return Object.fromEntries(list.length > 0 ? [[isList ? 'in' : 'eq', own], ...named] : named);
}
