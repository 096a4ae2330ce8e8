// Comparisons and orders that a server or Prisma would bend. The oracle is JavaScript's own.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, prismaSchema } from 'nestjs-dynamic-query/prisma';
import * as typeorm from 'nestjs-dynamic-query/typeorm';
import { Column, PrimaryColumn } from 'typeorm';
import { testOrSkip } from '../support/skips.js';
import { watched } from './back-ends/prisma.js';
import { connect, generated } from './support/prisma-client.js';
import { available, OPENERS } from './support/servers.js';
import { entity, openEntities } from './support/typeorm-entities.js';

const onMysql = testOrSkip(available('mysql').length === 0 && 'it needs a mysql server');
const idsOf = ({ data }) => data.map(({ id }) => id);

const YEARS = [0, 1950, 1999, 2001, 2024];
const TESTS = {
  eq: (year, sent) => year === sent,
  ne: (year, sent) => year !== sent,
  in: (year, sent) => year === sent,
  gt: (year, sent) => year > sent,
  lte: (year, sent) => year <= sent,
};

async function expectYearsAsNumbers(list) {
  for (const [operator, holds] of Object.entries(TESTS))
    for (const sent of [0, 1, 24, 50, 99, 100, 1999, 3000]) {
      const request = `filter[made][${operator}]=${sent}`;
      const wanted = [...YEARS.keys()].filter((id) => holds(YEARS[id], sent));
      expect([request, idsOf(await list(request))]).toEqual([request, wanted]);
    }
}

onMysql('24 is not the YEAR 2024 on TypeORM', async () => {
  const Wine = entity('wine', { id: [Number, PrimaryColumn()], made: [Number, Column('year')] });
  const { dataSource, close } = await openEntities('mysql', [Wine]);
  try {
    await dataSource.query(
      `INSERT INTO wine VALUES ${YEARS.map((year, id) => `(${id}, ${year})`)}`,
    );
    const rules = { schema: typeorm.typeormSchema(Wine), filters: ['made'] };
    await expectYearsAsNumbers((request) =>
      typeorm.paginate(dataSource.getRepository(Wine), parseQuery(request, rules)),
    );
  } finally {
    await close();
  }
});

onMysql(
  'many conditions on a field with params call it once, and a MATCH is a rank or a test',
  async () => {
    const Post = entity('post', { id: [Number, PrimaryColumn()], text: [String, Column()] });
    const { dataSource, close } = await openEntities('mysql', [Post]);
    try {
      await dataSource.query(
        "INSERT INTO post VALUES (1, 'green tea'), (2, 'coffee'), (3, 'cake')",
      );
      await dataSource.query('CREATE FULLTEXT INDEX words ON post (text)');
      const field = (sql) => ({ type: 'float', params: { q: { type: 'string' } }, sql });
      const sent = [];
      const rules = {
        schema: typeorm.typeormSchema(Post),
        computed: {
          rank: field(
            (sql, column, { params }) => sql`MATCH (${column('text')}) AGAINST (${params.q})`,
          ),
          place: field((sql, column, { params }) => sql`LOCATE(${params.q}, ${column('text')})`),
        },
        filters: ['rank', 'place'],
        onStatement: ({ text }) => sent.push(text),
      };
      for (const name of rules.filters) {
        const or = Array.from({ length: 9 }, (_, at) => ({ [name]: { gt: at / 100 } }));
        const query = parseQuery({ q: 'green', filter: { or }, count: 'none' }, rules);
        expect(idsOf(await typeorm.paginate(dataSource.getRepository(Post), query))).toEqual([1]);
      }
      expect(sent.join().match(/LOCATE/g)).toHaveLength(1);

      const found = {
        ...field(
          (sql, column, { params }) =>
            sql`MATCH (${column('text')}) AGAINST (${params.q} IN BOOLEAN MODE)`,
        ),
        type: 'boolean',
      };
      const list = (request) =>
        typeorm.paginate(
          dataSource.getRepository(Post),
          parseQuery(request, { schema: rules.schema, computed: { found }, filters: ['found'] }),
        );
      for (const [test, ids] of [
        ['=true', [1]],
        ['[in]=true', [1]],
        ['[ne]=true', [2, 3]],
        ['=false', [2, 3]],
      ])
        expect([test, idsOf(await list(`q=green&filter[found]${test}`))]).toEqual([test, ids]);
      await expect(list('q=a@b.org&filter[found]=true')).rejects.toMatchObject({
        problems: [{ path: 'q', code: 'value_refused' }],
      });
    } finally {
      await close();
    }
  },
);

onMysql('Prisma compares a YEAR as a number, and sorts a later key by microseconds', async () => {
  const database = await OPENERS.mysql();
  await database.run(
    'CREATE TABLE wine (id int PRIMARY KEY, made year, at datetime(6), cask json)',
  );
  const row = (year, id) => `(${id}, ${year}, '2024-01-01 00:00:00.00000${9 - id}', '{"size": 1}')`;
  await database.run(`INSERT INTO wine VALUES ${YEARS.map(row)}`);
  const { PrismaClient, datamodel } = await generated(
    'mysql',
    'model wine {\n id Int @id\n made Int @db.Year\n at DateTime @db.DateTime(6)\n cask Json\n}',
  );
  const { prisma, close } = await connect(PrismaClient, database);
  const rules = {
    schema: prismaSchema(datamodel, 'wine'),
    computed: { size: { json: 'cask.size', type: 'float' } },
    filters: ['made'],
    sorts: ['size', 'at'],
  };
  try {
    for (const client of [prisma, watched(prisma)]) {
      const list = (request) => paginate(client, 'wine', parseQuery(request, rules));
      await expectYearsAsNumbers(list);
      await expectYearsAsNumbers((request) => list(`${request}&sort=size`));
      expect(idsOf(await list('sort=size,at'))).toEqual([4, 3, 2, 1, 0]);
    }
  } finally {
    await close();
  }
});
