// Compiled, never run: each expected error must occur, and no other.
import {
  ApiDynamicQuery,
  defineRules,
  defineSchema,
  QueryOf,
  withFilter,
  type DynamicQueryDto,
  type Page,
  type Problem,
  type RulesConfig,
  type Schema,
  trusted,
} from 'nestjs-dynamic-query';
import { paginateWith, type Adapter } from 'nestjs-dynamic-query/adapter';
import * as array from 'nestjs-dynamic-query/array';
import * as sql from 'nestjs-dynamic-query/sql';
import { findFirst, iterate, paginate } from 'nestjs-dynamic-query/typeorm';
import type { Repository } from 'typeorm';

interface Album {
  id: number;
  title: string;
  tracks: { id: number; name: string; album: Album | null }[];
}
declare const schema: Schema<Album>;

defineRules({
  schema,
  filters: ['*', 'tracks.album.title', { name: 'track', path: 'tracks.name', operators: ['eq'] }],
  fields: ['tracks.*'],
});
defineRules({ filters: ['anything.at.all'] });
ApiDynamicQuery(defineRules({ schema, sorts: ['title'] }));

// @ts-expect-error: a misspelt field
defineRules({ schema, filters: ['titel'] });
// @ts-expect-error: a misspelt field behind a relation
defineRules({ schema, search: ['tracks.nmae'] });
// @ts-expect-error: a misspelt path under an alias
defineRules({ schema, sorts: [{ name: 'x', path: 'titel' }] });
// @ts-expect-error: a misspelt option
defineRules({ schema, filters: ['title'], sort: ['title'] });
// @ts-expect-error: rules written in the decorator are checked too
ApiDynamicQuery({ schema, includes: ['track'] });
// @ts-expect-error: a hand-written schema has a type as well
defineRules({ schema: defineSchema({ key: 'id', fields: { id: 'int' } }), sorts: ['di'] });

// An adapter written before its types were exported names them through its methods.
declare const adapter: Adapter;
export const readGroups = (read: Parameters<Adapter['readGroups']>[0]) => adapter.readGroups(read);
export const page = paginateWith(adapter, trusted({}));

// @ts-expect-error: a misspelt operator
defineRules({ schema, filters: [{ name: 'title', operators: ['contanis'] }] });
// @ts-expect-error: a misspelt default sort
defineRules({ schema, defaultSort: '-id,titel' });
declare const texts: string[];
declare const base: RulesConfig;
defineRules({
  schema,
  filters: [
    { name: 'title', operators: ['near', 'ncontains', 'get'] },
    { name: 'id', operators: texts },
  ],
});
defineRules({
  schema,
  sorts: [{ name: 'name', path: 'title' }],
  defaultSort: '-name, id:desc',
  appendSort: texts[0],
});
defineRules({
  schema,
  computed: { size: { count: 'tracks' } },
  defaultSort: `-${texts[0]}`,
  appendSort: 'size',
});
defineRules({ extends: base, schema, defaultSort: 'alias' });
defineRules({ defaultSort: 'anything' });

export const rulesFor = <Row>(own: Schema<Row>) =>
  defineRules({ schema: own, filters: ['*'], defaultSort: 'id' });
export const rulesOver = <Row extends { id: number }>(
  own: Schema<Row>,
  filters: (keyof Row & string)[],
) => ApiDynamicQuery(defineRules({ schema: own, filters, sorts: ['id'] }));

declare class User {
  id: number;
  name: string;
  note: string | null;
  password: string;
  token: string;
  company: { id: number; name: string; token: string; staff: User[] } | null;
  boss: { id: number };
  greet(): string;
}
declare const [users, userSchema]: [Repository<User>, Schema<User>];
declare const database: sql.Database;
export const open = defineRules({
  schema: userSchema,
  includes: ['company'],
  sensitiveFields: ['token'],
});
export const narrow = defineRules({ extends: open, fields: ['id', 'name', 'company.name'] });

const mixin = defineRules({ computed: { staffCount: { count: 'company.staff' } } });
export const several = defineRules({
  extends: [narrow, mixin, { sorts: [{ name: 'alias', path: 'name' }] }],
  filters: ['note', 'staffCount'],
  pathFilters: { id: 'company.id' },
  defaultSort: 'alias',
});
// @ts-expect-error: the schema of any base counts
defineRules({ extends: [open, mixin], filters: ['nmae'] });
// @ts-expect-error: a path filter names a field
defineRules({ extends: [mixin, open], pathFilters: { id: 'company.di' } });

export async function ofSeveral(query: QueryOf<typeof several>) {
  const row = (await paginate(users, query)).data[0]!;
  // @ts-expect-error: the first base does not list it
  void row.note;
  return row.name?.trim();
}

export async function rows(query: QueryOf<typeof open>, few: QueryOf<typeof narrow>) {
  const row = (await paginate(users, withFilter(query, { id: 1 }))).data[0]!;
  const sure: [number, string | null, string | undefined] = [row.id, row.note, row.company?.name];
  // @ts-expect-error: a sensitive field
  void row.password;
  // @ts-expect-error: one that the rules name, at any depth
  void row.company?.token;
  // @ts-expect-error: it may not have been included
  void row.company.name;
  // @ts-expect-error: a scope may hide it, and it is then null
  if (row.boss !== undefined) void row.boss.id;
  // @ts-expect-error: rows have no methods
  row.greet();

  const first = (await findFirst(users, few))!;
  // @ts-expect-error: the client may leave it out
  const id: number = first.id;
  // @ts-expect-error: the rules do not return it
  void first.note;
  // @ts-expect-error: nor this, behind the relation
  void first.company?.id;
  // @ts-expect-error: iterate has the same rows
  for await (const one of iterate(users, query)) void one.password;
  // @ts-expect-error: so have the other adapters
  void (await array.paginate([] as User[], query)).data[0]!.password;
  const name: string = (await sql.paginate(database, query)).data[0]!.name;
  (await paginate(users, query, { entities: true })).data[0]!.greet();
  return [sure, id, name];
}

// Other queries keep the entity's type.
export async function asBefore<Row extends object>(query: DynamicQueryDto, own: Repository<Row>) {
  (await paginate(users, query)).data[0]!.greet();
  (await paginate(users, JSON.parse('{}'))).data[0]!.greet();
  // @ts-expect-error: a plain object may be a client's
  await paginate(users, { id: 1 });
  const inferred: Page<User> = await sql.paginate(database, query);
  const generic: Page<Row> = await paginate(own, query);
  return [inferred, generic, await rows(query, query)];
}

export function reworded({ code, params }: Problem): unknown {
  if (code === 'list_too_long') return params.max.toFixed();
  if (code === 'not_sortable') return params.allowed.join() + params.suggestion?.trim();
  // @ts-expect-error: this code has no such parameter
  if (code === 'too_small') return params.max.toFixed();
  // @ts-expect-error: and this one is a number
  if (code === 'too_many_digits') return params.scale.trim();
  return code === 'minLength' ? params.constraints?.[0] : params.anyOther;
}

defineRules({
  customOperators: {
    near: { types: ['int'], toFilter: (path, value) => ({ [path]: value }) },
    inside: {
      types: ['int'],
      takes: 'pair',
      toFilter: (path, [gt, lt]) => ({ [path]: { gt, lt } }),
    },
    anyOf: {
      types: ['int'],
      takes: 'list',
      toFilter: (path, all) => ({ or: all.map((eq) => ({ [path]: { eq } })) }),
    },
  },
  statementTimeout: false,
});
