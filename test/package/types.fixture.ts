// Compiled, never run: each expected error must occur, and no other.
import {
  ApiDynamicQuery,
  defineRules,
  defineSchema,
  paginateWith,
  type Adapter,
  type Schema,
} from 'nestjs-dynamic-query';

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
export const page = paginateWith(adapter, {});
