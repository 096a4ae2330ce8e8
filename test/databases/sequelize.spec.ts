import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Query,
  UseInterceptors,
} from '@nestjs/common';
import { Exclude, Expose, Transform } from 'class-transformer';
import {
  ApiDynamicQuery,
  defineSchema,
  DynamicQueryDto,
  parseQuery,
  trusted,
} from 'nestjs-dynamic-query';
import { paginate, sequelizeSchema, toFindOptions } from 'nestjs-dynamic-query/sequelize';
import pg from 'pg';
import { col, fn, literal, Op } from 'sequelize';
import { Column, DataType, Model, PrimaryKey, Sequelize, Table } from 'sequelize-typescript';
import { documentOf, startApp } from '../support/app.js';
import { connect, sequelizeDatabases } from './back-ends/sequelize-drivers.js';
import { openSequelize } from './back-ends/sequelize.js';
import { conformance } from './conformance/index.js';
import { worldOf } from './support/contract.js';
import { DATA } from './support/data.js';
import { OPENERS } from './support/servers.js';

const { person: people } = worldOf();
const idsOf = (rows) => rows.map(({ id }) => id);

conformance('sequelize', openSequelize, sequelizeDatabases(), (it) => {
  const ids = async (base, model = it.models.person) =>
    idsOf(
      (await paginate(model, parseQuery('filter[id][gt]=2&perPage=100&count=none', it.rules), base))
        .data,
    );
  const later = (test) => idsOf(people.filter((one) => one.id > 2 && test(one)));

  test('a base where, a scope and a hook stay in force', async () => {
    const names = ['$1', "o'k?", 'a\\b', '$$'];
    expect(await ids({ where: { [Op.or]: [{ name: names }, { tenant: 2 }] } })).toEqual(
      later(({ name, tenant }) => names.includes(name) || tenant === 2),
    );
    expect(await ids({}, it.models.person.scope('second'))).toEqual(
      later(({ tenant }) => tenant === 2),
    );
    it.models.person.beforeFind('only', (options) => void (options.where = { tenant: 1 }));
    expect(await ids().finally(() => it.models.person.removeHook('beforeFind', 'only'))).toEqual(
      later(({ tenant }) => tenant === 1),
    );
    await expect(ids({}, it.models.person.scope('anonymous'))).rejects.toThrow(
      '"name", which the scope of person leaves out',
    );
  });

  test('paranoid can be turned off for the rows themselves', async () => {
    expect(
      (await paginate(it.models.org, parseQuery('', {}), { paranoid: false })).meta.total,
    ).toBe(DATA.org.length);
  });

  test('a base include or group repeats no row, and the total counts groups', async () => {
    const include = [
      {
        association: 'tags',
        attributes: [],
        through: { attributes: [] },
        where: { id: { [Op.gt]: 2 } },
      },
    ];
    const count = ({ tags }) => tags.filter(({ id }) => id > 2).length;
    expect(await ids({ include })).toEqual(later((one) => count(one) > 0));
    const grouped = {
      attributes: ['id'],
      include,
      group: ['person.id'],
      having: literal('COUNT(*) > 1'),
    };
    expect(
      (await paginate(it.models.person, parseQuery('perPage=1', it.rules), grouped)).meta.total,
    ).toBe(people.filter((one) => count(one) > 1).length);
  });

  test('groups that are no rows of the model have a schema of their own', async () => {
    const base = { attributes: ['tenant', [fn('COUNT', col('id')), 'people']], group: ['tenant'] };
    const schema = defineSchema({ key: 'tenant', fields: { tenant: 'int', people: 'int' } });
    const { data, meta } = await paginate(
      it.models.person,
      parseQuery('sort=people&perPage=1', { schema, sorts: ['*'] }),
      base,
    );
    expect([data, meta.total]).toEqual([
      [{ tenant: 2, people: people.filter(({ tenant }) => tenant === 2).length }],
      2,
    ]);
    await expect(ids(base)).rejects.toThrow('describe them to the rules with defineSchema');
  });

  test.each([
    ['limit', { limit: 1 }],
    ['bind', { bind: [] }],
    ['groupedLimit', { groupedLimit: {} }],
    ['order', { order: ['nick'] }],
    ['plain', { plain: true }],
    ['fieldMap', { fieldMap: { nick: 'alias' } }],
    ['type', { type: 'RAW' }],
    ['rejectOnEmpty', { rejectOnEmpty: true }],
    ['attributes', { attributes: { include: [[literal('1'), 'one']] } }],
    ['attributes', { attributes: { exclude: ['nick'] } }],
    ['attributes', { attributes: ['id'] }],
  ])('the option %s is refused by name', (name, base) => expect(ids(base)).rejects.toThrow(name));

  test('options that change no answer are taken, and hooks get those of the app', async () => {
    const seen = [];
    it.sequelize.addHook('beforeQuery', 'spy', ({ caller, retry }) => seen.push([caller, retry]));
    const base = {
      raw: true,
      nest: true,
      subQuery: false,
      retry: { max: 2 },
      hookOptions: { caller: 'test' },
    };
    const found = await ids(base).finally(() => it.sequelize.removeHook('beforeQuery', 'spy'));
    expect([found, seen]).toEqual([later(() => true), [['test', { max: 2 }]]]);
  });

  it.onlyOn('postgres', 'one dialect shows it')(
    '`iterate` keeps the transaction that CLS had at the call',
    async () => {
      const stored = new Map();
      const type = it.sequelize.constructor;
      type.useCLS({
        get: (key) => stored.get(key),
        set: (key, value) => stored.set(key, value),
        bind: (work) => work,
        run: (work) => work(),
      });
      const { rows } = await it.sequelize
        .transaction(async () => ({ rows: it.call('iterate', 'person', parseQuery('', it.rules)) }))
        .finally(() => delete type._cls);
      await expect(rows.next()).rejects.toThrow('commit has been called on this transaction');
    },
  );

  it.unless({ pglite: 'it has one connection', sqlite: 'it has no row locks' })(
    'lock and skipLocked hold, as they do for findAll',
    async () => {
      const [first, second] = [await it.sequelize.transaction(), await it.sequelize.transaction()];
      const locked = async (filter, transaction) => {
        const base = { transaction, lock: true, skipLocked: it.dialect === 'postgres' };
        return idsOf((await paginate(it.models.tag, trusted(filter), base)).data);
      };
      try {
        expect(await locked({ id: 1 }, first)).toEqual([1]);
        const attempt = 'SELECT id FROM tag WHERE id = 1 FOR UPDATE NOWAIT';
        await expect(it.run(attempt)).rejects.toThrow(/lock/i);
        if (it.dialect === 'postgres') expect(await locked({ id: [1, 2] }, second)).toEqual([2]);
      } finally {
        await Promise.all([first.rollback(), second.rollback()]);
      }
    },
  );

  it.onlyOn('postgres', 'only PostgreSQL has a search path')(
    "searchPath and Model.schema read the tenant's tables, as findAll does",
    async () => {
      const text = "o'k $1 $$ \\ ? :a";
      await it.run(`CREATE SCHEMA tenant;
      CREATE TABLE public.member (id INT PRIMARY KEY, name TEXT, "bossId" INT);
      CREATE TABLE tenant.member (LIKE public.member);
      INSERT INTO public.member VALUES (1, 'outsider', NULL), (2, 'hidden', NULL)`);
      await it.run("INSERT INTO tenant.member VALUES (1, 'a', NULL), (2, $1, 1), (3, 'c', 2)", [
        text,
      ]);
      const sequelize = new Sequelize(it.url, {
        dialectModule: pg,
        dialectOptions: { prependSearchPath: true },
        logging: false,
        pool: { max: 1 },
      });
      const define = { timestamps: false, freezeTableName: true };
      const Member = sequelize.define('member', { name: DataType.TEXT }, define);
      Member.belongsTo(Member, { as: 'boss', foreignKey: 'bossId' });
      Member.hasMany(Member, { as: 'staff', foreignKey: 'bossId' });
      const rules = { filters: ['*'], includes: ['boss', 'staff'], statementTimeout: 5000 };
      const base = { searchPath: 'tenant' };
      const page = (request, more = {}) =>
        paginate(Member, parseQuery(request, rules), { ...base, ...more });
      try {
        const include = ['boss', 'staff'];
        const all = await Member.findAll({ ...base, include, order: ['id'] });
        expect(await page({ include, perPage: 2 })).toMatchObject({
          data: all.slice(0, 2).map((one) => one.toJSON()),
          meta: { total: 3 },
        });
        const found = await page({ filter: { name: text, id: [2, 3] } }, { where: { name: text } });
        expect(idsOf(found.data)).toEqual([2]);

        const scoped = parseQuery(
          { include: 'boss' },
          { ...rules, scope: { name: { ne: 'hidden' } } },
        );
        const { data } = await paginate(Member.schema('tenant'), scoped);
        expect(data.map(({ name, boss }) => [name, boss?.name])).toEqual([
          ['a', undefined],
          [text, 'outsider'],
          ['c', undefined],
        ]);
      } finally {
        await sequelize.query('RESET search_path');
        await sequelize.close();
      }
    },
  );

  test("it runs in the caller's transaction", async () => {
    const transaction = await it.sequelize.transaction();
    await it.models.person.update({ nick: 'inside' }, { where: { id: 3 }, transaction });
    expect(
      await ids({ where: { nick: 'inside' }, transaction }).finally(() => transaction.rollback()),
    ).toEqual([3]);
  });

  it.onlyOn('postgres', 'the replica is a PostgreSQL database', { pglite: 'it has one database' })(
    'with a timeout, reads still go to the replica',
    async () => {
      const replica = await OPENERS.postgres();
      await replica.run("CREATE TABLE tag AS SELECT 1 AS id, 'replica' AS label");
      const at = (url) => {
        const { hostname: host, port, username, password, pathname } = new URL(url);
        return { host, port, username, password, database: pathname.slice(1) };
      };
      const sequelize = new Sequelize({
        dialect: 'postgres',
        dialectModule: pg,
        logging: false,
        replication: { write: at(it.url), read: [at(replica.url)] },
      });
      const define = { timestamps: false, freezeTableName: true };
      const Tag = sequelize.define('tag', { label: DataType.TEXT }, define);
      const label = async (base) =>
        (await paginate(Tag, parseQuery('', { statementTimeout: 5000 }), base)).data[0].label;
      try {
        expect([await label(), await label({ useMaster: true })]).toEqual([
          'replica',
          DATA.tag[0].label,
        ]);
      } finally {
        await sequelize.close().then(replica.close);
      }
    },
  );

  test("the translator's options page instances with their includes, and count them", async () => {
    const query = parseQuery(
      'include=tags,notes,org&sort=-org.name&filter[notes.stars][gt]=1&perPage=4',
      it.rules,
    );
    const { rows, count } = await it.models.person.findAndCountAll(
      toFindOptions(it.models.person, query, { jsonWithoutSecrets: ['settings'] }),
    );
    const { data, meta } = await paginate(it.models.person, query);
    const shown = (row) => [
      row.id,
      row.org?.code,
      row.tags.map(({ label }) => label),
      row.notes.map(({ seq }) => seq),
    ];
    expect([rows.map(shown), count]).toEqual([data.map(shown), meta.total]);
  });

  test("the serializer goes by a model's class-transformer decorators", async () => {
    @Exclude()
    @Table({ tableName: 'tag', timestamps: false })
    class Tag extends Model {
      @Expose() @PrimaryKey @Column(DataType.INTEGER) declare id: number;
      @Expose()
      @Transform(({ obj }) => `#${obj.id}`)
      @Column(DataType.STRING)
      declare label: string;
    }
    @Controller()
    @UseInterceptors(ClassSerializerInterceptor)
    class TagsController {
      @Get('list')
      @ApiDynamicQuery({ fields: ['*'] })
      list(@Query() query: DynamicQueryDto) {
        return paginate(Tag, query);
      }

      @Get('one')
      one() {
        return Tag.findByPk(1);
      }
    }
    const sequelize = connect(it, { models: [Tag] }, Sequelize);
    const { get } = await startApp({ controllers: [TagsController] });
    try {
      expect((await get('/list')).body.data[0]).toEqual((await get('/one')).body);
      expect((await get('/list?fields=label')).body.data[0]).toEqual({ label: '#1' });
    } finally {
      await sequelize.close();
    }
  });

  test('a sequelize-typescript model may be added while Nest starts, and its getters hold', async () => {
    @Table({ tableName: 'tag', timestamps: false })
    class Tag extends Model {
      @PrimaryKey @Column(DataType.INTEGER) declare id: number;
      @Column(DataType.STRING) get label(): string {
        return `#${this.getDataValue('label')}`;
      }
    }
    @Controller()
    class TagsController {
      @Get('tags')
      @ApiDynamicQuery({ schema: sequelizeSchema(Tag), filters: ['id'] })
      list(@Query() query: DynamicQueryDto) {
        return paginate(Tag, query);
      }
    }
    const useFactory = async () => {
      await new Promise((resolve) => setTimeout(resolve, 20));
      return connect(it, { models: [Tag] }, Sequelize);
    };
    let document;
    const { app, get } = await startApp({
      controllers: [TagsController],
      providers: [{ provide: 'db', useFactory }],
      prepare: (made) => (document = documentOf(made)),
    });
    const { body } = await get('/tags?filter[id]=1').finally(() => app.get('db').close());
    expect(body.data).toEqual([{ id: 1, label: `#${DATA.tag[0].label}` }]);
    expect(document.paths['/tags'].get.parameters[0]).toMatchObject({
      name: 'filter[id][eq]',
      schema: { type: 'integer' },
    });
  });
});
