// Views, inheritance, grouped builders, deleted rows and entities, against TypeORM's own find.
import { defineSchema, parseQuery, trusted } from 'nestjs-dynamic-query/core';
import {
  findFirst,
  iterate,
  paginate,
  toQueryBuilder,
  typeormSchema,
} from 'nestjs-dynamic-query/typeorm';
import {
  AfterLoad,
  BaseEntity,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
  TableInheritance,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { asJson } from './conformance/index.js';
import { collect } from './conformance/rows.js';
import { decorate, entity, openEntities, TYPEORM_DATABASES } from './support/typeorm-entities.js';
import { walk } from './support/walk.js';

const KEY = { id: [Number, PrimaryColumn()] };
const text = (options = {}) => [String, Column({ type: 'varchar', nullable: true, ...options })];

class Maker {
  shout() {
    this.name += '!';
  }
}
class Size {}
class Product {
  get label() {
    return `${this.id}: ${this.title}`;
  }
  async translate() {
    this.title = this.names?.[0]?.text;
    this.hasPassword = this.password !== undefined;
  }
}
const Name = entity('name', {
  ...KEY,
  language: text(),
  text: text(),
  product: [Object, ManyToOne(() => Product, 'names')],
});
const Tag = entity('tag', { ...KEY, deletedAt: [Date, DeleteDateColumn()] });
decorate(Maker, [Entity('maker')], {
  ...KEY,
  name: text(),
  password: text(),
  deletedAt: [Date, DeleteDateColumn()],
  shout: [Function, AfterLoad()],
});
decorate(Size, [], { unit: text(), supplier: text() });
decorate(Product, [Entity('product')], {
  ...KEY,
  price: [Number, Column()],
  password: text(),
  settings: [Object, Column({ type: 'simple-json', nullable: true })],
  size: [Size, Column(() => Size)],
  maker: [Maker, ManyToOne(() => Maker, { eager: true })],
  names: [Array, OneToMany(() => Name, 'product')],
  tags: [Array, ManyToMany(() => Tag), JoinTable()],
  tagIds: [Array, RelationId('tags')],
  translate: [Function, AfterLoad()],
});

class Account extends BaseEntity {}
decorate(Account, [Entity('account')], {
  ...KEY,
  state: text(),
  password: text(),
  passwordHash: text({ asExpression: 'UPPER(password)', generatedType: 'STORED', insert: false }),
  maker: [Maker, ManyToOne(() => Maker, { eager: true }), JoinColumn({ name: 'maker' })],
});

class Absence {}
class Sick extends Absence {}
class Trip extends Absence {}
decorate(
  Absence,
  [Entity('absence'), TableInheritance({ column: { type: 'varchar', name: 'kind' } })],
  { ...KEY, approver: [Object, ManyToOne(() => Maker)] },
);
decorate(Sick, [ChildEntity('sick')], { doctor: text(), during: [Object, ManyToOne(() => Trip)] });
decorate(Trip, [ChildEntity('trip')], { place: text(), host: [Object, ManyToOne(() => Maker)] });

const atMidnight = (zone) => ({
  to: (day) => day,
  from: (day) => day && new Date(`${day}T00:00${zone}`),
});
class Reading {
  toJSON() {
    return {
      ...this,
      units: `${this.unit.toLowerCase()} ${this.size.unit.toLowerCase()}`,
      word: this.password,
    };
  }
}
decorate(Reading, [Entity('reading')], {
  at: [Date, PrimaryColumn({ precision: 6 })],
  day: [Date, Column({ type: 'date', nullable: true, transformer: atMidnight('Z') })],
  localDay: [Date, Column({ type: 'date', nullable: true, transformer: atMidnight('') })],
  unit: text(),
  password: text(),
  size: [Size, Column(() => Size)],
});

class Total {}
const expression =
  'SELECT price, COUNT(*) AS products, MIN(password) AS word, MAX(id) AS newest FROM product GROUP BY price';
decorate(Total, [ViewEntity('total', { expression })], {
  price: [Number, ViewColumn()],
  products: [Number, ViewColumn()],
  word: [String, ViewColumn()],
  newest: [Object, ViewColumn()],
});

const idsOf = (rows) => rows.map(({ id }) => id);
const gone = new Date('2020-01-01');

describe.each(TYPEORM_DATABASES)('on %s', (kind) => {
  let opened, products;
  const of = (target) => opened.dataSource.getRepository(target);
  const query = (request, more = {}, target = Product) =>
    parseQuery(request, { schema: typeormSchema(target), ...more });

  beforeAll(async () => {
    opened = await openEntities(kind, [
      Maker,
      Product,
      Name,
      Tag,
      Account,
      Absence,
      Sick,
      Trip,
      Reading,
      Total,
    ]);
    products = of(Product);
    await of(Maker).insert([
      { id: 1, name: 'a', password: 'x' },
      { id: 2, name: 'b', deletedAt: gone },
    ]);
    await of(Tag).insert([{ id: 1 }, { id: 2 }, { id: 3, deletedAt: gone }]);
    const settings = { colour: 'red', password: 'x' };
    await products.insert(
      [
        [5, 1],
        [5, 1],
        [9, 2],
        [10, null],
      ].map(([price, maker], at) => ({
        id: at + 1,
        price,
        password: `p${at}`,
        settings,
        size: { unit: 'cm', supplier: 'k' },
        maker: maker && { id: maker },
      })),
    );
    await products.createQueryBuilder().relation('tags').of(1).add([1, 2, 3]);
    await of(Name).insert(
      [1, 2, 3].flatMap((id) =>
        ['de', 'en'].map((language, at) => ({
          id: id * 2 + at,
          language,
          text: `${language}${id}`,
          product: { id },
        })),
      ),
    );
    await of(Trip).insert({ id: 2, place: 'Rome', host: { id: 1 }, approver: { id: 1 } });
    await of(Sick).insert({ id: 1, doctor: 'Lee', during: { id: 2 } });
  });
  afterAll(() => opened.close());

  test("a view's columns are filtered and sorted, under a key that the app names", async () => {
    const rules = {
      schema: typeormSchema(Total, { key: 'price' }),
      filters: ['*'],
      sorts: ['*'],
      cursor: true,
    };
    const page = async (request) => asJson(await paginate(of(Total), parseQuery(request, rules)));
    const found = async (options) =>
      asJson(await of(Total).find({ order: { price: 'ASC' }, ...options }));
    expect((await page('')).data).toEqual(await found());
    for (const where of [{ products: 2 }, { word: 'p2' }, { newest: 4 }]) {
      const { data } = await page(`filter[${Object.keys(where)}]=${Object.values(where)}`);
      expect([data.length, data]).toEqual([1, await found({ where })]);
    }
    expect((await page('filter[price][gt]=8.5&filter[newest][ne]=x')).meta.total).toBe(2);
    const expected = await found({ order: { products: 'ASC', price: 'DESC' } });
    expect(await walk({ page }, { sort: 'products,-price', perPage: 1 })).toEqual([
      expected,
      expected,
    ]);
    const entities = await paginate(of(Total), parseQuery('', rules), { entities: true });
    expect([entities.data[0] instanceof Total, asJson(entities.data)]).toEqual([
      true,
      await found(),
    ]);
  });

  test('a view with no key fails before any request, as does a key that it lacks', () => {
    expect(() => query('', {}, Total)).toThrow('Total has no primary key');
    expect(() => parseQuery('', { schema: typeormSchema(Total, { key: 'id' }) })).toThrow(
      '"id" is not a field of Total',
    );
  });

  test("a parent's route has its children's columns and the discriminator, when the rules name them", async () => {
    const named = ['kind', 'doctor', 'place'];
    for (const schema of [typeormSchema(Absence), undefined]) {
      const rows = async (request, more = {}) =>
        asJson((await paginate(of(Absence), parseQuery(request, { schema, ...more }))).data);
      expect(await rows('', { fields: ['*'] })).toEqual([{ id: 1 }, { id: 2 }]);
      expect(await rows('sort=-kind', { fields: named, sorts: named })).toEqual([
        { kind: 'trip', doctor: null, place: 'Rome' },
        { kind: 'sick', doctor: 'Lee', place: null },
      ]);
      expect(
        await rows('filter[host.name]=a&filter[kind]=trip', { filters: ['kind', 'host.name'] }),
      ).toEqual([{ id: 2 }]);
    }
    const { data } = await paginate(of(Absence), query('', {}, Absence), { entities: true });
    expect(data).toStrictEqual(await of(Absence).find({ order: { id: 'ASC' } }));
  });

  test.each([false, true])('scopes hold through a subclass; entities: %s', async (entities) => {
    const lists = { includes: ['during.host', 'during.approver'], filters: ['during.place'] };
    const rows = async (request, more, target: object = Absence) =>
      (await paginate(of(target), query(request, { ...lists, ...more }, target), { entities }))
        .data;
    const seen = async (more = {}, target: object = Absence) => {
      const [{ during }] = await rows('include=during.host,during.approver', more, target);
      const found = await rows('filter[during.place]=Rome', more, target);
      return [during?.id, during?.host?.id, during?.approver?.id, found.length];
    };
    const none = { id: 0 };
    expect(await seen()).toEqual([2, 1, 1, 1]);
    expect(await seen({ scope: { id: 1 } })).toEqual([undefined, undefined, undefined, 0]);
    expect(await seen({ scope: { id: 1 }, relationScopes: { during: {} } })).toEqual([2, 1, 1, 1]);
    expect(await seen({ relationScopes: { host: none } })).toEqual([2, undefined, 1, 1]);
    expect(await seen({ relationScopes: { approver: none } }, Sick)).toEqual([2, 1, undefined, 1]);
    expect(await seen({ scope: { doctor: 'Lee' } }, Sick)).toEqual([2, 1, 1, 1]);
  });

  test('a builder that groups by something else gives its groups, or is refused', async () => {
    const groups = () =>
      products
        .createQueryBuilder('p')
        .select('p.price', 'price')
        .addSelect('SUM(p.id)', 'ids')
        .where('p.id > :id', { id: 0 })
        .groupBy('p.price');
    const schema = defineSchema({ key: 'price', fields: { price: 'int', ids: 'int' } });
    const { data, meta } = await paginate(
      groups(),
      parseQuery('filter[ids][lt]=4&sort=-price&perPage=1', {
        schema,
        filters: ['*'],
        sorts: ['*'],
      }),
    );
    expect([asJson(data), meta.total]).toEqual([[{ price: 9, ids: 3 }], 2]);
    await expect(paginate(groups(), query(''))).rejects.toThrow('are not rows of Product');
    expect(() => toQueryBuilder(groups(), query(''))).toThrow('are not rows of Product');
    const byKey = products
      .createQueryBuilder('p')
      .select('p.id')
      .innerJoin('p.tags', 't')
      .groupBy('p.id')
      .having('COUNT(*) > 1');
    expect(idsOf((await paginate(byKey, query(''))).data)).toEqual([1]);
  });

  test.each(['day', 'localDay'])(
    'a date shown as an instant is filtered as shown: %s',
    async (name) => {
      const days = ['2024-01-01', '2024-01-02'];
      await of(Reading).insert(days.map((day, at) => ({ at: new Date(at * 1000), [name]: day })));
      const shown = async (filter) =>
        (await paginate(of(Reading), query({ filter }, { filters: ['*'] }, Reading))).data.map(
          (row) => +row[name],
        );
      const all = await shown({});
      const tests = {
        eq: (d) => d === 0,
        ne: (d) => d !== 0,
        lt: (d) => d < 0,
        lte: (d) => d <= 0,
        gt: (d) => d > 0,
        gte: (d) => d >= 0,
      };
      for (const time of [all[0], all[0] + 1, all[1] - 1, all[1]]) {
        for (const [operator, holds] of Object.entries(tests)) {
          const found = await shown({ [name]: { [operator]: new Date(time).toJSON() } });
          expect([operator, found]).toEqual([operator, all.filter((one) => holds(one - time))]);
        }
      }
      expect(await shown({ [name]: days[0] })).toEqual([
        +new Date(name === 'day' ? days[0] : `${days[0]}T00:00`),
      ]);
      await of(Reading).clear();
    },
  );

  test('withDeleted shows deleted rows behind the relations that it names', async () => {
    const lists = {
      filters: ['maker.name', 'tags.id'],
      sorts: ['maker.name'],
      includes: ['maker', 'tags'],
      computed: { tagCount: { count: 'tags' } },
      fields: ['id', 'tagCount'],
    };
    const seen = async (withDeleted) => {
      const rows = async (request, options = {}) =>
        (await paginate(products, query(request, { ...lists, withDeleted }), options)).data;
      const shown = (all) => [all[2].maker?.id, idsOf(all[0].tags)];
      const included = shown(await rows('include=maker,tags'));
      expect(shown(await rows('include=maker,tags', { entities: true }))).toEqual(included);
      expect(
        shown(
          await toQueryBuilder(products, query('include=maker,tags', { ...lists, withDeleted }))
            .addOrderBy('dq_join1.id')
            .getMany(),
        ),
      ).toEqual(included);
      const [{ tagCount }] = await rows('fields=tagCount');
      return [
        ...included,
        tagCount,
        ...(await Promise.all(
          ['filter[maker.name]=b', 'filter[tags.id]=3', 'sort=-maker.name'].map(async (text) =>
            idsOf(await rows(text)),
          ),
        )),
      ];
    };
    expect(await seen([])).toEqual([undefined, [1, 2], 2, [], [], [1, 2, 3, 4]]);
    expect(await seen(['maker'])).toEqual([2, [1, 2], 2, [3], [], [3, 1, 2, 4]]);
    expect(await seen(['tags'])).toEqual([undefined, [1, 2, 3], 3, [], [1], [1, 2, 3, 4]]);
  });

  describe('with entities: true', () => {
    const ENTITIES = { entities: true };
    const inEnglish = () =>
      products
        .createQueryBuilder('p')
        .leftJoinAndSelect('p.names', 'n', 'n.language = :language', { language: 'en' });
    const secret = (key, value) => (key === 'password' ? undefined : value);

    test("rows are what TypeORM's find gives, less the sensitive fields", async () => {
      const expected = JSON.parse(
        JSON.stringify(await products.find({ order: { id: 'ASC' } }), secret),
      );
      const { data } = await paginate(products, query(''), ENTITIES);
      expect(asJson(data)).toEqual(expected);
      expect([
        data[0] instanceof Product,
        data[1].maker instanceof Maker,
        data[1].maker.name,
        data[0].hasPassword,
      ]).toEqual([true, true, 'a!', true]);
      expect(
        asJson(await collect(iterate(products, query(''), { ...ENTITIES, batchSize: 3 }))),
      ).toEqual(expected);
      expect(asJson(await findFirst(products, trusted({ price: 9 }), ENTITIES))).toEqual(
        expected[2],
      );
    });

    test('what the builder selects is there for listeners and getters, with cursors, totals and facets', async () => {
      const rules = { sorts: ['price'], facets: ['price'], cursor: true };
      const base = () => inEnglish().where('p.id = 1').orWhere('p.id > 2');
      const page = (more) =>
        paginate(base(), query({ sort: '-price', perPage: 2, ...more }, rules), ENTITIES);
      const { data, meta } = await page({ facets: 'price' });
      expect([data.map(({ label }) => label), meta.total, meta.facets.price.length]).toEqual([
        ['4: undefined', '3: en3'],
        3,
        3,
      ]);
      expect((await page({ cursor: meta.nextCursor })).data.map(({ label }) => label)).toEqual([
        '1: en1',
      ]);
    });

    test('relation scopes hold for eager and selected relations, before the listeners run', async () => {
      const relationScopes = {
        maker: { name: 'b' },
        names: { text: { ne: 'en1' } },
        tags: { id: 1 },
      };
      const { data } = await paginate(
        inEnglish(),
        query('perPage=2', { relationScopes }),
        ENTITIES,
      );
      expect(
        data.map(({ title, names, maker, tagIds }) => [title, names.length, maker, tagIds]),
      ).toEqual([
        [undefined, 0, null, undefined],
        ['en2', 1, null, undefined],
      ]);
      const mapped = products.createQueryBuilder('p').leftJoinAndMapMany('p.all', 'p.names', 'n');
      await expect(paginate(mapped, query('', { relationScopes }), ENTITIES)).rejects.toThrow(
        'its scope cannot hold',
      );
      const ids = products.createQueryBuilder('p').loadRelationIdAndMap('p.ids', 'p.names');
      await expect(paginate(ids, query('', { relationScopes }), ENTITIES)).rejects.toThrow(
        'its scope cannot hold',
      );
    });

    test('rows that are mapped by no relation are an error under any scope', async () => {
      const builder = () => products.createQueryBuilder('p');
      const builders = [
        builder().leftJoinAndMapMany('p.all', products.target, 'other', '1 = 1'),
        builder().leftJoinAndMapOne('p.all', products.target, 'other', 'other.id = p.id'),
        builder()
          .leftJoinAndMapMany('p.all', 'p.names', 'n')
          .leftJoinAndSelect('n.product', 'back'),
      ];
      expect((await paginate(builders[0], query(''), ENTITIES)).data[0].all).toHaveLength(4);
      for (const base of builders) {
        const scoped = query('', { scope: { id: 1 } });
        await expect(paginate(base, scoped, ENTITIES)).rejects.toThrow('cannot hold for what the');
        expect((await paginate(base, scoped)).data).toHaveLength(1);
      }
    });

    test('fields, sensitive fields and the rule of an include hold', async () => {
      const rules = {
        computed: { nameCount: { count: 'names' } },
        fields: ['id', 'size.unit', 'nameCount', 'maker.name', 'names.text'],
        includes: [{ name: 'names', sort: '-text', limit: 1 }],
      };
      const first = async (request, more = rules) =>
        asJson((await paginate(products, query(request, more), ENTITIES)).data[0]);
      const added = { hasPassword: true };
      expect(await first('')).toEqual({
        id: 1,
        size: { unit: 'cm' },
        maker: { name: 'a!' },
        ...added,
      });
      expect(await first('fields=nameCount,names.text')).toEqual({
        nameCount: 2,
        names: [{ text: 'en1' }],
        title: 'en1',
        ...added,
      });
      expect(
        JSON.stringify(await first('', { sensitiveFields: ['supplier', 'maker', 'title'] })),
      ).not.toMatch(/supplier|maker|"password|title/);
    });

    test("an active record's reload and save bring back nothing that was left out", async () => {
      await of(Account).insert({ id: 1, state: 'new', password: 'x', maker: { id: 1 } });
      const first = (more) => findFirst(of(Account), query('', more, Account), ENTITIES);
      const [open, scoped] = [
        await first({}),
        await first({ relationScopes: { maker: { id: 2 } } }),
      ];
      await of(Account).update(1, { state: 'seen' });
      await Promise.all([open.reload(), scoped.reload()]);
      const maker = { id: 1, name: 'a!', deletedAt: null };
      expect(asJson([open, scoped])).toEqual(
        [maker, null].map((maker) => ({ id: 1, state: 'seen', maker })),
      );
      for (const state of ['sending', 'sent']) await Object.assign(scoped, { state }).save();
      expect(asJson(scoped)).toEqual({ id: 1, state: 'sent', maker: null });
      const row = async () =>
        asJson(await opened.dataSource.query('SELECT state, password, maker FROM account'));
      expect(await row()).toEqual([{ state: 'sent', password: 'x', maker: 1 }]);
      await of(Account).merge(scoped, { state: 'reset', password: null }).save();
      expect(await row()).toEqual([{ state: 'reset', password: null, maker: 1 }]);
    });

    test("a client's fields do not make toJSON fail", async () => {
      await of(Reading).insert({ at: new Date(0), unit: 'KG', password: 'x', size: { unit: 'M' } });
      const shown = async (request) => {
        const rules = { fields: ['at', 'unit', 'size.unit'] };
        const [one] = (await paginate(of(Reading), query(request, rules, Reading), ENTITIES)).data;
        return [asJson(one), Object.keys(one)];
      };
      const at = new Date(0).toJSON();
      expect(await shown('fields=at')).toEqual([{ at, units: 'kg m' }, ['at']]);
      await of(Reading).clear();
    });

    if (kind !== 'sqlite') {
      test('keys that differ only in microseconds give different entities', async () => {
        await opened.dataSource.query(
          "INSERT INTO reading (at, unit) VALUES ('2024-01-01 10:00:00.123456', 'a'), ('2024-01-01 10:00:00.123789', 'b')",
        );
        const { data } = await paginate(of(Reading), query('', {}, Reading), ENTITIES);
        expect(data.map(({ unit }) => unit)).toEqual(['a', 'b']);
      });
    }

    test("it takes one more statement for each relation, in the caller's transaction", async () => {
      const statementsFor = async (perPage) => {
        const before = opened.statements.length;
        await paginate(
          products,
          query({ perPage, count: 'none', include: 'names' }, { includes: ['names'] }),
          ENTITIES,
        );
        return opened.statements.length - before;
      };
      expect(await statementsFor(4)).toBe(await statementsFor(1));
      const work = opened.dataSource.transaction(async (manager) => {
        await manager.update(Product, 1, { price: 77 });
        throw await findFirst(manager.getRepository(Product), trusted({}), ENTITIES);
      });
      await expect(work).rejects.toMatchObject({ price: 77 });
    });
  });
});
