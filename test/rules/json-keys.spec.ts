import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import {
  defineSchema,
  describeRules,
  parseQuery,
  parseQueryAsync,
  querySchema,
  resolveQuery,
  safeParseQuery,
  trusted,
  withSort,
} from 'nestjs-dynamic-query/core';
import { sqlSchema, toSql } from 'nestjs-dynamic-query/sql';
import * as syntaxes from 'nestjs-dynamic-query/syntaxes';

const FIELDS = { id: 'int', name: 'string', custom: { type: 'opaque', nullable: true } };
const schema = defineSchema({ key: 'id', fields: FIELDS });

const ROWS = [
  { id: 1, name: 'c', custom: { plan: 'pro', seats: 10, eq: 'x', 'a,b': 'z', 'a:b (c)': 'z' } },
  { id: 2, name: 'b', custom: { plan: 'free', seats: 9, 'a,b': 'y', 'a:b (c)': 'y', '*': 'x' } },
  { id: 3, name: 'a', custom: { plan: 'pro plus', seats: '11', apiKey: 'k', password: 'p' } },
];
const TYPES = { plan: 'string', seats: 'float', uses: 'string[]', password: 'string' };
const LISTS = Object.fromEntries(
  ['filters', 'sorts', 'facets', 'groups'].map((list) => [list, ['custom.*']]),
);

const rulesWith = (type, more = {}) => ({
  schema,
  ...LISTS,
  ...more,
  computed: { 'custom.*': { json: 'custom', type }, ...more.computed },
});
const asText = rulesWith('string');
const byKey = (more?) => rulesWith((key) => TYPES[key], more);

const pageOf = async (input, rules) =>
  paginate(ROWS, await parseQueryAsync(input, rules, {}), { schema });
const ids = async (input, rules = asText) => (await pageOf(input, rules)).data.map(({ id }) => id);
const problemsOf = (input, rules) =>
  safeParseQuery(input, rules, {}).problems?.map(({ path, code }) => `${path} ${code}`);

describe('what a client may name', () => {
  test.each([
    ['filter[custom.eq]=x', [1]],
    ['filter[custom][eq]=x', [1]],
    ['filter[custom.*]=x', [2]],
    ['filter[custom.$eq][isNull]=true', [1, 2, 3]],
    [`filter[custom.${'😀'.repeat(100)}]=x`, []],
    ['sort[]=custom.a,b', [2, 1, 3]],
    ['sort[0]=-custom.a,b', [1, 2, 3]],
    ['sort[custom.a,b]=asc', [2, 1, 3]],
    ['sort[]=custom.eq,custom.plan', [1, 2, 3]],
    ['sort=custom.a:b (c)', [2, 1, 3]],
    ['sort= custom.plan:DESC ', [3, 1, 2]],
  ])('%s', async (url, wanted) => expect(await ids(url)).toEqual(wanted));

  test('facets and groups by keys with punctuation', async () => {
    const names = ['custom.a,b', 'custom.a:b (c)'];
    const built = buildQuery()
      .facets(...names)
      .groupBy(...names)
      .sortGroupsBy('-custom.a,b');
    for (const input of [built, String(built), String(buildQuery(String(built)))]) {
      const { data, meta } = await pageOf(input, asText);
      expect(Object.keys(meta.facets)).toEqual(names);
      expect(data.map(({ group }) => names.map((name) => group[name]))).toEqual([
        ['z', 'z'],
        ['y', 'y'],
        [null, null],
      ]);
    }
  });

  test.each([
    ['filter[custom]=x', 'filter.custom not_filterable'],
    ['filter[custom][$eq]=x', 'filter.custom.$eq not_filterable'],
    ['filter[custom.a.b]=x', 'filter.custom.a.b operator_not_allowed'],
    ['filter[custom.a%00]=x', 'filter.custom.a\0 not_filterable'],
    [{ filter: { 'custom.\ud800': 'x' } }, 'filter.custom.\ud800 not_filterable'],
    ['filter[custom.Pass_Word]=x', 'filter.custom.Pass_Word not_filterable'],
    ['filter[custom.apiKey]=x', 'filter.custom.apiKey not_filterable'],
    [`sort=custom.${'k'.repeat(101)}`, 'sort not_sortable'],
    ['sort=custom.password', 'sort not_sortable'],
    ['facets=custom.password', 'facets not_facetable'],
    ['groupBy=custom.password', 'groupBy not_groupable'],
  ])('%j is refused', (input, problem) => expect(problemsOf(input, asText)).toEqual([problem]));

  test('a key is sensitive by its place, whatever the wildcard is called', () => {
    const computed = { 'extra.*': { json: 'custom', type: 'string' } };
    const rules = { schema, computed, filters: ['extra.*'], sensitiveFields: ['custom.plan'] };
    expect(problemsOf('filter[extra.plan]=x&filter[extra.eq]=x', rules)).toEqual([
      'filter.extra.plan not_filterable',
    ]);
  });

  test('a key that is declared by name wins, and no other computed field is covered', async () => {
    const computed = {
      'custom.seats': { json: 'custom.seats', type: 'float' },
      'custom.name': { firstOf: ['name'] },
    };
    const rules = rulesWith('string', { computed });
    expect(await ids('filter[custom.seats][gt]=9', rules)).toEqual([1]);
    expect(await ids('sort=custom.seats', { ...rules, schema: undefined })).toEqual([2, 1, 3]);
    expect(problemsOf('filter[custom.name]=a', rules)).toEqual([
      'filter.custom.name not_filterable',
    ]);
  });

  test('the options of a wildcard hold for each key that they suit', async () => {
    const filters = [
      { name: 'custom.*', operators: ['gt', 'icontains'], bareOperator: 'icontains' },
    ];
    const rules = byKey({
      filters,
      sorts: [{ name: 'custom.*', nulls: 'first', ignoreCase: true }],
    });
    expect(await ids('filter[custom.plan]=PRO&sort=custom.seats', rules)).toEqual([3, 1]);
    expect(problemsOf('filter[custom.seats][lt]=1&filter[custom.uses][has]=a', rules)).toEqual([
      'filter.custom.seats.lt operator_not_allowed',
      'filter.custom.uses not_filterable',
    ]);
  });
});

describe('a type that is a function', () => {
  const counting = (more?) => {
    const calls = [];
    const type = async (key, { request }) => (calls.push([key, request]), TYPES[key]);
    return { calls, rules: rulesWith(type, more) };
  };

  test.each([[schema], [undefined]])(
    'runs once for each key, with and without a schema',
    async (own) => {
      const { calls, rules } = counting({ schema: own });
      const url =
        'filter[custom.seats][gte]=9&filter[custom.plan][ne]=x&sort=custom.seats&facets=custom.plan';
      expect(await ids(url, rules)).toEqual([2, 1]);
      expect(calls).toEqual([
        ['seats', {}],
        ['plan', {}],
      ]);
    },
  );

  test('does not run past a limit, nor for a sensitive key', async () => {
    const { calls, rules } = counting({ limits: { jsonKeys: 2, conditions: 2 } });
    for (const [url, path, code] of [
      ['filter[custom.a]=1&sort=custom.b,custom.a&facets=custom.c', 'facets', 'too_many_json_keys'],
      [
        'filter[custom.a][gt]=1&filter[custom.a][lt]=1&filter[custom.b]=1',
        'filter',
        'too_many_conditions',
      ],
      ['filter[custom.password]=1', 'filter.custom.password', 'not_filterable'],
    ])
      await expect(ids(url, rules)).rejects.toMatchObject({ problems: [{ path, code }] });
    expect(calls).toEqual([]);
  });

  test('16 keys are the default limit, for a constant type too', () => {
    const url = (count) => `facets=${Array.from({ length: count }, (_, at) => `custom.${at}`)}`;
    expect(problemsOf(url(16), asText)).toBeUndefined();
    expect(problemsOf(url(17), asText)).toEqual(['facets too_many_json_keys']);
  });

  test('a key without a type does not exist, and a wrong type is the server’s error', () => {
    const url =
      'filter[custom.other]=1&filter[custom.constructor]=1&filter[custom.seats]=x&sort=custom.uses';
    expect(problemsOf(url, byKey())).toEqual([
      'filter.custom.other not_filterable',
      'filter.custom.constructor not_filterable',
      'filter.custom.seats not_a_number',
      'sort not_sortable',
    ]);
    expect(() =>
      parseQuery(
        'sort=custom.a',
        rulesWith(() => 'int'),
        {},
      ),
    ).toThrow('"a" is int');
  });

  test('no request gets the type of another', async () => {
    const rules = rulesWith((_, { request }) => request.type);
    const found = async (type) =>
      (await paginate(ROWS, parseQuery('filter[custom.seats][in]=10,11', rules, { type }))).data;
    expect([await found('float'), await found('string')]).toEqual([
      [ROWS[0]],
      [expect.objectContaining({ id: 3 })],
    ]);
  });

  test('a custom operator gets a typed value, once', async () => {
    const values = [];
    const toFilter = (path, value) => (
      values.push(value),
      { or: [{ [path]: value }, { [path]: null }] }
    );
    const rules = byKey({ customOperators: { orNone: { types: ['float'], toFilter } } });
    expect(await ids('filter[custom.seats][orNone]=9', rules)).toEqual([2, 3]);
    expect(values).toEqual([9]);
  });

  test('what has no request refuses it', () => {
    expect(() => querySchema(byKey())).toThrow('the type of "custom.*" cannot be a function');
    expect(() => withSort(parseQuery('', byKey(), {}), 'custom.plan')).toThrow(
      'declare it by name',
    );
  });
});

test.each([
  ['flat', 'custom.eq=x', [1]],
  ['flat', 'custom.plan[ne]=pro', [2, 3]],
  ['flat', 'custom.plan_ne[eq]=pro', []],
  ['flat', 'custom.plan_name=pro', []],
  ['jsonServer', 'custom.plan_ne.eq=pro', []],
  ['dollar', 'filter.custom.eq=$eq:x', [1]],
  ['json', 'filters={"custom.eq":"x"}', [1]],
  ['table', 'filtered=[{"id":"custom.eq","value":"X"}]', [1]],
  ['filterparams', 'filter[param][custom.eq]=x', [1]],
  ['reactAdmin', 'filter={"custom":{"eq":"x"}}', [1]],
  ['jsonServer', 'custom.eq=x', [1]],
  ['jsonServer', 'custom.plan.ne=pro', [2, 3]],
  ['crud', 'filter=custom.eq||$eq||x', [1]],
  ['crud', 'sort=custom.a,b,ASC', [2, 1, 3]],
  ['nestjsPaginate', 'filter.custom.eq=x', [1]],
  ['nestjsPaginate', 'filter.custom.a:b (c)=$not:$null&sortBy=custom.a:b (c):ASC', [2, 1]],
  ['nestjsPaginate', '', [1, 2, 3]],
])('in the syntax %s, %s', async (name, url, wanted) => {
  for (const type of ['string', async () => 'string'])
    expect(await ids(url, rulesWith(type, { syntax: syntaxes[name] }))).toEqual(wanted);
});

test.each([
  ['flat', 'custom.plan_ne=pro', 'custom.plan[ne] or custom.plan_ne[eq]'],
  ['flat', 'custom.plan_in[]=pro', 'custom.plan[in] or custom.plan_in[eq]'],
  ['jsonServer', 'custom.plan_like=pro', 'custom.plan.like or custom.plan_like.eq'],
  ['reactAdmin', 'filter={"custom":{"seats_gte":1}}', 'custom.seats.gte or custom.seats_gte.eq'],
])('in the syntax %s, %s has two readings', async (name, url, advice) => {
  for (const lenient of [false, true]) {
    const refusal = await ids(url, rulesWith('string', { syntax: syntaxes[name], lenient })).catch(
      (error) => error,
    );
    expect(JSON.stringify(refusal.errors)).toContain(advice);
  }
});

test('a declared key that ends like an operator has one reading', async () => {
  const computed = { 'custom.plan_in': { json: 'custom.plan', type: 'string' } };
  expect(
    await ids('custom.plan_in=pro', rulesWith('string', { syntax: syntaxes.flat, computed })),
  ).toEqual([1]);
});

describe('the rules', () => {
  test('any list may name a key under a constant type', async () => {
    const names = ['custom.plan'];
    const more = { search: names, distinct: names, aggregates: names, fields: ['id', ...names] };
    const rules = rulesWith('string', { ...more, defaultSort: 'custom.plan', cursor: true });
    const url = 'search=pro&fields=id,custom.plan&aggregate=countDistinct(custom.plan)';
    expect(await pageOf(url, rules)).toMatchObject({
      data: [
        { id: 1, custom: { plan: 'pro' } },
        { id: 3, custom: { plan: 'pro plus' } },
      ],
      meta: { aggregate: { countDistinct: { 'custom.plan': 2 } } },
    });
  });

  test.each([
    ...['fields', 'select', 'search', 'distinct', 'aggregates'].map((list) => [
      rulesWith('string', { [list]: ['custom.*'] }),
      `${list}: "custom.*" works in filters, sorts, facets and groups`,
    ]),
    [rulesWith('int'), 'string[]'],
    [rulesWith('string[]'), '"custom.*" has a type with no order'],
    [byKey({ defaultSort: 'custom.plan' }), 'declare it by name in computed'],
    [rulesWith('string', { filters: [{ name: 'custom.*', required: true }] }), 'required'],
    [
      rulesWith('string', { filters: ['custom.*', { name: 'custom', operators: ['isNull'] }] }),
      'give that filter an alias',
    ],
    [
      { schema, computed: { 'name.*': { json: 'name', type: 'string' } } },
      'does not start at a JSON field',
    ],
    [
      { schema, computed: { 'n.*': { length: 'name' } } },
      'a * stands for the keys of a JSON field',
    ],
    [{ schema, computed: { a: { json: 'custom.a', type: () => 'string' } } }, "ends in '.*'"],
    [{ schema, computed: { a: { json: ['custom', 'password'], type: 'string' } } }, 'is sensitive'],
    [{ schema, computed: { a: { json: ['custom', 'a\0'], type: 'string' } } }, 'NUL'],
    [{ schema, scope: { custom: { isNul: true } } }, 'write it with dots'],
    [{ schema, scope: { 'custom.plan': { eqq: 'x' } } }, 'write it with dots'],
    [{ schema, scope: { 'custom.plan': null } }, 'cannot be tested for null'],
  ])('mistake %#', (rules, message) => expect(() => parseQuery('', rules, {})).toThrow(message));

  test("in the app's filter, an operator after the column is still one", async () => {
    const rules = rulesWith('string', { scope: { custom: { isNull: false, plan: 'pro' } } });
    expect(await ids('', rules)).toEqual([1]);
    const { data } = await paginate(ROWS, trusted({ 'custom.eq': 'x' }), { schema });
    expect(data).toEqual([ROWS[0]]);
  });

  test('a wildcard is described once', () => {
    const { filters, sorts } = describeRules(byKey({ labels: { 'custom.*': 'Custom' } }));
    expect(filters).toMatchObject([
      { name: 'custom.*', label: 'Custom', type: 'varies', nullable: true },
    ]);
    expect(sorts).toEqual([{ name: 'custom.*', label: 'Custom' }]);
    expect(describeRules(rulesWith('date')).filters).toMatchObject([
      { name: 'custom.*', type: 'date' },
    ]);
  });
});

test('resolveQuery gives the key and its type', () => {
  const query = parseQuery('filter[custom.uses][has]=a', byKey(), {});
  expect(resolveQuery(query, { handles: ['computedFields'] }).where).toMatchObject({
    kind: 'overlap',
    type: 'string',
    array: true,
    computed: { kind: 'json', of: { path: 'custom' }, keys: ['uses'] },
  });
});

describe('in SQL', () => {
  const table = sqlSchema({ table: 'shop', key: 'id', fields: FIELDS });
  const written = (dialect, url) =>
    toSql({ dialect }, parseQuery(url, rulesWith('string', { schema: table, fields: ['id'] })));

  test.each(['postgres', 'mysql', 'sqlite'])('all keys share one statement on %s', (dialect) => {
    const [one, other] = ['a', 'b'].map((key) =>
      written(dialect, `filter[custom.${key}]=1&sort=custom.${key}`),
    );
    expect(one.text).toBe(other.text);
    expect(one.values).not.toEqual(other.values);
  });

  test('a key that cannot name a column is refused, and so is SQL Server', () => {
    expect(written('mysql', 'groupBy=custom.plan').text).toContain('`group.custom.plan`');
    expect(() => written('mysql', 'groupBy=custom.a?')).toThrow('a JSON key must be short');
    expect(() => written('mssql', 'filter[custom.a]=1')).toThrow('SQL Server reads only');
  });
});
