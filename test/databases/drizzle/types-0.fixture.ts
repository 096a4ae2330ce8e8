// Compiled on Drizzle 0.45, never run: each expected error must occur, and no other.
import { eq, relations } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { bigint, integer, pgTable, pgView, text } from 'drizzle-orm/pg-core';
import { defineRules, trusted } from 'nestjs-dynamic-query/core';
import { drizzleSchema, paginate, toDrizzle } from 'nestjs-dynamic-query/drizzle';

const author = pgTable('writer', { id: integer().primaryKey(), name: text(), token: text() });
const post = pgTable('article', {
  id: integer().primaryKey(),
  authorId: integer().notNull(),
  views: bigint({ mode: 'bigint' }).notNull(),
});
const tag = pgTable('tag', { id: integer().primaryKey(), label: text().notNull() });
const postTag = pgTable('post_tag', { postId: integer().notNull(), tagId: integer().notNull() });
const recent = pgView('recent', { id: integer().notNull() }).existing();
const tables = { author, post, tag, postTag, recent };

const all = {
  ...tables,
  authorRelations: relations(author, ({ many }) => ({ posts: many(post) })),
  postRelations: relations(post, ({ one, many }) => ({
    author: one(author, { fields: [post.authorId], references: [author.id] }),
    postTags: many(postTag),
  })),
  postTagRelations: relations(postTag, ({ one }) => ({
    post: one(post, { fields: [postTag.postId], references: [post.id] }),
    tag: one(tag, { fields: [postTag.tagId], references: [tag.id] }),
  })),
};

const schemas = drizzleSchema(all, {
  author: { hidden: ['token'], where: (own) => eq(own.name, 'Ann') },
  post: { through: { tags: 'postTags.tag' } },
  recent: { key: 'id' },
});

defineRules({ schema: schemas.author, filters: ['*', 'posts.tags.label', 'posts.author.name'] });
// @ts-expect-error: misspelt behind two relations
defineRules({ schema: schemas.author, filters: ['posts.tags.lable'] });
// @ts-expect-error: hidden
defineRules({ schema: schemas.post, sorts: ['author.token'] });
defineRules({ schema: schemas.post, scope: { 'author.token': 'a scope may test it' } });
defineRules({ schema: drizzleSchema(author, { hidden: ['token'] }), scope: { token: 'a' } });
// @ts-expect-error: misspelt in a scope
defineRules({ schema: schemas.post, scope: { 'author.tokn': 'a' } });
// @ts-expect-error: not in the view
defineRules({ schema: schemas.recent, sorts: ['name'] });
defineRules({ schema: drizzleSchema(tag), sorts: ['label'] });
// @ts-expect-error: misspelt in one table
defineRules({ schema: drizzleSchema(tag), sorts: ['lable'] });
defineRules({ schema: drizzleSchema(all).post, sorts: ['author.token'] });
// @ts-expect-error: misspelt, with no options
defineRules({ schema: drizzleSchema(all).post, sorts: ['author.tokn'] });
// @ts-expect-error: no such hop
drizzleSchema(all, { post: { through: { tags: 'postTags.tags' } } });
// @ts-expect-error: no such column
drizzleSchema(all, { author: { hidden: ['tokn'] } });

declare const db: NodePgDatabase<typeof all>;

export async function rows(): Promise<[string, string, string | null, number]> {
  const { data } = await db.transaction((tx) =>
    paginate(tx, trusted({}), { schema: schemas.post, where: eq(post.id, 1) }),
  );
  // @ts-expect-error: it may be null
  data[0]!.author.name.trim();
  const { fields, where, orderBy } = toDrizzle(db, post, trusted({}), { schema: schemas.post });
  const [own] = await db
    .select(fields)
    .from(post)
    .where(where)
    .orderBy(...orderBy);
  await db.query.post.findMany({ where, orderBy });
  return [data[0]!.views, data[0]!.tags[0]!.label, data[0]!.author.name, own!.id];
}

export async function epochs(): Promise<[Date, number]> {
  const schema = drizzleSchema(post, {
    types: { views: { type: 'datetime', epoch: 'seconds' }, id: 'int' },
  });
  const [row] = (await paginate(db, trusted({}), { schema })).data;
  return [row!.views, row!.id];
}
