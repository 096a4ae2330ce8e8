import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery } from 'nestjs-dynamic-query/core';
import { openSql } from './back-ends/sql.js';
import { LONG_TEXTS, longTextRules, personRules } from './support/routes.js';

const SECRET = 'only for these tests';

let backEnd;
beforeAll(async () => (backEnd = await openSql('sqlite')));

const page = async (input, more = {}) =>
  backEnd.call(
    'paginate',
    'person',
    parseQuery(input, personRules(backEnd, { defaultPerPage: 3, ...more })),
  );

// Clients keep cursors. These were issued in format 1, and must open in every later release.
const FIXTURES = JSON.parse(fs.readFileSync('test/databases/cursors-format-1.json', 'utf8'));

test.each(FIXTURES.people)(
  'a cursor of format 1 on $sort still opens',
  async ({ sort, cursor, sealed, ids }) => {
    const { data } = await page({ sort, cursor }, sealed ? { cursorSecret: SECRET } : {});
    expect(data.map(({ id }) => id)).toEqual(ids);
  },
);

test.each([
  ['its row', [], [3, 4]],
  ['the next row', [2], [3, 4]],
  ['the row before', [2, 3], [4]],
  ['the start of its text', [1, 2, 3], [4]],
])('a cursor of format 1 on long text still opens by %s', async (_, gone, ids) => {
  await backEnd.setEvents(LONG_TEXTS.filter(({ id }) => !gone.includes(id)));
  const query = parseQuery({ cursor: FIXTURES.longText }, longTextRules(backEnd));
  expect((await backEnd.call('paginate', 'event', query)).data.map(({ id }) => id)).toEqual(ids);
});

test('any change to a cursor is noticed', async () => {
  const { cursor, sort } = FIXTURES.people[0];
  for (let at = 0; at < cursor.length; at++) {
    for (const damaged of [
      cursor.slice(0, at) || '.',
      cursor.slice(0, at) + (cursor[at] === 'A' ? 'B' : 'A') + cursor.slice(at + 1),
    ]) {
      await expect(page({ sort, cursor: damaged })).rejects.toMatchObject({
        problems: [{ path: 'cursor', code: 'bad_cursor' }],
      });
    }
  }
});

test('a sort on a field that clients cannot see needs a secret, which hides its values', async () => {
  const more = { defaultSort: 'payerCode' };
  await expect(page('', more)).rejects.toThrow('cursors would reveal "payerCode"');
  const { nextCursor: cursor } = (await page('', { ...more, cursorSecret: SECRET })).meta;
  expect(Buffer.from(cursor, 'base64url').toString('latin1')).not.toContain('"B"');
  await expect(page({ cursor }, { ...more, cursorSecret: `${SECRET}!` })).rejects.toMatchObject({
    problems: [{ code: 'bad_cursor' }],
  });
});

test.each([
  ['AgBbImlSU0tZZDBlIiwwLDMsMF3WDM69v18', ''],
  ['AgG9p5PI8rIe9cbD9a7c9tFRKClzYbRo0b5yEBXq6Ekv8lHoXzJkHFwQSEuI-MUS', SECRET],
])('a cursor of format 2 still opens: %#', async (cursor, secret) => {
  const more = secret ? { cursorSecret: secret } : {};
  const { data } = await page({ distinct: 'order', cursor }, more);
  expect(data).toEqual((await page({ distinct: 'order', offset: 3 })).data);
  expect(data).not.toEqual([]);
});

test('equal pages have equal encrypted cursors, and no two places share an IV', async () => {
  const cursorOf = async (input, cursorSecret = SECRET) =>
    (await page(input, { cursorSecret })).meta.nextCursor;
  expect(await cursorOf('perPage=2')).toBe(await cursorOf('perPage=2'));
  const cursors = [
    await cursorOf('perPage=1'),
    await cursorOf('perPage=2'),
    await cursorOf('perPage=2', `${SECRET}!`),
    await cursorOf('perPage=2&distinct=order'),
  ];
  const ivs = cursors.map((cursor) => Buffer.from(cursor, 'base64url').toString('hex', 2, 14));
  expect(new Set(ivs).size).toBe(4);
});

test('an encrypted cursor that pins `now` has an IV of its own, and leads to equal pages', async () => {
  const rules = {
    schema: defineSchema({ key: 'id', fields: { id: 'int', at: 'datetime' } }),
    filters: ['at'],
    cursor: true,
    cursorSecret: SECRET,
  };
  const rows = [1, 2, 3].map((id) => ({ id, at: new Date(0) }));
  async function after(cursor = '') {
    await sleep(3);
    const query = parseQuery(`filter[at][lt]=now&perPage=1&cursor=${cursor}`, rules);
    return (await paginate(rows, query)).meta.nextCursor;
  }
  const [one, other] = [await after(), await after()];
  expect(one.slice(0, 18)).not.toBe(other.slice(0, 18));
  expect(await after(one)).toBe(await after(one));
});
