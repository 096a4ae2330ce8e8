// Aggregates of columns that an ORM converts or that lack a zone, with default collations.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate as paginateSql, sqlSchema } from 'nestjs-dynamic-query/sql';
import { paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { DataTypes } from 'sequelize';
import { Column, PrimaryColumn } from 'typeorm';
import { testOrSkip } from '../support/skips.js';
import { list, onEachDatabase } from './support/sequelize-apps.js';
import { available, OPENERS } from './support/servers.js';
import { entity, openEntities, TYPEORM_DATABASES } from './support/typeorm-entities.js';

// Half an hour before and after midnight in Tokyo.
const TIMES = ['2024-06-30T14:30:00Z', '2024-06-30T15:30:00Z'].map((text) => new Date(text));
const BY_MONTH = [
  { group: { at: '2024-06-01' }, count: 1 },
  { group: { at: '2024-07-01' }, count: 1 },
];
const timeZone = 'Asia/Tokyo';

describe.each(TYPEORM_DATABASES)('TypeORM on %s', (kind) => {
  const converted = (options, to, from) => [
    Number,
    Column({ ...options, transformer: { to, from } }),
  ];
  const Sale = entity('sale', {
    id: [Number, PrimaryColumn('int')],
    price: converted({ type: 'decimal', precision: 8, scale: 2 }, (n) => n, parseFloat),
    cents: converted(
      { type: 'int' },
      (n) => Math.round(n * 100),
      (n) => n / 100,
    ),
    at: [Date, Column(kind === 'postgres' ? 'timestamp' : 'datetime')],
  });
  let opened;
  const page = (text, rules) =>
    paginate(
      opened.dataSource.getRepository(Sale),
      parseQuery(text, { schema: typeormSchema(Sale), timeZone, ...rules }),
    );
  beforeAll(async () => {
    opened = await openEntities(kind, [Sale], kind === 'mysql' ? { timezone: '-05:00' } : {});
    await opened.dataSource.getRepository(Sale).save([
      { id: 1, price: 0.1, cents: 1.25, at: TIMES[0] },
      { id: 2, price: 0.2, cents: 2.5, at: TIMES[1] },
    ]);
  });
  afterAll(() => opened.close());

  test('a number that a transformer parses or scales is summed as rows show it', async () => {
    const rules = { aggregates: ['*'], groups: ['id'] };
    const { meta } = await page('aggregate=sum(price),sum(cents),avg(cents),max(cents)', rules);
    expect(meta.aggregate).toEqual({
      sum: { price: 0.3, cents: 3.75 },
      avg: { cents: 1.875 },
      max: { cents: 2.5 },
    });
    const having = 'groupBy=id&having[sum(cents)][gt]=2&having[min(cents)]=2.5';
    expect((await page(having, rules)).data).toEqual([{ group: { id: 2 }, count: 1 }]);
  });

  test("buckets of a column with no zone go by the driver's zone", async () => {
    expect((await page('groupBy=month(at)', { groups: ['at'] })).data).toEqual(BY_MONTH);
  });
});

onEachDatabase((it) => {
  test("a getter's unit is kept in a sum, and buckets go by the connection's zone", async () => {
    const Order = it.open(it.isSqlite ? {} : { timezone: '+05:30' }).define('order', {
      at: DataTypes.DATE,
      total: {
        type: DataTypes.INTEGER,
        get() {
          return this.getDataValue('total') / 100;
        },
      },
    });
    await Order.sync({ force: true });
    await Order.bulkCreate(TIMES.map((at, index) => ({ at, total: 125 * (index + 1) })));
    const rules = { aggregates: ['total'], groups: ['at'], timeZone };
    expect((await list(Order, 'aggregate=sum(total),min(total)', rules)).meta.aggregate).toEqual({
      sum: { total: 3.75 },
      min: { total: 1.25 },
    });
    expect((await list(Order, 'groupBy=month(at)', rules)).data).toEqual(BY_MONTH);
  });
});

const hasPostgres = available('postgres').length > 0;
const withPostgres = testOrSkip(!hasPostgres && 'needs a PostgreSQL server');

withPostgres('PostgreSQL does not sort the rows to group them by a bucket', async () => {
  const database = await OPENERS.postgres();
  try {
    await database.run(
      `CREATE TABLE visit AS SELECT n AS id, TIMESTAMPTZ '2024-01-01Z' + n * INTERVAL '1 minute' AS at
       FROM generate_series(1, 100000) n`,
      [],
    );
    await database.run('ANALYZE visit', []);
    const statements = [];
    const { data } = await paginateSql(
      database,
      parseQuery('groupBy=month(at)', {
        schema: sqlSchema({ table: 'visit', key: 'id', fields: { id: 'int', at: 'datetime' } }),
        groups: ['at'],
        timeZone,
        onStatement: (statement) => statements.push(statement),
      }),
    );
    expect(data.map(({ group }) => group.at)).toEqual(['2024-01-01', '2024-02-01', '2024-03-01']);
    const plan = await database.run(`EXPLAIN ${statements[0].text}`, statements[0].values);
    expect(JSON.stringify(plan)).toMatch(/HashAggregate {2}\(cost=\S+ rows=\d{1,3} /);
  } finally {
    await database.close();
  }
});
