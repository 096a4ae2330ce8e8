// A relation that the ORM accepts and no query of ours can follow stops only the rules that name it.
import { EntitySchema as MikroSchema } from '@mikro-orm/core';
import { relations } from 'drizzle-orm';
import { DynamicQueryDto, ApiDynamicQuery } from 'nestjs-dynamic-query';
import { defineRules, parseQuery } from 'nestjs-dynamic-query/core';
import * as drizzle from 'nestjs-dynamic-query/drizzle';
import * as mikro from 'nestjs-dynamic-query/mikro-orm';
import * as mongoose from 'nestjs-dynamic-query/mongoose';
import * as sequelize from 'nestjs-dynamic-query/sequelize';
import * as typeorm from 'nestjs-dynamic-query/typeorm';
import { Controller, Get, Query } from '@nestjs/common';
import { DataTypes } from 'sequelize';
import initSqlJs from 'sql.js';
import * as orm from 'typeorm';
import { documentOf, startApp } from '../support/app.js';
import { connect as connectDrizzle, coreOf } from './back-ends/drizzle-versions.js';
import { connect as connectMikroOrm } from './back-ends/mikro-orm.js';
import { connect as connectSequelize } from './back-ends/sequelize-drivers.js';
import { connect as connectMongoose, numbered, type Loose } from './mongoose/connect.js';
import { OPENERS } from './support/servers.js';

const CRATES = `
  CREATE TABLE crate (id INT PRIMARY KEY, label TEXT, dock_id INT);
  INSERT INTO crate VALUES (1, 'a', 7), (2, NULL, 8);`;

const mongo = connectMongoose();
const closers: (() => unknown)[] = [];
let database;
beforeAll(async () => {
  database = await OPENERS.sqlite();
  await database.run(CRATES);
});
afterAll(async () => {
  for (const close of closers) await close();
  database.close();
});

/** Each gives the schema of crates, their adapter and source, and why each odd relation is refused. */
const ORMS = {
  async typeorm() {
    @orm.Entity('crate')
    class Crate {
      @orm.PrimaryColumn('int') id;
      @orm.Column('text', { nullable: true }) label;
      @orm.OneToOne(() => Crate) twin;
      @orm.ManyToMany(() => Crate) neighbours;
    }
    const options = { type: 'sqljs', database: database.dump(), entities: [Crate] } as const;
    const dataSource = await new orm.DataSource(options).initialize();
    closers.push(() => dataSource.destroy());
    const refused = { twin: 'join column', neighbours: 'join table' };
    return [typeorm.typeormSchema(Crate), typeorm, () => dataSource.getRepository(Crate), refused];
  },

  async sequelize() {
    const native = await OPENERS['libsql']();
    await native.run(CRATES);
    closers.push(native.close);
    const [own, other] = [1, 2].map(() =>
      connectSequelize(native, { define: { timestamps: false } }),
    );
    const Crate = own.define('Crate', { label: DataTypes.TEXT }, { tableName: 'crate' });
    const Keyless = own.define('Keyless', { note: DataTypes.TEXT });
    Keyless.removeAttribute('id');
    Crate.hasMany(Keyless, { as: 'keyless' });
    Crate.belongsTo(other.define('Dock', {}), { as: 'dock', foreignKey: 'dock_id' });
    const Scoped = own.define('Scoped', {}, { defaultScope: { where: { lacking: 1 }, limit: 1 } });
    Crate.belongsToMany(Scoped, { as: 'scoped', through: 'no_such_table' });
    return [sequelize.sequelizeSchema(Crate), sequelize, () => Crate, {}];
  },

  async drizzle() {
    const { table, view, int, text } = coreOf('sqlite');
    const crate = table('crate', { id: int().primaryKey(), label: text(), dockId: int() });
    const [dock, stray] = ['dock', 'stray'].map((name) =>
      table(name, { id: int().primaryKey(), code: int() }),
    );
    const odd = table('odd', { id: int().primaryKey(), shape: text() });
    odd.shape.columnType = 'SQLiteShape';
    const nested = view('nested').as((qb) => qb.select({ both: { id: dock.id } }).from(dock));
    const by = (column) => ({ fields: [crate.dockId], references: [column] }) as Loose;
    const links = relations(crate, ({ one, many }) => ({
      loose: one(dock, by(dock.code)),
      oneWay: many(dock),
      stray: one(stray, by(stray.id)),
      odd: one(odd, by(odd.id)),
    }));
    const all = { crate, dock, odd, nested, links };
    const client = new (await initSqlJs()).Database(database.dump());
    closers.push(() => client.close());
    const db = await connectDrizzle('sql-js', client, all);
    const refused = {
      loose: 'assumeOne',
      oneWay: 'not enough information',
      stray: 'not among the tables',
      odd: 'unknown type',
    };
    return [drizzle.drizzleSchema(all as Loose).crate, drizzle, () => db, refused];
  },

  async 'mikro-orm'() {
    const crate: Loose = new MikroSchema<Loose>({
      name: 'Crate',
      properties: {
        id: { type: 'integer', primary: true },
        label: { type: 'string', nullable: true },
        next: { kind: 'm:1', entity: () => crate, nullable: true, formula: (t) => `${t}.id + 1` },
      } as Loose,
    });
    const { orm: own, close } = await connectMikroOrm(database, [crate]);
    closers.push(close);
    const source = () => own.em.fork().getRepository(crate);
    return [mikro.mikroOrmSchema(crate), mikro, source, { next: 'joined by a formula' }];
  },

  async mongoose() {
    const far = mongo.connection
      .useDb('elsewhere')
      .model('Far', numbered({}, { autoIndex: false }));
    const schema = numbered({
      label: String,
      dock: { type: Number, ref: 'Unregistered' },
      far: { type: Number, ref: far },
    });
    schema.virtual('lids', { ref: 'Unregistered', localField: '_id', foreignField: 'crate' });
    const rows = [
      { _id: 1, label: 'a', dock: 7 },
      { _id: 2, dock: 8 },
    ];
    const Crate = await mongo.model('Crate', schema, rows);
    const refused = { dock: 'Unregistered', lids: 'Unregistered', far: 'another database' };
    return [mongoose.mongooseSchema(Crate), mongoose, () => Crate, refused];
  },
};

describe.each(Object.keys(ORMS))('%s', (name) => {
  let schema, adapter, source, refused;
  beforeAll(async () => {
    [schema, adapter, source, refused] = await ORMS[name]();
  });

  test('an app whose rules name no such relation starts, answers and has its document', async () => {
    const ALL = ['*'];
    const lists = { filters: ALL, sorts: ALL, fields: ALL, sensitiveFields: ['pinCode'] };
    @Controller()
    class Crates {
      @Get()
      @ApiDynamicQuery(defineRules({ schema, ...lists }))
      async list(@Query() query: DynamicQueryDto) {
        const page = await adapter.paginate(source(), query);
        const { data } = await adapter.paginate(
          source(),
          query,
          name === 'drizzle' ? {} : { entities: true },
        );
        return [page.data, data].map((rows) => rows.map((row) => row._id ?? row.id));
      }
    }
    const models = [{ schema, scope: { id: { gt: 0 } }, sensitiveFields: ['pinCode'] }];
    const { app, get } = await startApp({ controllers: [Crates], options: { models } });
    expect((await get('/?filter[label][isNull]=true&sort=-label')).body).toEqual([[2], [2]]);
    for (const relation of Object.keys(refused))
      for (const text of [
        `include=${relation}`,
        `fields=${relation}.*`,
        `filter[${relation}.id]=1`,
      ])
        expect([text, (await get(`/?${text}`)).status]).toEqual([text, 400]);
    const { paths } = documentOf(app);
    expect(Object.keys(paths)).toEqual(['/']);
  });

  if (name !== 'sequelize')
    test('rules and scopes that name one are refused with the reason', () => {
      for (const [relation, reason] of Object.entries(refused)) {
        const path = `${relation}.id`;
        for (const rules of [
          { includes: [relation] },
          { filters: [path] },
          { fields: [`${relation}.*`] },
          { scope: { [path]: 1 } },
        ])
          expect(() => parseQuery('', { schema, ...rules })).toThrow(
            new RegExp(`\\.${relation}" cannot be followed: .*${reason}`),
          );
      }
    });

  if (name === 'drizzle')
    test("the module's scope is not passed over for going through one", async () => {
      @Controller()
      class Crates {
        @Get()
        @ApiDynamicQuery(defineRules({ schema }))
        list(@Query() query: DynamicQueryDto) {
          return adapter.paginate(source(), query);
        }
      }
      const options = { scope: { 'loose.code': 1 } };
      await expect(startApp({ controllers: [Crates], options })).rejects.toThrow(
        'cannot be followed',
      );
    });
});
