// What a Prisma schema can say of models and relations, and text under default collations.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { iterate, paginate, prismaSchema, toFindManyArgs } from 'nestjs-dynamic-query/prisma';
import { watched } from './back-ends/prisma.js';
import { connect, generated } from './support/prisma-client.js';
import { available, OPENERS } from './support/servers.js';
import { walk } from './support/walk.js';

const modelsFor = (kind) => `
enum Colour {
  red  @map("R")
  blue @map("B")
  @@map("colour")
}
model Folder {
  id     Int
  tenant Int
  name   String
  notes  Note[]
  @@id([id, tenant])
  @@map("folder")
}
model Note {
  id       Int     @id
  tenant   Int
  folderId Int?    @map("folder_id")
  ownerId  Int?    @map("owner_id")
  folder   Folder? @relation(fields: [folderId, tenant], references: [id, tenant])
  owner    Owner?  @relation(fields: [ownerId], references: [id])
  @@map("note")
}
model Owner {
  id      Int      @id
  name    String   @map("full_name") ${kind === 'postgres' ? '@db.Citext' : ''}
  colour  Colour?
  hidden  Int?     @ignore
  place   Unsupported("point")?
  notes   Note[]
  badge   Badge?
  visits  Visit[]
  tallies Tally[]
  @@map("owner")
}
model Badge {
  ownerId Int    @unique @map("owner_id")
  label   String
  owner   Owner  @relation(fields: [ownerId], references: [id])
  @@map("badge")
}
model Visit {
  id      Int   @id
  ownerId Int   @map("owner_id")
  owner   Owner @relation(fields: [ownerId], references: [id]) @ignore
  @@map("visit")
}
view Tally {
  ownerId Int   @map("owner_id")
  tenant  Int
  owner   Owner @relation(fields: [ownerId], references: [id])
  @@map("tally")
}`;

const NAMES = ['Água', 'agua', 'AGUA', 'água', '50%', '50x', 'Жук', 'жук'];
const MANY = 1200;

const TYPES = {
  postgres: { name: 'citext', colour: 'colour' },
  mysql: { name: 'varchar(20) CHARACTER SET utf8mb3', colour: "ENUM('R', 'B')" },
  sqlite: { name: 'text', colour: 'text' },
};

const statementsFor = (kind) => [
  ...({
    postgres: ["CREATE EXTENSION citext; CREATE TYPE colour AS ENUM ('R', 'B')"],
    mysql: ['ALTER DATABASE COLLATE utf8mb4_unicode_ci'],
  }[kind] ?? []),
  'CREATE TABLE folder (id int, tenant int, name varchar(20), PRIMARY KEY (id, tenant))',
  'CREATE TABLE note (id int PRIMARY KEY, tenant int, folder_id int, owner_id int)',
  `CREATE TABLE owner (id int PRIMARY KEY, full_name ${TYPES[kind].name}, colour ${TYPES[kind].colour})`,
  'CREATE TABLE badge (owner_id int, label varchar(20))',
  'CREATE VIEW tally AS SELECT DISTINCT owner_id, tenant FROM note WHERE owner_id < 9',
  "INSERT INTO folder VALUES (1, 7, 'a'), (2, 7, 'B'), (3, 7, 'A')",
  'INSERT INTO note VALUES (1, 7, 1, 1), (2, 7, NULL, 9999), (3, 7, 2, 2), (4, 7, 3, NULL), (5, 7, 1, 2), (6, 8, NULL, 1)',
  `INSERT INTO owner VALUES ${NAMES.map((name, at) => `(${at + 1}, '${name}', ${["'B'", "'R'"][at] ?? 'NULL'})`)}`,
  `INSERT INTO owner VALUES ${Array.from({ length: MANY }, (_, at) => `(${at + 100}, 'other', NULL)`)}`,
  "INSERT INTO badge VALUES (2, 'gold')",
];

const idsOf = (rows) => rows.map(({ id }) => id);

const CASES = [...available('postgres', 'mysql'), 'sqlite'].flatMap((kind) => [
  [kind, 'a plain client'],
  [kind, 'second queries'],
]);

describe.each(CASES)('on %s, with %s', (kind, way) => {
  let prisma, close, datamodel;
  const rulesOf = (model, more) => ({
    schema: prismaSchema(datamodel, model),
    filters: ['*'],
    sorts: ['*'],
    cursor: true,
    ...more,
  });
  const page = (request, model, rules, client = prisma) =>
    paginate(client, model.toLowerCase(), parseQuery(request, rulesOf(model, rules)));
  const ids = async (...request) => idsOf((await page(...request)).data);

  beforeAll(async () => {
    const database = await OPENERS[kind]();
    for (const statement of statementsFor(kind)) await database.run(statement);
    const made = await generated(kind, modelsFor(kind), 'relationMode = "prisma"');
    ({ datamodel } = made);
    ({ prisma, close } = await connect(made.PrismaClient, database));
    if (way === 'second queries') prisma = watched(prisma);
  });
  afterAll(() => close());

  test('a relation over two columns is missing if either is null', async () => {
    const rules = { filters: ['folder', 'folder.name'], sorts: ['folder.id'] };
    for (const request of ['filter[folder][isNull]=true', 'filter[folder.name][isNull]=true'])
      expect(await ids(request, 'Note', rules)).toEqual([2, 6]);
    expect(await ids('filter[folder][isNull]=false', 'Note', rules)).toEqual([1, 3, 4, 5]);
    expect(await ids('filter[folder.name][ne]=B', 'Note', rules)).toEqual([1, 2, 4, 5, 6]);
    const walks = await walk({ page }, { sort: '-folder.id', perPage: 1 }, 'Note', rules);
    expect(walks.map(idsOf)).toEqual(Array(2).fill([4, 3, 1, 5, 2, 6]));
  });

  test('with no foreign key, a relation is missing if its row is', async () => {
    const rules = { filters: ['owner'] };
    expect(await ids('filter[owner][isNull]=true', 'Note', rules)).toEqual([2, 4]);
  });

  test('rows and includes are those of findMany', async () => {
    const includes = ['badge', 'notes', 'tallies'];
    const own = await prisma.owner.findMany({
      include: { badge: true, notes: true, tallies: { orderBy: { tenant: 'asc' } } },
      orderBy: { id: 'asc' },
      take: 3,
    });
    expect((await page({ include: includes, perPage: 3 }, 'Owner', { includes })).data).toEqual(
      own,
    );
  });

  test('either side of a one-to-one relation, and a mapped enum', async () => {
    const rules = { filters: ['*', 'badge', 'badge.label'], sorts: ['colour', 'badge.label'] };
    for (const filter of ['[badge][isNull]=false', '[badge.label][icontains]=GO', '[colour]=red'])
      expect(await ids(`filter${filter}`, 'Owner', rules)).toEqual([2]);
    for (const sort of ['colour', '-badge.label']) {
      const request = { sort, perPage: 1, filter: { id: { lte: 3 } } };
      expect((await walk({ page }, request, 'Owner', rules)).map(idsOf)).toEqual(
        Array(2).fill([2, 1, 3]),
      );
    }
    const { data } = await page('filter[owner.colour]=red', 'Badge', { filters: ['owner.colour'] });
    expect(data).toEqual([{ ownerId: 2, label: 'gold' }]);
  });

  test('what Prisma does not read is refused at start-up', () => {
    for (const name of ['hidden', 'place', 'visits'])
      expect(() => parseQuery('', rulesOf('Owner', { filters: [name] }))).toThrow(name);
  });

  test('a view needs a key, and is then paged', async () => {
    expect(() => parseQuery('', rulesOf('Tally'))).toThrow('{ key }');
    const schema = prismaSchema(datamodel, 'Tally', { key: ['ownerId', 'tenant'] });
    const rules = {
      schema,
      filters: ['owner.name'],
      facets: ['tenant'],
      includes: ['owner.notes'],
    };
    const own = await prisma.tally.findMany({ orderBy: [{ ownerId: 'asc' }, { tenant: 'asc' }] });
    expect(await walk({ page }, { perPage: 1 }, 'Tally', rules)).toEqual([own, own]);
    const request = 'filter[owner.name][contains]=Á&facets=tenant&include=owner.notes';
    const { data, meta } = await page(request, 'Tally', rules);
    expect([idsOf(data[0].owner.notes), meta.total, meta.facets.tenant.length]).toEqual([
      [1, 6],
      2,
      2,
    ]);
    const args = toFindManyArgs(prisma, 'tally', parseQuery('', rules));
    expect(await prisma.tally.findMany(args)).toEqual(own);
  });

  test.each([
    ['contains', 'gua', [1, 2, 4]],
    ['startsWith', 'á', [4]],
    ['ieq', 'ÁGUA', [1, 4]],
    ['icontains', 'agu', [2, 3]],
    ['icontains', 'жУК', [7, 8]],
    ['endsWith', '%', [5]],
    ['like', '_GU%', [3]],
    ['notLike', '%gua', [3, 5, 6, 7, 8]],
    ['contains', '😀', []],
  ])('%s=%s means the same under any collation', async (operator, text, expected) => {
    const filter = { name: { [operator]: text }, id: { lt: 100 } };
    expect(await ids({ filter }, 'Owner')).toEqual(expected);
  });

  test('text is matched as stored, whatever an extension makes of it', async () => {
    const name = { needs: {}, compute: () => 'masked' };
    const client = prisma.$extends({ result: { owner: { name } } });
    expect(await ids('filter[name][contains]=GUA', 'Owner', {}, client)).toEqual([3]);
  });

  test('texts that a collation takes for equal are ordered by the key', async () => {
    const rules = { sorts: ['folder.name'], relationScopes: { folder: { tenant: 7 } } };
    const filter = { folderId: { isNull: false } };
    const own = await prisma.note.findMany({
      where: { folderId: { not: null } },
      orderBy: [{ folder: { name: 'asc' } }, { id: 'asc' }],
    });
    expect(
      await walk({ page }, { sort: 'folder.name', perPage: 1, filter }, 'Note', rules),
    ).toEqual([own, own]);
  });

  test('more rows than SQLite binds values', async () => {
    for (const request of ['filter[name][contains]=the', 'search=OTHER'])
      expect((await page(request, 'Owner', { search: ['name'] })).meta.total).toBe(MANY);
    const query = parseQuery('include=notes', rulesOf('Owner', { includes: ['notes'] }));
    let notes = 0;
    for await (const row of iterate(prisma, 'owner', query, { batchSize: 2000 }))
      notes += row.notes.length;
    expect(notes).toBe(4);
  });

  test('a check of text keeps to scannedRows, and is not for the translator', async () => {
    const [request, rules] = ['filter[name][contains]=the', { limits: { scannedRows: 10 } }];
    const found = page(request, 'Owner', rules);
    if (way === 'second queries') await expect(found).rejects.toThrow('more than 10 rows');
    else expect((await found).meta.total).toBe(MANY);
    const query = parseQuery(request, rulesOf('Owner'));
    expect(() => toFindManyArgs(prisma, 'owner', query)).toThrow('second query');
  });

  if (kind === 'mysql')
    test("a value that the column's character set cannot hold is a 400", () =>
      expect(page('filter[name]=😀', 'Owner')).rejects.toThrow('its column cannot hold'));
});
