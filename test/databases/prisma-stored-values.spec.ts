// Stored values that Prisma's filters compare otherwise than JavaScript compares what rows show.
// The oracle is `can()` on the rows of a list with no scope.
import { createMongoAbility, subject } from '@casl/ability';
import { abilityScope } from 'nestjs-dynamic-query/casl';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { iterate, paginate, prismaSchema, toFindManyArgs } from 'nestjs-dynamic-query/prisma';
import { testOrSkip } from '../support/skips.js';
import { watched } from './back-ends/prisma.js';
import { collect } from './conformance/rows.js';
import { connect, generated } from './support/prisma-client.js';
import { OPENERS, sqliteAndServers } from './support/servers.js';

const NOON = new Date('2024-03-01T12:00:00Z');
const sides = (bound) => [{ $gt: bound }, { $lte: bound }];
const FLAG = { type: 'Boolean', sql: 'boolean', values: ['0', '1', '2'], tests: [true, false] };

/** The last value of each is the odd one, whose row may be hidden. Only SQL can judge some. */
const COLUMNS = {
  postgres: {
    ratio: { type: 'Float', sql: 'float8', values: ['1', '3', "'NaN'"], tests: sides(2) },
    price: {
      type: 'Decimal @db.Decimal',
      sql: 'numeric',
      values: ['1', '3', "'NaN'"],
      tests: sides(2),
    },
    due: {
      type: 'DateTime',
      sql: 'timestamp(3)',
      values: ["'2020-01-01'", "'2030-01-01'", "'infinity'"],
      tests: sides(NOON),
    },
    early: {
      type: 'DateTime',
      sql: 'timestamp(3)',
      values: ["'2020-01-01'", "'2030-01-01'", "'0030-06-01'"],
      tests: sides(NOON),
    },
    day: {
      type: 'DateTime @db.Date',
      sql: 'date',
      values: ["'2020-01-01'", "'2030-01-01'", "'-infinity'"],
      tests: ['2020-01-01'],
    },
    small: {
      type: 'Float @db.Real',
      sql: 'real',
      values: ['0.1', '3', '0'],
      tests: [0.1, 0.10000000001, ...sides(0.1)],
      needsSql: true,
    },
    padded: {
      type: 'String @db.Char(3)',
      sql: 'char(3)',
      values: ["'ab'", "'abc'", "'x'"],
      tests: ['ab', 'ab '],
      needsSql: true,
    },
    tags: {
      type: 'String[] @db.Citext',
      sql: 'citext[]',
      values: ["'{ab}'", "'{AB}'", "'{}'"],
      tests: ['ab'],
      needsSql: true,
    },
    blind: {
      type: 'String',
      sql: 'text COLLATE blind',
      values: ["'ab'", "'AB'", "'x'"],
      tests: ['ab', { $regex: /^a/ }],
      needsSql: true,
    },
  },
  mysql: {
    flag: FLAG,
    small: {
      type: 'Float @db.Float',
      sql: 'float',
      values: ['0.1', '3', '0'],
      tests: [0.1, Math.fround(0.1), ...sides(0.1)],
      needsSql: true,
    },
  },
  sqlite: { flag: FLAG },
};

const SET_UP = `CREATE EXTENSION citext;
  CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`;

const abilityFor = (...rules) =>
  createMongoAbility(rules.map((rule) => ({ action: 'read', subject: 'Row', ...rule })));
const idsOf = (rows) => rows.map(({ id }) => id);

describe.each(sqliteAndServers())('on %s', (kind) => {
  const columns = Object.entries<typeof FLAG & { needsSql?: true }>(COLUMNS[kind]);
  let prisma, close, schema;
  const queryOf = (name, ability, request = '') =>
    parseQuery(request, {
      schema,
      filters: [name],
      fields: ['id', name],
      ...(ability && { scope: () => abilityScope(ability, 'read', 'Row') }),
    });
  const list = async (client, ...query) => (await paginate(client, 'row', queryOf(...query))).data;

  beforeAll(async () => {
    const database = await OPENERS[kind]();
    if (kind === 'postgres') await database.run(SET_UP);
    await database.run(
      `CREATE TABLE odd (id int PRIMARY KEY, ${columns.map(([name, { sql }]) => `${name} ${sql}`)})`,
    );
    for (const at of [0, 1, 2])
      await database.run(
        `INSERT INTO odd VALUES (${at + 1}, ${columns.map(([, { values }]) => values[at])})`,
      );
    const fields = columns.map(([name, { type }]) => `${name} ${type}`).join('\n');
    const made = await generated(kind, `model Row {\n id Int @id\n${fields}\n @@map("odd")\n}`);
    schema = prismaSchema(made.datamodel, 'Row');
    ({ prisma, close } = await connect(made.PrismaClient, database));
  });
  afterAll(() => close());

  test.each(columns)(
    'a scope on %s lists no row that can() rejects',
    async (name, { tests, needsSql }) => {
      // With libSQL's big integers, Prisma fails on a boolean that is stored as 2.
      const where = kind === 'sqlite' ? { id: { lt: 3 } } : {};
      const rows = (await paginate(prisma, 'row', queryOf(name), { where })).data;
      for (const conditions of tests.map((test) => ({ [name]: test })))
        for (const ability of [
          abilityFor({ conditions }),
          abilityFor({}, { conditions, inverted: true }),
        ]) {
          const allowed = idsOf(
            rows.filter((row) => ability.can('read', subject('Row', { ...row }))),
          );
          for (const client of needsSql ? [prisma] : [prisma, watched(prisma)]) {
            const listed = idsOf(await list(client, name, ability));
            const wanted = allowed.filter((id) => id < 3 || listed.includes(id));
            expect([ability.rules, listed]).toEqual([ability.rules, wanted]);
          }
          if (needsSql)
            await expect(list(watched(prisma), name, ability)).rejects.toThrow(`"${name}"`);
        }
    },
  );

  test('a scope on a field that a result extension replaces is an error', async () => {
    const [name, { tests }] = columns[0];
    const client = prisma.$extends({
      result: { row: { [name]: { needs: {}, compute: () => null } } },
    });
    const ability = abilityFor({ conditions: { [name]: tests[0] } });
    await expect(list(client, name, ability)).rejects.toThrow('a result extension of Row');
    expect(() => toFindManyArgs(client, 'row', queryOf(name, ability))).toThrow(
      'a result extension of Row',
    );
  });

  testOrSkip(kind !== 'postgres' && 'only there is a time infinite')(
    'cursors, batches and facets pass an infinite time, or refuse it where SQL cannot run',
    async () => {
      const rules = { schema, fields: ['id', 'day'], sorts: ['due', 'day'], facets: ['day'] };
      const query = (request) => parseQuery(request, { ...rules, cursor: true });
      for (const [sort, order] of [
        ['-due', 'due DESC'],
        ['day', 'day'],
      ]) {
        const wanted = idsOf(await prisma.$queryRawUnsafe(`SELECT id FROM odd ORDER BY ${order}`));
        const walked = [];
        for (let after = ''; after !== undefined;) {
          const { data, meta } = await paginate(
            prisma,
            'row',
            query(`sort=${sort}&perPage=1${after}`),
          );
          walked.push(...idsOf(data));
          after = meta.nextCursor ? `&cursor=${meta.nextCursor}` : undefined;
        }
        expect(walked).toEqual(wanted);
        const batches = iterate(prisma, 'row', query(`sort=${sort}`), { batchSize: 1 });
        expect(idsOf(await collect(batches))).toEqual(wanted);
        await expect(paginate(watched(prisma), 'row', query(`sort=${sort}`))).rejects.toThrow(
          'outside the years 1 to 9999',
        );
      }
      const { meta } = await paginate(prisma, 'row', query('facets=day'));
      expect(meta.facets.day.map(({ value }) => value)).toContain('-infinity');
      const { data } = await paginate(watched(prisma), 'row', query(''));
      expect(data.map(({ day }) => day)).toEqual(['2020-01-01', '2030-01-01', null]);
    },
  );

  testOrSkip(kind !== 'postgres' && 'only there does LIKE fail under a collation')(
    'text operators heed case under a nondeterministic collation',
    async () => {
      expect(idsOf(await list(prisma, 'blind', undefined, 'filter[blind][contains]=B'))).toEqual([
        2,
      ]);
      expect(idsOf(await list(prisma, 'blind', undefined, 'filter[blind][icontains]=B'))).toEqual([
        1, 2,
      ]);
    },
  );
});
