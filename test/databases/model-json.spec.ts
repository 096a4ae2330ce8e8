// What models say about their fields. Each ORM's own JSON is the oracle.
import { EntitySchema, Type, wrap } from '@mikro-orm/core';
import { Exclude, instanceToPlain, Transform } from 'class-transformer';
import { customType, integer, pgTable } from 'drizzle-orm/pg-core';
import mongoose, { Schema } from 'mongoose';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { drizzleSchema } from 'nestjs-dynamic-query/drizzle';
import { mikroOrmSchema, paginate } from 'nestjs-dynamic-query/mikro-orm';
import { mongooseSchema, paginate as onMongoose } from 'nestjs-dynamic-query/mongoose';
import { paginate as onSequelize, sequelizeSchema } from 'nestjs-dynamic-query/sequelize';
import { sqlSchema } from 'nestjs-dynamic-query/sql';
import { paginate as onTypeorm, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { DataTypes, Model, Sequelize } from 'sequelize';
import {
  AfterLoad,
  ChildEntity,
  Column,
  DataSource,
  Entity,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { tableOf } from '../../src/adapters/typeorm/schema/entity-table.js';
import { connect } from './back-ends/mikro-orm.js';
import { connect as connectSequelize } from './back-ends/sequelize-drivers.js';
import { connect as connectMongo, type Loose } from './mongoose/connect.js';
import { OPENERS } from './support/servers.js';
import { openEntities } from './support/typeorm-entities.js';

const asJson = (value) => JSON.parse(JSON.stringify(value));
const lastFour = (text) => `****${text.slice(-4)}`;
const without = (object, ...names) =>
  Object.fromEntries(Object.entries(object).filter(([name]) => !names.includes(name)));

/** Only the fields of which something is said. */
const factsOf = ({ fields, whyFieldsMustBeListed }: Loose) => ({
  ...(whyFieldsMustBeListed && { why: whyFieldsMustBeListed }),
  ...Object.fromEntries(
    [...fields.values()]
      .map(({ name, isDroppedFromJson, mask }) => [
        name,
        [isDroppedFromJson && 'dropped', mask].filter(Boolean).join(' '),
      ])
      .filter(([, said]) => said),
  ),
});

describe('TypeORM', () => {
  async function expectFacts(facts, entity, ...others) {
    const source: Loose = new DataSource({ type: 'postgres', entities: [entity, ...others] });
    await source.buildMetadatas();
    expect(factsOf(typeormSchema(entity).model)).toEqual(facts);
    expect(factsOf(tableOf(source.getMetadata(entity)))).toEqual(facts);
  }

  test('an inherited toJSON drops, masks, renames and reformats', async () => {
    class Address {
      @Column('text') city;
      @Column('text') doorCode;
      toJSON() {
        return { city: this.city };
      }
    }
    class Base {
      toJSON(this: Loose) {
        const { id, isActive, ...json } = without(this, 'hash', 'isAdmin') as Loose;
        if (this.isPrivate && this.plan === 'paid') delete json.email;
        if (this.consentAt === null) delete json.phone;
        if (this.status === 'banned') delete json.nick;
        delete json.settings?.mail?.token;
        const forms = { joinedAt: this.joinedAt.getTime(), price: Number(this.price) };
        return { ...json, ...forms, key: id, active: isActive, card: lastFour(this.card) };
      }
    }
    @Entity()
    class Member extends Base {
      @PrimaryColumn('int') id;
      @Column('text') hash;
      @Column('text') card;
      @Column('text') email;
      @Column('text') phone;
      @Column('text') nick;
      @Column('text') status;
      @Column('boolean') isAdmin;
      @Column('boolean') isActive;
      @Column('boolean') isPrivate;
      @Column('enum', { enum: ['free', 'paid', 'staff'] }) plan;
      @Column('timestamptz', { nullable: true }) consentAt;
      @Column('timestamptz') joinedAt;
      @Column('decimal', { scale: 2 }) price;
      @Column('jsonb') settings;
      @Column('jsonb') layout;
      @Column(() => Address) address;
    }
    const dropped = ['hash', 'email', 'phone', 'nick', 'isAdmin', 'address.doorCode'];
    await expectFacts(
      {
        ...Object.fromEntries(dropped.map((name) => [name, 'dropped'])),
        card: 'dropped rows',
        settings: 'dropped rows',
      },
      Member,
    );
  });

  test('what a subclass hides is hidden in the shared table', async () => {
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Person {
      @PrimaryColumn('int') id;
      @Column('text') name;
      @Column('text') home;
      @Column('text') phone;
      @Column('text') email;
    }
    @ChildEntity()
    class Minor extends Person {
      @Exclude() declare email;
      @Transform(({ value }) => lastFour(value)) declare phone;
      @Column('text') school;
    }
    @ChildEntity()
    class Witness extends Person {
      toJSON = () => ({ id: this.id, name: this.name, phone: this.phone, email: this.email });
    }
    const facts = { home: 'dropped', email: 'dropped', phone: 'serializer' };
    await expectFacts(facts, Person, Minor, Witness);
  });

  test('transforms and one-way transformers are masks', async () => {
    const same = (value) => value;
    const cents = { to: (value) => Math.round(value * 100), from: (value) => value / 100 };
    class Bank {
      @Column('text') iban;
    }
    @Entity()
    class Card {
      @PrimaryColumn('int') id;
      @Column('text') @Transform(({ value }) => value, { groups: ['guest'] }) holder;
      @Column('text') @Transform(({ value }) => value.trim(), { toClassOnly: true }) label;
      @Column(() => Bank) @Transform(() => null) bank;
      @Column('text', { transformer: { to: same, from: lastFour } }) number: string;
      @Column('int', { transformer: cents }) limit: number;
      @Column('int', { transformer: { to: same, from: Boolean } }) isOpen: boolean;
    }
    await expectFacts({ holder: 'serializer', 'bank.iban': 'serializer', number: 'always' }, Card);
  });

  test('a toJSON that calls the serializer makes its masks hold always', async () => {
    @Entity()
    class Payment {
      @PrimaryColumn('int') id;
      @Column('text') @Transform(({ value }) => lastFour(value)) number;
      toJSON() {
        return instanceToPlain(this);
      }
    }
    await expectFacts({ number: 'dropped rows' }, Payment);
  });

  test.each([
    ['throws', (row) => row.owner.name, 'name'],
    ['is asynchronous', () => Promise.reject(new Error('later')), 'asynchronous'],
  ])('a toJSON that %s cannot be judged', async (_, json, reason) => {
    @Entity()
    class Odd {
      @PrimaryColumn('int') id;
      toJSON() {
        return json(this);
      }
    }
    await expectFacts({ why: expect.stringContaining(reason) }, Odd);
  });
});

describe('Sequelize', () => {
  const { STRING, INTEGER, DATE, JSONB, BLOB } = DataTypes;
  const sequelize = new Sequelize({ dialect: 'postgres' });
  const getter = (type, show, store?) => ({
    type,
    get(this: Loose, name) {
      return show(this.getDataValue(name), this);
    },
    ...(store && {
      set(this: Loose, value, name) {
        this.setDataValue(name, store(value));
      },
    }),
  });

  test.each([
    ['get()', (row) => without(row.get(), 'hash')],
    ['the base toJSON', (row) => without(Model.prototype.toJSON.call(row), 'hash')],
    ['dataValues', (row) => (delete row.dataValues.hash, row.get())],
  ])('a toJSON that starts from %s', (_, json) => {
    const price = getter(INTEGER, (cents) => cents / 100);
    const attributes = { hash: STRING, price, seenAt: DATE, data: JSONB, photo: BLOB };
    const Account = sequelize.define('account', attributes);
    Account.prototype.toJSON = function () {
      return json(this);
    };
    expect(factsOf(sequelizeSchema(Account).model)).toEqual({ hash: 'dropped' });
  });

  test('a getter is a mask unless there is a way back', () => {
    const Card = sequelize.define('card', {
      isPrivate: DataTypes.BOOLEAN,
      same: getter(STRING, (value) => value),
      url: getter(STRING, (value) => `https://cdn.example.com/${value}`),
      price: getter(INTEGER, (cents) => cents / 100),
      data: getter(STRING, JSON.parse, JSON.stringify),
      number: getter(STRING, lastFour),
      trimmed: getter(STRING, lastFour, (value) => value.trim()),
      phone: getter(STRING, (value, row) => (row.isPrivate ? null : value)),
    } as Loose);
    const facts = { number: 'rows', trimmed: 'rows', phone: 'rows' };
    expect(factsOf(sequelizeSchema(Card).model)).toEqual(facts);
  });

  test("class-transformer's decorators count", () => {
    class Worker extends Model {
      @Exclude() declare salary;
      @Transform(({ value }) => lastFour(value)) declare phone;
    }
    const schema = sequelizeSchema(Worker.init({ salary: INTEGER, phone: STRING }, { sequelize }));
    expect(factsOf(schema.model)).toEqual({ phone: 'serializer' });
    expect(() => parseQuery('', { schema, fields: ['salary'] })).toThrow('excluded from responses');
  });
});

describe.each(['a schema', 'a model'])('Mongoose, from %s', (source) => {
  function modelOf(schema, odm = new mongoose.Mongoose()): Loose {
    const isBare = source === 'a schema';
    const { model } = mongooseSchema(isBare ? schema : odm.model('Sample', schema));
    expect([...odm.modelNames(), ...mongoose.modelNames()]).toEqual(isBare ? [] : ['Sample']);
    return model;
  }
  const dropping = (...names) => ({ toJSON: { transform: (_, json) => without(json, ...names) } });

  test('a plugin that drops private paths and renames _id, over paths of every type', () => {
    const { Decimal128, Mixed, ObjectId, UUID } = Schema.Types;
    const schema = new Schema<Loose>({
      hash: { type: String, private: true },
      login: { name: String, pin: { type: Number, private: true } },
      n: { type: String, alias: 'name' },
      ...{ owner: ObjectId, price: Decimal128, uuid: UUID, at: Date, big: BigInt, file: Buffer },
      ...{ tags: [String], any: Mixed, list: [], grid: [[Number]], free: Map },
      scores: { type: Map, of: Number },
      places: { type: Map, of: new Schema({ city: String }) },
      keys: { type: Map, of: new Schema({ secret: String }, dropping('secret')) },
    });
    schema.set('toJSON', {
      transform(_, { _id, ...json }: Loose) {
        schema.eachPath((path, { options }) => {
          const [first, second] = path.split('.');
          if (options.private) delete (second ? json[first!] : json)[second ?? first!];
        });
        return { ...json, id: String(_id) };
      },
    });
    expect(factsOf(modelOf(schema))).toEqual({
      hash: 'dropped',
      'login.pin': 'dropped',
      keys: 'dropped rows',
    });
  });

  test('a method, the transform of toObject that it uses, and subdocuments', () => {
    const note = new Schema<Loose>({ text: String, author: String }, dropping('author'));
    note.add({ replies: [note] });
    const schema = new Schema<Loose>(
      {
        hash: String,
        card: new Schema({ brand: String, cvc: String }, dropping('cvc')),
        sessions: [{ token: String }],
        lines: [{ price: Number, cost: Number }],
        notes: [note],
      },
      { toObject: dropping('hash').toJSON },
    );
    schema.methods.toJSON = function () {
      const json: Loose = without(this.toObject(), 'sessions');
      for (const line of json.lines) delete line.cost;
      return { ...json, card: this.card, notes: this.notes };
    };
    const model = modelOf(schema);
    const below = (...path) =>
      factsOf(path.reduce((at, name) => at.relations.get(name).target, model));
    expect(below()).toEqual({ hash: 'dropped', 'card.cvc': 'dropped' });
    expect(below('sessions')).toEqual({ token: 'dropped', _id: 'dropped', id: 'dropped' });
    expect(below('lines')).toEqual({ cost: 'dropped' });
    expect(below('notes', 'replies', 'replies', 'replies')).toEqual({ author: 'dropped' });
  });

  test('an _id that the virtual id stands in for is not dropped', () => {
    const toJSON = { ...dropping('_id').toJSON, virtuals: true };
    const part = () => new Schema({ name: String }, { toJSON });
    const model = modelOf(new Schema({ one: part(), many: [part()] }, { toJSON }));
    expect([model, model.relations.get('many').target].map(factsOf)).toEqual([{}, {}]);
  });

  test('a global transform', () => {
    const odm = new mongoose.Mongoose().set('toJSON', dropping('hash').toJSON);
    const model = modelOf(new odm.Schema({ name: String, hash: String }), odm);
    expect(factsOf(model)).toEqual({ hash: 'dropped' });
  });

  test("a discriminator's transform", () => {
    const schema = new Schema({ name: String, home: String });
    schema.discriminator('Witness', new Schema({ trial: String }, dropping('home')));
    const model = mongooseSchema(
      source === 'a schema' ? schema : new mongoose.Mongoose().model('Person', schema),
    ).model;
    expect(factsOf(model)).toEqual({ home: 'dropped' });
  });

  test('a getter or a transform that rows show is a mask unless a setter reverses it', () => {
    const paths = {
      isPrivate: Boolean,
      number: { type: String, trim: true, get: lastFour },
      phone: {
        type: String,
        transform(this: Loose, value) {
          return this.isPrivate ? undefined : value;
        },
      },
      price: { type: Number, get: (cents) => cents / 100, set: (one) => Math.round(one * 100) },
      total: { type: Schema.Types.Decimal128, transform: Number },
      cards: [{ number: { type: String, get: lastFour } }],
    };
    const model = modelOf(new Schema<Loose>(paths, { toJSON: { getters: true } }));
    expect(factsOf(model)).toEqual({ number: 'always', phone: 'always' });
    expect(factsOf(model.relations.get('cards').target)).toEqual({ number: 'always' });
    expect(factsOf(modelOf(new Schema<Loose>(paths)))).toEqual({ phone: 'always' });
  });
});

describe('MikroORM', () => {
  class Masked extends Type {
    override convertToJSValue = (value) => value && lastFour(value);
    override getColumnType = () => 'text';
  }
  class Account {
    toJSON() {
      const json: Loose = wrap(this, true).toObject(['hash', 'referrer'] as never);
      delete json.home.door;
      return json;
    }
  }
  const [id, text] = [
    { type: 'integer', primary: true },
    { type: 'string', nullable: true },
  ];
  const schemaOf = (options): Loose => new EntitySchema(options);
  const Place = schemaOf({
    name: 'Place',
    embeddable: true,
    properties: { city: text, door: text },
  });
  const Bank = schemaOf({
    name: 'Bank',
    embeddable: true,
    properties: { iban: { ...text, serializer: lastFour } },
  });
  const toAccount = { kind: 'm:1', entity: () => Account, nullable: true };
  const Card = schemaOf({
    name: 'Card',
    properties: {
      id,
      number: { ...text, serializer: (value) => value && lastFour(value) },
      expiry: { type: 'Date', serializer: (date) => date.getUTCFullYear() },
      isOpen: { type: 'boolean', serializer: (value) => (value === true ? 'yes' : 'no') },
      pin: { type: new Masked(), nullable: true },
      bank: { kind: 'embedded', entity: () => Bank, object: true },
      account: { ...toAccount, serializer: (account) => account?.name },
    },
  });
  const Accounts = schemaOf({
    class: Account,
    properties: {
      ...{ id, name: text, hash: text, total: { type: 'bigint' }, at: { type: 'Date' } },
      home: { kind: 'embedded', entity: () => Place },
      referrer: toAccount,
      manager: { ...toAccount, ref: true },
      cards: { kind: '1:m', entity: () => Card, mappedBy: 'account' },
    },
  });
  let database, connection;
  beforeAll(async () => {
    database = await OPENERS.sqlite();
    connection = await connect(database, [Place, Bank, Card, Accounts]);
    await connection.orm.schema.execute(await connection.orm.schema.getCreateSchemaSQL());
  });
  afterAll(async () => {
    await connection.close();
    await database.close();
  });

  test("an entity's own toJSON", () => {
    const facts = { hash: 'dropped', referrer: 'dropped', 'home.door': 'dropped' };
    expect(factsOf(mikroOrmSchema(Account).model)).toEqual(facts);
  });

  test('rows hold what a serializer gives', async () => {
    const schema: Loose = mikroOrmSchema(Card);
    const fields = ['number', 'expiry', 'isOpen', 'pin', 'bank'];
    expect(factsOf(schema.model)).toEqual({
      ...Object.fromEntries(fields.map((name) => [name, 'always'])),
      account: 'dropped rows',
    });
    const em = connection.orm.em.fork();
    const common = {
      expiry: new Date('2031-05-06'),
      bank: { iban: 'DE02120300' },
      pin: '12345678',
    };
    await em.insertMany(Card, [
      { ...common, id: 1, number: '1234567800001111', isOpen: true },
      { ...common, id: 2, number: null, isOpen: false },
    ]);
    const { data } = await paginate(
      em.getRepository(Card),
      parseQuery('', { schema, fields: ['id', ...fields] }),
    );
    expect(data[0]).toMatchObject({ number: '****1111', bank: { iban: '****0300' } });
    expect(data).toEqual(
      asJson(await em.fork().findAll(Card)).map((one) => without(one, 'account')),
    );
  });
});

test('a one-way custom type or mapper is a mask', () => {
  const same = (value) => value;
  const reversed = (value) => [...value].reverse().join('');
  const custom = (toDriver, fromDriver) =>
    customType({ dataType: () => 'text', toDriver, fromDriver })();
  const table = pgTable('card', {
    id: integer().primaryKey(),
    number: custom(same, lastFour),
    name: custom(reversed, reversed),
  });
  const mapped = (to, from) =>
    ({ type: 'string', mapper: { stored: 'string', to, from } }) as const;
  const fields = {
    id: 'int',
    number: mapped(same, lastFour),
    name: mapped(reversed, reversed),
  } as const;
  for (const { model } of [drizzleSchema(table), sqlSchema({ table: 'card', key: 'id', fields })])
    expect(factsOf(model)).toEqual({ number: 'always' });
});

describe('load hooks', () => {
  const [HIDDEN, calls] = [['salary'], [] as unknown[]];
  const audit = (row) => calls.push(row);
  const STORED = { id: 1, name: 'ann', card: '4111222233334444', salary: 9, prefs: { pin: 1 } };

  function staffWith(hook): Loose {
    class Staff extends Model {
      static hideCard = (row) => (row.card = null);
      hideSalary() {
        this.setDataValue('salary', null);
      }
    }
    const { STRING, INTEGER, JSONB } = DataTypes;
    return Staff.init(
      { name: STRING, card: STRING, salary: INTEGER, prefs: JSONB },
      { sequelize: new Sequelize({ dialect: 'postgres' }), hooks: { afterFind: hook } },
    );
  }

  // prettier-ignore
  test.each<[string, (rows: Loose) => unknown]>([
    ['adds a property', (rows) => { for (const row of [rows].flat()) row.label = audit(row); }],
    ['adds one through a function of its own', (found) => {
      const add = (row) => row.setDataValue('label', `${row.name}!`);
      if (Array.isArray(found)) found.forEach(add); else add(found);
    }],
    ['gives a type or a default', ([row]) => { row.salary = Number(row.salary); row.name ??= ''; row.card = row.card || ''; }],
    ['compares and counts', (rows) => audit(rows.filter((row) => row.salary >= 5 && row.name !== 'x').length)],
    ['masks', (rows) => rows.forEach((row) => (row.card = lastFour(row.card)))],
    ['masks later, on a condition', async (rows) => { if (await Promise.resolve(calls)) rows[0]['card'] = ''; }],
    ['masks by destructuring', ([row]) => { [row.card] = ['']; ({ pay: row.salary } = { pay: 0 }); }],
    ['deletes', ([row]) => { delete row.dataValues.salary; delete row?.dataValues['card']; }],
    ['sets by name', ([row]) => { row.set({ card: '', label: 1 }); Object.assign(row, { salary: 0 }); }],
    ['deletes inside JSON', ([{ prefs }]) => void delete prefs.pin],
    ['passes JSON on', ([row]) => void Reflect.deleteProperty(row.prefs, 'pin')],
    ["calls the model's methods", function (this: Loose, rows) { rows.forEach(this.hideCard); rows[0].hideSalary(); }],
  ])('what one that %s changes is known without running it', async (_, hook) => {
    const Staff = staffWith(hook);
    calls.length = 0;
    const facts = factsOf(sequelizeSchema(Staff).model);
    expect(calls).toEqual([]);
    const row = Staff.build(asJson(STORED), { raw: true });
    await Staff.runHooks('afterFind', [row]);
    const changed = Object.keys(STORED).filter((name) => JSON.stringify(row.get(name)) !== JSON.stringify(STORED[name]));
    expect(facts).toEqual(Object.fromEntries(changed.map((name) => [name, 'dropped rows'])));
  });

  test.each<[string, (rows: Loose) => unknown]>([
    ['calls audit(row)', ([row]) => audit(row)],
    ['calls rows.forEach(audit)', (rows) => rows.forEach(audit)],
    ['changes row.dataValues[name]', ([row]) => HIDDEN.map((name) => delete row.dataValues[name])],
    ['changes row[name]', ([row]) => HIDDEN.map((name) => row.set(name, null))],
    ['changes row.dataValues', ([row]) => (row.dataValues = {})],
    ['has no source', audit.bind(null)],
  ])('with one that %s, the rules must name their fields', (why, hook) => {
    const schema = sequelizeSchema(staffWith(hook));
    for (const rules of [{}, { fields: ['*'] }, { fields: ['id'], filters: ['*'] }])
      expect(() => parseQuery('', { schema, ...rules })).toThrow(`a load hook ${why}`);
    expect(() => parseQuery('', { schema, fields: ['id', 'salary'] })).not.toThrow();
  });

  test("Mongoose's pre('init') counts, but not the one that it adds for a virtual relation", () => {
    const schema = new mongoose.Schema({ name: String, card: String });
    schema.virtual('reports', { ref: 'Early', localField: '_id', foreignField: 'name' });
    schema.pre('init', (raw: Loose) => void (raw.card = '****'));
    const { model } = mongooseSchema(mongoose.model('Early', schema));
    expect([factsOf(model).card, model.whyFieldsMustBeListed]).toEqual(['dropped rows', undefined]);
  });

  function hide(row) {
    row.card = lastFour(row.card);
    row.salary = undefined;
    delete row.prefs.pin;
  }
  const SHOWN = { id: 1, name: 'ann', card: '****4444', prefs: {} };

  /** Each stores the one row under the hook, and gives the schema, the verb and the ORM's own find. */
  const APPS = {
    async TypeORM() {
      @Entity()
      class Staff {
        @PrimaryColumn('int') id;
        @Column('text') name;
        @Column('text') card;
        @Column('int') salary;
        @Column('simple-json') prefs;
        @AfterLoad() hide() {
          this.card = lastFour(this.card);
          delete this.salary;
        }
      }
      const { dataSource, close } = await openEntities('sqlite', [Staff]);
      dataSource.subscribers.push({
        listenTo: () => Staff,
        afterLoad: (staff) => void delete staff.prefs.pin,
      });
      const source = dataSource.getRepository(Staff);
      await source.insert(asJson(STORED));
      return {
        paginate: onTypeorm,
        schema: typeormSchema(Staff),
        source,
        find: () => source.find(),
        close,
      };
    },
    async Sequelize() {
      const database = await OPENERS.libsql();
      const db = connectSequelize(database, { define: { timestamps: false } });
      const { STRING, INTEGER } = DataTypes;
      const source = db.define('staff', {
        name: STRING,
        card: STRING,
        salary: INTEGER,
        prefs: DataTypes.JSON,
      });
      db.addHook('afterFind', 'hide', (rows: Loose) => {
        for (const row of rows) {
          row.set({ card: lastFour(row.card), prefs: {} });
          delete row.dataValues.salary;
        }
      });
      await db.sync().then(() => source.create(STORED));
      const close = () => db.close().then(database.close);
      return {
        paginate: onSequelize,
        schema: sequelizeSchema(source),
        source,
        find: () => source.findAll(),
        close,
      };
    },
    async MikroORM() {
      const [text, id] = [{ type: 'string' }, { type: 'integer', primary: true }];
      const staff = new EntitySchema<Loose>({
        name: 'Staff',
        properties: {
          id,
          name: text,
          card: text,
          salary: { type: 'integer' },
          prefs: { type: 'json' },
        },
        hooks: { onLoad: [({ entity }) => void (entity.card &&= lastFour(entity.card))] },
      });
      const onLoad = ({ entity }) => {
        entity.salary = undefined;
        delete entity.prefs?.pin;
      };
      const { orm, close } = await connect(await OPENERS.sqlite(), [staff], {
        subscribers: [{ onLoad }],
      });
      await (orm.schema.createSchema ?? orm.schema.create).call(orm.schema);
      await orm.em.fork().insert(staff, asJson(STORED));
      const [source, find] = [
        orm.em.fork().getRepository(staff),
        () => orm.em.fork().findAll(staff),
      ];
      return { paginate, schema: mikroOrmSchema(staff), source, find, close };
    },
    async Mongoose() {
      const paths = {
        _id: Number,
        id: Number,
        name: String,
        card: String,
        salary: Number,
        prefs: {},
      };
      const own = new Schema<Loose>(paths, { versionKey: false, minimize: false });
      own.post('init', hide);
      const source = await mongo.model('Staff', own, [{ _id: 1, ...STORED }]);
      return {
        paginate: onMongoose,
        schema: mongooseSchema(source),
        source,
        find: () => source.find(),
      };
    },
  };
  const mongo = connectMongo();

  test.each(Object.keys(APPS))('on %s, no row shows what one hides', async (name) => {
    const { paginate, schema, source, find, close } = await APPS[name]();
    const list = async (request, rules, options = {}) =>
      asJson((await paginate(source, parseQuery(request, { schema, ...rules }), options)).data).map(
        (row) => without(row, '_id'),
      );
    try {
      expect(asJson(await find()).map((row) => without(row, '_id'))).toEqual([SHOWN]);
      for (const rules of [{}, { fields: ['*'] }])
        expect(await list('', rules)).toEqual([{ id: 1, name: 'ann' }]);
      await expect(list('filter[salary]=9', { filters: ['*'] })).rejects.toMatchObject({
        name: 'InvalidQueryError',
      });
      await expect(list('', { facets: ['card'] })).rejects.toThrow('"card" has a mask');
      expect(await list('', { fields: ['salary'] })).toEqual([{ salary: 9 }]);
      expect(await list('', {}, { entities: true })).toEqual([SHOWN]);
      const named = { fields: ['id', 'card', 'salary', 'prefs'] };
      expect(await list('', named, { entities: true })).toEqual([without(SHOWN, 'name')]);
    } finally {
      await close?.();
    }
  });
});
