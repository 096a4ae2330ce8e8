// Sequelize's own findAll gives the right answer to each of these.
import { defineSchema, parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { paginate, sequelizeSchema, toFindOptions } from 'nestjs-dynamic-query/sequelize';
import { col, DataTypes as Types, fn, literal, Op, where } from 'sequelize';
import { testOrSkip } from '../support/skips.js';
import { asJson, idsOf, list, onEachDatabase } from './support/sequelize-apps.js';

const POINTS = [1, 2].map((x) => ({ type: 'Point', coordinates: [x, 2] }));
const TIMES = ['2024-03-10T05:00:00.120Z', '2024-11-03T04:15:00.000Z'].map((at) => new Date(at));
const UUIDS = [1, 2].map((n) => `0000000${n}-0000-4000-8000-00000000000a`);
const BYTES = [Buffer.from('a'), Buffer.from('b')];

/** A type, two values in their order, and what clients can do beyond reading and `isNull`. */
const EVERYWHERE = [
  [Types.STRING, 'a', "o'k ? $1 \\"],
  [Types.CHAR(3), 'abc', 'b'],
  [Types.TEXT, 'a', 'é'],
  [Types.SMALLINT, -3, 4],
  [Types.INTEGER, -3, 2147483647],
  [Types.BIGINT, -3, 4000000000],
  [Types.FLOAT, 0.1, 1.1],
  [Types.FLOAT(11), 0.1, 1.1],
  [Types.REAL, 0.1, 1.1],
  [Types.DOUBLE, 0.1, 1.1],
  [Types.DECIMAL(8, 2), '1.25', '10.75'],
  [Types.BOOLEAN, false, true],
  [Types.TIME, '09:30:00', '23:00:01'],
  [Types.DATE(3), ...TIMES],
  [Types.DATEONLY, '2024-02-29', '2024-03-01'],
  [Types.UUID, ...UUIDS],
  [Types.ENUM('a', "b'c"), 'a', "b'c"],
  [Types.JSON, { a: [1] }, 'text', 'read'],
  [Types.BLOB, ...BYTES, 'sort'],
  ['VARCHAR(20) NULL', 'a', 'b'],
  ['NUMERIC(8, 2) DEFAULT 0', '1.25', '10.75'],
];
const MYSQL = [
  [Types.STRING.BINARY, 'B', 'a'],
  [Types.TINYINT.UNSIGNED, 1, 255],
  [Types.MEDIUMINT, -1, 8000000],
  [Types.INTEGER.UNSIGNED, 1, 4294967295],
  [Types.INTEGER(5).ZEROFILL, 1, 4294967295],
  [Types.BIGINT.ZEROFILL, 1, 20],
  [Types.BIGINT.UNSIGNED, 1, '18446744073709551615'],
  [Types.FLOAT(11, 2), 0.1, 1.1],
  [Types.DOUBLE(11, 2), 0.1, 1.1],
  [Types.GEOMETRY('POINT'), ...POINTS, 'read'],
  ['YEAR', 1999, 2024],
  ['INT(11) UNSIGNED ZEROFILL', 1, 4294967295],
  ["ENUM('z (1)', 'it''s')", 'z (1)', "it's"],
  ["SET('a', 'b')", 'a', 'a,b', 'read'],
  ['VARCHAR(9) CHARACTER SET latin1', 'a', 'é'],
];
const POSTGRES = [
  [Types.JSONB, { a: 1 }, { a: 2 }, 'read'],
  [Types.STRING.BINARY, 'a', 'b', 'sort'],
  [Types.INET, '10.0.0.1', '::1'],
  [Types.CIDR, '10.0.0.0/8', '192.168.0.0/16'],
  [Types.MACADDR, '08:00:2b:01:02:03', '08:00:2b:01:02:04'],
  [Types.TSVECTOR, 'a', 'b'],
  [Types.RANGE(Types.INTEGER), [1, 5], [2, 3], 'sort'],
  [Types.RANGE(Types.DATE), TIMES, [TIMES[1], null], 'sort'],
  ['MONEY', '1.50', '1200.00', 'sort'],
  ['INTERVAL', '2 hours', '1 day', 'sort'],
  ['TIME(3) WITH TIME ZONE', '09:00:00+02', '11:00:00+02'],
  ['VARCHAR(9)[]', '{a}', '{b}', 'has'],
  ...[
    [Types.STRING, 'a', 'b,"'],
    [Types.INTEGER, 1, 2],
    [Types.BIGINT, '1', '2'],
    [Types.DECIMAL(8, 2), '1.25', '2.75'],
    [Types.REAL, 0.1, 1.1],
    [Types.BOOLEAN, false, true],
    [Types.UUID, ...UUIDS],
    [Types.DATEONLY, '2024-02-29', '2024-03-01'],
    [Types.TIME, '09:30:00', '23:00:01'],
    [Types.INET, '10.0.0.1', '::1'],
    [Types.ENUM('a', 'b'), 'a', 'b'],
    [Types.DATE, ...TIMES, 'read'],
    [Types.JSONB, { a: 1 }, { a: 2 }, 'read'],
    [Types.BLOB, ...BYTES, 'read'],
    [Types.CIDR, '10.0.0.0/8', '192.168.0.0/16', 'read'],
    [Types.MACADDR, '08:00:2b:01:02:03', '08:00:2b:01:02:04', 'read'],
    [Types.RANGE(Types.INTEGER), [1, 5], [2, 3], 'read'],
  ].map(([type, low, high, use = 'has']) => [Types.ARRAY(type), [low], [high], use]),
];

/** Rows give a bigint or a decimal as text, whatever the driver does. */
const loose = (value) =>
  Array.isArray(value) ? value.map(loose) : typeof value === 'number' ? String(value) : value;

async function walked(model, request, rules) {
  const ids = [];
  let cursor;
  do {
    const { data, meta } = await list(
      model,
      { ...request, perPage: 1, ...(cursor && { cursor }) },
      { ...rules, cursor: true },
    );
    ids.push(...idsOf(data));
    cursor = meta.nextCursor;
  } while (cursor && ids.length < 20);
  return ids;
}

onEachDatabase((it) => {
  const types = [
    ...EVERYWHERE,
    ...(it.isPostgres ? POSTGRES : it.isSqlite ? [[Types.INTEGER, 1, 2 ** 40]] : MYSQL),
    // The `mariadb` driver reads a TIMESTAMP in the zone of the process, and not in Sequelize's.
    ...(it.kind === 'mysql'
      ? [['TIMESTAMP(3) NULL', '2024-01-01 10:00:00.120', '2024-06-01 10:00:00']]
      : []),
    ...(it.isSqlite || it.isPostgres ? [[Types.CITEXT, 'a', 'B']] : []),
  ];

  test('every type is read, filtered, sorted and walked', async () => {
    if (it.isPostgres) await it.run('CREATE EXTENSION citext');
    const db = it.open(it.isSqlite ? {} : { timezone: '+05:30' });
    const each = (pick) => Object.fromEntries(types.map((one, at) => [`c${at}`, pick(one)]));
    const Sample = db.define(
      'sample',
      each(([type]) => ({ type })),
    );
    await db.sync();
    await Sample.bulkCreate([2, 1, 2, 9].map((at) => each((one) => one[at] ?? null)));
    const rules = { filters: ['*'], sorts: ['*'] };
    const rows = asJson((await list(Sample, '')).data);
    const own = asJson(await Sample.findAll({ order: ['id'] }));
    const wrong = [];
    for (const [at, [type, , , use = 'eq']] of types.entries()) {
      const name = `c${at}`;
      const check = async (what, right, run) => {
        const label = `${name} ${type.key ?? type} ${what}`;
        const [found, expected] = [await run().catch(String), right].map((one) =>
          JSON.stringify(one),
        );
        if (found !== expected) wrong.push(`${label}: ${found}, not ${expected}`);
      };
      const ids = (test) => async () =>
        idsOf((await list(Sample, { filter: { [name]: test } }, rules)).data);
      const values = (all) => all.map((row) => loose(row[name]));
      await check('values', values(own), async () => values(rows));
      await check('null', [4], ids({ isNull: true }));
      if (use === 'has') await check('has', [2], ids({ has: rows[1][name][0] }));
      if (use === 'has' || (type.key === 'ARRAY' && type.type.key === 'DATE')) {
        const counts = [rows[0][name][0], rows[1][name][0], null].map((value, place) => ({
          value,
          count: place === 0 ? 2 : 1,
        }));
        await check(
          'facet',
          counts,
          async () => (await list(Sample, { facets: name }, { facets: [name] })).meta.facets[name],
        );
      }
      if (use === 'eq') await check('eq', [1, 3], ids({ eq: rows[0][name] }));
      if (use === 'eq') await check('notIn', [1, 3, 4], ids({ notIn: [rows[1][name]] }));
      if (use === 'eq' || use === 'sort')
        await check('walk', [2, 1, 3, 4], () =>
          walked(Sample, { sort: name, fields: 'id' }, { ...rules, fields: ['id'] }),
        );
    }
    expect(wrong).toEqual([]);
  });

  test("types of the app's own, and columns of another type than declared", async () => {
    class Points extends Types.ABSTRACT.prototype.constructor {
      key = 'POINTS';
      toSql = () => 'INTEGER';
      _sanitize = (points) => ({ points });
    }
    const bit = it.isPostgres || it.isSqlite ? 'BOOLEAN' : 'BIT(1)';
    await it.run(`CREATE TABLE odds (id INT PRIMARY KEY, score INT, flag ${bit})`);
    await it.run('INSERT INTO odds VALUES (1, 5, FALSE), (2, 7, TRUE)');
    const Odd = it.open().define('odd', { score: new Points(), flag: Types.BOOLEAN });
    expect((await list(Odd, '')).data).toEqual(asJson(await Odd.findAll({ order: ['id'] })));
    const rules = { filters: ['*'], sorts: ['*'] };
    expect(idsOf((await list(Odd, 'filter[score]=7&filter[flag]=true', rules)).data)).toEqual([2]);
    expect(await walked(Odd, { sort: '-flag' }, rules)).toEqual([2, 1]);
  });

  testOrSkip(!it.isPostgres && 'only PostgreSQL has citext')('an array of citext', async () => {
    await it.run(`CREATE EXTENSION IF NOT EXISTS citext;
      CREATE TABLE wordies (id INT PRIMARY KEY, words CITEXT[]); INSERT INTO wordies VALUES (1, '{Ab}')`);
    const Wordy = it.open().define('wordy', { words: Types.ARRAY(Types.CITEXT) });
    expect((await list(Wordy, 'filter[words][has]=aB', { filters: ['*'] })).data[0].words).toEqual([
      'Ab',
    ]);
  });

  test('getters see their whole row, and filters find what they show', async () => {
    const db = it.open();
    const getter = (type, show, more = {}) => ({
      type,
      get(name) {
        return show(this.getDataValue(name), this);
      },
      ...more,
    });
    const Ware = db.define('ware', {
      unit: Types.STRING,
      size: getter(Types.INTEGER, (size, row) => `${size} ${row.unit.toUpperCase()}`),
      price: getter(Types.INTEGER, (cents) => cents / 100),
      weight: getter(Types.DECIMAL(6, 2), Number),
      big: getter(Types.BIGINT, (big) => typeof big),
      photo: getter(Types.STRING, (file) => (file ? `/img/${file}` : 'none')),
      tags: getter(Types.STRING, (text) => text.split(';')),
      code: getter(Types.STRING, (code) => code.toUpperCase(), {
        set(code) {
          this.setDataValue('code', code.toLowerCase());
        },
      }),
      label: getter(Types.VIRTUAL, (_, row) => `${row.code}:${row.price}`),
    });
    Ware.belongsTo(Ware, { as: 'parent' });
    Ware.hasMany(Ware, { as: 'parts', foreignKey: 'parentId' });
    await db.sync();
    const common = { size: 2, weight: 1.5, big: 1, tags: 'a;b' };
    await Ware.create({ ...common, unit: 'kg', price: 1999, photo: 'a.png', code: 'AB' });
    await Ware.create({ ...common, unit: 'm', price: 500, code: 'CD', parentId: 1 });
    const names = Object.keys(Ware.getAttributes());
    const fields = names.flatMap((name) => [name, `parent.${name}`, `parts.${name}`]);
    const rules = {
      fields,
      includes: ['parent', 'parts'],
      filters: ['*', 'photo'],
      sorts: ['*'],
      facets: ['price'],
    };
    const ids = async (request) => idsOf((await list(Ware, request, rules)).data);

    const own = await Ware.findAll({ include: ['parent', 'parts'], order: ['id'] });
    expect((await list(Ware, 'include=parent,parts', rules)).data).toEqual(asJson(own));
    const { data, meta } = await list(Ware, 'fields=size&facets=price', rules);
    expect(data).toEqual([{ size: '2 KG' }, { size: '2 M' }]);
    expect(Object.values(meta.facets).map((all) => all.map(({ value }) => value))).toEqual([
      [5, 19.99],
    ]);
    for (const name of ['price', 'photo', 'code'])
      expect([name, await ids({ filter: { [name]: own[0][name] } })]).toEqual([name, [1]]);
    expect(await ids('filter[price][lt]=19.985&filter[price][gt]=-1e30')).toEqual([2]);
    expect(await ids('filter[photo]=a.png')).toEqual([1]);
    expect(await walked(Ware, { sort: 'price' }, rules)).toEqual([2, 1]);
    expect((await list(Ware, '')).data[0]).not.toHaveProperty('label');
    expect(sequelizeSchema(Ware).model.fields.get('tags').shown).toEqual({ type: 'opaque' });
    expect(() => list(Ware, '', { facets: ['size'] })).toThrow('"size" has a mask');
    for (const use of ['sorts', 'facets'])
      expect(() => list(Ware, '', { [use]: ['label'] })).toThrow('"label"');
  });

  const SETTINGS = {
    plain: {},
    underscored: { define: { underscored: true }, whereMergeStrategy: 'and' },
    ...(it.isPostgres && {
      unquoted: { quoteIdentifiers: false, define: { underscored: true } },
      minified: { minifyAliases: true, schema: 'elsewhere' },
    }),
  };

  test.each(Object.keys(SETTINGS))("a target's scope holds behind relations: %s", async (name) => {
    const db = it.open(SETTINGS[name]);
    const paranoid = { timestamps: true, paranoid: true };
    const define = (model, attributes, more) =>
      db.define(model, attributes, { tableName: `${name}_${model}`, ...more });
    const Land = define(
      'land',
      { isOpen: Types.BOOLEAN },
      { defaultScope: { where: { isOpen: true } } },
    );
    const Team = define('team', {}, paranoid);
    const Doc = define('doc', { meta: Types.JSON, rank: Types.INTEGER }, paranoid);
    const Pin = define('pin', {});
    const far = 'landWithANameThatIsLongerThanWhatTheDatabaseKeepsOfAnAlias00';
    Team.belongsTo(Land, { as: name === 'minified' ? far : undefined, foreignKey: 'landId' });
    Doc.belongsTo(Team);
    Pin.belongsTo(Doc);
    if (name === 'minified') await db.createSchema('elsewhere');
    await db.sync();
    await Land.bulkCreate([{ isOpen: true }, { isOpen: false }]);
    await Team.bulkCreate([{ landId: 1 }, { landId: 2 }, { landId: 1, deletedAt: new Date() }]);
    await Doc.bulkCreate(
      [1, 2, 3, null, 1].map((teamId, rank) => ({
        teamId,
        rank,
        meta: { state: rank % 2 ? 'draft' : 'live' },
      })),
    );
    await Doc.destroy({ where: { id: 5 } });
    await Pin.bulkCreate([1, 2, 3, 4, 5].map((docId) => ({ docId })));
    const land = Object.keys(Team.associations);
    const SCOPES = {
      ...(name !== 'unquoted' && {
        json: { where: { meta: { state: 'live' } } },
        dotted: { where: { 'meta.state': 'draft' } },
      }),
      required: { include: [{ model: Team, required: true }] },
      nested: { include: [{ model: Team, required: true, include: land }] },
      optional: { include: [{ model: Team, include: land }] },
      named: { where: where(fn('ABS', col('doc.rank')), Op.gt, 1) },
      deleted: { paranoid: false },
      and: { where: { [Op.and]: [{ rank: { [Op.lt]: 2 } }] } },
    };
    for (const [label, scope] of Object.entries(SCOPES)) {
      const Owner = define('pin', {});
      Owner.belongsTo(Doc.scope(scope));
      const own = await Owner.findAll({
        include: { association: 'doc', required: false },
        order: ['id'],
      });
      const rules = { filters: ['doc.id'], includes: ['doc'] };
      const docs = (pins) => [label, ...pins.map(({ doc }) => doc?.id)];
      expect(docs((await list(Owner, 'include=doc', rules)).data)).toEqual(docs(own));
      expect(docs((await list(Owner, 'include=doc', rules, { entities: true })).data)).toEqual(
        docs(own),
      );
      const query = parseQuery('filter[doc.id][gt]=0&include=doc', rules);
      const matching = docs(own.filter(({ doc }) => doc));
      expect(docs((await paginate(Owner, query)).data)).toEqual(matching);
      expect(
        docs(
          await Owner.findAll(toFindOptions(Owner, query, { jsonWithoutSecrets: ['doc.meta'] })),
        ),
      ).toEqual(matching);
      const Scoped = Doc.scope(scope);
      const roots = idsOf(await Scoped.findAll({ order: ['id'] }));
      expect(idsOf((await list(Scoped, '')).data)).toEqual(roots);
      expect(
        idsOf(await Scoped.findAll(toFindOptions(Scoped, trusted({ id: { gt: 0 } })))),
      ).toEqual(roots);
    }

    const schema = defineSchema({ key: 'teamId', fields: { teamId: 'int', docCount: 'int' } });
    const column = Doc.getAttributes().teamId.field;
    const base = {
      attributes: ['teamId', [literal('COUNT(*)'), 'docCount']],
      group: [column],
      where: { teamId: 1 },
    };
    expect((await paginate(Doc, parseQuery('', { schema }), base)).data).toEqual([
      { teamId: 1, docCount: 1 },
    ]);
  });

  test('keys, scopes and junctions of associations', async () => {
    const db = it.open();
    const Shop = db.define('shop', {
      slug: { type: Types.STRING(20), unique: true, field: 'its slug' },
    });
    const Sale = db.define('sale', { kind: Types.STRING, sum: Types.INTEGER });
    const Visit = db.define('visit', { id: { type: Types.INTEGER, primaryKey: true } });
    const Hit = db.define('hit', { page: Types.STRING });
    Hit.removeAttribute('id');
    const bySlug = { foreignKey: 'shopSlug', sourceKey: 'slug' };
    Shop.hasMany(Sale, { ...bySlug, as: 'refunds', scope: { kind: 'refund' } });
    Shop.hasMany(Sale.scope({ limit: 2, order: [['sum', 'DESC']] }), { ...bySlug, as: 'best' });
    Shop.hasMany(Sale.scope({ attributes: { exclude: ['sum'] } }), { ...bySlug, as: 'discreet' });
    Shop.belongsToMany(Sale, { as: 'seen', through: { model: Visit, unique: false } });
    Shop.hasMany(Hit);
    await db.sync();
    await Shop.bulkCreate([{ slug: 'a' }, { slug: 'b' }]);
    await Sale.bulkCreate(
      [5, 9, 7].map((sum) => ({ sum, shopSlug: 'a', kind: sum > 5 ? 'sale' : 'refund' })),
    );
    await Visit.bulkCreate([1, 1, 2].map((saleId, id) => ({ id: id + 1, shopId: 1, saleId })));
    await Hit.bulkCreate([
      { shopId: 2, page: 'x' },
      { shopId: 2, page: 'y' },
    ]);
    for (const entities of [false, true]) {
      const including = async (name) =>
        asJson((await list(Shop, { include: name }, { includes: [name] }, { entities })).data);
      for (const association of ['refunds', 'best', 'discreet', 'seen']) {
        const through = association === 'seen' ? { attributes: [] } : undefined;
        const include = { association, through, required: false };
        const own = asJson(await Shop.findAll({ include, order: ['id'] }));
        own[0][association].sort((a, b) => a.id - b.id);
        expect(await including(association)).toEqual(own);
      }
      // findAll merges the rows of a model with no key.
      const pages = (await including('hits')).map(({ hits }) => hits.map(({ page }) => page));
      expect(pages).toEqual([[], ['x', 'y']]);
    }
  });

  test('a view needs a key, and withDeleted shows deleted rows', async () => {
    const db = it.open();
    const Writer = db.define(
      'writer',
      { name: Types.STRING },
      { timestamps: true, paranoid: true, deletedAt: 'goneAt' },
    );
    const Book = db.define('book', {});
    Book.belongsTo(Writer);
    await db.sync();
    await Writer.bulkCreate([{ name: 'b' }, { name: 'a', goneAt: new Date() }]);
    await Book.bulkCreate([{ writerId: 1 }, { writerId: 2 }]);
    const rules = {
      includes: ['writer'],
      filters: ['writer.name'],
      sorts: ['writer.name'],
      withDeleted: ['writer'],
    };
    const query = parseQuery('include=writer&sort=writer.name&filter[writer.name][in]=a,b', rules);
    for (const rows of [
      (await paginate(Book, query)).data,
      (await paginate(Book, query, { entities: true })).data,
      await Book.findAll(toFindOptions(Book, query)),
    ])
      expect(rows.map(({ writer }) => writer.name)).toEqual(['a', 'b']);

    await it.run('CREATE VIEW names AS SELECT name FROM writers');
    const Name = db.define('name', { name: Types.STRING });
    Name.removeAttribute('id');
    expect(() => list(Name, '')).toThrow('key');
    const keyed = parseQuery('', { schema: sequelizeSchema(Name, { key: 'name' }) });
    for (const rows of [
      (await paginate(Name, keyed)).data,
      (await paginate(Name, keyed, { entities: true })).data,
      await Name.findAll(toFindOptions(Name, keyed)),
    ])
      expect(asJson(rows)).toEqual([{ name: 'a' }, { name: 'b' }]);
  });
});
