// Columns of PostGIS and pgvector, against each ORM's own find. TEST_POSTGIS says that the server has both.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate as paginateSql, sqlSchema } from 'nestjs-dynamic-query/sql';
import { blocksIn, importExample } from '../support/manual.js';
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

describe("the manual's recipes on postgres", () => {
  const recipe = testOrSkip(!TEST_POSTGIS && 'it needs TEST_POSTGIS');
  let database;
  beforeAll(async () => (database = TEST_POSTGIS && (await OPENERS.postgres())));
  afterAll(() => database?.close());

  const idsOf = (rows) => rows.map(({ id }) => id);
  async function walked(request, rules, source = database) {
    const rows = [];
    for (let cursor = ''; cursor !== null;) {
      const { data, meta } = await paginateSql(source, parseQuery({ ...request, cursor }, rules));
      rows.push(...data);
      cursor = meta.nextCursor;
    }
    return rows;
  }

  recipe('full-text search ranks by stems, and reads its index', async () => {
    const { fullTextRules } = await importExample('docs/search.md', 'full-text.rules.ts');
    await database.run(`CREATE TABLE track AS SELECT id,
        CASE WHEN id % 100 = 0 THEN repeat('Dogs run, ', id % 7) || repeat('far ', id % 3) || 'a dog ran running' ELSE md5(id::text) END AS name
      FROM generate_series(1, 5000) id; ${blocksIn('docs/search.md', 'sql')[0]} ANALYZE track`);
    const schema = sqlSchema({ table: 'track', key: 'id', fields: { id: 'int', name: 'string' } });
    const sent = [];
    const run = (...statement) => (sent.push(statement), database.run(...statement));
    const rules = { extends: fullTextRules, schema };
    const found = await walked({ q: 'running dogs', perPage: 6 }, rules, { ...database, run });
    const wanted = await database.run(`SELECT id FROM track, to_tsquery('run & dog') q
      WHERE id % 100 = 0 ORDER BY ts_rank(to_tsvector('english', name), q) DESC, id`);
    expect(idsOf(found)).toEqual(idsOf(wanted));
    const [text, values] = sent.findLast(([one]) => one.includes('ts_rank'));
    expect(JSON.stringify(await database.run(`EXPLAIN ${text}`, values))).toMatch('Index Scan');
  });

  recipe('the nearest places and vectors come first', async () => {
    const { nearestRules } = await importExample('docs/computed-fields.md', 'nearest.rules.ts');
    await database.run(`CREATE EXTENSION postgis; CREATE EXTENSION vector;
      CREATE TABLE shop AS SELECT id, ARRAY[id % 6, id % 5 / 3.0]::vector AS embedding,
        CASE WHEN id % 10 > 0 THEN ST_Point(8 + id % 7 / 9.0, 47 + id % 3 / 7.0)::geography END AS location
      FROM generate_series(1, 60) id; CREATE INDEX ON shop USING gist (location)`);
    const opaque = { type: 'opaque', nullable: true };
    const fields = { id: 'int', location: opaque, embedding: opaque };
    const unlike = {
      type: 'float',
      params: { near: { type: 'float', list: true } },
      sql: (sql, column, { params }) =>
        sql`${column('embedding')} <-> ${JSON.stringify(params.near)}::vector`,
    };
    const schema = sqlSchema({ table: 'shop', key: 'id', fields });
    const rules = { extends: nearestRules, schema, computed: { unlike }, sorts: ['unlike'] };
    const request = { sort: 'distance', fields: 'id,distance', lng: 8.52, lat: 47.4, perPage: 4 };
    const wanted =
      await database.run(`SELECT id, ST_Distance(location, 'POINT(8.52 47.4)', false) AS metres
      FROM shop ORDER BY metres, id`);
    const found = await walked(request, rules);
    expect(idsOf(found)).toEqual(idsOf(wanted));
    expect(found[0].distance).toBeCloseTo(wanted[0].metres, 3);
    const close = await walked({ ...request, filter: { distance: { lt: 30_000 } } }, rules);
    expect(close).toEqual(found.filter(({ distance }) => distance && distance < 30_000));
    const alike = await database.run(`SELECT id FROM shop ORDER BY embedding <-> '[2.1,0.4]', id`);
    const byVector = await walked({ sort: 'unlike', near: [2.1, 0.4], perPage: 7 }, rules);
    expect(idsOf(byVector)).toEqual(idsOf(alike));
  });
});
