// Every scalar and native type, against Prisma's own findMany.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, prismaSchema } from 'nestjs-dynamic-query/prisma';
import { watched } from './back-ends/prisma.js';
import { asJson } from './conformance/index.js';
import { connect, generated } from './support/prisma-client.js';
import { available, OPENERS } from './support/servers.js';
import { walk } from './support/walk.js';

const TEXTS = ["'b'", "'ab'", "'c'"];
const INTEGERS = ['12', '3', '100'];
const FRACTIONS = ['12.25', '0.1', '100'];
const DAYS = ["'2024-03-31'", "'1999-12-31'", "'2024-04-01'"];
const INSTANTS = ["'2024-03-31 01:00:00'", "'1999-12-31 23:59:59'", "'2024-03-31 02:30:00'"];
const TIMES = ["'09:30:00'", "'00:00:00'", "'23:00:05'"];
const BOOLEANS = ['true', 'false', 'true'];
const JSONS = [`'{"a":2}'`, `'{"a":1}'`, `'{"a":3}'`];

/** Each of `types` as a native type of `scalar`. After a colon is its name in SQL, if that differs. */
const native = (scalar, types, values, can = 'compare') =>
  types.split('; ').map((type) => {
    const [name, sql = name] = type.split(': ');
    return { type: `${scalar}? ${name && `@db.${name}`}`, sql, values, can };
  });

const COLUMNS = {
  postgres: [
    ...native('String', ': text; Text; VarChar(9); Char(2)', TEXTS),
    ...native(
      'String',
      'Uuid',
      [...'213'].map((digit) => `'${digit.repeat(32)}'`),
      'equal',
    ),
    ...native('String', 'Inet', ["'10.0.0.10'", "'10.0.0.9/8'", "'::1'"], 'equal'),
    ...native('String', 'Bit(2); VarBit', ["'10'", "'01'", "'11'"], 'sort'),
    ...native('String', 'Xml', ["'<a/>'", "'<b/>'", "'<c/>'"], 'read'),
    ...native('Int', ': int; Integer; SmallInt; Oid', INTEGERS),
    ...native('BigInt', ': bigint; BigInt', ['9007199254740993', '-1', '9007199254740994']),
    ...native('Float', ': float8; DoublePrecision: float8; Real', FRACTIONS),
    ...native('Decimal', ': decimal(65,30); Decimal; Decimal(8,2); Money', FRACTIONS),
    ...native('Boolean', ': boolean; Boolean', BOOLEANS, 'equal'),
    ...native('DateTime', ': timestamp(3); Timestamp; Timestamp(0); Timestamptz(3)', INSTANTS),
    ...native('DateTime', 'Date', DAYS),
    ...native('DateTime', 'Time; Time(0); Time(3); Timetz(3)', TIMES),
    ...native('Json', ': jsonb; JsonB', JSONS, 'sort'),
    ...native('Json', 'Json', JSONS, 'read'),
    ...native('Bytes', ': bytea; ByteA', TEXTS, 'sort'),
  ],
  mysql: [
    ...native(
      'String',
      ': varchar(191); VarChar(9); Char(2); TinyText; Text; MediumText; LongText',
      TEXTS,
    ),
    ...native(
      'Int',
      ': int; TinyInt; SmallInt; MediumInt; UnsignedTinyInt: tinyint unsigned',
      INTEGERS,
    ),
    ...native(
      'Int',
      'UnsignedSmallInt: smallint unsigned; UnsignedMediumInt: mediumint unsigned',
      INTEGERS,
    ),
    ...native('Int', 'UnsignedInt: int unsigned', ['12', '3', '4000000000']),
    ...native('Int', 'Year', ['2000', '1999', '2024']),
    ...native('BigInt', ': bigint; UnsignedBigInt: bigint unsigned', [
      '9007199254740993',
      '1',
      '9007199254740994',
    ]),
    ...native('Float', ': double; Double; Float', FRACTIONS),
    ...native('Decimal', ': decimal(65,30); Decimal(8,2)', FRACTIONS),
    ...native('Boolean', ': boolean; TinyInt: tinyint(1); Bit(1)', BOOLEANS, 'equal'),
    ...native(
      'DateTime',
      ': datetime(3); DateTime(0); DateTime(6); Timestamp(3): timestamp(3) NULL',
      INSTANTS,
    ),
    ...native('DateTime', 'Date', DAYS),
    ...native('DateTime', 'Time(0); Time(3); Time(6)', TIMES),
    ...native('Json', ': json', JSONS, 'read'),
    ...native(
      'Bytes',
      ': longblob; Binary(2); VarBinary(9); TinyBlob; Blob; MediumBlob; Bit(16)',
      TEXTS,
      'sort',
    ),
  ],
  sqlite: [
    ...native('String', ': text', TEXTS),
    ...native('Int', ': integer', INTEGERS),
    ...native('BigInt', ': bigint', ['9007199254740993', '-1', '9007199254740994']),
    ...native('Float', ': real', FRACTIONS),
    ...native('Decimal', ': decimal', FRACTIONS),
    ...native('Boolean', ': boolean', BOOLEANS, 'equal'),
    ...native(
      'DateTime',
      ': datetime',
      INSTANTS.map((text) => text.replace(/ (.*)'/, "T$1.000+00:00'")),
    ),
    ...native('Json', ': jsonb', JSONS, 'read'),
    ...native('Bytes', ': blob', ["x'02'", "x'01'", "x'03'"], 'sort'),
  ],
};

const HOSTILE = [
  ...['', 'x', '😀', '-1', '0', '1e-50', '3e38', '0.105', '9'.repeat(30), `-${'9'.repeat(30)}`],
  ...['4294967295', '24:00', '09:30:00.0001', '0001-01-01', '9999-12-31', '::ffff:1.2.3.4/0'],
];

const idsOf = (rows) => rows.map(({ id }) => id);
const servers = available('postgres', 'mysql');

/** Only SQL can run this scope. */
const IN_SQL = { scope: { $native: { sql: (sql) => sql`1 = 1` } } };

const CASES = [...servers, 'sqlite'].flatMap((kind) => [
  [kind, 'SQL'],
  [kind, 'second queries'],
]);

describe.each(CASES)('on %s, with %s', (kind, way) => {
  const columns = COLUMNS[kind].map((column, index) => ({ ...column, name: `c${index}` }));
  // On PostgreSQL, each has a list of its first two values beside it.
  const lists =
    kind === 'postgres' ? columns.filter(({ type }) => !/Xml|Bit|Timetz/.test(type)) : [];
  let prisma, close, rules;
  const pageBy = (own, request, more) =>
    own === 'SQL'
      ? paginate(prisma, 'thing', parseQuery(request, { ...rules, ...IN_SQL, ...more }))
      : paginate(watched(prisma), 'thing', parseQuery(request, { ...rules, ...more }));
  const page = (request, more) => pageBy(way, request, more);
  const ids = async (filter) => idsOf((await page({ filter, fields: 'id' })).data);

  beforeAll(async () => {
    const database = await OPENERS[kind]();
    const each = (write) => columns.map(write).join();
    await database.run(
      `CREATE TABLE thing (id int PRIMARY KEY, parent int, ${each(({ name, sql }) => `${name} ${sql}`)})`,
    );
    // Row 4 has nulls, and row 5 the values of row 1.
    for (const [id, at] of [0, 1, 2, 3, 0].entries())
      await database.run(
        `INSERT INTO thing VALUES (${id + 1}, ${id + 1}, ${each(({ values }) => values[at] ?? 'NULL')})`,
      );
    for (const { name, sql, values } of lists)
      await database.run(`ALTER TABLE thing ADD ${name}s ${sql}[];
        UPDATE thing SET ${name}s = ARRAY[${name}, CAST(${values[1]} AS ${sql})] WHERE id <> 4`);
    const { PrismaClient, datamodel } = await generated(
      kind,
      `model thing {
        id Int @id
        parent Int?
        same thing? @relation("same", fields: [parent], references: [id])
        others thing[] @relation("same")
        ${columns.map(({ name, type }) => `${name} ${type}`).join('\n')}
        ${lists.map(({ name, type }) => `${name}s ${type.replace('?', '[]')}`).join('\n')}
      }`,
    );
    ({ prisma, close } = await connect(PrismaClient, database));
    const operators = { compare: ['eq', 'ne', 'in', 'gt', 'lte'], equal: ['eq', 'ne', 'in'] };
    rules = {
      schema: prismaSchema(datamodel, 'thing'),
      fields: ['*'],
      filters: columns.map(({ name, can }) => ({
        name,
        operators: ['isNull', ...(operators[can] ?? [])],
      })),
      sorts: ['*', 'same.*'],
      facets: ['*', 'same.*'],
      relationScopes: { same: { id: { gt: 0 } } },
      cursor: true,
    };
  });
  afterAll(() => close());

  const find = (name, orderBy = [{ id: 'asc' }]) =>
    prisma.thing.findMany({ select: { id: true, [name]: true }, orderBy });
  const shownOf = async (name) =>
    asJson((await page({ fields: name })).data).map((row) => row[name]);
  const sortable = columns.filter(({ can }) => can !== 'read');

  test.each(columns)('$type is read', async ({ name, type }) => {
    const own = (await find(name)).map((row) => row[name]);
    const shown = await shownOf(name);
    const plain = (value) => {
      if (value === null || !/^(BigInt|Decimal)|db\.Date$/.test(type)) return asJson(value);
      return type.startsWith('Date')
        ? new Date(value).toJSON()
        : String(value).replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');
    };
    expect(shown.map(plain)).toEqual(own.map(plain));
    expect(await ids({ [name]: { isNull: true } })).toEqual([4]);
    expect(await ids({ [name]: { isNull: false } })).toEqual([1, 2, 3, 5]);
  });

  if (way === 'SQL')
    test('both ways give the same rows and results, value for value', async () => {
      const fields = ['*', 'same.*', 'others.*'];
      const more = { fields, includes: ['same', 'others'], aggregates: ['*'], groups: ['*'] };
      const numbers = columns.filter(
        ({ type }) => /^(Int|BigInt|Decimal)/.test(type) && !/Oid/.test(type),
      );
      const ordered = columns.filter(
        ({ type, can }) => can === 'compare' && !/^String|Time\b(?!\?)|Timetz|Oid/.test(type),
      );
      const requests = [
        { include: 'same,others' },
        ...sortable.map(({ name }) => ({ facets: name, fields: 'id' })),
        ...numbers.map(({ name }) => ({ aggregate: `sum(${name})`, fields: 'id' })),
        ...ordered.map(({ name }) => ({ aggregate: `min(${name}),max(${name})`, groupBy: name })),
      ];
      for (const request of requests) {
        const [own, other] = [
          await page(request, more),
          await pageBy('second queries', request, more),
        ];
        expect([request, own]).toStrictEqual([request, other]);
      }
    });

  if (way === 'SQL' && lists.length > 0)
    test('a facet of a list has the items that rows show', async () => {
      const { fields } = rules.schema.model;
      for (const name of lists
        .map((one) => `${one.name}s`)
        .filter((one) => fields.get(one).array)) {
        const { data, meta } = asJson(
          await page({ facets: name, fields: name }, { facets: [name] }),
        );
        const items = data.flatMap((row) => [...new Set(row[name]?.length ? row[name] : [null])]);
        const counted = meta.facets[name].flatMap(({ value, count }) => Array(count).fill(value));
        expect([name, counted.sort()]).toEqual([name, items.sort()]);
      }
    });

  test.each(sortable)('$type is sorted and counted', async ({ name }) => {
    for (const [sign, sort] of [
      ['', 'asc'],
      ['-', 'desc'],
    ]) {
      const orderBy = [{ [name]: { sort, nulls: 'last' } }, { id: 'asc' }];
      const expected = idsOf(await find(name, orderBy));
      // Behind a scope, second queries make the order in memory.
      for (const path of [name, `same.${name}`]) {
        const walks = await walk({ page }, { sort: sign + path, fields: 'id', perPage: 2 });
        expect([path, ...walks.map(idsOf)]).toEqual([path, expected, expected]);
      }
    }
    const { facets } = asJson(await page({ facets: [name, `same.${name}`], fields: 'id' })).meta;
    expect(facets[name][0].value).toEqual((await shownOf(name))[0]);
    expect(facets[`same.${name}`]).toEqual(facets[name]);
  });

  test.each(sortable.filter(({ can }) => can !== 'sort'))(
    '$type is filtered',
    async ({ name, type, can }) => {
      const shown = await shownOf(name);
      const [value] = shown;
      const alike = type.startsWith('Boolean') ? [1, 3, 5] : [1, 5];
      expect(await ids({ [name]: value })).toEqual(alike);
      expect(await ids({ [name]: { in: [shown[1]] } })).toEqual([2]);
      expect(await ids({ [name]: { ne: shown[1] } })).toEqual([1, 3, 4, 5]);
      if (can === 'compare') {
        expect(await ids({ [name]: { gt: value } })).toEqual([3]);
        expect(await ids({ [name]: { lte: shown[1] } })).toEqual([2]);
      }
      for (const text of HOSTILE) {
        const filter = {
          or: [{ [name]: text }, { [name]: { [can === 'compare' ? 'gt' : 'ne']: text } }],
        };
        await ids(filter).catch((error) =>
          expect([text, error]).toEqual([
            text,
            expect.objectContaining({ problems: expect.anything() }),
          ]),
        );
      }
    },
  );

  if (lists.length > 0)
    test.each(lists)('a list of $type', async ({ name, type, can }) => {
      const list = `${name}s`;
      const hasItems = /compare|equal/.test(can) && !/^DateTime(?!.*Date$)/.test(type);
      const operators = hasItems ? ['isNull', 'has'] : ['isNull'];
      const own = { filters: [{ name: list, operators }] };
      const rows = async (filter) =>
        asJson((await page({ filter, fields: ['id', name, list] }, own)).data);
      const [first, second] = await rows({});
      expect(first[list]).toEqual([first[name], second[name]]);
      expect(idsOf(await rows({ [list]: { isNull: true } }))).toEqual([4]);
      if (hasItems)
        expect(await rows({ [list]: { has: first[name] } })).toEqual(
          (await rows({})).filter((row) => row[name] === first[name]),
        );
    });

  if (kind === 'mysql')
    test('a walk over long texts that start alike loses no row', async () => {
      const name = nameOf('db.Text');
      const own = await prisma.thing.findMany({ select: { id: true, [name]: true } });
      const set = (text) =>
        Promise.all(
          own.map((row) =>
            prisma.thing.updateMany({ where: { id: row.id }, data: { [name]: text(row) } }),
          ),
        );
      await set(({ id }) => 'x'.repeat(2000) + (9 - id));
      const [met] = await walk({ page }, { sort: name, fields: 'id', perPage: 2 });
      await set((row) => row[name]);
      expect(idsOf(met).sort()).toEqual([1, 2, 3, 4, 5]);
    });

  const nameOf = (type) => columns.find((column) => column.type.endsWith(type))?.name;

  if (kind !== 'sqlite')
    test('a time is given as in a URL, and is not rounded', async () => {
      const on = (test) => ids({ [nameOf('Time(3)')]: test });
      expect(await on('9:30')).toEqual([1, 5]);
      expect(await on({ in: ['09:30:00.0001', '24:00'] })).toEqual([]);
      expect(await on({ gt: '09:29:59.9999', lte: '24:00' })).toEqual([1, 3, 5]);
    });

  if (kind === 'postgres')
    test('nor is money', async () => {
      const on = (test) => ids({ [nameOf('Money')]: test });
      expect(await on('12.251')).toEqual([]);
      expect(await on({ gt: '12.249', lte: '9'.repeat(30) })).toEqual([1, 3, 5]);
    });
});
