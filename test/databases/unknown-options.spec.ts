import { parseQuery } from 'nestjs-dynamic-query/core';
import * as drizzle from 'nestjs-dynamic-query/drizzle';
import * as knex from 'nestjs-dynamic-query/knex';
import * as kysely from 'nestjs-dynamic-query/kysely';
import * as mikroOrm from 'nestjs-dynamic-query/mikro-orm';
import { sqlSchema } from 'nestjs-dynamic-query/sql';

const note = { table: 'note', key: 'id', fields: { id: 'int' } };
const query = parseQuery('', { schema: sqlSchema(note) });

test.each([
  ['drizzle', 'from', drizzle],
  ['kysely', 'where', kysely],
  ['knex', 'where', knex],
  ['mikro-orm', 'filter', mikroOrm],
])('%s refuses the option `%s` before it reads', async (_, name, adapter) => {
  const [options, refusal] = [{ [name]: { owner: 7 } }, `"${name}" is not an option`];
  await expect(adapter.paginate({}, query, options)).rejects.toThrow(refusal);
  await expect(adapter.findFirst({}, query, options)).rejects.toThrow(refusal);
  expect(() => adapter.iterate({}, query, options)).toThrow(refusal);
});

test("MikroORM's translators refuse a `where`, which they would not apply", async () => {
  for (const translator of [mikroOrm.toFilterQuery, mikroOrm.toFindOptions])
    await expect(translator({}, query, { where: {} })).rejects.toThrow('"where" is not an option');
});

test('`sqlSchema` refuses a misspelt option that would hide rows', () => {
  expect(() => sqlSchema({ ...note, softdelete: 'gone' })).toThrow('did you mean "softDelete"?');
  expect(() => sqlSchema({ ...note, wehre: () => '1 = 0' })).toThrow('did you mean "where"?');
});
