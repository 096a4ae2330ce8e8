/** Conditions by field and operator, groups by `and`, `or` and `not`, quantifiers by relation. */
export type Filter = { readonly [key: string]: unknown };

/** Names with commas between them; or an array, if a JSON key among them would not survive that. */
type NameList = string | readonly string[];

export interface IncludeBody {
  readonly filter?: Filter;
  readonly sort?: string;
  readonly limit?: number;
}

/** A query as a JSON body. */
export interface QueryBody {
  readonly filter?: Filter;
  readonly search?: string;
  readonly searchBy?: string;
  readonly sort?: NameList;
  readonly fields?: string;
  readonly include?: string;
  /** The other spelling of `include`. Here it holds the includes that have a query of their own. */
  readonly includes?: { readonly [relation: string]: IncludeBody };
  readonly aggregate?: string;
  readonly groupBy?: NameList;
  readonly having?: Filter;
  readonly fill?: boolean;
  readonly facets?: NameList;
  readonly distinct?: string;
  readonly page?: number;
  readonly perPage?: number;
  readonly offset?: number;
  readonly cursor?: string;
  readonly count?: string;
  readonly deleted?: string;
  readonly timeZone?: string;
  readonly all?: boolean;
}

export const isObject = (value: unknown): value is Filter =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const isQuantifier = (key: string): boolean => /^(some|every|none)$/.test(key);

export const isGroup = (key: string): boolean => /^(and|or|not)$/.test(key);

/** Both filters as one object. Where they have the same key, the later goes into a branch of `and`. */
export function merged(first: Filter, second: Filter): Filter {
  return Object.entries(second).reduce((all, [key, value]): Filter => {
    if (!Object.hasOwn(all, key)) return { ...all, [key]: value };
    const own = all[key];
    if (key === 'and') return { ...all, and: [...branches(own), ...branches(value)] };
    const isApart =
      !isGroup(key) &&
      isObject(own) &&
      isObject(value) &&
      !Object.keys(value).some((name) => name in own);
    return isApart
      ? { ...all, [key]: { ...own, ...value } }
      : merged(all, { and: [{ [key]: value }] });
  }, first);
}

/** The filter less its conditions on one field, however they are spelt. A group with nothing left goes too. */
export function withoutField(filter: Filter, name: string): Filter {
  const kept = Object.entries(filter).flatMap(([key, value]): [string, unknown][] => {
    if (key === name) return [];
    const isBelow = name.startsWith(`${key}.`);
    if (typeof value !== 'object' || !value || !(isBelow || isGroup(key) || isQuantifier(key)))
      return [[key, value]];
    const rest = isBelow ? name.slice(key.length + 1) : name;
    const before = (Array.isArray(value) ? value : [value]) as Filter[];
    const left = before
      .map((one) => (isObject(one) ? withoutField(one, rest) : one))
      .filter((one, at) => !isEmpty(one) || isEmpty(before[at]!));
    return left.length > 0 || before.length === 0
      ? [[key, Array.isArray(value) ? left : left[0]]]
      : [];
  });
  return Object.fromEntries(kept);
}

export const isEmpty = (filter: Filter): boolean =>
  isObject(filter) && Object.keys(filter).length === 0;

/** Without indexes, each field of a group is a branch. */
export function branches(group: unknown): Filter[] {
  return Array.isArray(group)
    ? (group as Filter[])
    : Object.entries(group as Filter).map(([key, value]) => ({ [key]: value }));
}

/** One aggregate's conditions with more. Those read from a URL may be a bare value or a list. */
export function withOperators(own: unknown = {}, added: Filter): Filter {
  const earlier = isObject(own) ? own : { [Array.isArray(own) ? 'in' : 'eq']: own };
  const excluded = [earlier, added].flatMap(({ ne = [], notIn = [] }) => [ne, notIn].flat());
  const all: Record<string, unknown> = { ...earlier, ...added, notIn: excluded };
  delete all.ne;
  if (excluded.length === 0) delete all.notIn;
  return all;
}

/** A JSON key, which has no dot, with a comma in it or a space at its end. */
const needsBrackets = (name: string): boolean => /^[^,]*\.[^.]*(,[^.]*|\s)$/.test(name);

export const listOf = (names: readonly string[]): NameList =>
  names.some(needsBrackets) ? names : names.join();

export const itemsOf = (list: NameList = []): string[] =>
  (typeof list === 'string'
    ? list.split(',')
    : list.flatMap((one) => (needsBrackets(one) ? one : one.split(',')))
  ).filter(Boolean);

/** A list with more items. One that names the same field as an earlier item takes its place. */
export function added(list: NameList | undefined, more: readonly string[]): string[] {
  const items = [...itemsOf(list), ...itemsOf(more)];
  const nameOf = (item: string): string => item.replace(/^[-+ ]+|: *(asc|desc) *$/gi, '');
  return [...new Map(items.map((item) => [nameOf(item), item])).values()];
}
