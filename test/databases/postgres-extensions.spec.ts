// Columns of PostGIS and pgvector, against each ORM's own find. TEST_POSTGIS says that the server has both.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { testOrSkip } from '../support/skips.js';
import { OPENERS } from './support/servers.js';

const { TEST_POSTGIS } = process.env;

const TABLE = `CREATE EXTENSION postgis; CREATE EXTENSION vector;
  CREATE TABLE farm (id int PRIMARY KEY, gate geometry(Point, 4326), land geography(Polygon), soil vector(3));
  INSERT INTO farm VALUES
    (1, 'SRID=4326;POINT(8.123456789 47.5)', 'POLYGON((8 47, 9 47, 9 48, 8 47))', '[0.5, -1, 2]'),
    (2, NULL, NULL, NULL),
    (3, 'SRID=4326;POINT(-70 -33)', 'POLYGON((-70 -33, -71 -33, -71 -34, -70 -33))', '[0, 0, 0.25]')`;

/** Each gives a schema, `list(query)`, the rows of the ORM's own find, and `close`. */
const ORMS = {
  async typeorm({ url }) {
    const { Column, DataSource, PrimaryColumn } = await import('typeorm');
    const { paginate, typeormSchema } = await import('nestjs-dynamic-query/typeorm');
    const { entity } = await import('./support/typeorm-entities.js');
    const Farm = entity('farm', {
      id: [Number, PrimaryColumn()],
      gate: [Object, Column('geometry', { srid: 4326, nullable: true })],
      land: [Object, Column('geography', { nullable: true })],
      soil: [Array, Column('vector', { length: 3, nullable: true })],
    });
    const source = await new DataSource({ type: 'postgres', url, entities: [Farm] }).initialize();
    const farms = source.getRepository(Farm);
    return {
      schema: typeormSchema(Farm),
      list: (query) => paginate(farms, query),
      own: await farms.find({ order: { id: 'asc' } }),
      close: () => source.destroy(),
    };
  },

  async sequelize(database) {
    const { DataTypes } = await import('sequelize');
    const { paginate, sequelizeSchema } = await import('nestjs-dynamic-query/sequelize');
    const sequelize = (await import('./back-ends/sequelize-drivers.js')).connect(database);
    const Farm = sequelize.define(
      'farm',
      { gate: DataTypes.GEOMETRY('POINT', 4326), land: DataTypes.GEOGRAPHY, soil: 'VECTOR(3)' },
      { tableName: 'farm', timestamps: false },
    );
    return {
      schema: sequelizeSchema(Farm),
      list: (query) => paginate(Farm, query),
      own: await Farm.findAll({ order: ['id'] }),
      close: () => sequelize.close(),
    };
  },

  async drizzle({ pool }) {
    const { connect, coreOf } = await import('./back-ends/drizzle-versions.js');
    const { drizzleSchema, paginate } = await import('nestjs-dynamic-query/drizzle');
    const { table, int, geometry, vector } = coreOf('postgres');
    const farm = table('farm', {
      id: int().primaryKey(),
      gate: geometry({ type: 'point', mode: 'xy', srid: 4326 }),
      soil: vector({ dimensions: 3 }),
    });
    const db = await connect('node-postgres', pool);
    return {
      schema: drizzleSchema(farm),
      list: (query) => paginate(db, query),
      own: await db.select().from(farm).orderBy(farm.id),
      close: () => undefined,
    };
  },
};

const asJson = (value) => JSON.parse(JSON.stringify(value));

describe('PostGIS and pgvector on postgres', () => {
  testOrSkip(!TEST_POSTGIS && 'it needs TEST_POSTGIS').each(Object.keys(ORMS))(
    '%s: rows hold what its own find gives, and only null can be looked for',
    async (name) => {
      const database = await OPENERS.postgres();
      let orm;
      try {
        await database.run(TABLE);
        orm = await ORMS[name](database);
        const { schema, list, own } = orm;
        const filters = ['gate', 'soil'].map((name) => ({ name, operators: ['isNull'] }));
        const rows = async (text) =>
          asJson((await list(parseQuery(text, { schema, filters }))).data);
        const [first, second, third] = asJson(own);
        expect(JSON.stringify(first)).toMatch(/8\.123456789.*0\.5,-1,2/);
        expect(await rows('')).toEqual([first, second, third]);
        expect(await rows('filter[gate][isNull]=true')).toEqual([second]);
        expect(await rows('filter[soil][isNull]=false')).toEqual([first, third]);
        for (const rule of [
          { filters: [{ name: 'gate', operators: ['eq'] }] },
          { sorts: ['gate'] },
        ])
          expect(() => parseQuery('', { schema, ...rule })).toThrow('"gate"');
      } finally {
        await orm?.close();
        await database.close();
      }
    },
  );
});
