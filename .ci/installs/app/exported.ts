// Nest apps emit declarations, so whatever they export must have a type that can be named.
import { defineRules, defineSchema, parseQuery, safeParseQuery } from 'nestjs-dynamic-query';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { prismaSchema } from 'nestjs-dynamic-query/prisma';
import { paginate, sqlSchema, toSql, toWhere } from 'nestjs-dynamic-query/sql';
import { flat } from 'nestjs-dynamic-query/syntaxes';

export const plain = defineSchema({ key: 'id', fields: { id: 'int' } });
export const table = sqlSchema({
  table: 't',
  key: 'id',
  fields: { id: 'int' },
  relations: { other: { schema: plain, on: { id: 'id' } } },
});
export const node = prismaSchema(
  {
    format: 2,
    provider: 'postgresql',
    models: {
      Node: {
        table: 'node',
        key: ['id'],
        fields: { id: { type: 'Int' } },
        relations: { next: { model: 'Node', back: '' } },
      },
    },
  } as const,
  'Node',
);

export const rules = defineRules({
  schema: table,
  syntax: flat,
  scope: () => ({ id: 1 }),
  computed: { one: { type: 'int', sql: (sql, column) => sql`${column('id')}` } },
  customOperators: { near: { types: ['int'], toFilter: (path, value) => ({ [path]: value }) } },
  filters: [
    { name: 'id', transform: (text, tools) => text || tools.skip },
    { name: 'x', toFilter: (value) => ({ $native: { sql: (sql) => sql`${value}` } }) },
  ],
});

export const built = buildQuery<typeof rules>().where('id', 1);
export const parsed = safeParseQuery('', rules);
export const statement = toSql({ dialect: 'sqlite' }, parseQuery('', rules));
export const condition = toWhere({ dialect: 'sqlite' }, built);
export const list = async () => {
  const { data, meta, links } = await paginate({ dialect: 'sqlite', run: () => [] }, built, {
    schema: table,
  });
  return { data, meta, links, facets: meta.facets };
};
