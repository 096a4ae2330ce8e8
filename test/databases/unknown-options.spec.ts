import { jest } from '@jest/globals';
import { exportRows } from 'nestjs-dynamic-query';
import { findFirstWith, iterateWith, paginateWith } from 'nestjs-dynamic-query/adapter';
import * as array from 'nestjs-dynamic-query/array';
import { parseQuery, resolveQuery } from 'nestjs-dynamic-query/core';
import * as drizzle from 'nestjs-dynamic-query/drizzle';
import * as knex from 'nestjs-dynamic-query/knex';
import * as kysely from 'nestjs-dynamic-query/kysely';
import * as mikroOrm from 'nestjs-dynamic-query/mikro-orm';
import * as mongoose from 'nestjs-dynamic-query/mongoose';
import * as prisma from 'nestjs-dynamic-query/prisma';
import * as sequelize from 'nestjs-dynamic-query/sequelize';
import * as sql from 'nestjs-dynamic-query/sql';
import * as typeorm from 'nestjs-dynamic-query/typeorm';

const { sqlSchema } = sql;
const note = { table: 'note', key: 'id', fields: { id: 'int' } };
const query = parseQuery('', { schema: sqlSchema(note) });
const own = { paginate: paginateWith, findFirst: findFirstWith, iterate: iterateWith };

/** The arguments before the query, and how to narrow the rows where `where` is no option. */
const ADAPTERS = [
  ['array', array, [[]], 'filter the array'],
  ['drizzle', drizzle, [{}]],
  ['knex', knex, [{}], "knex('table').where"],
  ['kysely', kysely, [{}], 'from: db.selectFrom'],
  ['mikro-orm', mikroOrm, [{}]],
  ['mongoose', mongoose, [{}], 'Model.find'],
  ['prisma', prisma, [{}, 'note']],
  ['sequelize', sequelize, [{}]],
  ['sql', sql, [{}], "from: 'SELECT"],
  ['typeorm', typeorm, [{}], 'createQueryBuilder'],
  ['your own adapter', own, [{}], 'withFilter'],
];

const FUNCTIONS = [
  ...ADAPTERS.flatMap(([name, adapter, ...rest]) =>
    Object.keys(own).map((method) => [`${method} of ${name}`, adapter[method], ...rest]),
  ),
  ['toDrizzle', drizzle.toDrizzle, [{}, {}], 'and()'],
  ['toFilterQuery', mikroOrm.toFilterQuery, [{}], '$and'],
  ['toFindOptions of mikro-orm', mikroOrm.toFindOptions, [{}], '$and'],
  ['toMongoQuery', mongoose.toMongoQuery, [{}], 'Model.find'],
  ['toSortStages', mongoose.toSortStages, [{}], '$match'],
  ['toFindManyArgs', prisma.toFindManyArgs, [{}, 'note']],
  ['toFindOptions of sequelize', sequelize.toFindOptions, [{}]],
  ['toSql', sql.toSql, [{}], "from: 'SELECT"],
  ['toWhere', sql.toWhere, [{}], 'AND'],
  ['toQueryBuilder', typeorm.toQueryBuilder, [{}], 'createQueryBuilder'],
  ['resolveQuery', resolveQuery, [], 'withFilter'],
].map(([name, run, before, toNarrow]) => ({ name, run, before, toNarrow }));

test.each(FUNCTIONS)('$name refuses an unknown option', async ({ run, before, toNarrow }) => {
  const call = async (options) => run(...before, query, options);
  await expect(call({ were: { owner: 7 } })).rejects.toThrow('"were" is not an option');
  if (toNarrow) await expect(call({ where: { owner: 7 } })).rejects.toThrow(toNarrow);
});

test('so does exportRows', () =>
  expect(exportRows([], { format: 'csv', where: {} })).rejects.toThrow('"where" is not an option'));

test("Sequelize says where a hook's option goes, and its translator takes no `attributes`", async () => {
  await expect(sequelize.paginate({}, query, { tenant: 7 })).rejects.toThrow('`hookOptions`');
  expect(() => sequelize.toFindOptions({}, query, { attributes: ['id'] })).toThrow('"attributes"');
});

test.each(['where', 'from'])('the database of raw SQL takes no `%s`', (name) => {
  const database = { dialect: 'sqlite', run: () => [], [name]: 'owner = 7' };
  return expect(sql.paginate(database, query)).rejects.toThrow(`takes no "${name}"`);
});

test('`sqlSchema` refuses a misspelt option that would hide rows', () => {
  expect(() => sqlSchema({ ...note, softdelete: 'gone' })).toThrow('did you mean "softDelete"?');
  expect(() => sqlSchema({ ...note, wehre: () => '1 = 0' })).toThrow('did you mean "where"?');
});

describe('mocks', () => {
  const MOCKS = [
    undefined,
    {},
    { find: jest.fn(), findMany: jest.fn(), createQueryBuilder: jest.fn() },
  ];

  test.each(
    [
      ['typeorm', 'a TypeORM repository'],
      ['sequelize', 'a Sequelize model'],
      ['mongoose', 'a Mongoose model'],
      ['prisma', 'a Prisma client', 'user'],
      ['drizzle', 'the database that drizzle'],
      ['mikro-orm', 'a MikroORM repository'],
      ['kysely', 'a Kysely instance'],
      ['knex', 'a Knex instance'],
      ['sql', 'a database'],
      ['array', 'an array'],
    ].map(([name, expected, ...model]) => [name, expected, model]),
  )('/%s says what it expected in place of a mock', async (name, expected, model) => {
    const { paginate, iterate } = await import(`nestjs-dynamic-query/${name}`);
    const message = new RegExp(`^Expected ${expected}.*docs/testing.md`);
    for (const mock of MOCKS) {
      await expect(paginate(mock, ...model, {})).rejects.toThrow(message);
      expect(() => iterate(mock, ...model, {})).toThrow(message);
    }
  });
});
