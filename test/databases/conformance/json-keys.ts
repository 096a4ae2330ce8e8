// Keys of a JSON column, against an oracle in plain JavaScript. Each test stores JSON of its own.
import fc from 'fast-check';
import { parseQuery, trusted, withFilter } from 'nestjs-dynamic-query/core';
import { BOSS } from '../support/contract.js';
import { DATA } from '../support/data.js';
import { walk } from '../support/walk.js';

const SEED = 31;
const RANDOM_KEYS = 4;

/** Each is special in SQL, to a driver, in a JSON path, in MongoDB or in JavaScript. */
const ODD_KEYS = [
  ...[
    'plan',
    'Plan',
    'plan ',
    'a"b',
    "a'b",
    'a\\',
    '\\"',
    '$a',
    '$1',
    '?',
    ':name',
    '*',
    '0',
    '-1',
  ],
  ...[
    'a,b (c)',
    '__proto__',
    'constructor',
    '😀',
    'é',
    'eq',
    '{a}',
    '`%_',
    '\n',
    '/*',
    '\\u0041',
    'A',
  ],
];

/** As JSON's own text, since JavaScript cannot write some of these. */
const VALUES = [
  ...['"a"', '"A"', '"a "', '""', '"é"', '"😀"', '"～"', '"null"', '"true"', '"10"', '"q\\"\\\\?"'],
  ...[
    '10',
    '10.0',
    '9',
    '-2.5',
    '0',
    '1e2',
    '1.7976931348623157e308',
    '9007199254740993',
    '0.10000000000000001',
  ],
  ...['true', 'false', 'null', '{"a":"a"}', '"2024-02-29"', '"2023-02-29"', '"2024-04-01"'],
  ...['"0000-01-01"', '"2024-04-01\\n"', '"2024-04-01T00:00"', '"1900-02-29"', '"0099-12-31"'],
  ...[
    '["a","b"]',
    '["b","A","b","q\\"\\\\?"]',
    '[]',
    '["a",1]',
    '["a",["b"]]',
    '["a",null]',
    '"[]"',
  ],
];

const isDay = (value) =>
  /^(?!0000)\d{4}-\d\d-\d\d$/.test(value) && new Date(value).toJSON()?.startsWith(value);

const READS = {
  string: (value) => typeof value === 'string',
  float: Number.isFinite,
  boolean: (value) => typeof value === 'boolean',
  date: (value) => typeof value === 'string' && isDay(value),
  'string[]': (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
};

const compare = (a, b) =>
  typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : Math.sign(a - b);

const HOLDS = {
  eq: (value, operand) => value === operand,
  ne: (value, operand) => value !== operand,
  in: (value, operands) => operands.includes(value),
  notIn: (value, operands) => !operands.includes(value),
  isNull: (value, wanted) => (value === null) === wanted,
  gt: (value, bound) => value !== null && compare(value, bound) > 0,
  gte: (value, bound) => value !== null && compare(value, bound) >= 0,
  lt: (value, bound) => value !== null && compare(value, bound) < 0,
  between: (value, [low, high]) => HOLDS.gte(value, low) && HOLDS.lte(value, high),
  lte: (value, bound) => value !== null && compare(value, bound) <= 0,
  contains: (value, part) => value?.includes(part),
  notContains: (value, part) => !value?.includes(part),
  ieq: (value, text) => value?.toLowerCase() === text,
  has: (items, item) => items?.includes(item),
  hasAll: (items, wanted) => wanted.every((item) => items?.includes(item)),
  hasAny: (items, wanted) => wanted.some((item) => items?.includes(item)),
  hasNone: (items, wanted) => !wanted.some((item) => items?.includes(item)),
};

const CONDITIONS = {
  string: [
    ...['a', 'null', '10', 'q"\\?', '😀', ''].map((text) => ['eq', text]),
    ...[
      ['ne', 'a'],
      ['in', ['A', 'true']],
      ['notIn', ['a', 'é', '10', 'x']],
    ],
    ...[
      ['contains', 'a'],
      ['notContains', 'a'],
      ['ieq', 'a'],
    ],
  ],
  float: [
    ['eq', 10],
    ['eq', 0],
    ['eq', -2.5],
    ['gt', 9],
    ['gt', 2 ** 53],
    ['gte', 2 ** 53],
    ['gte', Number.MAX_VALUE],
    ['lt', 0],
    ['between', [-2.5, 0.1]],
    ['lte', 9],
    ['ne', 10],
    ['in', [9, 100]],
  ],
  boolean: [
    ['eq', true],
    ['eq', false],
    ['ne', true],
  ],
  date: [
    ['eq', '2024-02-29'],
    ['gt', '2023-01-01'],
    ['between', ['2023-01-01', '2024-04-02']],
    ['lte', '2024-04-02'],
    ['ne', '2024-04-01'],
  ],
  'string[]': [
    ['has', 'a'],
    ['has', 'q"\\?'],
    ['hasAll', ['a', 'b']],
    ['hasAny', ['A', 'x']],
    ['hasNone', ['a']],
  ],
};

const idsOf = (rows) => rows.map(({ id }) => id);
const PEOPLE = idsOf(DATA.person);

export function jsonKeys(it) {
  let stored;

  /** Gives the first people these texts as their settings, and the others none. */
  async function store(texts) {
    const textOf = (id) => texts[id - 1] ?? null;
    stored = new Map(PEOPLE.map((id) => [id, JSON.parse(textOf(id))]));
    if (it.name === 'array') {
      for (const row of it.rows.person) row.settings = stored.get(row.id);
    } else if (it.name === 'mongoose') {
      const { collection } = it.models.person;
      const people = await collection.find({}, { promoteLongs: false }).toArray();
      await collection.deleteMany({});
      await collection.insertMany(people.map((one) => ({ ...one, settings: stored.get(one._id) })));
    } else {
      const literal = (hex) =>
        ({
          postgres: `CAST(convert_from(decode('${hex}', 'hex'), 'UTF8') AS JSONB)`,
          mysql: `CONVERT(X'${hex}' USING utf8mb4)`,
          sqlite: `CAST(X'${hex}' AS TEXT)`,
        })[it.dialect];
      const cases = PEOPLE.filter(textOf).map(
        (id) => `WHEN ${id} THEN ${literal(Buffer.from(textOf(id)).toString('hex'))}`,
      );
      // On SQLite, TypeORM reads a copy of the database.
      const run = it.dataSource ? (text) => it.dataSource.query(text) : it.run;
      await run(it.quoted(`UPDATE "user" SET settings = CASE id ${cases.join(' ')} END`));
    }
  }
  afterAll(() => store(DATA.person.map(({ settings }) => settings && JSON.stringify(settings))));

  function valueOf(id, key, type) {
    const json = stored.get(id);
    const isObject = typeof json === 'object' && json !== null && !Array.isArray(json);
    const value = isObject && Object.hasOwn(json, key) ? json[key] : null;
    return READS[type](value) ? value : null;
  }

  const rulesFor = (type, more = {}) => ({
    schema: it.schemas.person,
    computed: { 'settings.*': { json: 'settings', type: () => type } },
    ...{ filters: ['settings.*'], sorts: ['settings.*'] },
    ...{ facets: ['settings.*'], groups: ['settings.*'] },
    ...{ fields: ['id'], cursor: true, defaultPerPage: 100, counts: ['none'] },
    ...more,
  });

  async function expectFilter(name, key, type, [operator, operand], rules) {
    const found = await it.ids({ filter: { [name]: { [operator]: operand } } }, rules);
    const wanted = PEOPLE.filter((id) => HOLDS[operator](valueOf(id, key, type), operand));
    expect([key, type, operator, operand, found]).toEqual([key, type, operator, operand, wanted]);
  }

  function sorted(key, type, sign) {
    const [nulls, others] = [true, false].map((isNull) =>
      PEOPLE.filter((id) => (valueOf(id, key, type) === null) === isNull),
    );
    const byValue = (a, b) => sign * compare(valueOf(a, key, type), valueOf(b, key, type));
    return [...others.sort(byValue), ...nulls];
  }

  /** Every value under the key `k`, in as many rounds as the rows need. */
  async function forAllValues(check) {
    for (let start = 0; start < VALUES.length; start += PEOPLE.length) {
      await store(VALUES.slice(start).map((value) => `{"k":${value}}`));
      await check();
    }
  }

  test.each(Object.keys(READS))('a filter on a key of the type %s', (type) =>
    forAllValues(async () => {
      const rules = rulesFor(type);
      for (const condition of [...CONDITIONS[type], ['isNull', true]])
        await expectFilter('settings.k', 'k', type, condition, rules);
    }),
  );

  test.each(Object.keys(READS))('a declared key of the type %s is selected', (type) =>
    forAllValues(async () => {
      const computed = { k: { json: ['settings', 'k'], type } };
      const rules = { schema: it.schemas.person, computed, filters: ['k'], fields: ['id', 'k'] };
      const { data } = await it.page('fields=id,k&perPage=100', rules);
      expect(data).toEqual(PEOPLE.map((id) => ({ id, k: valueOf(id, 'k', type) })));
      await expectFilter('k', 'k', type, CONDITIONS[type][1], { ...rules, defaultPerPage: 100 });
    }),
  );

  test.each(['string', 'float', 'boolean', 'date'])('sorts, cursors and counts of %s', (type) =>
    forAllValues(async () => {
      const rules = rulesFor(type);
      expect(await it.ids('sort=-settings.k', rules)).toEqual(sorted('k', type, -1));
      // Few rows have a boolean, and a page must start at one of them.
      const perPage = type === 'boolean' ? 1 : 7;
      const walks = await walk(it, { sort: 'settings.k', perPage }, rules);
      expect(walks.map(idsOf)).toEqual([sorted('k', type, 1), sorted('k', type, 1)]);

      const values = sorted('k', type, 1).map((id) => valueOf(id, 'k', type));
      const counts = [...new Set(values)].map((value) => ({
        value,
        count: values.filter((one) => one === value).length,
      }));
      const { data, meta } = await it.page('groupBy=settings.k&facets=settings.k', rules);
      expect(data.map(({ group, count }) => ({ value: group['settings.k'], count }))).toEqual(
        counts,
      );
      expect(meta.facets['settings.k']).toEqual(counts.toSorted((a, b) => b.count - a.count));
    }),
  );

  it.needs('expressions')('a row counts once for each different item of a list', () =>
    forAllValues(async () => {
      const items = PEOPLE.flatMap((id) => {
        const own = valueOf(id, 'k', 'string[]');
        return own?.length > 0 ? [...new Set(own)] : [null];
      });
      const values = [...new Set(items.filter((item) => item !== null).sort(compare)), null];
      const counts = values.map((value) => ({
        value,
        count: items.filter((item) => item === value).length,
      }));
      const { data, meta } = await it.page(
        'groupBy=settings.k&facets=settings.k',
        rulesFor('string[]'),
      );
      expect(data.map(({ group, count }) => ({ value: group['settings.k'], count }))).toEqual(
        counts,
      );
      expect(meta.facets['settings.k']).toEqual(counts.toSorted((a, b) => b.count - a.count));
    }),
  );

  test('dates have buckets', async () => {
    await store(
      ['2024-02-29', '2024-02-01', '2024-02-30', '2024-04-01'].map((day) => `{"k":"${day}"}`),
    );
    const { data } = await it.page(
      'groupBy=month(settings.k)&filter[settings.k]=2024-02',
      rulesFor('date'),
    );
    expect(data).toEqual([{ group: { 'settings.k': '2024-02-01' }, count: 2 }]);
  });

  it.needs('expressions')('keys in empty buckets, in a ranked search and in batches', async () => {
    await store([
      '{"k":"2024-03-02","l":["big oak"]}',
      '{"k":"2024-01-31","l":["x","oak"]}',
      '{"l":"oak"}',
    ]);
    const url = 'groupBy=month(settings.k)&filter[settings.k][between]=2024-01,2024-04&fill=true';
    expect((await it.page(url, rulesFor('date'))).data.map(({ count }) => count)).toEqual([
      1, 0, 1, 0,
    ]);

    const computed = { l: { json: 'settings.l', type: 'string[]' }, rank: { relevance: true } };
    const searched = {
      schema: it.schemas.person,
      computed,
      search: ['l'],
      sorts: ['rank'],
      fields: ['id'],
    };
    expect(await it.ids('search=oak&sort=-rank', searched)).toEqual([2, 1]);

    const query = parseQuery('sort=settings.k', rulesFor('date'));
    const rows = [];
    for await (const row of it.call('iterate', 'person', query, { batchSize: 20 })) rows.push(row);
    expect(idsOf(rows)).toEqual(sorted('k', 'date', 1));
  });

  test('any key stays text', async () => {
    const character = fc.constantFrom(...new Set([...ODD_KEYS.join('')]));
    const random = fc.string({ unit: character, minLength: 1, maxLength: 6 });
    const keys = [
      ...new Set([...ODD_KEYS, ...fc.sample(random, { seed: SEED, numRuns: RANDOM_KEYS })]),
    ];
    const types = Object.keys(READS);
    const samples = {
      string: '"a"',
      float: '10',
      boolean: 'true',
      date: '"2024-02-29"',
      'string[]': '["a"]',
    };
    // No two keys are in the same rows, and the first rows have no keys at all.
    const holders = PEOPLE.slice(3).map((_, row) => {
      const members = keys.flatMap((key, at) =>
        ((at + 1) >> (row % 10)) & 1
          ? `${JSON.stringify(key)}:${samples[types[(at + SEED) % 5]]}`
          : [],
      );
      return `{${members}}`;
    });
    await store(['["a",10,true]', '[{"plan":"a","0":"a"}]', '10', ...holders]);
    for (const [at, key] of keys.entries()) {
      const [name, type] = [`settings.${key}`, types[(at + SEED) % 5]];
      await expectFilter(name, key, type, CONDITIONS[type][0], rulesFor(type));
      if (type === 'string[]')
        await expectFilter(name, key, type, ['isNull', true], rulesFor(type));
      else
        expect([key, await it.ids({ sort: [`-${name}`] }, rulesFor(type))]).toEqual([
          key,
          sorted(key, type, -1),
        ]);
    }
  });

  test('a declared key may hold any character, and digits index no array', async () => {
    await store([
      '{"a.b":{"[0]":{"":"x"}}}',
      '{"a":{"b":"x"}}',
      '{"list":["x"]}',
      '{"list":{"0":"x"}}',
    ]);
    const computed = {
      odd: { json: ['settings', 'a.b', '[0]', ''], type: 'string' },
      first: { json: 'settings.list.0', type: 'string' },
    };
    const rules = {
      schema: it.schemas.person,
      computed,
      filters: ['odd', 'first'],
      fields: ['id'],
    };
    expect(await it.ids('filter[odd]=x', rules)).toEqual([1]);
    expect(await it.ids('filter[first]=x', rules)).toEqual([4]);
    expect(await it.ids('filter[first][contains]=x', rules)).toEqual([4]);
  });

  test('keys and items are found as other languages spell them', async () => {
    await store([
      String.raw`{"gr\u00f6\u00dfe/m":["\u00e9/"]}`,
      String.raw`{"gr\u00f6\u00dfe\/m":["\u00e9\/"]}`,
      '{"größe/m":["é/"]}',
      '{"größe/m":["É/","é/ ","%"]}',
    ]);
    for (const condition of [
      ['has', 'é/'],
      ['hasNone', ['é/']],
      ['hasAll', ['%', 'É/']],
    ])
      await expectFilter(
        'settings.größe/m',
        'größe/m',
        'string[]',
        condition,
        rulesFor('string[]'),
      );
  });

  it.needs('expressions')('a number beyond a double is null', async () => {
    const kept = ['1e400', '-1.8e308', '1e-400', '5'].map((number) => `{"k":${number}}`);
    // MySQL itself refuses to store the first two.
    await store(kept).catch(() => store(['{}', '{}', ...kept.slice(2)]));
    const declared = { computed: { 'settings.k': { json: 'settings.k', type: 'float' } } };
    const lists = { filters: ['settings.k'], sorts: ['settings.k'], facets: [], groups: [] };
    for (const rules of [rulesFor('float'), rulesFor('float', { ...declared, ...lists })]) {
      expect(await it.ids('filter[settings.k][gt]=-1', rules)).toEqual([3, 4]);
      expect(await it.ids('filter[settings.k][lt]=1', rules)).toEqual([3]);
      expect(await it.ids('sort=-settings.k&perPage=3', rules)).toEqual([4, 3, 1]);
    }
  });

  test("the app's own filters name keys, by the type of their values", async () => {
    await store(['{"k":5}', '{"k":"5"}', '{"k":{"on":true}}', '{"k":["5"]}', '{"k":"2024-03-09"}']);
    const found = async (query) => idsOf((await it.call('paginate', 'person', query)).data);
    const own = (filter) => found(trusted(filter));
    expect(await own({ or: [{ 'settings.k': 5 }, { 'settings.k': '5' }] })).toEqual([1, 2]);
    expect(await own({ 'settings.k.on': true })).toEqual([3]);
    expect(await own({ 'settings.k': { has: '5' } })).toEqual([4]);
    expect(await own({ 'settings.k': { lt: 'now' } })).toEqual([5]);
    // What the client's key is taken for does not change the scope.
    const scoped = rulesFor('string', { scope: { 'settings.k': { gte: 5 } } });
    expect(await it.ids('filter[settings.k][isNull]=true', scoped)).toEqual([1]);
    expect(
      await found(withFilter(parseQuery('', rulesFor('float')), { 'settings.k': '5' })),
    ).toEqual([2]);
  });

  it.needs('expressions')('keys behind relations, within their scopes', async () => {
    await store(PEOPLE.map((id) => `{"k":${id % 3},"on":${id % 2 === 0}}`));
    const isLed = ({ bossId }) => bossId && bossId % 3 === 1 && bossId % 2 === 0;
    const rules = {
      schema: it.schemas.person,
      computed: { 'chief.*': { json: `${BOSS}.settings`, type: 'float' } },
      relationScopes: { [BOSS]: { 'settings.on': true } },
      ...{ filters: ['chief.*'], fields: ['id'], defaultPerPage: 100 },
    };
    const led = DATA.person.filter(isLed);
    expect(led.length).toBeGreaterThan(0);
    expect(await it.ids('filter[chief.k]=1', rules)).toEqual(idsOf(led));
    const bosses = DATA.person.filter(({ id }) => id % 3 === 2).map(({ bossId }) => bossId);
    const query = withFilter(parseQuery('', rules), { 'reports.settings.k': 2 });
    expect(idsOf((await it.call('paginate', 'person', query)).data)).toEqual(
      PEOPLE.filter((id) => bosses.includes(id)),
    );
  });
}
