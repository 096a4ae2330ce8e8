// A native fragment gets a column as it is stored, whatever form rows have it in.
import { EntitySchema, Type } from '@mikro-orm/core';
import { parseQuery } from 'nestjs-dynamic-query/core';
import * as mikroOrm from 'nestjs-dynamic-query/mikro-orm';
import * as rawSql from 'nestjs-dynamic-query/sql';
import * as typeorm from 'nestjs-dynamic-query/typeorm';
import { Column, DataSource, PrimaryColumn } from 'typeorm';
import { testOrSkip } from '../support/skips.js';
import { connect } from './back-ends/mikro-orm.js';
import { available, OPENERS } from './support/servers.js';
import { entity } from './support/typeorm-entities.js';

const showing = (type, sql) => ({ computed: { found: { type, sql } }, fields: ['*', 'found'] });
const queryOf = (schema, rules) => parseQuery('fields=*,found', { schema, ...rules });

test('a time on SQLite has its own spelling', async () => {
  const { run, close } = await OPENERS.sqlite();
  await run("CREATE TABLE visit AS SELECT 1 AS id, '2024-01-02T03:04:05Z' AS at");
  const schema = rawSql.sqlSchema({
    table: 'visit',
    key: 'id',
    fields: { id: 'int', at: 'datetime' },
  });
  const query = queryOf(
    schema,
    showing('string', (sql, column) => sql`${column('at')}`),
  );
  expect((await rawSql.paginate({ dialect: 'sqlite', run }, query)).data).toEqual([
    { id: 1, at: new Date('2024-01-02T03:04:05Z'), found: '2024-01-02T03:04:05Z' },
  ]);
  close();
});

const { TEST_POSTGIS } = process.env;

describe.each(['postgres', 'mysql'])('a shape on %s', (dialect) => {
  const isThere = available(dialect).length > 0 && (dialect === 'mysql' || TEST_POSTGIS);
  const withShapes = testOrSkip(!isThere && 'it needs a server with shapes');
  const rules = showing('float', (sql, column) => sql`ST_Y(${column('gate')})`);

  async function withFarm(work) {
    const database = await OPENERS[dialect]();
    try {
      if (dialect === 'postgres') await database.run('CREATE EXTENSION postgis');
      await database.run('CREATE TABLE farm (id int PRIMARY KEY, gate geometry)');
      await database.run("INSERT INTO farm VALUES (1, ST_GeomFromText('POINT(8 47.5)'))");
      await work(database);
    } finally {
      await database.close();
    }
  }

  withShapes('on TypeORM', () =>
    withFarm(async ({ url }) => {
      const Farm = entity('farm', {
        id: [Number, PrimaryColumn()],
        gate: [Object, Column('geometry')],
      });
      const source = await new DataSource({
        type: dialect as 'mysql',
        url,
        entities: [Farm],
      }).initialize();
      try {
        const farms = source.getRepository(Farm);
        const { data } = await typeorm.paginate(farms, queryOf(typeorm.typeormSchema(Farm), rules));
        expect(data).toEqual([{ ...(await farms.find())[0], found: 47.5 }]);
      } finally {
        await source.destroy();
      }
    }),
  );

  withShapes('on MikroORM', () =>
    withFarm(async (database) => {
      class WellKnownText extends Type {
        getColumnType = () => 'geometry';
        convertToJSValueSQL(column) {
          return `ST_AsText(${column})`;
        }
      }
      const properties = { id: { type: 'integer', primary: true }, gate: { type: WellKnownText } };
      const Farm = new EntitySchema({ name: 'Farm', properties } as never);
      const { orm, close } = await connect(database, [Farm]);
      try {
        const query = queryOf(mikroOrm.mikroOrmSchema(Farm), rules);
        const { data } = await mikroOrm.paginate(orm.em.fork().getRepository(Farm), query);
        expect(data).toEqual([{ id: 1, gate: 'POINT(8 47.5)', found: 47.5 }]);
      } finally {
        await close();
      }
    }),
  );
});
