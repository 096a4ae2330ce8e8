// No SQL Server runs here. These tests hold the text to what its reference manual describes.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema, toSql, toWhere } from 'nestjs-dynamic-query/sql';
import { sqlSchemas } from './back-ends/sql.js';
import { personRules } from './support/routes.js';

const rules = personRules({ schemas: sqlSchemas('mssql'), lacks: [] });
const target = { dialect: 'mssql' };

test('a page has ORDER BY, OFFSET and FETCH, and places nulls with CASE', () => {
  expect(
    toSql(target, parseQuery('filter[active]=yes&sort=nick&fields=name&page=2', rules)),
  ).toEqual({
    text:
      'SELECT t0.[full name] AS [name] FROM [user] t0 WHERE t0.[active] = @p1 ' +
      'ORDER BY CASE WHEN t0.[nick] IS NULL THEN 1 ELSE 0 END, t0.[nick], t0.[id] OFFSET 20 ROWS FETCH NEXT 20 ROWS ONLY',
    values: [1],
    count: { text: 'SELECT COUNT(*) AS total FROM [user] t0 WHERE t0.[active] = @p1', values: [1] },
  });
});

test.each([
  [
    { nick: { contains: '[5%]' } },
    "u.[nick] LIKE @p1 COLLATE Latin1_General_100_BIN2 ESCAPE '!'",
    ['%![5!%]%'],
  ],
  [{ price: { gt: '1.25' } }, 'u.[price] > CAST(@p1 AS DECIMAL(38,2))', ['1.25']],
  [
    { seenAt: { lt: '2024-01-01T00:00:00.000001Z' } },
    'u.[seen_at] < CAST(@p1 AS DATETIME2(6))',
    ['2024-01-01T00:00:00.000001'],
  ],
  [
    { labels: { hasAll: ['a', 'b'] } },
    '(SELECT COUNT(DISTINCT value) FROM OPENJSON(u.[labels]) WHERE value IN (@p1, @p2)) >= 2',
    ['a', 'b'],
  ],
  [
    { beta: true },
    `(SELECT TOP 1 TRY_CAST(value AS BIT) FROM OPENJSON(u.[settings], N'$."flags"') WHERE [key] = N'beta' AND type = 3) = @p1`,
    [1],
  ],
])('%j', (filter, text, values) => {
  expect(toWhere(target, parseQuery({ filter }, rules), { alias: 'u' })).toEqual({
    text: `(${text})`,
    values,
  });
});

test('JSON is read whole, and the items of an array are compared as the text that they are', async () => {
  const schema = sqlSchema({
    table: 'game',
    key: 'id',
    fields: {
      id: 'int',
      log: { type: 'opaque', json: true },
      scores: { type: 'int', array: true },
    },
  });
  const query = parseQuery('filter[scores][has]=7&fields=log', {
    schema,
    filters: ['*'],
    fields: ['*'],
  });
  const statements = [];
  const run = (...statement) => (statements.push(statement), []);
  await paginate({ ...target, run }, query);
  expect(statements[0]).toEqual([
    expect.stringContaining('CONVERT(NVARCHAR(MAX), t0.[log], 126)'),
    ['7'],
  ]);
});

test('no statement has more than 2,100 parameters', async () => {
  const sizes = [];
  const parents = Array.from({ length: 3000 }, (_, id) => ({ c0: id }));
  const run = (text, values) => (sizes.push(values.length) === 1 ? parents : []);
  await paginate(
    { ...target, run },
    parseQuery('fields=id,tags.label', { extends: rules, unpaged: 5000 }),
  );
  expect([sizes.reduce((sum, size) => sum + size), Math.max(...sizes) < 2100]).toEqual([
    3000,
    true,
  ]);
  const or = [0, 1, 2].map(() => ({ id: parents.slice(0, 1000).map(({ c0 }) => c0) }));
  await expect(
    paginate({ ...target, run }, parseQuery({ filter: { or } }, rules)),
  ).rejects.toMatchObject({ problems: [{ path: 'filter', code: 'beyond_back_end' }] });
});

test('a timeout is refused, since nothing would enforce it', async () => {
  const query = parseQuery('', { extends: rules, statementTimeout: 100 });
  await expect(paginate({ ...target, run: () => [] }, query)).rejects.toThrow(
    'statementTimeout cannot be enforced on the dialect mssql',
  );
});

describe('what its manual forbids', () => {
  const bin = sqlSchema({
    table: 'bin',
    key: 'id',
    fields: { id: 'int', depotId: 'int', codes: { type: 'int', array: true } },
  });
  const schema = sqlSchema({
    table: 'depot',
    key: 'id',
    fields: { id: 'int', closes: 'time' },
    relations: { bins: { schema: bin, many: true, on: { id: 'depotId' } } },
  });
  const queryOf = (filter) => parseQuery({ filter }, { schema, filters: ['closes', 'bins.codes'] });
  const whereOf = (filter) => toWhere(target, queryOf(filter), { alias: 'd' });

  test('no aggregate holds a subquery', () => {
    const and = [1, 2, 3, 4, 5, 6].map((has) => ({ bins: { some: { codes: { has } } } }));
    const { text } = whereOf({ and });
    expect([text.match(/EXISTS/g).length, text.includes('MAX(')]).toEqual([6, false]);
  });

  test.each([
    [{ lt: '24:00' }, "d.[closes] <= CAST('23:59:59.9999999' AS TIME)", []],
    [{ gte: '24:00' }, "d.[closes] > CAST('23:59:59.9999999' AS TIME)", []],
    [{ eq: '24:00' }, '1 = 0', []],
    [{ in: ['24:00', '18:00'] }, 'd.[closes] IN (CAST(@p1 AS TIME))', ['18:00:00']],
  ])('no time is 24:00: %j', (closes, text, values) => {
    expect(whereOf({ closes })).toEqual({ text: `(${text})`, values });
  });

  test('a time is read as text, since the driver would give a day in 1970', async () => {
    const texts = [];
    await paginate({ ...target, run: (text) => (texts.push(text), []) }, queryOf({}));
    expect(texts[0]).toContain('CONVERT(NVARCHAR, t0.[closes], 126)');
  });
});
