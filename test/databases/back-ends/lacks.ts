// What is known of a back end before it is opened, so that a test can be declared as skipped.

const DIALECTS = {
  pglite: 'postgres',
  mariadb: 'mysql',
  libsql: 'sqlite',
  'plain objects': 'array',
  'the stand-in': 'mongodb',
};

export const dialectOf = (database) => DIALECTS[database] ?? database;

const LACKS = {
  array: ['statements', 'a translator', 'estimates'],
  drizzle: ['embedded objects'],
  knex: ['a translator'],
  kysely: ['a translator'],
  'mikro-orm on mysql': ['arrays'],
  'mikro-orm on sqlite': ['arrays', 'microseconds', 'stored microseconds'],
  mongoose: ['microseconds', 'stored microseconds', 'estimates'],
  prisma: ['numeric enums', 'embedded objects'],
  'prisma on mysql': ['arrays'],
  'prisma on sqlite': ['arrays', 'microseconds', 'stored microseconds'],
  'second queries': ['microseconds', 'expressions', 'cursors on counts', 'estimates'],
  'second queries on sqlite': ['1,000 values'],
  sequelize: ['numeric enums', 'embedded objects', 'composite foreign keys'],
  'sequelize on mysql': ['arrays'],
  'sequelize on sqlite': ['arrays'],
  'typeorm on mysql': ['arrays'],
  'typeorm on sqlite': ['arrays'],
};

export const lacksOf = (name, database, way = name) =>
  [name, way]
    .flatMap((one) => [one, `${one} on ${dialectOf(database)}`])
    .flatMap((place) => LACKS[place] ?? []);
