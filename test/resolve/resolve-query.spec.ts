import fc from 'fast-check';
import { buildQuery } from 'nestjs-dynamic-query/client';
import {
  defineSchema,
  parseQuery,
  resolveQuery,
  trusted,
  withFilter,
} from 'nestjs-dynamic-query/core';
import { openArray } from '../databases/back-ends/array.js';
import { BOSS, holds, sorted, worldOf } from '../databases/support/contract.js';
import {
  filtersOn,
  forAll,
  NULLS_FIRST,
  pathsOn,
  personRules,
  sortsOn,
} from '../databases/support/routes.js';
import { SCOPES, visiblePeople } from '../databases/support/scopes.js';
import { item } from '../support/language.js';
import { blocksIn } from '../support/manual.js';
import { fits, inOrder, selected } from './interpreter.js';

const backEnd = openArray();
const paths = pathsOn(backEnd);
const { person: people } = worldOf();
const idsOf = (rows) => rows.map(({ id }) => id);

/** The contract keeps computed values in its rows, where a consumer would find none. */
const { person: documents } = worldOf();
for (const row of documents)
  for (const name of Object.keys(personRules(backEnd).extends.computed)) delete row[name];

function run(request, rules) {
  const resolved = resolveQuery(parseQuery(request, rules), {
    handles: ['computedFields', 'ignoreAccents'],
  });
  expect(JSON.parse(JSON.stringify(resolved))).toStrictEqual(resolved);
  const { where, order, select, window } = resolved;
  return inOrder(
    documents.filter((row) => fits(row, where)),
    order,
  )
    .slice(window.offset, window.offset + window.limit)
    .map((row) => selected(row, select));
}

test.each([
  ['with no scope', {}, people],
  ['with scopes', SCOPES, visiblePeople()],
])('a consumer of the JSON alone gets the rows of the contract, %s', (_, more, visible) => {
  const rules = personRules(backEnd, more);
  const fields = `id,noteCount,shownName,org.code,org.members.id,${BOSS}.id,reports.id`;
  const shown = (one) => [
    one.id,
    one.noteCount,
    one.shownName,
    one.org?.code,
    one.org && idsOf(one.org.members),
    one[BOSS]?.id,
    idsOf(one.reports),
  ];
  return forAll(
    300,
    filtersOn(paths.filters),
    sortsOn(paths.sorts),
    fc.nat(2),
    async (filter, sort, offset) => {
      const expected = sorted(
        visible.filter((row) => holds(row, filter)),
        [...sort, 'id'],
        NULLS_FIRST,
      );
      expect(run({ filter, sort, fields, offset, perPage: 9 }, rules).map(shown)).toEqual(
        expected.slice(offset, offset + 9).map(shown),
      );
    },
  );
});

test("search, edits and an include's own rule are in it", () => {
  const rules = personRules(backEnd, {
    includes: [{ name: 'notes', sort: '-seq', limit: 1, trim: 'keepParents' }],
  });
  const found = {
    or: ['name', 'nick', 'org.name', 'notes.text'].map((path) => ({
      [path]: { icontains: 'ÁGUA' },
    })),
  };
  const expected = people
    .filter((row) => holds(row, found))
    .map(({ id, notes }) => ({
      id,
      notes: notes
        .filter(({ stars }) => stars >= 2)
        .slice(-1)
        .map(({ seq }) => ({ seq })),
    }));
  expect(expected.some(({ notes }) => notes.length > 0)).toBe(true);
  expect(
    run('search=ÁGUA&fields=id,notes.seq&filter[notes.stars][gte]=2&perPage=100', rules),
  ).toEqual(expected);
  expect(resolveQuery(withFilter(parseQuery('', rules), { id: [] })).where).toEqual({
    kind: 'constant',
    value: false,
  });
});

test("the manual's example is what its request gives", () => {
  const schema = defineSchema({
    key: 'id',
    fields: {
      id: 'int',
      invoiceDate: 'datetime',
      total: { type: 'decimal', scale: 2 },
    },
  });
  const query = parseQuery('filter[invoiceDate]=2024-03-31&sort=-total&fields=id&page=2', {
    schema,
    filters: ['*'],
    sorts: ['*'],
    fields: ['*'],
  });
  expect(resolveQuery(query)).toEqual(JSON.parse(blocksIn('docs/query-object.md', 'json')[0]));
});

test('distinct values, facets and a route that does not page', () => {
  const query = parseQuery(
    'distinct=nick,org.name&sort=-org.name&facets=status',
    personRules(backEnd, { unpaged: 50 }),
  );
  expect(() => resolveQuery(query, { handles: ['distinct', 'facets'] })).toThrow(
    "handles: ['unpaged']",
  );
  expect(resolveQuery(query, { handles: ['distinct', 'facets', 'unpaged'] })).toMatchObject({
    distinct: true,
    select: { fields: [{ path: 'nick' }, { path: 'org.name', via: ['org'] }], includes: [] },
    order: [
      { path: 'org.name', direction: 'desc' },
      { path: 'nick', direction: 'asc' },
    ],
    facets: [{ path: 'status', members: ['new', 'active', 'banned'] }],
    window: { offset: 0, limit: 50, unpaged: true },
  });
});

test.each([
  ['facets', 'facets=nick', 'facets'],
  ['distinct', 'distinct=nick', 'distinct'],
  ['distinctRows', 'distinct=nick', 'distinct', { distinctRows: true }],
  ['aggregate', 'aggregate=sum(order)', 'aggregate', { aggregates: ['order'] }],
  ['groupBy', 'groupBy=nick', 'groupBy', { groups: ['nick'] }],
  ['ignoreAccents', 'search=malmo', 'search', { search: [{ name: 'name', ignoreAccents: true }] }],
  ['computedFields', 'filter[noteCount]=1', 'filter'],
  ['computedFields', 'sort=noteCount', 'sort'],
])('%s is a 400 unless it is handled: %s', (feature, text, path, more = {}) => {
  const query = parseQuery(text, personRules(backEnd, { defaultFields: ['id'], ...more }));
  expect(() => resolveQuery(query)).toThrow(
    expect.objectContaining({ errors: { [path]: [expect.stringContaining(feature)] } }),
  );
  expect(resolveQuery(query, { handles: [feature] } as never)).toHaveProperty('where');
  expect(() => resolveQuery(query, { handles: ['facet'] } as never)).toThrow('"facets"');
});

test("the app's own filter is not cut to a page", () => {
  const limitOf = (query) => resolveQuery(query, { schema: item }).window.limit;
  expect([limitOf(trusted({})), limitOf(buildQuery().perPage(5))]).toEqual([2 ** 31 - 1, 5]);
});

test('a query with no schema takes one in the call', () => {
  const untyped = parseQuery('filter[price]=1.50', { filters: ['price'] });
  expect(() => resolveQuery(untyped)).toThrow('needs a schema');
  for (const query of [untyped, trusted({ price: 1.5 }), buildQuery().where('price', '1.5')])
    expect(resolveQuery(query, { schema: item }).where).toMatchObject({
      type: 'decimal',
      value: '1.5',
    });
});

const $native = { prisma: { id: 1 }, mongo: { _id: 1 } };
const computed = { one: { type: 'int', mongo: 1 } };

test.each([
  ['', { scope: { $native } }, '$native filter'],
  ['include=tags', { relationScopes: { tags: { $native } } }, '$native filter'],
  ['sort=org.name', { relationScopes: { org: { $native } } }, '$native filter'],
  [
    'filter[not][x]=1',
    { filters: [{ name: 'x', toFilter: () => ({ $native }) }] },
    '$native filter',
  ],
  ['sort=one', { computed, sorts: ['one'] }, 'native computed field "one"'],
  ['fields=one', { computed, fields: ['one'] }, 'native computed field "one"'],
  ['fields=settings', { sensitiveFields: ['settings.token'] }, 'sensitive "settings.token"'],
])('what it cannot carry is an error: %s %j', (text, more, message) => {
  expect(() => resolveQuery(parseQuery(text, personRules(backEnd, more)))).toThrow(message);
});

test('JSON names its sensitive keys, and a cursor is a 400', async () => {
  const rules = personRules(backEnd, { sensitiveFields: ['token'] });
  const query = parseQuery('fields=settings', rules);
  expect(resolveQuery(query).select.fields[0].omit).toEqual(['password', 'passwordHash', 'token']);
  const { nextCursor: cursor } = (await backEnd.call('paginate', 'person', query)).meta;
  expect(() => resolveQuery(parseQuery({ cursor }, rules))).toThrow(
    expect.objectContaining({
      problems: [expect.objectContaining({ path: 'cursor', code: 'beyond_back_end' })],
    }),
  );
});

describe('summaries', () => {
  const rules = {
    schema: item,
    filters: ['id', 'active'],
    includes: [{ name: 'tags', filters: ['id'], sorts: ['name'] }],
    aggregates: [{ name: 'cost', path: 'price' }],
    groups: ['at', { name: 'by', path: 'owner.name' }],
    facets: [{ name: 'states', path: 'active', multiSelect: true }],
    distinct: ['name'],
    timeZone: 'Asia/Tokyo',
  };

  function resolved(text, more = {}) {
    const data = resolveQuery(parseQuery(text, { ...rules, ...more }), {
      handles: ['aggregate', 'groupBy', 'facets', 'distinctRows'],
    });
    expect(JSON.parse(JSON.stringify(data))).toStrictEqual(data);
    return data;
  }

  test('groups have their keys, aggregates, having and a whole order', () => {
    const text = 'groupBy=by,month(at)&aggregate=sum(cost)&having[count][gt]=1&sort=-sum(cost)';
    expect(resolved(text)).toMatchObject({
      select: { fields: [], includes: [] },
      order: [],
      summary: {
        keys: [
          { name: 'by', of: { path: 'owner.name' }, bucket: null },
          { name: 'at', of: { path: 'at' }, bucket: { unit: 'month', timeZone: 'Asia/Tokyo' } },
        ],
        aggregates: [
          { id: 'sum(cost)', function: 'sum', name: 'cost', of: { path: 'price' }, returned: true },
          { id: 'count', function: 'count', name: null, of: null, returned: false },
        ],
        having: { kind: 'compare', path: 'count', comparison: 'gt', value: 1 },
        order: [
          { path: 'sum(cost)', type: 'decimal', direction: 'desc', nulls: 'last' },
          { path: 'by', direction: 'asc' },
          { path: 'at', type: 'date', direction: 'asc' },
        ],
      },
    });
  });

  test('totals leave the page as it is', () => {
    const { summary, ...page } = resolved('aggregate=count');
    expect([summary.keys, page]).toEqual([[], resolved('')]);
  });

  test("a multi-select facet has its own where, and an include the client's query", () => {
    const { facets, select } = resolved(
      'facets=states&filter[active]=1&filter[id]=2&include[tags][filter][id]=3&include[tags][sort]=-name&include[tags][limit]=4',
    );
    expect(facets).toMatchObject([
      { name: 'states', path: 'active', where: { path: 'id', value: 2 } },
    ]);
    expect(select.includes).toMatchObject([
      { where: { path: 'id', value: 3 }, order: [{ path: 'name' }, { path: 'id' }], limit: 4 },
    ]);
  });

  test('distinctRows keeps the rows, and names what they must not share', () => {
    const { firstOf, ...page } = resolved('distinct=name', { distinctRows: true });
    expect([firstOf.map(({ path }) => path), page]).toEqual([['name'], resolved('')]);
  });
});
