// Compiled, never run: each expected error must occur, and no other.
import { buildQuery, type QueryBuilder } from 'nestjs-dynamic-query/client';
import { defineRules, type RulesConfig, type Schema } from 'nestjs-dynamic-query/core';

declare enum Format {
  Vinyl = 'vinyl',
}

interface Album {
  format: Format;
  id: number;
  title: string;
  note: string | null;
  state: 'draft' | 'live';
  isNew: boolean;
  released: Date;
  password: string;
  artist: { name: string; albums: Album[] } | null;
  tracks: { name: string; seconds: number }[];
}

const albums = buildQuery<Album>();
albums
  .where('id', 'between', [1, undefined])
  .where('note', null)
  .where('format', 'vinyl')
  .where('state', 'in', ['draft'])
  .where('released', 'gte', '2024-01-01')
  .where('artist.name', 'icontains', undefined)
  .where('artist', 'isNull', false)
  .where('tracks.name', 'hasAny', ['a'])
  .every('tracks', (track) => track.where('seconds', 'gt', 60))
  .or((album) => album.where('isNew', true))
  .sortBy('-artist.name', 'id');
buildQuery()
  .where('anything', 'gte', 1n)
  .some('at.all', (one) => one.where('x', 1))
  .sortBy('-y');

// @ts-expect-error: no such field
albums.where('titel', 'a');
// @ts-expect-error: the operator does not suit a number
albums.where('id', 'contains', 1);
// @ts-expect-error: nor a boolean
albums.where('isNew', 'gt', true);
// @ts-expect-error: a value of the wrong type
albums.where('id', 'gt', '1');
// @ts-expect-error: no member of the enum
albums.where('state', 'sold');
// @ts-expect-error: a list is needed
albums.where('id', 'in', 1);
// @ts-expect-error: a quantifier needs a to-many relation
albums.some('artist', (artist) => artist);
// @ts-expect-error: inside it, names start at the related row
albums.some('tracks', (track) => track.where('title', 'a'));

declare const schema: Schema<Album>;
const base = defineRules({
  schema,
  filters: ['*', 'tracks.seconds', { name: 'by', path: 'artist.name', operators: ['eq'] }],
  sorts: ['title'],
  includes: ['artist'],
});
export const rules = defineRules({
  extends: base,
  computed: { size: { count: 'tracks' } },
  filters: ['size', { name: 'old', type: 'boolean', toFilter: () => ({}) }],
  sorts: ['id'],
  fields: ['artist.*'],
});

const allowed = buildQuery<typeof rules>();
allowed
  .where('id', 'gt', 1)
  .where('by', 'eq', 'a')
  .none('tracks', (track) => track.where('seconds', 1))
  .sortBy('-title', 'id')
  .include('artist')
  .select('artist.name');

// @ts-expect-error: it exists, but the rules do not allow it
allowed.where('artist.name', 'a');
// @ts-expect-error: nor inside a quantifier
allowed.some('tracks', (track) => track.where('name', 'a'));
// @ts-expect-error: a sensitive field is outside the wildcard
allowed.where('password', 'a');
// @ts-expect-error: the rule lists its operators
allowed.where('by', 'contains', 'a');
// @ts-expect-error: an alias has the type of its path
allowed.where('by', 'eq', 1);
// @ts-expect-error: not sortable
allowed.sortBy('released');
// @ts-expect-error: not includable
allowed.include('tracks');
allowed.where('size', 'gt', 1).where('old', true);
// @ts-expect-error: a count is a number
allowed.where('size', 'gt', 'x');
// @ts-expect-error: a custom filter has its declared type
allowed.where('old', 'banana');

export const reports = defineRules({
  extends: rules,
  search: ['title'],
  aggregates: ['id', { name: 'when', path: 'released' }],
  groups: ['state', 'released'],
  includes: [{ name: 'tracks', filters: ['seconds'], sorts: ['name'] }],
});
const report = buildQuery<typeof reports>();
report
  .aggregate('count', 'max(when)')
  .groupBy('state', 'month(released)')
  .having('sum(id)', 'between', [1, 2])
  .sortGroupsBy('-max(when)', 'released')
  .searchBy('title')
  .select('*', 'artist.*')
  .includeQuery('tracks', (track) => track.where('seconds', 'gt', 1).sortBy('-name').perPage(3));
albums
  .aggregate('sum(id)')
  .groupBy('artist.name')
  .includeQuery('tracks', (track) => track.where('name', 'a'));
// @ts-expect-error: not among the aggregates
report.aggregate('sum(title)');
// @ts-expect-error: no such function
report.having('total(id)', 'gt', 1);
report.groupBy('hour(released)').fill();
// @ts-expect-error: no such bucket
report.groupBy('minute(released)');
// @ts-expect-error: neither a group nor an aggregate
report.sortGroupsBy('-title');
// @ts-expect-error: not a search field
report.searchBy('note');
// @ts-expect-error: the include does not allow that filter
report.includeQuery('tracks', (track) => track.where('name', 'a'));
// @ts-expect-error: no such field in the related model
albums.includeQuery('tracks', (track) => track.sortBy('title'));
// @ts-expect-error: an include's paths start at the related model
defineRules({ extends: rules, includes: [{ name: 'tracks', filters: ['title'] }] });
// @ts-expect-error: no such field
defineRules({ extends: rules, groups: ['titel'] });

interface View {
  id: number;
  filters: { code: string }[];
  sorts: string[];
}
buildQuery<View>()
  .where('id', 1)
  .where('filters.code', 'a')
  .where('sorts', 'has', 'a')
  .sortBy('-id');
// @ts-expect-error: a model is not taken for rules
buildQuery<View>().where('di', 1);
// Rules whose lists are not constant allow any name, whichever options they have.
type Options = Record<Exclude<keyof RulesConfig, 'schema' | 'extends' | 'filters'>, 1>;
buildQuery<Options & { filters: string[] }>().where('any', 1);

// @ts-expect-error: one wrong key among right ones
albums.sortBy('id', '-titel');
declare const chosen: string;
albums.include(chosen).select(chosen).sortBy(chosen, `-${chosen}`).where(chosen, 'gte', 1);
allowed.sortBy(`-${chosen}`).where(chosen, 'icontains', 'a').where(chosen, true);
albums.where('id', 'between', [null, 5]);
// @ts-expect-error: a scalar has no fields
albums.where('title.length', 1);
const sortKey: Parameters<typeof albums.sortBy>[0] = '-artist.name';
// @ts-expect-error: the names can still be taken from a method
export const wrongKey: Parameters<typeof albums.sortBy>[0] = 'titel';
albums.sortBy(sortKey).sortBy().where<'id'>('id', 1);

export const firstPage = <T>(builder: QueryBuilder<T>): QueryBuilder<T> => builder.page(1);
export const byTitle = <Name extends 'title' | 'id'>(name: Name): QueryBuilder<Album> =>
  firstPage(albums).sortBy(name, `-${name}`).select(name);

albums.addSort('-title', chosen).addInclude('artist', chosen);
// @ts-expect-error: an added key is checked too
albums.addSort('titel');
// @ts-expect-error: and so is an added include
albums.addInclude('artsit');
// An operator of the app's may take a list.
buildQuery().where('id', 'around', [1, 2]).where('id', 'near', 1);
// @ts-expect-error: a built-in one with one value may not
albums.where('id', 'gt', [1, 2]);
