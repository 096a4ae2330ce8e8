import { paginateWith } from 'nestjs-dynamic-query/adapter';
import { defineSchema, parseQuery } from 'nestjs-dynamic-query/core';
import { sqlSchema, toSql, toWhere } from 'nestjs-dynamic-query/sql';

const team = defineSchema({ key: 'id', fields: { id: 'int', PASSWORD: 'string', data: 'opaque' } });
const schema = defineSchema({
  name: 'User',
  key: 'id',
  fields: { id: 'int', password_hash: 'string', taxCode: 'string', settings: 'opaque' },
  relations: { team: { schema: team } },
});

/** A stand-in for a database with one row, whose opaque fields all hold `whole`. */
const adapterWith = (whole) => ({
  model: schema.model,
  nullsAreSmallest: true,
  readRows: async ({ outputs }) => [
    outputs.map(({ ref }) => (!ref ? { id: '1' } : ref.field.type === 'opaque' ? whole : 1)),
  ],
  readGroups: async () => [],
});

const rowWith = async (rules, request = '', whole = null) =>
  (await paginateWith(adapterWith(whole), parseQuery(request, { schema, ...rules }))).data[0];

test('a name is sensitive however it is spelt, behind relations too', async () => {
  const rules = { sensitiveFields: ['tax-code'], includes: ['team'] };
  const expected = { id: 1, settings: null, team: { id: 1, data: null } };
  expect(await rowWith(rules, 'include=team')).toEqual(expected);
  expect(await rowWith({ ...rules, fields: ['*', 'team.*'] }, 'include=team')).toEqual(expected);
  await expect(rowWith({ filters: ['*'] }, 'filter[password_hash]=a')).rejects.toMatchObject({
    problems: [{ code: 'not_filterable' }],
  });
});

test('rules may still name another spelling outright', async () => {
  const rules = { fields: ['id', 'password_hash'], filters: ['password_hash'] };
  expect(await rowWith(rules, 'filter[password_hash]=a')).toEqual({ id: 1, password_hash: 1 });
});

class Account {
  user = 'a';
  password = 'x';
}

class Sealed {
  #password = 'x';
  toJSON() {
    return { user: 'a', password: this.#password };
  }
}

test.each([
  [{ a: [[{ b: { Password: 'x', c: 1 } }]] }, { a: [[{ b: { c: 1 } }]] }],
  [
    [{ password_hash: { any: 'x' } }, 2],
    [{}, 2],
  ],
  [
    { smtp: { key: 'x', host: 'h' }, key: 'k' },
    { smtp: { host: 'h' }, key: 'k' },
  ],
  [{ smtp: [{ KEY: 'x' }], 'smtp.key': 'x' }, { smtp: [{}] }],
  [
    { passwords: 1, note: 'password' },
    { passwords: 1, note: 'password' },
  ],
  [JSON.parse('{"__proto__":{"password":"x"}}'), JSON.parse('{"__proto__":{}}')],
  [
    new Map([
      ['password', 'x'],
      ['a', 1],
    ]),
    new Map([['a', 1]]),
  ],
  [new Account(), { user: 'a' }],
  [{ inner: new Sealed() }, { inner: { user: 'a' } }],
])('inside a value, %j is returned as %j', async (whole, expected) => {
  const before = JSON.stringify(whole);
  const { settings } = await rowWith({ sensitiveFields: ['settings.smtp.key'] }, '', whole);
  expect([settings, JSON.stringify(whole)]).toEqual([expected, before]);
});

test('a dotted path may start at a relation, and other values are left as they are', async () => {
  const whole = { code: 1, at: new Date(0), bytes: Buffer.of(1) };
  const rules = { sensitiveFields: ['team.data.code'], includes: ['team'] };
  const row = await rowWith(rules, 'include=team', whole);
  expect(row.settings).toBe(whole);
  expect(row.team.data).toEqual({ at: whole.at, bytes: whole.bytes });
});

test("a transformer's object may have circles inside it", async () => {
  const settings = { parent: null };
  settings.parent = settings;
  const whole = new (class Money {
    settings = settings;
    toJSON = () => '1.00';
  })();
  expect((await rowWith({}, '', whole)).settings).toBe(whole);
});

test('a translator refuses to return a value that has a sensitive part', () => {
  const table = sqlSchema({ table: 't', key: 'id', fields: { id: 'int', settings: 'opaque' } });
  const rules = { schema: table, fields: ['*'], sensitiveFields: ['settings.key'] };
  const target = { dialect: 'sqlite' };
  expect(() => toSql(target, parseQuery('', rules))).toThrow('the sensitive "settings.key"');
  const vouched = { jsonWithoutSecrets: ['settings'] };
  expect(() => toSql(target, parseQuery('', rules), vouched)).toThrow('"settings.key"');
  const byDefault = parseQuery('', { schema: table });
  expect(() => toSql(target, byDefault)).toThrow('out of "settings"');
  expect(toSql(target, byDefault, vouched).text).toContain('settings');
  expect(toSql(target, parseQuery('fields=id', rules)).text).not.toContain('settings');
  expect(toWhere(target, parseQuery('', rules)).text).toBe('(1 = 1)');
});

describe.each([{}, { lenient: true }])('with no schema, and %j', (more) => {
  const lists = ['filters', 'sorts', 'fields', 'facets', 'distinct'].map((list) => [list, ['*']]);
  const rules = { ...Object.fromEntries(lists), sensitiveFields: ['taxCode'], ...more };

  test.each([
    'filter[NAME]=a',
    'filter[NAME]=a&filter[id]=x',
    'filter[NAME][nope]=a',
    'sort=NAME',
    'fields=id,NAME',
    'facets=NAME',
    'distinct=NAME',
  ])('%s answers a sensitive name as it does a missing one', async (request) => {
    const answer = async (name) => {
      const outcome = await (async () => {
        const query = parseQuery(request.replace('NAME', name), rules);
        expect(JSON.stringify({ ...query, warnings: null }).includes(name)).toBe(
          name === 'nothing' && !request.includes('nope'),
        );
        return paginateWith(adapterWith(null), query);
      })().catch((error) => error.errors ?? Promise.reject(error));
      return JSON.stringify(outcome).replaceAll(name, 'NAME');
    };
    const missing = await answer('nothing');
    expect(missing).toMatch(/is not|has no|cannot be|must be/);
    expect([await answer('taxCode'), await answer('password_hash')]).toEqual([missing, missing]);
  });
});
