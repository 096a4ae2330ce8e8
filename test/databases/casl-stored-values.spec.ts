// Stored values that a database compares otherwise than JavaScript compares what rows show.
// The oracle is `can()` on the rows of a list with no scope.
import { createMongoAbility, subject } from '@casl/ability';
import { EntitySchema as MikroSchema } from '@mikro-orm/core';
import { mongo } from 'mongoose';
import mysql from 'mysql2/promise';
import * as array from 'nestjs-dynamic-query/array';
import { abilityScope } from 'nestjs-dynamic-query/casl';
import { defineSchema, parseQuery } from 'nestjs-dynamic-query/core';
import * as drizzle from 'nestjs-dynamic-query/drizzle';
import * as mikro from 'nestjs-dynamic-query/mikro-orm';
import * as mongoose from 'nestjs-dynamic-query/mongoose';
import * as sequelize from 'nestjs-dynamic-query/sequelize';
import * as sql from 'nestjs-dynamic-query/sql';
import * as typeorm from 'nestjs-dynamic-query/typeorm';
import { DataTypes } from 'sequelize';
import initSqlJs from 'sql.js';
import { AfterLoad, Column, DataSource, Entity, EntitySchema, PrimaryColumn } from 'typeorm';
import { testOrSkip } from '../support/skips.js';
import { connect as connectDrizzle, coreOf } from './back-ends/drizzle-versions.js';
import { connect as connectMikroOrm } from './back-ends/mikro-orm.js';
import { connect as connectSequelize } from './back-ends/sequelize-drivers.js';
import { connect as connectMongoose, numbered, SERVER, type Loose } from './mongoose/connect.js';
import { OPENERS, sqliteAndServers } from './support/servers.js';

const UUID = 'abcdef00-0000-4000-8000-0000000000ab';
const NOON = new Date('2024-03-01T12:00:00Z');
const above = (...bounds) => bounds.flatMap(($gt) => [{ $gt }, { $lte: $gt }]);
const around = (...bounds) =>
  bounds.flatMap((one) => [{ $eq: one }, { $gte: one }, { $lt: one }, ...above(one)]);

const abilitiesFor = (conditions) =>
  [[{ conditions }], [{}, { conditions, inverted: true }]].map((rules) =>
    createMongoAbility(rules.map((rule) => ({ action: 'read', subject: 'Row', ...rule }))),
  );

/**
 * Each test of `v` lists the rows that `can()` allows, under `can` and under `cannot`. The rows
 * with an id in `odd` may be hidden too. With `path`, the same holds through a list of related rows.
 */
async function expectAsCan(list, tests, odd: number[] = [], path = undefined) {
  const rows = await list(undefined);
  const idsOf = (some) => some.map((row) => row.id ?? row._id);
  expect(rows.length).toBeGreaterThan(odd.length);
  for (const test of tests)
    for (const conditions of [
      { v: test },
      ...(path ? [{ [path]: { $elemMatch: { v: test } } }] : []),
    ])
      for (const ability of abilitiesFor(conditions)) {
        const isAllowed = (row) => ability.can('read', subject('Row', { v: row.v, [path]: [row] }));
        const listed = idsOf(await list(() => abilityScope(ability, 'read', 'Row')));
        const wanted = idsOf(rows.filter(isAllowed)).filter(
          (id) => !odd.includes(id) || listed.includes(id),
        );
        expect([ability.rules, listed]).toEqual([ability.rules, wanted]);
      }
}

const lister =
  (paginate, schema, rules = {}) =>
  async (scope) =>
    (await paginate(parseQuery('', { schema, ...rules, ...(scope && { scope }) }))).data;

const TEXTS = ["'ab'", "'AB'", "'ab '", "'áb'"];
const ENUM = { type: 'enum', values: ['ab', 'cd'] };
const FLAGS = ['0', '1', '2', '-1'];
const DECIMALS = [
  '100',
  '100.000000000000000001',
  '100.00000000000002',
  '99.999999999999999999',
  '99.9',
  '0',
  '-0.1',
];
const SINGLES = ['0.1', '1.2345678', '16777216'];
const NEAR_SINGLES = around(0.1, 0.10000000001, 1.23457, 1.2345678, 16777217);
const CI = 'CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci';

/** The column's type, the field's, the stored values, the tests, and the rows that may be hidden. */
const CASES = {
  sqlite: [
    ['BOOLEAN', 'boolean', [...FLAGS, "'false'"], [true, false, { $ne: true }], [5]],
    ['TEXT COLLATE NOCASE', ENUM, TEXTS, ['ab', { $nin: ['ab', 'cd'] }]],
    ['BLOB', 'string', ["'5'", '5'], ['5', { $regex: /5/ }], [2]],
    ['BLOB', 'int', ['2', '3', '2.5', "'2'"], [...around(2), ...above(2.7)], [3, 4]],
    ['BLOB', 'bigint', ['7', "'7'"], ['7', ...above(6, 7)], [2]],
    ['TEXT', 'bigint', ["'7'", "'10'"], ['7', ...above(8)]],
    ['TEXT', 'decimal', ["'9.5'", "'10'"], above(9.5, 9.75)],
    ['REAL', 'decimal', DECIMALS, above(100, 0, -0.1)],
    [
      'REAL',
      { type: 'decimal', scale: 2 },
      ['1', '1.01', '1.004', '1.006'],
      above(1, 1.005),
      [3, 4],
    ],
    ['TEXT', 'uuid', [`'${UUID}'`, `UPPER('${UUID}')`, `'A${UUID.slice(1)}'`], [UUID], [3]],
    [
      'TEXT',
      'datetime',
      [
        "'2024-03-01T12:00:00Z'",
        "'2024-03-01 12:00:00.000 +00:00'",
        "'2024-03-01 13:00:00+02:00'",
        "'2024-03-01'",
        "'soon'",
      ],
      around(NOON, new Date('2024-03-01')),
      [3, 4, 5],
    ],
    ['TEXT', { type: 'int', array: true }, ["'[5]'", `'["5"]'`, "'[6]'"], [5, { $all: [5] }]],
    ['TEXT', { type: 'uuid', array: true }, [`'["${UUID.toUpperCase()}"]'`, "'[]'"], [UUID]],
  ],
  mysql: [
    ['BOOLEAN', 'boolean', FLAGS, [true, false, { $ne: true }, { $in: [false, null] }]],
    [`VARCHAR(9) ${CI}`, ENUM, TEXTS, ['ab', { $nin: ['ab', 'cd'] }]],
    [`ENUM('AB', 'cd') ${CI}`, ENUM, ["'AB'", "'cd'"], ['ab', 'cd']],
    [`CHAR(4) ${CI}`, 'string', TEXTS, ['ab', 'ab ', { $regex: /b$/ }]],
    ['DECIMAL(40, 20)', 'decimal', DECIMALS, above(100, 0, -0.1)],
    ['BIGINT(3) ZEROFILL', 'bigint', ['7', '700'], ['7', '700'], [1]],
    ['DECIMAL(40, 20)', 'float', DECIMALS, around(100, 0)],
    ['FLOAT', { type: 'float', singlePrecision: true }, SINGLES, NEAR_SINGLES],
    ['CHAR(36)', 'uuid', [`'${UUID}'`, `UPPER('${UUID}')`, `'A${UUID.slice(1)}'`], [UUID], [3]],
    [
      'DATETIME',
      'datetime',
      ["'2024-03-01 12:00'", "'2025-00-00'", "'0000-00-00'"],
      [null, ...around(NOON)],
      [2, 3],
    ],
    ['JSON', { type: 'string', array: true }, [`'["ab"]'`, `'["AB"]'`], ['ab', { $all: ['ab'] }]],
    ['JSON', { type: 'int', array: true }, ["'[5]'", `'["5"]'`, "'[6]'"], [5]],
  ],
  postgres: [
    ['TEXT COLLATE blind', 'string', TEXTS, ['ab', { $regex: /^a/ }, { $regex: /^AB$/i }]],
    ['TEXT COLLATE blind', ENUM, TEXTS, ['ab']],
    ['CITEXT', ENUM, TEXTS, ['ab', { $nin: ['ab', 'cd'] }]],
    ['CHAR(3)', 'string', ["'ab'", "'abc'"], ['ab', 'ab ', { $regex: /b$/ }]],
    ['CHAR(3)', ENUM, ["'ab'", "'abc'"], ['ab']],
    [
      'TEXT[] COLLATE blind',
      { type: 'string', array: true },
      ["'{ab}'", "'{AB,cd}'", "'{NULL}'"],
      ['ab', '', { $all: ['ab', 'cd'] }, { $nin: ['ab'] }],
    ],
    ['CHAR(3)[]', { type: 'string', array: true }, ["'{ab}'", "'{abc}'"], ['ab', 'ab ']],
    ['NUMERIC', 'decimal', [...DECIMALS, "'NaN'"], above(100, 0, -0.1), [8]],
    ['NUMERIC', 'float', DECIMALS, around(100, 0)],
    ['REAL', 'float', [...SINGLES, "'NaN'", "'Infinity'"], NEAR_SINGLES],
    ['TEXT', 'uuid', [`'${UUID}'`, `UPPER('${UUID}')`], [UUID], [2]],
    [
      'TIMESTAMPTZ',
      'datetime',
      ["'2024-03-01 12:00Z'", "'infinity'", "'-infinity'"],
      [null, ...around(NOON)],
      [2, 3],
    ],
    [
      'DATE',
      'date',
      ["'2024-03-01'", "'infinity'", "'-infinity'", "'10000-01-01'", "'3000-01-01 BC'"],
      around('2024-03-01'),
      [4, 5],
    ],
  ],
};

describe.each(sqliteAndServers())('on %s', (kind) => {
  let database;
  const closers: (() => unknown)[] = [];
  beforeAll(async () => {
    database = await OPENERS[kind]();
    if (kind === 'mysql') await database.run("SET sql_mode = ''");
    if (kind === 'postgres')
      await database.run(
        "CREATE EXTENSION citext; CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
      );
  });
  afterAll(async () => {
    for (const close of closers) await close();
    await database.close();
  });

  async function fill(column, values) {
    await database.run('DROP TABLE IF EXISTS t');
    await database.run(`CREATE TABLE t (id INT PRIMARY KEY, v ${column})`);
    await database.run(
      `INSERT INTO t VALUES ${[...values, 'NULL'].map((one, at) => `(${at + 1}, ${one})`)}`,
    );
  }

  test.each(CASES[kind].map((one) => [one[0], one[1], one]))(
    '%s as %j',
    async (column, v, [, , values, tests, odd]) => {
      await fill(column, values);
      // The field is declared as required, though a row has null.
      const relations = { same: { schema: () => schema, many: true, on: { id: 'id' } } };
      const schema: Loose = sql.sqlSchema({
        table: 't',
        key: 'id',
        fields: { id: 'int', v },
        relations,
      });
      const list = lister(
        (query) => sql.paginate({ dialect: kind, run: database.run }, query),
        schema,
      );
      await expectAsCan(list, tests, odd, 'same');
    },
  );

  async function overTypeorm(entity) {
    const type = { sqlite: 'sqljs', mysql: 'mariadb', postgres: 'postgres' }[kind];
    const options = { type, url: database.url, database: database.dump?.(), entities: [entity] };
    const source = await new DataSource(options as Loose).initialize();
    closers.push(() => source.destroy());
    return (query) => typeorm.paginate(source.getRepository(entity), query);
  }

  const overColumn = async (v) => {
    const columns = { id: { type: 'int', primary: true }, v: { nullable: true, ...v } };
    return lister(await overTypeorm(new EntitySchema({ name: 't', columns } as Loose)), undefined);
  };

  /** Each gives a list of `t`, whose `v` is a boolean. */
  const ORMS = {
    typeorm: () => overColumn({ type: Boolean }),
    async drizzle() {
      const { table, int, boolean = () => int({ mode: 'boolean' }) } = coreOf(kind);
      const t = table('t', { id: int().primaryKey(), v: boolean() });
      const client: Loose =
        kind === 'mysql'
          ? mysql.createPool(database.url)
          : new (await initSqlJs()).Database(database.dump());
      closers.push(() => (client.end ?? client.close).call(client));
      const db = await connectDrizzle(kind === 'mysql' ? 'mysql2' : 'sql-js', client);
      const list = lister((query) => drizzle.paginate(db, query), drizzle.drizzleSchema(t));
      expect(await list(undefined)).toEqual(await db.select().from(t));
      return list;
    },
    async 'mikro-orm'() {
      const properties = {
        id: { type: 'integer', primary: true },
        v: { type: 'boolean', nullable: true },
      };
      const t = new MikroSchema<Loose>({ name: 'T', properties });
      const { orm, close } = await connectMikroOrm(database, [t]);
      closers.push(close);
      return lister(
        (query) => mikro.paginate(orm.em.fork().getRepository(t), query),
        mikro.mikroOrmSchema(t),
      );
    },
    ...(kind === 'mysql' && {
      async sequelize() {
        const db = connectSequelize(database);
        closers.push(() => db.close());
        const T = db.define('T', { v: DataTypes.BOOLEAN }, { tableName: 't', timestamps: false });
        return lister((query) => sequelize.paginate(T, query), sequelize.sequelizeSchema(T));
      },
    }),
  };

  if (kind !== 'postgres')
    test.each(Object.keys(ORMS))('%s: a boolean that is stored as another number', async (name) => {
      await fill('BOOLEAN', FLAGS);
      await expectAsCan(await ORMS[name](), [true, false, { $ne: true }, { $ne: false }]);
    });

  test('a year below 100, which an ORM may read as one of this century', async () => {
    const times = ["'0050-06-01 00:00:00'", "'0030-06-01 00:00:00'", "'0100-01-02 00:00:00'"];
    await fill(kind === 'postgres' ? 'TIMESTAMPTZ' : 'DATETIME', times);
    const schema = sql.sqlSchema({ table: 't', key: 'id', fields: { id: 'int', v: 'datetime' } });
    const source = { dialect: kind, run: database.run };
    const scope = (conditions, at) => () =>
      abilityScope(abilitiesFor(conditions)[at], 'read', 'Row');
    const list = lister((query) => sql.paginate(source, query), schema);
    expect(await list(scope({ v: { $lt: NOON } }, 0))).toMatchObject([{ id: 3 }, { id: 4 }]);
    expect(await list(scope({ v: { $gt: NOON } }, 1))).toMatchObject([{ id: 3 }, { id: 4 }]);
  });

  if (kind === 'postgres')
    test('a time with no zone, in the hour that the clocks repeat', async () => {
      await fill('TIMESTAMP', ["'2024-11-03 00:30'", "'2024-11-03 01:45'", "'2024-11-03 02:30'"]);
      const secondTime = new Date('2024-11-03T01:15-03:30');
      await expectAsCan(await overColumn({ type: 'timestamp' }), above(secondTime), [2]);
    });

  if (kind === 'sqlite') {
    test('an enum whose converter makes a member of any text', async () => {
      await fill('TEXT', ["'on'", "'off'", "'On'"]);
      const transformer = {
        to: (text) => text.toLowerCase(),
        from: (text) => text?.toUpperCase() ?? null,
      };
      await expectAsCan(
        await overColumn({ type: 'simple-enum', enum: ['on', 'off'], transformer }),
        ['ON'],
        [3],
      );
    });

    test("a load hook is refused, and so is a transformer that the rules' schema lacks", async () => {
      await fill('TEXT', ["'a'"]);
      @Entity('t')
      class Hooked {
        @PrimaryColumn('int') id;
        @Column('text', { nullable: true }) v;
        @AfterLoad() mask() {
          this.v = 'x';
        }
      }
      const scope = () => abilityScope(abilitiesFor({ v: 'a' })[0], 'read', 'Row');
      const hooked = lister(await overTypeorm(Hooked), typeorm.typeormSchema(Hooked));
      await expect(hooked(scope)).rejects.toThrow('a load hook decides');

      const transformer = { to: (text) => text.toLowerCase(), from: (text) => text?.toUpperCase() };
      const columns = { id: { type: 'int', primary: true }, v: { type: 'text', transformer } };
      const paginate = await overTypeorm(new EntitySchema({ name: 't', columns } as Loose));
      const byHand = defineSchema({ key: 'id', fields: { id: 'int', v: 'string' } });
      await expect(lister(paginate, byHand)(scope)).rejects.toThrow('a transformer decides');
    });
  }
});

test('in an array, a decimal is rounded to a double', async () => {
  const rows = DECIMALS.map((v, id) => ({ id, v }));
  const schema = defineSchema({ key: 'id', fields: { id: 'int', v: 'decimal' } });
  await expectAsCan(
    lister((query) => array.paginate(rows, query), schema),
    above(100, 0, -0.1, 99.9),
  );
});

describe('on MongoDB', () => {
  const db = connectMongoose();
  const id = new mongo.ObjectId();
  const decimals = [...DECIMALS, 'NaN'].map((text) => mongo.Decimal128.fromString(text));
  let count = 0;

  async function modelOf(v, values, options = {}) {
    const documents = [...values, null, undefined].map((one, at) => ({
      _id: at + 1,
      ...(one !== undefined && { v: one }),
    }));
    const schema = numbered({ v }, options);
    schema.virtual('same', { ref: `Row${++count}`, localField: '_id', foreignField: '_id' });
    return db.model(`Row${count}`, schema, documents);
  }

  const BLIND = { collation: { locale: 'en', strength: 1 } };
  const onServer = testOrSkip(!SERVER && 'the stand-in has neither collations nor all the types');

  onServer.each([
    ['a boolean', Boolean, [true, false, 1, 'yes'], [true, false], [3, 4]],
    [
      'a required number',
      { type: Number, required: true },
      [5, 6, '5', NaN, [5, 9]],
      [null, ...around(5)],
      [3, 4, 5],
    ],
    ['an ObjectId', 'ObjectId', [id, String(id)], [id], [2]],
    ['a time', Date, [NOON, NOON.toISOString(), +NOON], around(NOON), [2, 3]],
    ['a day', { type: Date, dateOnly: true }, [NOON, new Date(0)], around('2024-03-01'), []],
    ['a decimal', 'Decimal128', decimals, above(100, 0, -0.1), [8]],
    [
      'an enum',
      { type: String, enum: ['ab', 'cd'] },
      ['ab', 'AB', 'áb'],
      ['ab', { $nin: ['ab'] }],
      [],
    ],
    [
      'a list of texts',
      [String],
      [['ab'], ['AB', 'cd'], 'ab'],
      ['ab', { $all: ['ab', 'cd'] }],
      [3],
    ],
  ])('%s', async (_, v, values, tests, odd) => {
    const Row = await modelOf(v, values, BLIND);
    const schema = mongoose.mongooseSchema(Row);
    await expectAsCan(
      lister((query) => mongoose.paginate(Row, query), schema),
      tests,
      odd,
      'same',
    );
    const translated = async (query) => {
      const { filter, pipeline } = (await mongoose.toMongoQuery(Row, query)) as Loose;
      const found = await (filter ? Row.find(filter).lean() : Row.aggregate(pipeline));
      const { data } = await mongoose.paginate(Row, parseQuery('', { schema }));
      return { data: data.filter((row) => found.some(({ _id }) => _id === row._id)) };
    };
    await expectAsCan(lister(translated, schema), tests, odd);
  });

  test.each([
    [true, [4]],
    [false, [4]],
    [() => true, [4]],
  ])('a missing path whose default is %p, in rows and in documents', async (given, odd) => {
    const Row = await modelOf({ type: Boolean, default: given }, [true, false]);
    for (const entities of [false, true]) {
      const list = lister(
        (query) => mongoose.paginate(Row, query, { entities }),
        mongoose.mongooseSchema(Row),
      );
      const numberedList = async (scope) => (await list(scope)).map(({ _id, v }) => ({ _id, v }));
      await expectAsCan(numberedList, [true, false, null], odd);
    }
  });

  test('a default that the rule does not ask about hides nothing', async () => {
    const Row = await modelOf({ type: Boolean, default: false }, [true, false]);
    await expectAsCan(
      lister((query) => mongoose.paginate(Row, query), mongoose.mongooseSchema(Row)),
      [true],
    );
  });
});
