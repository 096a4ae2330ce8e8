import { createMongoAbility, subject } from '@casl/ability';
import mongoose from 'mongoose';
import { abilityScope } from 'nestjs-dynamic-query/casl';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { mongooseSchema, paginate as paginateMongoose } from 'nestjs-dynamic-query/mongoose';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import { paginate as paginateTypeorm, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { expectAgreement } from '../casl/abilities.js';
import { availableInFull, OPENERS } from './support/servers.js';

const databases = availableInFull();
const servers = databases.filter((name) => name !== 'sqlite');
const mongodb = process.env.TEST_MONGODB_URL ? ['mongodb'] : [];

const BACK_ENDS = [
  ['sql', 'openSql', databases],
  ['typeorm', 'openTypeorm', databases],
  ['sequelize', 'openSequelize', servers],
  ['prisma', 'openPrisma', databases],
  ['drizzle', 'openDrizzle', databases],
  ['mikro-orm', 'openMikroOrm', databases],
  ['kysely', 'openKysely', databases],
  ['knex', 'openKnex', databases],
  ['mongoose', 'openMongoose', mongodb],
] as const;

/** The abilities that allow only the rows with these conditions, and all but those. */
const bothWays = (conditions) =>
  [[{ conditions }], [{}, { conditions, inverted: true }]].map((rules) =>
    createMongoAbility(rules.map((rule) => ({ action: 'read', subject: 'Row', ...rule }))),
  );

const queryFor = (schema, ability) =>
  parseQuery('', { schema, scope: () => abilityScope(ability, 'read', 'Row') });

/** Each ability lists the rows that it allows among those that an unscoped list returns. */
async function expectListsOf(conditions, schema, list) {
  const { data: rows } = await list(parseQuery('', { schema }));
  for (const ability of bothWays(conditions)) {
    const wanted = rows.filter((row) => ability.can('read', subject('Row', { ...row })));
    expect([conditions, wanted.length > 0]).toEqual([conditions, true]);
    expect([conditions, (await list(queryFor(schema, ability))).data]).toEqual([
      conditions,
      wanted,
    ]);
  }
}

if (databases.length + mongodb.length === 0)
  test.skip('abilityScope agrees with can() on databases; it needs the servers', () => undefined);

for (const [name, opener, kinds] of BACK_ENDS) {
  for (const kind of kinds) {
    describe(`${name} on ${kind}`, () => {
      let backEnd;
      beforeAll(async () => {
        backEnd = await (await import(`./back-ends/${name}.js`))[opener](kind);
      });
      afterAll(() => backEnd.close());

      test.each(['Mongo', 'Prisma'])('%s-style rules list what can() allows', (style) =>
        expectAgreement(style, backEnd, 60),
      );

      if (name === 'typeorm' && kind === 'sqlite') onTransformers();
      if (name === 'mongoose') onMongoose(() => backEnd.connection);
    });
  }
}

function onTransformers() {
  test('a transformer may make a number or map an enum, and change nothing else', async () => {
    const through = (type, to, from, more = {}) =>
      Column({ type, transformer: { to, from }, ...more });
    const [lower, upper] = [(text) => text.toLowerCase(), (text) => text.toUpperCase()];
    const [toCents, fromCents] = [(value) => Math.round(value * 100), (cents) => cents / 100];
    @Entity()
    class Row {
      @PrimaryColumn() id: number;
      @through('decimal', (value) => value.toFixed(2), Number) price: number;
      @through('int', toCents, fromCents) cost: number;
      @through('simple-enum', lower, upper, { enum: ['on', 'off'] }) state: string;
      @through('text', lower, upper) code: string;
    }
    const source = new DataSource({ type: 'sqljs', entities: [Row], synchronize: true });
    const repository = (await source.initialize()).getRepository(Row);
    await repository.insert([
      { id: 1, price: 1.5, cost: 1, state: 'ON', code: 'A' },
      { id: 2, price: 2, cost: 2, state: 'OFF', code: 'B' },
    ]);
    const [schema, list] = [typeormSchema(Row), (query) => paginateTypeorm(repository, query)];
    for (const conditions of [{ price: 1.5 }, { price: { $gte: 2 } }, { state: 'ON' }])
      await expectListsOf(conditions, schema, list);
    for (const conditions of [{ cost: 1.004 }, { code: 'A' }])
      expect(() => queryFor(schema, bothWays(conditions)[0])).toThrow('a transformer');
    await source.destroy();
  });
}

function onMongoose(connection) {
  test('references compare by their keys, dangling or not, and setters change nothing', async () => {
    const { Schema, Types } = mongoose;
    const owner = await connection().model('owner', new Schema({})).create({});
    const model = connection().model(
      'owned',
      new Schema({
        owner: { type: Schema.Types.ObjectId, ref: 'owner' },
        readers: [{ type: Schema.Types.ObjectId, ref: 'owner' }],
        role: { type: String, lowercase: true },
        roles: [{ type: String, lowercase: true }],
      }),
    );
    await model.create([
      { owner: owner._id, readers: [owner._id], role: 'admin' },
      { owner: new Types.ObjectId(), role: 'guest' },
      {},
    ]);
    const [schema, list] = [mongooseSchema(model), (query) => paginateMongoose(model, query)];
    for (const conditions of [
      { owner: null },
      { owner: owner._id },
      { owner: owner.id },
      { readers: owner._id },
      { role: { $in: ['Admin', 'guest'] } },
    ])
      await expectListsOf(conditions, schema, list);
    expect(() => queryFor(schema, bothWays({ roles: 'Admin' })[0])).toThrow(
      'a setter or a transformer',
    );
  });
}

const LOOSE_COLUMNS = {
  sqlite: 'name TEXT COLLATE NOCASE, at DATETIME',
  postgres: 'name CITEXT, at TIMESTAMPTZ(6)',
  mysql: 'name VARCHAR(9) CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci, at DATETIME(6)',
};

for (const kind of databases) {
  test(`on ${kind}, neither a collation nor microseconds change the answer`, async () => {
    const { dialect, run, close } = await OPENERS[kind]();
    try {
      if (kind === 'postgres') await run('CREATE EXTENSION citext');
      await run(`CREATE TABLE t (id INT PRIMARY KEY, ${LOOSE_COLUMNS[kind]})`);
      const names = ['ab', 'AB', 'ab ', 'áb', 'a_'];
      const fractions = ['000', '000400', '001', '001900', '002'];
      const tuples = names.map(
        (one, at) => `(${at}, '${one}', '2024-01-01 00:00:00.${fractions[at]}')`,
      );
      await run(`INSERT INTO t VALUES ${tuples}`);
      const fields = { id: 'int', name: 'string', at: 'datetime' } as const;
      const schema = sqlSchema({ table: 't', key: 'id', fields });
      const list = (query) => paginate({ dialect, run }, query);
      const loose = await list(parseQuery('filter[name]=ab', { schema, filters: ['name'] }));
      expect(loose.data.length).toBeGreaterThan(1);
      const at = new Date('2024-01-01T00:00:00.001Z');
      for (const conditions of [
        { name: 'ab' },
        { name: { $nin: ['AB', 'a_'] } },
        { name: { $regex: /^a/ } },
        ...['$eq', '$gt', '$gte', '$lt', '$lte'].map((operator) => ({ at: { [operator]: at } })),
      ])
        await expectListsOf(conditions, schema, list);
    } finally {
      await close();
    }
  });
}
