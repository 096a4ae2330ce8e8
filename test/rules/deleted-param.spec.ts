import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { parseQuery, querySchema, resolveQuery, safeParseQuery } from 'nestjs-dynamic-query/core';
import { sqlSchema } from 'nestjs-dynamic-query/sql';
import { crud, flat, nestjsPaginate } from 'nestjs-dynamic-query/syntaxes';

const schema = sqlSchema({
  table: 'memo',
  softDelete: 'removed_at',
  key: 'id',
  fields: { id: 'int', deleted: 'boolean' },
});
const rules = { schema, deletedParam: true };
const errorsOf = (input, route) => Object.keys((safeParseQuery(input, route) as never)['errors']);

test.each([
  ['deleted=with', undefined, 'with'],
  ['deleted=only', undefined, 'only'],
  ['deleted=', undefined, undefined],
  [{ deleted: 'only' }, undefined, 'only'],
  [buildQuery().deleted('only').toString(), undefined, 'only'],
  ['withDeleted=true', nestjsPaginate, 'with'],
  ['withDeleted=false', nestjsPaginate, undefined],
  ['deleted=only', nestjsPaginate, 'only'],
  ['include_deleted=1', crud, 'with'],
  ['include_deleted=0', crud, undefined],
  ['deleted=only', flat, 'only'],
])('%j is read', (input, syntax, deleted) => {
  expect(parseQuery(input, { ...rules, syntax }).deleted).toBe(deleted);
});

test.each([
  ['deleted=true', rules, 'deleted'],
  ['deleted=with&deleted=only', rules, 'deleted'],
  ['deleted=with', { schema }, 'deleted'],
  ['withDeleted=yes', { ...rules, syntax: nestjsPaginate }, 'withDeleted'],
  ['withDeleted=true', { schema, syntax: nestjsPaginate }, 'withDeleted'],
  ['include_deleted=1', { schema, syntax: crud }, 'include_deleted'],
])('%s is refused under its name', (text, route, name) => {
  expect(errorsOf(text, route)).toEqual([name]);
});

test('a flat filter of that name keeps its meaning', () => {
  const parsed = parseQuery('deleted=true', { ...rules, syntax: flat, filters: ['deleted'] });
  expect([parsed.deleted, parsed.filter.filters]).toMatchObject([undefined, [{ value: true }]]);
});

test('only a route that takes it documents it', () => {
  const documented = (route) => querySchema(route)['~standard'].jsonSchema.input().properties;
  expect(documented(rules)).toMatchObject({ deleted: { enum: ['with', 'only'] } });
  expect(documented({ schema })).not.toHaveProperty('deleted');
});

test('what cannot list deleted rows says so', async () => {
  const parsed = parseQuery('deleted=only', rules);
  await expect(paginate([], parsed)).rejects.toThrow('knows no soft deletion');
  expect(() => resolveQuery(parsed)).toThrow('knows no soft deletion');
});
