import { jest } from '@jest/globals';

const MOCKS = [
  undefined,
  {},
  { find: jest.fn(), findMany: jest.fn(), createQueryBuilder: jest.fn() },
];

test.each(
  [
    ['typeorm', 'a TypeORM repository'],
    ['sequelize', 'a Sequelize model'],
    ['mongoose', 'a Mongoose model'],
    ['prisma', 'a Prisma client', 'user'],
    ['drizzle', 'the database that drizzle'],
    ['mikro-orm', 'a MikroORM repository'],
    ['kysely', 'a Kysely instance'],
    ['knex', 'a Knex instance'],
    ['sql', 'a database'],
    ['array', 'an array'],
  ].map(([name, expected, ...model]) => [name, expected, model]),
)('/%s says what it expected in place of a mock', async (name, expected, model) => {
  const { paginate, iterate } = await import(`nestjs-dynamic-query/${name}`);
  const message = new RegExp(`^Expected ${expected}.*docs/testing.md`);
  for (const mock of MOCKS) {
    await expect(paginate(mock, ...model, {})).rejects.toThrow(message);
    expect(() => iterate(mock, ...model, {})).toThrow(message);
  }
});
