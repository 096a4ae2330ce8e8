import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import * as onSql from 'nestjs-dynamic-query/sql';
import { iterate, paginate, toQueryBuilder, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { DataTypes } from 'sequelize';
import {
  Brackets,
  Column,
  JoinColumn,
  OneToOne,
  PrimaryColumn,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { idsOf, list, onEachDatabase } from './support/sequelize-apps.js';
import { decorate, entity, openEntities, TYPEORM_DATABASES } from './support/typeorm-entities.js';

const IDS = Array.from({ length: 24 }, (_, at) => at + 1);

describe.each(TYPEORM_DATABASES)('TypeORM on %s', (kind) => {
  const binary = { sqlite: { type: 'blob' }, postgres: { type: 'bytea' } }[kind] ?? {
    type: 'binary',
    length: 2,
  };
  const Job = entity('job', {
    code: [Buffer, Column(binary as never)],
    id: [Number, PrimaryColumn()],
    name: [String, Column()],
    tenant: [Number, Column()],
    done: [Number, Column()],
    smtp: [Object, Column('simple-json')],
    log: [Object, OneToOne(() => Log, 'job')],
  });
  const OpenJob = decorate(
    class OpenJob {},
    [ViewEntity('open_job', { expression: 'SELECT id, name FROM job WHERE done = 0' })],
    { id: [Number, ViewColumn()], name: [String, ViewColumn()] },
  );
  const Log = entity('log', {
    id: [Number, PrimaryColumn()],
    job: [Object, OneToOne(() => Job, 'log', { createForeignKeyConstraints: false }), JoinColumn()],
  });
  let db, jobs;
  beforeAll(async () => {
    db = await openEntities(kind, [Job, OpenJob, Log]);
    jobs = db.dataSource.getRepository(Job);
    const smtp = { password: 'stored' };
    const job = (id) => ({ id, name: `n${100 - id}`, tenant: id % 2, done: 0, smtp });
    await jobs.insert(IDS.map((id) => ({ ...job(id), code: Buffer.from([10 * id, 0]) })));
  });
  afterAll(() => db.close());

  const byCode = () => [Job, { schema: typeormSchema(Job, { key: 'code' }), scope: { done: 0 } }];
  const view = (key) => [OpenJob, { schema: typeormSchema(OpenJob, { key }) }];
  test.each([
    ['a binary key', byCode, '', IDS],
    ['a binary key', byCode, '-id', IDS.toReversed()],
    ['a view with a number for its key', () => view('id'), '', IDS],
    ['a view with a number for its key', () => view('id'), 'name', IDS.toReversed()],
    ['a view with text for its key', () => view('name'), '', IDS.toReversed()],
  ])('a job that finishes each row it reads gets them all: %s', async (_, source, sort, all) => {
    await jobs.createQueryBuilder().update().set({ done: 0 }).execute();
    const [model, rules] = source();
    const query = parseQuery({ sort }, { sorts: ['id', 'name'], ...rules });
    const found = [];
    for await (const { id } of iterate(db.dataSource.getRepository(model), query, {
      batchSize: 5,
    })) {
      found.push(Number(id));
      await jobs.update({ id }, { done: 1 });
    }
    expect(found).toEqual(all);
  });

  test('the inverse side of a one-to-one relation with two rows does not repeat its owner', async () => {
    await db.dataSource.getRepository(Log).insert([1, 2].map((id) => ({ id, job: { id: 1 } })));
    const { data, meta } = await paginate(
      jobs,
      parseQuery('include=log&perPage=50', { includes: ['log'] }),
    );
    expect([idsOf(data), meta.total, data[0].log]).toEqual([IDS, IDS.length, { id: 1 }]);
  });

  test("the translator gives every row of the app's own filter, and no JSON unasked", async () => {
    const found = await toQueryBuilder(jobs, trusted({ id: { gt: 1 } })).getMany();
    expect([idsOf(found), found[0].smtp]).toEqual([IDS.slice(1), undefined]);
    expect(() => toQueryBuilder(jobs, trusted({}), { jsonWithoutSecrets: ['smpt'] })).toThrow(
      '"smtp"',
    );
    const vouched = toQueryBuilder(jobs, trusted({ id: 1 }), { jsonWithoutSecrets: ['smtp'] });
    expect((await vouched.getOne()).smtp).toEqual({ password: 'stored' });
  });

  test.each([
    [(builder) => builder.where('root.id < 5'), [1, 3]],
    [(builder) => builder.where('root.id < 3').where({ id: 5 }), [5]],
    [(builder) => builder.orWhere('root.id = 2').orWhere('root.id = 3'), [3]],
    [(builder) => builder.andWhere('root.id = 1 OR root.id = 2'), [1]],
    [(builder) => builder.where('root.id = 1').clone().orWhere('root.id < 4'), [1, 3]],
    [
      (builder) =>
        builder.where(new Brackets((inner) => inner.where('root.id = 1').orWhere('root.id = 2'))),
      [1],
    ],
    [(builder) => builder.where('').andWhere('root.id > 20'), [21, 23]],
    [(builder) => builder.setFindOptions({ where: [{ id: 2 }, { id: 3 }] }), [3]],
  ])("the translator's scope outlasts %s", async (change, expected) => {
    const query = parseQuery('fields=id', { fields: ['id'], scope: { tenant: 1 } });
    const [found, total] = await change(toQueryBuilder(jobs, query)).getManyAndCount();
    expect([idsOf(found), total]).toEqual([expected, expected.length]);
  });
});

onEachDatabase((it) => {
  test('a to-one relation with several rows has the visible one with the lowest key', async () => {
    const sequelize = it.open({ define: { freezeTableName: true, underscored: true } });
    const Owner = sequelize.define('owner', { size: DataTypes.INTEGER });
    const Card = sequelize.define('card', { level: DataTypes.INTEGER });
    Owner.hasOne(Card, { as: 'card', foreignKey: 'ownerId' });
    await sequelize.sync();
    await Owner.bulkCreate([1, 2, 3].map((id) => ({ id, size: 10 })));
    const cards = [
      [1, 5],
      [1, 9],
      [2, 7],
    ];
    await Card.bulkCreate(cards.map(([ownerId, level], at) => ({ id: at + 1, ownerId, level })));

    const card = onSql.sqlSchema({
      table: 'card',
      key: 'id',
      fields: { id: 'int', level: 'int', owner_id: 'int' },
    });
    const schema = onSql.sqlSchema({
      table: 'owner',
      key: 'id',
      fields: { id: 'int', size: 'int' },
      relations: { card: { schema: card, on: { id: 'owner_id' } } },
    });
    const dialect = it.isSqlite ? 'sqlite' : it.isPostgres ? 'postgres' : 'mysql';
    const raw = (text, rules) =>
      onSql.paginate({ dialect, run: it.run }, parseQuery(text, { schema, ...rules }));
    const rules = {
      filters: ['card.level'],
      sorts: ['card.level'],
      includes: ['card'],
      groups: ['card.level'],
      aggregates: ['size'],
    };
    for (const page of [(text, more) => list(Owner, text, more), raw]) {
      const rows = async (text, more?) => (await page(text, { ...rules, ...more })).data;
      const cardIds = async (...request: [string, object?]) =>
        (await rows(...request)).map(({ card }) => card?.id);
      expect(await cardIds('include=card')).toEqual([1, 3, undefined]);
      expect(
        await cardIds('include=card', { relationScopes: { card: { level: { gt: 5 } } } }),
      ).toEqual([2, 3, undefined]);
      expect(idsOf(await rows('sort=-card.level'))).toEqual([2, 1, 3]);
      expect(idsOf(await rows('filter[card.level][gt]=6'))).toEqual([2]);
      const groups = await rows('groupBy=card.level&aggregate=sum(size)');
      expect(groups.map(({ sum }) => Number(sum.size))).toEqual([10, 10, 10]);
    }
  });
});
