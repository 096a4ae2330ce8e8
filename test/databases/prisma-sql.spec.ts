// When Prisma's adapter runs SQL, which tables that reads, and what keeps it away.
import { Controller, Get } from '@nestjs/common';
import { DynamicQuery, ParsedQuery } from 'nestjs-dynamic-query';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { iterate, paginate, prismaSchema, toFindManyArgs } from 'nestjs-dynamic-query/prisma';
import { startApp } from '../support/app.js';
import { recordingLogger } from '../support/logs.js';
import { testOrSkip } from '../support/skips.js';
import { watched } from './back-ends/prisma.js';
import { collect } from './conformance/rows.js';
import { connect, generated } from './support/prisma-client.js';
import { available, OPENERS, scratchName } from './support/servers.js';
import { walk } from './support/walk.js';

const modelsFor = (kind) => `
enum Tier {
  low  @map("L")
  high @map("H")
}
model Club {
  code    String   @id ${kind === 'postgres' ? '@db.Citext' : ''}
  members Member[]
  crest   Crest?
  @@map("club")
}
model Crest {
  id       Int    @id
  clubCode String @unique @map("club_code") ${kind === 'postgres' ? '@db.Citext' : ''}
  club     Club   @relation(fields: [clubCode], references: [code])
  @@map("crest")
}
model Member {
  id       Int      @id
  name     String   @map("full_name")
  seat      Int
  big      BigInt
  fee      Decimal
  tier     Tier
  paid     Boolean
  joined   DateTime
  clubCode String   @map("club_code") ${kind === 'postgres' ? '@db.Citext' : ''}
  club     Club     @relation(fields: [clubCode], references: [code])
  follows  Member[] @relation("fan")
  fans     Member[] @relation("fan")
  awards   award[]
  @@map("member")
}
model award {
  id      Int      @id
  members Member[]
}`;

const TYPES = {
  postgres: { code: 'citext', tier: '"Tier"', time: 'timestamp(3)', fee: 'decimal(65,30)' },
  mysql: {
    code: 'varchar(9) COLLATE utf8mb4_general_ci',
    tier: "ENUM('L', 'H')",
    time: 'datetime(3)',
    fee: 'decimal(65,30)',
  },
  sqlite: { code: 'text COLLATE NOCASE', tier: 'text', time: 'datetime', fee: 'decimal' },
};

/** The second member's club, and the second crest's, differ from the club's key in letter case. */
function statementsFor(kind, within = '', first = 'Ann') {
  const { code, tier, time, fee } = TYPES[kind];
  const at = (day) => `'2024-0${day}${kind === 'sqlite' ? 'T10:00:00.000+00:00' : ' 10:00:00'}'`;
  return [
    `CREATE TABLE @club (code ${code} PRIMARY KEY)`,
    `CREATE TABLE @crest (id int PRIMARY KEY, club_code ${code})`,
    `CREATE TABLE @member (id int PRIMARY KEY, full_name varchar(9), seat int, big bigint, fee ${fee}, tier ${tier}, paid boolean, joined ${time}, club_code ${code})`,
    'CREATE TABLE @award (id int PRIMARY KEY)',
    'CREATE TABLE @"_fan" ("A" int, "B" int)',
    'CREATE TABLE @"_MemberToaward" ("A" int, "B" int)',
    "INSERT INTO @club VALUES ('oak'), ('elm'), ('ash')",
    "INSERT INTO @crest VALUES (1, 'oak'), (2, 'ELM')",
    `INSERT INTO @member VALUES (1, '${first}', 7, 9007199254740993, 2, 'H', true, ${at('1-31')}, 'oak'),
      (2, 'Bob', 8, 5, 1.5, 'L', false, ${at('2-01')}, 'OAK'), (3, 'Cy', 9, 6, 3.25, 'L', true, ${at('2-02')}, 'elm')`,
    'INSERT INTO @award VALUES (1), (2), (3)',
    'INSERT INTO @"_fan" VALUES (1, 2), (1, 3), (3, 2)',
    'INSERT INTO @"_MemberToaward" VALUES (1, 2), (1, 3), (2, 3)',
  ].map((text) => text.replace('@', within).replaceAll('"', kind === 'mysql' ? '`' : '"'));
}

const idsOf = (rows) => rows.map(({ id }) => id);
const IS_SQL = /^(\/\*.*?\*\/ )?SELECT/;

describe.each([...available('postgres', 'mysql'), 'sqlite'])('on %s', (kind) => {
  let database, prisma, close, made, texts;
  const onServer = testOrSkip(kind === 'sqlite' && 'SQLite has one schema, and no timeouts');
  const onPostgres = testOrSkip(kind !== 'postgres' && 'only there is a timeout a setting');

  const RULES = {
    Member: {
      computed: { fanCount: { count: 'fans' }, shown: { firstOf: ['name'] } },
      filters: ['*', 'fanCount', 'awards.id', 'club.code'],
      sorts: ['*', 'fanCount', 'club.code'],
      fields: ['id', 'name', 'fee', 'joined', 'fanCount', 'shown'],
      defaultFields: ['id', 'name'],
      includes: ['club', 'follows', 'fans', 'awards'],
      facets: ['name', 'paid', 'club.code'],
      distinct: ['paid', 'tier', 'club.code', 'name'],
      groups: ['joined'],
      aggregates: ['seat'],
    },
    Club: {
      computed: { seats: { sum: 'members.seat' } },
      fields: ['code', 'seats', 'members.id', 'crest.id'],
      defaultFields: ['code'],
    },
  };
  const queryOf = (request, more, model = 'Member') =>
    parseQuery(request, {
      schema: prismaSchema(made.datamodel, model),
      cursor: true,
      onStatement: ({ text }) => texts.push(text),
      ...RULES[model],
      ...more,
    });
  function page(request, client = prisma, more = {}, options = {}) {
    texts = [];
    return paginate(client, 'member', queryOf(request, more), options);
  }
  const ranSql = () => texts.length > 0 && texts.every((text) => IS_SQL.test(text));
  const ranNoSql = () => texts.length > 0 && !texts.some((text) => IS_SQL.test(text));

  beforeAll(async () => {
    database = await OPENERS[kind]();
    if (kind === 'postgres')
      await database.run(`CREATE EXTENSION citext; CREATE TYPE "Tier" AS ENUM ('L', 'H')`);
    for (const statement of statementsFor(kind)) await database.run(statement);
    made = await generated(kind, modelsFor(kind));
    ({ prisma, close } = await connect(made.PrismaClient, database));
  });
  afterAll(() => close());

  describe('the way that a request takes', () => {
    test.each([
      'sort=-name&filter[seat][gt]=7&perPage=1',
      'filter[awards.id]=3&include=awards,fans',
      'facets=paid&aggregate=sum(seat)',
      'fields=shown',
    ])("%s stays Prisma's query", async (request) => {
      await page(request);
      expect(ranNoSql()).toBe(true);
    });

    test.each([
      ['sort=club.code', [3, 1, 2]],
      ['sort=-fanCount', [1, 3, 2]],
      ['filter[fanCount][gte]=2', [1]],
      ['facets=club.code', [1, 2, 3]],
      [[0, 1, 2, 3, 4].map((at) => `filter[and][${at}][awards.id][gt]=${-at}`).join('&'), [1, 2]],
    ])('%s is SQL, whatever scannedRows says', async (request, ids) => {
      const { data } = await page(request, prisma, { limits: { scannedRows: 1 } });
      expect([idsOf(data), ranSql()]).toEqual([ids, true]);
      expect(idsOf((await page(request, watched(prisma))).data)).toEqual(ids);
      expect(ranNoSql()).toBe(true);
    });

    test("SQL runs in the caller's transaction", async () => {
      const work = prisma.$transaction(async (inside) => {
        await inside.member.update({ where: { id: 1 }, data: { name: 'inside' } });
        const { data } = await page('sort=-fanCount', inside, { statementTimeout: 5000 });
        expect([data[0].name, ranSql()]).toEqual(['inside', true]);
        throw new Error('roll back');
      });
      await expect(work).rejects.toThrow('roll back');
    });

    test('an extension of another model, or of writes, is no obstacle', async () => {
      const pass = ({ args, query }) => query(args);
      const query = { award: { findMany: pass }, member: { create: pass } };
      await page('sort=fanCount', prisma.$extends({ query }));
      expect(ranSql()).toBe(true);
      await page('sort=fanCount&filter[awards.id]=3', prisma.$extends({ query }));
      expect(ranNoSql()).toBe(true);
    });
  });

  describe('SQL reads what Prisma reads', () => {
    test('on each side of an implicit many-to-many relation', async () => {
      const list = { select: { id: true }, orderBy: { id: 'asc' } };
      const own = await prisma.member.findMany({
        select: { id: true, follows: list, fans: list, awards: list },
        orderBy: { id: 'asc' },
      });
      const fields = ['id', 'follows.id', 'fans.id', 'awards.id'];
      const { data } = await page({ fields, 'filter[fanCount][gte]': 0 }, prisma, { fields });
      expect([data, ranSql()]).toEqual([own, true]);
    });

    test("with the client's omit, and its result extensions", async () => {
      const opened = await connect(
        made.PrismaClient,
        { ...database, close: null },
        { omit: { member: { seat: true } } },
      );
      const needs = { seat: true, big: true, tier: true, paid: true, joined: true, name: true };
      if (kind !== 'sqlite') needs.fee = true;
      const compute = (row) =>
        Object.keys(needs)
          .map((name) => `${row[name].constructor.name} ${JSON.stringify(String(row[name]))}`)
          .join();
      const client = opened.prisma.$extends({ result: { member: { name: { needs, compute } } } });
      try {
        const rules = { fields: ['*', 'fans.*'], defaultFields: ['*'], aggregates: [] };
        const own = await page('include=fans', client, rules);
        expect([ranNoSql(), 'seat' in own.data[0], own.data[0].name]).toEqual([
          true,
          false,
          expect.stringContaining('BigInt'),
        ]);
        const { data } = await page('include=fans&filter[fanCount][gte]=0', client, rules);
        expect([data, ranSql()]).toEqual([own.data, true]);
      } finally {
        await opened.close();
      }
    });

    test('a replaced value shows in no cursor, facet or computed field', async () => {
      const name = { needs: {}, compute: () => 'masked' };
      const client = prisma.$extends({ result: { member: { name } } });
      for (const request of [
        'sort=fanCount,name',
        'sort=club.code&facets=name',
        'sort=club.code&fields=shown',
      ]) {
        const { data, meta } = await page(`${request}&perPage=1`, client);
        const shown = JSON.stringify([
          data,
          meta,
          Buffer.from(meta.nextCursor, 'base64url').toString(),
        ]);
        expect(shown).toContain('masked');
        expect(shown).not.toMatch(/Ann|Bob|Cy\b/);
      }
    });

    testOrSkip(kind !== 'sqlite' && 'only there is the form of a time a choice')(
      'where times are stored as milliseconds',
      async () => {
        const opened = await connect(made.PrismaClient, {
          ...database,
          close: null,
          adapterOptions: { timestampFormat: 'unixepoch-ms' },
        });
        const client = opened.prisma;
        try {
          for (const { id, joined } of await client.member.findMany())
            await client.member.update({ where: { id }, data: { joined } });
          for (const request of [
            'groupBy=month(joined)',
            'sort=fanCount&fields=joined&filter[joined]=2024-02',
          ]) {
            const [own, { data }] = [
              await page(request, watched(client)),
              await page(request, client),
            ];
            expect([data, data.length, ranSql()]).toEqual([own.data, 2, true]);
          }
          const walked = await walk(
            { page: (one) => page(one, client) },
            { sort: '-joined,fanCount', perPage: 1 },
          );
          expect(walked.map(idsOf)).toEqual(Array(2).fill([3, 2, 1]));
        } finally {
          await opened.close();
        }
      },
    );

    describe('in a database schema that the adapter chooses', () => {
      const other = scratchName();
      const firstName = async (client) => (await page('sort=-fanCount', client)).data[0].name;
      async function withClient(options, work) {
        const opened = await connect(made.PrismaClient, { ...database, close: null, ...options });
        await work(opened.prisma).finally(opened.close);
      }
      const adapterOptions = { [kind === 'mysql' ? 'database' : 'schema']: other };

      beforeAll(async () => {
        if (kind === 'sqlite') return;
        await database.run(`CREATE SCHEMA ${other}`);
        for (const text of statementsFor(kind, `${other}.`, 'Other')) await database.run(text);
      });
      afterAll(() => kind === 'mysql' && database.run(`DROP SCHEMA ${other}`));

      onServer('by its option', () =>
        withClient({ adapterOptions }, async (client) => {
          expect([await firstName(client), ranSql()]).toEqual(['Other', true]);
          expect([await firstName(prisma), ranSql()]).toEqual(['Ann', true]);
          const query = queryOf('sort=tier&filter[name][contains]=the');
          expect(idsOf(await collect(iterate(watched(client), 'member', query)))).toEqual([1]);
        }),
      );

      onPostgres("and not by the session's search path, which Prisma passes over", () =>
        withClient(
          { url: `${database.url}?options=-c%20search_path%3D${other},public` },
          async (client) => {
            const own = await client.member.findFirst({ where: { id: 1 } });
            expect([await firstName(client), ranSql()]).toEqual([own.name, true]);
          },
        ),
      );

      onServer('in a way of its own, where no SQL runs', () => {
        const wrap = (adapter) => ({
          adapterName: adapter.adapterName,
          provider: adapter.provider,
          connect: () => adapter.connect(),
        });
        return withClient({ adapterOptions, wrap }, async (client) => {
          expect([await firstName(client), ranNoSql()]).toEqual(['Other', true]);
          await expect(
            page('filter[fanCount]=1', client, { limits: { scannedRows: 1 } }),
          ).rejects.toMatchObject({
            cause: expect.stringContaining('database schema is not known'),
          });
        });
      });
    });
  });

  describe('what SQL would bypass', () => {
    const hidden = { id: { not: 3 } };
    const narrow = (args) => ({ ...args, where: { AND: [args.where ?? {}, hidden] } });
    const hiding = (client) =>
      client.$extends({
        query: { member: { $allOperations: ({ args, query }) => query(narrow(args)) } },
      });
    const WAYS = {
      'a query extension': () => [hiding(prisma)],
      'a model extension': () => [
        prisma.$extends({
          model: { member: { findMany: (args) => prisma.member.findMany(narrow(args)) } },
        }),
      ],
      "another client's model": () => [
        new Proxy(prisma, { get: (own, name) => (name === 'member' ? hiding(prisma) : own)[name] }),
      ],
      'the option where': () => [prisma, {}, { where: hidden }],
      'a native filter': () => [prisma, { scope: { $native: { prisma: hidden } } }],
    };

    test.each(Object.keys(WAYS))(
      '%s still hides its rows, and a refusal says how to get SQL',
      async (way) => {
        const [client, rules, options] = WAYS[way]();
        const { data } = await page('sort=club.code', client, rules, options);
        expect([idsOf(data), ranNoSql()]).toEqual([[1, 2], true]);
        const limited = { ...rules, limits: { scannedRows: 1 } };
        const refusal = await page('facets=club.code', client, limited, options).catch(
          (error) => error,
        );
        expect(refusal.cause).toMatch(/^SQL would bypass .*put the condition in `models`/);
        expect(JSON.stringify([refusal.message, refusal.errors])).not.toContain('SQL');
      },
    );

    test("so does an extended client's model that was assigned to the base client", async () => {
      const opened = await connect(made.PrismaClient, { ...database, close: null });
      opened.prisma.member = hiding(prisma).member;
      const { data } = await page('sort=club.code', opened.prisma).finally(opened.close);
      expect(idsOf(data)).toEqual([1, 2]);
    });

    test('in a Nest app, that advice goes to the log, and not to the client', async () => {
      const rules = {
        ...RULES.Member,
        schema: prismaSchema(made.datamodel, 'Member'),
        limits: { scannedRows: 1 },
      };
      @Controller()
      class Members {
        @Get()
        @DynamicQuery(rules)
        list(@ParsedQuery() query) {
          return paginate(hiding(prisma), 'member', query);
        }
      }
      const { lines, logger } = recordingLogger();
      const { status, body } = await (
        await startApp({ controllers: [Members], logger })
      ).get('/?facets=club.code');
      expect([status, JSON.stringify(body).includes('SQL')]).toEqual([400, false]);
      expect(lines).toEqual([expect.stringMatching(/more than 1 rows.*pass the base client/)]);
    });

    test('a refusal loads no related row', async () => {
      let loaded = 0;
      async function $allOperations({ args, query }) {
        const found = await query(args);
        loaded += found.length ?? 0;
        return found;
      }
      const query = queryOf('sort=seats', { sorts: ['seats'], limits: { scannedRows: 2 } }, 'Club');
      await expect(
        paginate(prisma.$extends({ query: { $allOperations } }), 'club', query),
      ).rejects.toThrow('more than 2 rows');
      expect(loaded).toBe(0);
    });
  });

  describe.each([
    ['a plain client', (client) => client],
    ['second queries', watched],
  ])('with %s', (_, of) => {
    test('related rows are matched as the database matches them', async () => {
      texts = [];
      const clubs = await paginate(
        of(prisma),
        'club',
        queryOf('fields=code,seats,members.id,crest.id', {}, 'Club'),
      );
      expect(clubs.data.map(({ code, seats, members }) => [code, seats, idsOf(members)])).toEqual([
        ['ash', null, []],
        ['elm', 9, [3]],
        ['oak', 15, [1, 2]],
      ]);
      // Nothing in a schema for SQLite tells that a key ignores case.
      if (kind !== 'sqlite')
        expect(clubs.data.map(({ crest }) => crest)).toEqual([null, { id: 2 }, { id: 1 }]);
      const { data } = await page('include=club', of(prisma));
      expect(data.map(({ club }) => club.code)).toEqual(['oak', 'oak', 'elm']);
    });

    test('`iterate` meets every row, though the loop changes what the filter tests', async () => {
      const met = [];
      const rows = iterate(of(prisma), 'member', queryOf('filter[seat][lt]=100&sort=fanCount'), {
        batchSize: 1,
      });
      for await (const { id } of rows) {
        met.push(id);
        await prisma.member.update({ where: { id }, data: { seat: { increment: 100 } } });
      }
      await prisma.member.updateMany({ data: { seat: { decrement: 100 } } });
      expect(met).toEqual([2, 3, 1]);
    });
  });

  describe('statementTimeout beside an extension', () => {
    const timed = { statementTimeout: 5000 };
    const extended = ($allOperations, models = '$allModels') =>
      prisma.$extends({ query: { [models]: { $allOperations } } });
    const inBatch = async ({ args, query }) =>
      (await prisma.$transaction([prisma.$queryRaw`SELECT 1`, query(args)]))[1];
    const toReplica = ({ model, operation, args, query, __internalParams }) =>
      __internalParams.transaction ? query(args) : prisma[model][operation](args);

    onPostgres.each([
      ['puts each call in a batch', () => extended(inBatch), ''],
      ['does so for an included model alone', () => extended(inBatch, 'award'), 'include=awards'],
      [
        'begins a transaction',
        () =>
          extended(({ model, operation, args }) =>
            prisma.$transaction((inside) => inside[model][operation](args)),
          ),
        '',
      ],
      ['reads from a replica', () => extended(toReplica), ''],
    ])('that %s is refused by name', async (_, client, request) => {
      expect((await page(request, client())).data).toHaveLength(3);
      await expect(page(request, client(), timed)).rejects.toThrow(
        /^statementTimeout cannot be enforced on \w+\.findMany/,
      );
    });

    onPostgres("holds in the app's transaction, which no replica gets", async () => {
      const { data } = await extended(toReplica).$transaction((inside) => page('', inside, timed));
      expect(data).toHaveLength(3);
    });
  });

  describe('the translator', () => {
    const found = (request, rules) =>
      prisma.member.findMany(toFindManyArgs(prisma, 'member', queryOf(request, rules)));

    test.each([
      ['distinct=paid&sort=-paid', {}],
      ['distinct=paid&perPage=1&page=2', {}],
      ['distinct=paid&sort=-seat', { distinctRows: true }],
      ['distinct=paid,tier&sort=seat&perPage=2&page=2', { distinctRows: true }],
    ])('gives the rows of paginate for %s', async (request, rules) => {
      const { data } = await page(request, prisma, rules);
      expect([await found(request, rules), data.length > 0]).toEqual([data, true]);
    });

    test("refuses a distinct that Prisma's own would not mean", () => {
      expect(() => found('distinct=club.code')).toThrow('"club.code" apart');
      if (kind === 'mysql') expect(() => found('distinct=name')).toThrow('"name" apart');
    });

    onPostgres(
      'ignores case with no pattern in `equals`, which Prisma may come to escape',
      async () => {
        for (const [test, ids] of [
          ['ieq]=aNN', [1]],
          ['icontains]=O', [2]],
          ['ilike]=c_', [3]],
          ['ilike]=a%25N', [1]],
          ['ieq]=a_n', []],
        ]) {
          const args = toFindManyArgs(prisma, 'member', queryOf(`filter[name][${test}`));
          expect(JSON.stringify(args)).not.toContain('equals');
          expect(idsOf(await prisma.member.findMany(args))).toEqual(ids);
        }
      },
    );
  });

  testOrSkip(kind !== 'mysql' && "it reads MySQL's plan")(
    'with second queries, the planner gets few subqueries to join',
    async () => {
      const opened = await connect(made.PrismaClient, { ...database, close: null });
      const and = Array.from({ length: 12 }, (_, at) => ({ 'awards.id': { gt: -at } }));
      const { data } = await page(
        { filter: { and }, count: 'none' },
        watched(opened.prisma),
      ).finally(opened.close);
      const { text } = opened.statements.findLast((one) => one.text.includes('EXISTS'));
      const plan = await database.run(`EXPLAIN ${text.replaceAll('?', '1')}`);
      // Each test that is joined brings two tables to the outer SELECT.
      expect([idsOf(data), plan.filter(({ id }) => id === 1).length <= 9]).toEqual([[1, 2], true]);
    },
  );
});
