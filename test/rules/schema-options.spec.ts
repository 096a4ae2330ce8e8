import { integer, pgTable } from 'drizzle-orm/pg-core';
import { Schema } from 'mongoose';
import { defineSchema } from 'nestjs-dynamic-query/core';
import { drizzleSchema } from 'nestjs-dynamic-query/drizzle';
import { sqlSchemaFor } from 'nestjs-dynamic-query/kysely';
import { mikroOrmSchema } from 'nestjs-dynamic-query/mikro-orm';
import { mongooseSchema } from 'nestjs-dynamic-query/mongoose';
import { prismaSchema } from 'nestjs-dynamic-query/prisma';
import { sequelizeSchema } from 'nestjs-dynamic-query/sequelize';
import { sqlSchema } from 'nestjs-dynamic-query/sql';
import { typeormSchema } from 'nestjs-dynamic-query/typeorm';

class Note {}
const hidden = { hidden: ['salary'] };

test.each([
  ['typeormSchema', () => typeormSchema(Note, hidden)],
  ['sequelizeSchema', () => sequelizeSchema(Note, hidden)],
  ['mikroOrmSchema', () => mikroOrmSchema(Note, hidden)],
  ['prismaSchema', () => prismaSchema({ models: {} }, 'Note', hidden)],
  ['mongooseSchema', () => mongooseSchema(new Schema(), hidden)],
  ['mongooseSchema', () => mongooseSchema(new Schema(), { Tag: new Schema() }, hidden)],
])('%s refuses an unknown option', (name, read) => {
  expect(read).toThrow(`${name}: "hidden" is not an option; use one of: key`);
});

test('mongooseSchema refuses a reference that is no schema', () => {
  for (const Tag of [undefined, { schema: new Schema() }])
    expect(() => mongooseSchema(new Schema(), { Tag })).toThrow('"Tag" must be a Mongoose schema');
});

test.each([
  ['defineSchema', defineSchema, {}],
  ['sqlSchema', sqlSchema, { table: 'note' }],
  ['sqlSchemaFor', sqlSchemaFor(), { table: 'note' }],
])('%s refuses an unknown option at each level', (_, read, more) => {
  const note = { ...more, key: 'id', fields: { id: 'int' } };
  const relations = { parent: { schema: read(note), mnay: true } };
  expect(() => read({ ...note, ...hidden })).toThrow('"hidden" is not an option');
  expect(() => read({ ...note, fields: { id: { type: 'int', hiden: true } } })).toThrow(
    '"id": "hiden" is not an option; did you mean "hidden"?',
  );
  expect(() => read({ ...note, relations })).toThrow('"parent": "mnay" is not an option');
});

test("a junction and a Drizzle column's type take no unknown option", () => {
  const note = { table: 'note', key: 'id', fields: { id: 'int' } };
  const through = { table: 'link', from: { a: 'id' }, to: { b: 'id' }, where: () => 'false' };
  expect(() =>
    sqlSchema({ ...note, relations: { links: { schema: sqlSchema(note), through } } }),
  ).toThrow('"links": through: "where" is not an option');
  const table = pgTable('note', { id: integer().primaryKey() });
  expect(
    () => drizzleSchema(table, { types: { id: { type: 'int', hidden: true } } }).model,
  ).toThrow('types: "id": "hidden" is not an option');
});
