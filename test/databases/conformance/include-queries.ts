import fc from 'fast-check';
import { parseQuery, withFilter } from 'nestjs-dynamic-query/core';
import { BOSS, holds, sorted, worldOf } from '../support/contract.js';
import { filtersOn, forAll, operatorsOf, personRules, sortsOn, wide } from '../support/routes.js';
import { SCOPES, visiblePeople } from '../support/scopes.js';

const { person: people } = worldOf();

/** For each relation: its key, and the paths that its own query may use. */
const RELATIONS = {
  notes: { key: 'seq', filters: ['text', 'stars'], sorts: ['text', 'stars', 'seq'] },
  tags: { key: 'id', filters: ['id', 'label'], sorts: ['label', 'id'] },
  reports: {
    key: 'id',
    filters: ['nick', 'seenAt', 'price', 'org.name', 'notes.stars', 'tags.id'],
    sorts: ['nick', 'seenAt', 'status', 'org.name'],
  },
};

const includes = Object.entries(RELATIONS).map(([name, { filters, sorts }]) => ({
  name,
  filters: filters.map((path) => ({ name: path, operators: operatorsOf(path) })),
  sorts,
}));

const ownQueries = fc.constantFrom(...Object.keys(RELATIONS)).chain((name) =>
  fc.tuple(
    fc.constant(name),
    fc.record(
      {
        filter: filtersOn(RELATIONS[name].filters, 1),
        sort: sortsOn(RELATIONS[name].sorts),
        limit: fc.integer({ min: 1, max: 3 }),
      },
      { requiredKeys: [], noNullPrototype: true },
    ),
  ),
);

export function includeQueries(it) {
  const route = (more) => personRules(it, { includes, defaultPerPage: 100, ...more });

  test.each([
    ['', {}, people],
    [', within the scopes', SCOPES, visiblePeople()],
  ])("an include's own query chooses each parent's rows and nothing else%s", (_, scopes, rows) => {
    const rules = route(scopes);
    return forAll(wide(it, 45), ownQueries, async ([name, own]) => {
      const { key } = RELATIONS[name];
      const keys = (related) => related.map((one) => one[key]);
      const fields = name === 'tags' ? 'tags.id' : `${name}.${key}`;
      const { data, meta } = await it.page(
        { fields: `id,noteCount,${fields}`, include: { [name]: own } },
        { extends: rules, fields: ['tags.id'] },
      );
      const chosen = (row) =>
        sorted(
          row[name].filter((one) => holds(one, own.filter ?? {})),
          [...(own.sort ?? []), key],
        ).slice(0, own.limit);
      expect([meta.total, data.map((row) => [row.id, row.noteCount, keys(row[name])])]).toEqual([
        rows.length,
        rows.map((row) => [row.id, row.noteCount, keys(chosen(row))]),
      ]);
    });
  });

  test('a nested one has its dotted name, and the statements do not grow with the rows', async () => {
    const rules = route({
      includes: [...includes, { name: 'reports.notes', sorts: ['seq'] }],
      fields: ['reports.notes.seq'],
    });
    const url =
      'fields=id,reports.id,reports.notes.seq&include[reports][sort]=nick&include[reports][limit]=2' +
      '&include[reports.notes][sort]=-seq&include[reports.notes][limit]=1&count=none';
    const read = async (perPage) => {
      const before = it.statements.length;
      const { data } = await it.page(`${url}&perPage=${perPage}`, rules);
      return { data, statements: it.statements.length - before };
    };
    await read(1);
    const [few, all] = [await read(10), await read(100)];
    expect(all.statements).toBe(few.statements);
    expect(all.data).toEqual(
      people.map(({ id, reports }) => ({
        id,
        reports: sorted(reports, ['nick', 'id'])
          .slice(0, 2)
          .map((one) => ({ id: one.id, notes: one.notes.slice(-1).map(({ seq }) => ({ seq })) })),
      })),
    );
  });

  describe('keepParents on a to-one include', () => {
    const trimming = (more) =>
      route({
        includes: ['org', BOSS].map((name) => ({ name, trim: 'keepParents' })),
        ...more,
      });

    test.each([
      ['', {}, people],
      [' within the scopes', SCOPES, visiblePeople()],
    ])('makes it null where the filter does not match%s', async (_, scopes, rows) => {
      const { data } = await it.page(
        `fields=id,org.code,org.members.id,${BOSS}.id&sort=org.name&filter[org.size][gte]=1&filter[${BOSS}.status][ne]=new`,
        trimming(scopes),
      );
      expect(data).toEqual(
        sorted(rows, ['org.name', 'id']).map(({ id, org, [BOSS]: boss }) => ({
          id,
          org:
            org?.size >= 1
              ? { code: org.code, members: org.members.map((one) => ({ id: one.id })) }
              : null,
          [BOSS]: boss && boss.status !== 'new' ? { id: boss.id } : null,
        })),
      );
    });

    test("does not lift the app's own filter", async () => {
      const query = withFilter(parseQuery('fields=id,org.code', trimming()), { 'org.code': 'b' });
      const { data } = await it.call('paginate', 'person', query);
      expect(data.map(({ id }) => id)).toEqual(
        people.filter(({ org }) => org?.code === 'b').map(({ id }) => id),
      );
    });
  });
}
