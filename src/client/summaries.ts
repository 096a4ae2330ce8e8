import type { At, Related } from './model-paths.js';
import type { Entries, IsRules, Known, Names, RowOf } from './names.js';

type FieldFunction = 'countDistinct' | 'sum' | 'avg' | 'min' | 'max';
type Bucket = 'year' | 'quarter' | 'month' | 'week' | 'day' | 'hour';

export type Aggregate<T> = 'count' | `${FieldFunction}(${Names<T, 'aggregates'> & string})`;

export type Grouped<T> = Names<T, 'groups'> | `${Bucket}(${Names<T, 'groups'> & string})`;

/** Like `Known`, these are `unknown` if every text is allowed, and else `never`. */
type Unless<Wrong> = [Wrong] extends [never] ? unknown : never;

type Missing<T, List extends string, Name> = unknown extends Known<T, List, Name> ? never : Name;

type WrongAggregate<T, Text> = Text extends 'count'
  ? never
  : Text extends `${FieldFunction}(${infer Name})`
    ? Missing<T, 'aggregates', Name>
    : Text;

type WrongGroup<T, Text> = Text extends `${Bucket}(${infer Name})`
  ? Missing<T, 'groups', Name>
  : Missing<T, 'groups', Text>;

type WrongKey<T, Key> = Key extends `-${infer Bare}`
  ? WrongKey<T, Bare>
  : [WrongAggregate<T, Key>] extends [never]
    ? never
    : WrongGroup<T, Key>;

export type KnownAggregate<T, Text> = Unless<WrongAggregate<T, Text>>;
export type KnownGroup<T, Text> = Unless<WrongGroup<T, Text>>;
export type KnownGroupKey<T, Key> = Unless<WrongKey<T, Key>>;

type Value = string | number | bigint | Date;

export type Comparison =
  | [operator: 'eq' | 'ne' | 'gt' | 'gte' | 'lt' | 'lte', value: Value | undefined]
  | [operator: 'between', value: readonly [Value | undefined, Value | undefined] | undefined]
  | [operator: 'notBetween', value: readonly [Value, Value] | undefined]
  | [operator: 'in' | 'notIn', value: readonly Value[] | undefined];

type ListOf<Rule, List extends string> = Rule extends Record<List, infer Listed> ? Listed : [];

/** For rules, what their include `Name` allows; for a model, the related model. */
export type Included<
  T,
  Name,
  Rule = Extract<Entries<T, 'includes'>, { name: Name }>,
> = unknown extends T
  ? unknown
  : IsRules<T> extends true
    ? {
        schema: {
          model: { fields: object; relations: object };
          '~row'?: Related<At<RowOf<T>, Name>>;
        };
        filters: [Rule] extends [never] ? [] : ListOf<Rule, 'filters'>;
        sorts: [Rule] extends [never] ? [] : ListOf<Rule, 'sorts'>;
      }
    : Related<At<T, Name>>;
