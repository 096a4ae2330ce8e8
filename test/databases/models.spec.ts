// What `models` and the rules for secrets must know of each ORM.
import { EntitySchema, wrap } from '@mikro-orm/core';
import { parseQuery, resolveQuery } from 'nestjs-dynamic-query/core';
import * as drizzle from 'nestjs-dynamic-query/drizzle';
import * as mikro from 'nestjs-dynamic-query/mikro-orm';
import * as mongoose from 'nestjs-dynamic-query/mongoose';
import * as sequelize from 'nestjs-dynamic-query/sequelize';
import * as sql from 'nestjs-dynamic-query/sql';
import * as typeorm from 'nestjs-dynamic-query/typeorm';
import { DataTypes } from 'sequelize';
import initSqlJs from 'sql.js';
import { Column, DataSource, Entity, JoinTable, ManyToMany, PrimaryColumn } from 'typeorm';
import * as drizzleVersions from './back-ends/drizzle-versions.js';
import { connect as connectMikroOrm } from './back-ends/mikro-orm.js';
import { connect as connectSequelize } from './back-ends/sequelize-drivers.js';
import { asJson, connect as connectMongoose, numbered, type Loose } from './mongoose/connect.js';
import { OPENERS } from './support/servers.js';

// Members and roles are shared. Each tenant says who has which role.
const TABLES = `
  CREATE TABLE member (id INT PRIMARY KEY, card TEXT); CREATE TABLE role (id INT PRIMARY KEY);
  CREATE TABLE seat (member_id INT, role_id INT, tenant INT);
  INSERT INTO member VALUES (1, '4111'), (2, '4222'); INSERT INTO role VALUES (1), (2);
  INSERT INTO seat VALUES (1, 1, 1), (1, 2, 2), (2, 1, 2), (2, 2, 1);`;

let database;
const closers: (() => unknown)[] = [];
beforeAll(async () => {
  database = await OPENERS.sqlite();
  await database.run(TABLES);
});
afterAll(async () => {
  for (const close of closers) await close();
  database.close();
});

async function openMikroOrm(Member = undefined) {
  const id = { type: 'integer', primary: true };
  const role: Loose = new EntitySchema<Loose>({ name: 'Role', properties: { id } });
  const roles = { kind: 'm:n', entity: () => role, pivotEntity: () => seat, owner: true };
  const member: Loose = new EntitySchema<Loose>({
    ...(Member ? { class: Member } : { name: 'Member' }),
    properties: { id, card: { type: 'string' }, roles } as Loose,
  });
  const end = (entity) => ({ kind: 'm:1', entity: () => entity, primary: true });
  const seat: Loose = new EntitySchema<Loose>({
    name: 'Seat',
    properties: { member: end(member), role: end(role), tenant: { type: 'integer' } } as Loose,
  });
  const { orm, close } = await connectMikroOrm(database, [member, role, seat]);
  closers.push(close);
  const schemas = [member, role, seat].map((entity) => mikro.mikroOrmSchema(entity));
  const run = (query, options = {}) =>
    mikro.paginate(orm.em.fork().getRepository(member), query, options);
  return { schemas, run };
}

/** Each gives the schemas of members, roles and seats. */
const BACK_ENDS = {
  sql() {
    const role = sql.sqlSchema({ table: 'role', key: 'id', fields: { id: 'int' } });
    const through = { table: 'seat', from: { member_id: 'id' }, to: { role_id: 'id' } };
    const relations = { roles: { schema: role, many: true, through } };
    const member = sql.sqlSchema({ table: 'member', key: 'id', fields: { id: 'int' }, relations });
    const seat = sql.sqlSchema({ table: 'seat', key: 'tenant', fields: { tenant: 'int' } });
    const run = (query) => sql.paginate({ dialect: 'sqlite', run: database.run }, query);
    return { schemas: [member, role, seat], run };
  },

  async typeorm() {
    @Entity('role')
    class Role {
      @PrimaryColumn('int') id;
    }
    @Entity('member')
    class Member {
      @PrimaryColumn('int') id;
      @ManyToMany(() => Role)
      @JoinTable({
        name: 'seat',
        joinColumn: { name: 'member_id' },
        inverseJoinColumn: { name: 'role_id' },
      })
      roles;
    }
    @Entity('seat')
    class Seat {
      @PrimaryColumn('int') member_id;
      @PrimaryColumn('int') role_id;
      @Column('int') tenant;
    }
    const entities = [Member, Role, Seat];
    const source = await new DataSource({
      type: 'sqljs',
      database: database.dump(),
      entities,
    }).initialize();
    closers.push(() => source.destroy());
    const run = (query) => typeorm.paginate(source.getRepository(Member), query);
    return { schemas: entities.map((entity) => typeorm.typeormSchema<Loose>(entity)), run };
  },

  async sequelize() {
    const own = await OPENERS['libsql']();
    await own.run(TABLES);
    const db = connectSequelize(own, {
      define: { timestamps: false, freezeTableName: true, underscored: true },
    });
    closers.push(own.close);
    const [Member, Role] = ['member', 'role'].map((name) => db.define(name, {}));
    // Each pair is there again for a third tenant, with a lower key.
    await own.run(`ALTER TABLE seat ADD id INT; UPDATE seat SET id = rowid;
      INSERT INTO seat SELECT member_id, role_id, 3, -id FROM seat;`);
    const id = { type: DataTypes.INTEGER, primaryKey: true };
    const Seat = db.define('seat', { id, tenant: DataTypes.INTEGER });
    Member.belongsToMany(Role, { through: { model: Seat, unique: false }, as: 'roles' });
    const run = (query) => sequelize.paginate(Member, query);
    return { schemas: [Member, Role, Seat].map((model) => sequelize.sequelizeSchema(model)), run };
  },

  async drizzle() {
    const { table, int } = drizzleVersions.coreOf('sqlite');
    const [member, role] = ['member', 'role'].map((name) =>
      table(name, { id: int().primaryKey() }),
    );
    const seat = table('seat', { memberId: int(), roleId: int(), tenant: int() });
    const all = drizzleVersions.related({ member, role, seat }, [
      ['seat.member', 'member.seats', { memberId: 'id' }],
      ['seat.role', 'role.seats', { roleId: 'id' }],
    ]);
    const schemas: Loose = drizzle.drizzleSchema(all, {
      member: { through: { roles: 'seats.role' } },
    });
    const db = await drizzleVersions.connect(
      'sql-js',
      new (await initSqlJs()).Database(database.dump()),
      all,
    );
    return {
      schemas: [schemas.member, schemas.role, schemas.seat],
      run: (query) => drizzle.paginate(db, query),
    };
  },

  'mikro-orm': openMikroOrm,
};

describe.each(Object.keys(BACK_ENDS))('on %s', (name) => {
  test("a many-to-many relation has only the links in its junction's scope", async () => {
    const { schemas, run } = await BACK_ENDS[name]();
    const [schema, , seat] = schemas;
    const rules = {
      schema,
      models: [{ schema: seat, scope: ({ tenant }) => ({ tenant: { eq: tenant } }) }],
      computed: { roleCount: { count: 'roles' } },
      fields: ['id', 'roleCount'],
      filters: ['roles.id'],
      includes: ['roles'],
    };
    const rowsOf = async (input, tenant) =>
      asJson((await run(parseQuery(input, rules, { tenant }))).data);
    for (const tenant of [1, 2]) {
      const links = await database.run(
        'SELECT member_id, role_id FROM seat WHERE tenant = ? ORDER BY 1',
        [tenant],
      );
      expect(await rowsOf('fields=id,roleCount&include=roles', tenant)).toEqual(
        links.map((link) => ({ id: link.member_id, roleCount: 1, roles: [{ id: link.role_id }] })),
      );
      expect(await rowsOf('filter[roles.id]=1', tenant)).toEqual([{ id: tenant }]);
      expect(await rowsOf('filter[roles.id][hasAll]=1,2,1,2', tenant)).toEqual([]);
    }
    if (name === 'sequelize')
      expect(() => resolveQuery(parseQuery('include=roles', rules, { tenant: 1 }))).toThrow(
        'junction table',
      );
  });
});

describe('on Mongoose', () => {
  const db = connectMongoose();

  test('an entry holds whether it names the model or its schema', async () => {
    const schema = numbered({ tenant: Number, cost: Number });
    const Book = await db.model(
      'Book',
      schema,
      [1, 2].map((_id) => ({ _id, tenant: _id, cost: 5 })),
    );
    const described = [mongoose.mongooseSchema(Book), mongoose.mongooseSchema(schema)];
    for (const [inRules, inEntry] of [described, described.toReversed()]) {
      const models = [{ schema: inEntry, scope: { tenant: 2 }, sensitiveFields: ['cost'] }];
      const { data } = await mongoose.paginate(Book, parseQuery('', { schema: inRules, models }));
      expect(data).toEqual([{ _id: 2, tenant: 2 }]);
    }
  });

  test("a discriminator's entry holds among its base model's documents", async () => {
    const stored = [{ _id: 1 }, ...[2, 3].map((_id) => ({ _id, __t: 'Memo', owner: _id }))];
    const [paper, memo] = [numbered({}), numbered({ owner: Number })];
    const rules = {
      schema: mongoose.mongooseSchema(paper),
      fields: ['_id'],
      models: [{ schema: mongoose.mongooseSchema(memo), scope: { owner: 3 } }],
    };
    const query = parseQuery('', rules);
    const Paper = await db.model('Paper', paper, stored);
    Paper.discriminator('Memo', memo);
    expect((await mongoose.paginate(Paper, query)).data).toEqual([{ _id: 1 }, { _id: 3 }]);
  });

  test('a document keeps what its toJSON masks, and loses the secrets of its subclass', async () => {
    const transform = (_, { card, ...json }) => ({ ...json, card: card.slice(-2) });
    const stored = [{ _id: 1, __t: 'Robot', card: '4111', apiKey: 'k' }];
    const Payer = await db.model(
      'Payer',
      numbered({ card: String }, { toJSON: { transform } }),
      stored,
    );
    Payer.discriminator('Robot', numbered({ apiKey: String }));
    for (const rules of [{}, { fields: ['*'] }]) {
      const query = parseQuery('', { schema: mongoose.mongooseSchema(Payer), ...rules });
      const { data } = await mongoose.paginate(Payer, query, { entities: true });
      expect(asJson(data)).toEqual([{ _id: 1, __t: 'Robot', card: '11' }]);
      expect((await mongoose.paginate(Payer, query)).data).toEqual([{ _id: 1, __t: 'Robot' }]);
    }
  });
});

test("MikroORM's entities have what their toJSON reads", async () => {
  class Member {
    toJSON() {
      const { card, ...json }: Loose = wrap(this, true).toObject();
      return { ...json, card: card.slice(-2) };
    }
  }
  const { schemas, run } = await openMikroOrm(Member);
  const { data } = await run(parseQuery('perPage=1', { schema: schemas[0] }), { entities: true });
  expect(asJson(data)).toEqual([{ id: 1 }]);
});

test("MikroORM: a subclass's entry holds among its base class's rows", async () => {
  const properties = { id: { type: 'integer', primary: true } };
  const paper: Loose = new EntitySchema<Loose>({
    name: 'Paper',
    discriminatorColumn: 'kind',
    properties,
  });
  const memo: Loose = new EntitySchema<Loose, Loose>({
    name: 'Memo',
    extends: paper,
    properties: { owner: { type: 'integer', nullable: true } },
  });
  await database.run(`CREATE TABLE paper (id INT PRIMARY KEY, kind TEXT, owner INT);
    INSERT INTO paper VALUES (1, 'paper', NULL), (2, 'memo', 2), (3, 'memo', 3)`);
  const { orm, close } = await connectMikroOrm(database, [paper, memo]);
  closers.push(close);
  const models = [{ schema: mikro.mikroOrmSchema(memo), scope: { owner: 3 } }];
  const query = parseQuery('', { schema: mikro.mikroOrmSchema(paper), fields: ['id'], models });
  expect((await mikro.paginate(orm.em.fork().getRepository(paper), query)).data).toEqual([
    { id: 1 },
    { id: 3 },
  ]);
});
