import { conditionOf, lacksValue, toJson } from './conditions.js';
import { filterparamsOf } from './filterparams.js';
import type { AtRunTime, Known, Names, ParamsOf, Within } from './names.js';
import type {
  Aggregate,
  Grouped,
  Included,
  KnownAggregate,
  KnownGroup,
  KnownGroupKey,
  Comparison,
} from './summaries.js';
import {
  added,
  isEmpty,
  listOf,
  merged,
  withoutField,
  withOperators,
  type Filter,
  type QueryBody,
} from './query-body.js';
import { isNative, pairsOf, read, write } from './query-string.js';
import type { KnownList, OperatorFor, ToMany, ValueFor } from './types.js';

/** Builds one filter object on an empty builder. */
type Branch<T> = (builder: QueryBuilder<T>) => QueryBuilder<T>;

type Signed<Name extends string> = Name | `-${Name}`;

/**
 * Starts a query, or reads one back from a native query string.
 * `T` is a model's type, or `typeof rules`.
 *
 * @example
 * ```ts
 * const query = buildQuery<Track>().where('genre.name', 'Rock').sortBy('-name').perPage(50);
 * await fetch(`/tracks?${query}`);
 * ```
 */
export function buildQuery<T = unknown>(from: string | URLSearchParams = ''): QueryBuilder<T> {
  return new QueryBuilder(read(from), []);
}

// A method's first signatures check just the names given. Its last ones list every name, which
// editors complete from, but which takes the compiler long on models with many relations.

/** Each method returns a new builder. */
export class QueryBuilder<T = unknown> {
  constructor(
    private readonly body: QueryBody,
    /** What was left out of the filter for want of a value. A server refuses to run such a query. */
    readonly omitted: readonly string[],
  ) {}

  /** An `undefined` value leaves the condition out. */
  where<Name extends string>(
    name: Name & Known<T, 'filters', Name>,
    value: ValueFor<T, Name, 'eq'>,
  ): QueryBuilder<T>;
  where<Name extends string, Operator extends OperatorFor<T, Name>>(
    name: Name & Known<T, 'filters', Name>,
    operator: Operator,
    value: ValueFor<T, Name, Operator>,
  ): QueryBuilder<T>;
  where<Name extends string>(
    name: Name & AtRunTime<Name>,
    value: ValueFor<unknown, string, 'eq'>,
  ): QueryBuilder<T>;
  where<Name extends string, Operator extends OperatorFor<unknown, string>>(
    name: Name & AtRunTime<Name>,
    operator: Operator,
    value: ValueFor<unknown, string, Operator>,
  ): QueryBuilder<T>;
  where<Name extends Names<T, 'filters'>>(
    name: Name,
    value: ValueFor<T, Name, 'eq'>,
  ): QueryBuilder<T>;
  where<Name extends Names<T, 'filters'>, Operator extends OperatorFor<T, Name>>(
    name: Name,
    operator: Operator,
    value: ValueFor<T, Name, Operator>,
  ): QueryBuilder<T>;
  where(name: string, ...rest: unknown[]): QueryBuilder<T> {
    const [operator, value] = (rest.length > 1 ? rest : ['eq', rest[0]]) as [string, unknown];
    return this.narrowed(
      conditionOf(name, operator, value),
      lacksValue(operator, value) ? [name] : [],
    );
  }

  /** Removes the conditions on a field, also from groups. */
  without<Name extends string>(name: Name & Known<T, 'filters', Name>): QueryBuilder<T>;
  without(name: Names<T, 'filters'>): QueryBuilder<T>;
  without(name: string): QueryBuilder<T> {
    const filter = withoutField(this.body.filter ?? {}, name);
    const { body } = this.changed({ filter: isEmpty(filter) ? undefined : filter });
    return new QueryBuilder(
      body,
      this.omitted.filter((one) => one !== name),
    );
  }

  and(...branches: Branch<T>[]): QueryBuilder<T> {
    return this.grouped(branches, 'and', (and) => ({ and }));
  }

  or(...branches: Branch<T>[]): QueryBuilder<T> {
    return this.grouped(branches, 'or', (or) => ({ or }));
  }

  not(branch: Branch<T>): QueryBuilder<T> {
    return this.grouped([branch], 'not', ([not]) => ({ not }));
  }

  some<Name extends string>(
    relation: Name & KnownList<T, Name>,
    branch: Branch<Within<T, Name>>,
  ): QueryBuilder<T>;
  some<Name extends ToMany<T> & string>(
    relation: Name,
    branch: Branch<Within<T, Name>>,
  ): QueryBuilder<T>;
  some<Name extends string>(relation: Name, branch: Branch<Within<T, Name>>): QueryBuilder<T> {
    return this.grouped([branch], relation, ([some]) => ({ [relation]: { some } }));
  }

  every<Name extends string>(
    relation: Name & KnownList<T, Name>,
    branch: Branch<Within<T, Name>>,
  ): QueryBuilder<T>;
  every<Name extends ToMany<T> & string>(
    relation: Name,
    branch: Branch<Within<T, Name>>,
  ): QueryBuilder<T>;
  every<Name extends string>(relation: Name, branch: Branch<Within<T, Name>>): QueryBuilder<T> {
    return this.grouped([branch], relation, ([every]) => ({ [relation]: { every } }));
  }

  none<Name extends string>(
    relation: Name & KnownList<T, Name>,
    branch: Branch<Within<T, Name>>,
  ): QueryBuilder<T>;
  none<Name extends ToMany<T> & string>(
    relation: Name,
    branch: Branch<Within<T, Name>>,
  ): QueryBuilder<T>;
  none<Name extends string>(relation: Name, branch: Branch<Within<T, Name>>): QueryBuilder<T> {
    return this.grouped([branch], relation, ([none]) => ({ [relation]: { none } }));
  }

  search(text: string | undefined): QueryBuilder<T> {
    return this.changed({ search: text });
  }

  searchBy<Name extends string>(...fields: (Name & Known<T, 'search', Name>)[]): QueryBuilder<T>;
  searchBy(...fields: Names<T, 'search'>[]): QueryBuilder<T>;
  searchBy(...fields: string[]): QueryBuilder<T> {
    return this.changed({ searchBy: fields.join() });
  }

  /** Replaces the sort. `-name` sorts downwards. */
  sortBy<Name extends string>(...keys: (Name & Known<T, 'sorts', Name, '-'>)[]): QueryBuilder<T>;
  sortBy(...keys: Signed<Names<T, 'sorts'> & string>[]): QueryBuilder<T>;
  sortBy(...keys: string[]): QueryBuilder<T> {
    return this.changed({ sort: listOf(keys) });
  }

  /** Adds keys after those of the sort. A field that it has keeps its place, in the new direction. */
  addSort<Name extends string>(...keys: (Name & Known<T, 'sorts', Name, '-'>)[]): QueryBuilder<T>;
  addSort(...keys: Signed<Names<T, 'sorts'> & string>[]): QueryBuilder<T>;
  addSort(...keys: string[]): QueryBuilder<T> {
    return this.changed({ sort: listOf(added(this.body.sort, keys)) });
  }

  select<Name extends string>(
    ...fields: (Name & Known<T, 'fields', Exclude<Name, '*' | `${string}.*`>, '-'>)[]
  ): QueryBuilder<T>;
  select(...fields: Signed<Names<T, 'fields'> & string>[]): QueryBuilder<T>;
  select(...fields: string[]): QueryBuilder<T> {
    return this.changed({ fields: fields.join() });
  }

  include<Name extends string>(
    ...relations: (Name & Known<T, 'includes', Name>)[]
  ): QueryBuilder<T>;
  include(...relations: Names<T, 'includes'>[]): QueryBuilder<T>;
  include(...relations: string[]): QueryBuilder<T> {
    return this.changed({ include: relations.join() });
  }

  /** Adds relations to those that are included. */
  addInclude<Name extends string>(
    ...relations: (Name & Known<T, 'includes', Name>)[]
  ): QueryBuilder<T>;
  addInclude(...relations: Names<T, 'includes'>[]): QueryBuilder<T>;
  addInclude(...relations: string[]): QueryBuilder<T> {
    return this.changed({ include: added(this.body.include, relations).join() });
  }

  /** Includes a to-many relation, with the filter, the sort and the `perPage` of `branch` for each parent. */
  includeQuery<Name extends string>(
    relation: Name & Known<T, 'includes', Name>,
    branch: Branch<Included<T, Name>>,
  ): QueryBuilder<T> {
    const { limit: perPage, ...earlier } = this.body.includes?.[relation] ?? {};
    const { body, omitted } = branch(new QueryBuilder({ ...earlier, perPage }, []));
    const { filter, sort, perPage: limit } = body;
    const includes = { ...this.body.includes, [relation]: { filter, sort, limit } };
    return this.changed({ includes: JSON.parse(JSON.stringify(includes)) }, omitted);
  }

  /** Asks for aggregates, such as `count` and `sum(total)`. */
  aggregate<Text extends string>(...texts: (Text & KnownAggregate<T, Text>)[]): QueryBuilder<T>;
  aggregate(...texts: Aggregate<T>[]): QueryBuilder<T>;
  aggregate(...texts: string[]): QueryBuilder<T> {
    return this.changed({ aggregate: texts.join() });
  }

  /** Groups the rows by keys such as `country` and `month(createdAt)`. */
  groupBy<Text extends string>(...texts: (Text & KnownGroup<T, Text>)[]): QueryBuilder<T>;
  groupBy(...texts: Grouped<T>[]): QueryBuilder<T>;
  groupBy(...texts: string[]): QueryBuilder<T> {
    return this.changed({ groupBy: listOf(texts) });
  }

  /** Adds the empty buckets to a `groupBy` of one bucket. */
  fill(fill = true): QueryBuilder<T> {
    return this.changed({ fill: fill || undefined });
  }

  /** Values are as in `where`. Exclusions add up; any other operator replaces its earlier value. */
  having<Text extends string>(
    aggregate: Text & KnownAggregate<T, Text>,
    ...[operator, value]: Comparison
  ): QueryBuilder<T> {
    const { body, omitted } = buildQuery().where(aggregate, operator, value as never);
    const added = body.filter?.[aggregate] as Filter | undefined;
    if (!added && body.filter) throw new TypeError('In having, notBetween needs both its ends');
    const { having } = this.body;
    return this.changed(
      added
        ? { having: { ...having, [aggregate]: withOperators(having?.[aggregate], added) } }
        : {},
      omitted,
    );
  }

  /** Replaces the sort with one by the fields of `groupBy`, and by aggregates. */
  sortGroupsBy<Key extends string>(...keys: (Key & KnownGroupKey<T, Key>)[]): QueryBuilder<T> {
    return this.changed({ sort: listOf(keys) });
  }

  facets<Name extends string>(...fields: (Name & Known<T, 'facets', Name>)[]): QueryBuilder<T>;
  facets(...fields: Names<T, 'facets'>[]): QueryBuilder<T>;
  facets(...fields: string[]): QueryBuilder<T> {
    return this.changed({ facets: listOf(fields) });
  }

  distinct<Name extends string>(...fields: (Name & Known<T, 'distinct', Name>)[]): QueryBuilder<T>;
  distinct(...fields: Names<T, 'distinct'>[]): QueryBuilder<T>;
  distinct(...fields: string[]): QueryBuilder<T> {
    return this.changed({ distinct: fields.join() });
  }

  /** `page`, `offset` and `cursor` replace one another. */
  page(page: number | undefined): QueryBuilder<T> {
    return this.changed({ page, offset: undefined, cursor: undefined });
  }

  offset(offset: number | undefined): QueryBuilder<T> {
    return this.page(undefined).changed({ offset });
  }

  cursor(cursor: string | null | undefined): QueryBuilder<T> {
    return this.page(undefined).changed({ cursor: cursor ?? undefined });
  }

  perPage(perPage: number | undefined): QueryBuilder<T> {
    return this.changed({ perPage });
  }

  count(count: 'exact' | 'estimated' | 'none' | undefined): QueryBuilder<T> {
    return this.changed({ count });
  }

  /** Lets an action reach every row, which it refuses to do for a query with no condition. */
  all(): QueryBuilder<T> {
    return this.changed({ all: true });
  }

  /** The IANA zone of this query's days and buckets, on a route with `timeZoneParam`. */
  timeZone(timeZone: string | undefined): QueryBuilder<T> {
    return this.changed({ timeZone });
  }

  /** For a route with `deletedParam`. */
  deleted(deleted: 'with' | 'only' | undefined): QueryBuilder<T> {
    return this.changed({ deleted });
  }

  /** Values for the `params` of computed fields. `undefined` removes one. */
  params(values: ParamsOf<T>): QueryBuilder<T> {
    const entries = Object.entries(values).map(([name, value]: [string, unknown]) => {
      if (isNative(name)) throw new TypeError(`"${name}" is a part of the query, not a parameter`);
      const json = Array.isArray(value) ? value.map(toJson) : (value ?? undefined);
      return [name, json === undefined || Array.isArray(json) ? json : toJson(json)];
    });
    return this.changed(Object.fromEntries(entries));
  }

  /** The JSON body. */
  toJSON(): QueryBody {
    return JSON.parse(JSON.stringify(this.body)) as QueryBody;
  }

  /** The query string, without `?`. */
  toString(): string {
    return write(pairsOf('', this.body));
  }

  toSearchParams(): URLSearchParams {
    return new URLSearchParams(pairsOf('', this.body));
  }

  /** The query in the filterparams format. That has no quantifiers, so they are an error. */
  toFilterparams(): URLSearchParams {
    return new URLSearchParams(filterparamsOf(this.body));
  }

  private changed(parts: QueryBody, omitted: readonly string[] = []): QueryBuilder<T> {
    const given = Object.entries({ ...this.body, ...parts }).filter(
      ([, value]) => value !== undefined && value !== '',
    );
    return new QueryBuilder(Object.fromEntries(given), [...this.omitted, ...omitted]);
  }

  private narrowed(more: Filter, omitted?: readonly string[]): QueryBuilder<T> {
    const filter = merged(this.body.filter ?? {}, more);
    return this.changed({ filter: Object.keys(filter).length > 0 ? filter : undefined }, omitted);
  }

  /** A branch with no condition is left out, and so is a group with no branch. */
  private grouped<Inner>(
    branches: Branch<Inner>[],
    name: string,
    wrap: (filters: Filter[]) => Filter,
  ): QueryBuilder<T> {
    const built = branches.map((branch) => branch(buildQuery<Inner>()));
    const filters = built.map(({ body }) => body.filter).filter((filter) => filter !== undefined);
    const omitted = built.flatMap((branch) => branch.omitted);
    return filters.length > 0
      ? this.narrowed(wrap(filters), omitted)
      : this.narrowed({}, [...omitted, name]);
  }
}

Object.defineProperty(QueryBuilder.prototype, Symbol.for('nestjs-dynamic-query.builder'), {
  value: true,
});
