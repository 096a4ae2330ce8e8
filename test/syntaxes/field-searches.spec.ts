import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery } from 'nestjs-dynamic-query/core';
import { flat, json } from 'nestjs-dynamic-query/syntaxes';

const schema = defineSchema({ key: 'id', fields: { id: 'int', name: 'string' } });
const rows = ["D'Éon", 'Deon'].map((name, id) => ({ id, name }));

test.each([
  ['search[name]=d’eon', flat],
  ['searchFilters={"name":"d’eon"}', json],
])('%s is as forgiving as search', async (text, syntax) => {
  const search = [{ name: 'name', ignoreAccents: true }];
  const { data } = await paginate(rows, parseQuery(text, { schema, syntax, search }));
  expect(data).toEqual([rows[0]]);
});
