import fc from 'fast-check';
import { parseQuery, safeParseQuery } from 'nestjs-dynamic-query/core';
import { groupsOf, holds, sorted, valueAt, worldOf } from '../support/contract.js';
import { COMPUTED, filtersOn, forAll, NULLS_FIRST, sortsOn, wide } from '../support/routes.js';

const { person: people } = worldOf();
const idsOf = (rows) => rows.map(({ id }) => id);
const ALL = { fields: 'id', perPage: 100 };

export function filters(it) {
  test('each operator on each path selects the rows that the contract says', () =>
    forAll(wide(it, 600), filtersOn(it.paths.filters, 0), async (filter) => {
      expect(await it.ids({ filter, ...ALL })).toEqual(
        idsOf(people.filter((row) => holds(row, filter))),
      );
    }));

  test('a filter and its negation split the rows exactly, however it nests', () =>
    forAll(wide(it, 200), filtersOn(it.paths.filters), async (filter) => {
      expect(await it.ids({ filter, ...ALL })).toEqual(
        idsOf(people.filter((row) => holds(row, filter))),
      );
      expect(await it.ids({ filter: { not: filter }, ...ALL })).toEqual(
        idsOf(people.filter((row) => !holds(row, filter))),
      );
    }));

  test('conditions behind one to-many relation hold for the same row', () => {
    const paths = it.paths.filters.filter((path) => /^(notes|reports)\./.test(path));
    return forAll(wide(it, 100), filtersOn(paths, 0), filtersOn(paths, 0), async (one, other) => {
      const filter = { ...one, ...other };
      expect(await it.ids({ filter, ...ALL })).toEqual(
        idsOf(people.filter((row) => holds(row, filter))),
      );
    });
  });

  test('any page of any sort has its rows and the true total', () =>
    forAll(
      wide(it, 200),
      fc.option(filtersOn(it.paths.filters, 0), { freq: 2, nil: {} }),
      sortsOn(it.paths.sorts),
      fc.nat(50),
      async (filter, sort, offset) => {
        const expected = sorted(
          people.filter((row) => holds(row, filter)),
          [...sort, 'id'],
          NULLS_FIRST,
        );
        const { data, meta } = await it.page({ filter, sort, offset, perPage: 12, fields: 'id' });
        expect([idsOf(data), meta.total]).toEqual([
          idsOf(expected.slice(offset, offset + 12)),
          expected.length,
        ]);
      },
    ));

  test('each search word is found, ignoring case, in one of the fields', async () => {
    const found = (word) => ({
      or: ['name', 'nick', 'org.name', 'notes.text'].map((path) => ({
        [path]: { icontains: word },
      })),
    });
    for (const terms of [['ÁGUA'], ['%', 'a'], ['b a', '_'], ['\\'], ['.*']]) {
      const search = terms.map((term) => `"${term}"`).join(' ');
      expect(await it.ids({ search, ...ALL })).toEqual(
        idsOf(people.filter((row) => holds(row, { and: terms.map(found) }))),
      );
    }
  });

  test('facets count every matching row, commonest first and then by value', async () => {
    const filter = { order: { ne: 0 } };
    const { meta } = await it.page({ filter, facets: it.paths.sorts, perPage: 1 });
    for (const path of it.paths.sorts) {
      const groups = sorted(
        groupsOf(
          people.filter((row) => holds(row, filter)),
          [path],
        ),
        [path],
      ).sort((a, b) => b.members - a.members);
      expect([path, meta.facets[path]]).toEqual([
        path,
        groups.map((group) => ({ value: valueAt(group, path), count: group.members })),
      ]);
    }
  });

  test('distinct pages through the combinations', () =>
    forAll(
      wide(it, 60),
      sortsOn(it.paths.sorts, 1),
      filtersOn(it.paths.filters, 0),
      fc.nat(3),
      async (keys, filter, offset) => {
        const [distinct, sort] = [keys.map((key) => key.replace('-', '')), keys.at(-1)];
        const groups = groupsOf(
          people.filter((row) => holds(row, filter)),
          distinct,
        );
        const expected = sorted(
          groups,
          [sort, ...distinct],
          NULLS_FIRST.filter((path) => path === distinct.at(-1)),
        );
        const { data, meta } = await it.page({ filter, distinct, sort, offset, perPage: 5 });
        const cells = (rows) => rows.map((row) => distinct.map((path) => valueAt(row, path)));
        expect([cells(data), meta.total]).toEqual([
          cells(expected.slice(offset, offset + 5)),
          groups.length,
        ]);
      },
    ));

  it.needs('a translator')('the translator gives the same rows, or a keyed refusal', async () => {
    const stored = (paths) => paths.filter((path) => !COMPUTED.includes(path));
    let answered = 0;
    await forAll(
      80,
      filtersOn(stored(it.paths.filters), 1),
      sortsOn(stored(it.paths.sorts)),
      async (filter, sort) => {
        const query = parseQuery({ filter, sort, offset: 1, perPage: 9, fields: 'id' }, it.rules);
        const rows = await Promise.resolve(query)
          .then(it.translated)
          .catch((error) => {
            const isText = it.dialect !== 'postgres' && /second query/.test(error.errors?.filter);
            if (it.name !== 'prisma' || !(error.errors?.sort || isText)) throw error;
          });
        if (!rows) return;
        answered++;
        expect(idsOf(rows)).toEqual(
          idsOf(
            sorted(
              people.filter((row) => holds(row, filter)),
              [...sort, 'id'],
              NULLS_FIRST,
            ).slice(1, 10),
          ),
        );
      },
    );
    expect(answered).toBeGreaterThan(30);
  });

  test('whatever value is accepted, the database takes it', () => {
    const extremes = [
      '0001-01-01',
      '9999-12-31',
      '0001-01-01T00:00+23:59',
      '9999-12-31T23:59:59.999999999-23:59',
      '9'.repeat(65),
      `0.${'0'.repeat(29)}1`,
      '1.7e308',
      '5e-324',
      '-0',
      '1',
      '\uffff',
      '\u2028',
      'İß',
      '?',
      ':a',
      '\x1a',
    ];
    const paths = fc.constantFrom(...it.paths.filters);
    const value = fc.oneof(
      fc.constantFrom(...extremes),
      fc.string({ unit: 'binary', maxLength: 5 }),
    );
    return forAll(
      wide(it, 1500),
      paths,
      fc.constantFrom('eq', 'gt', 'lte', 'notIn', 'ilike', 'contains', 'hasAll'),
      value,
      async (path, operator, text) => {
        const { success, query } = safeParseQuery(
          { filter: { [path]: { [operator]: text } }, fields: 'id' },
          it.rules,
        );
        if (success) expect((await it.call('paginate', 'person', query)).meta.page).toBe(1);
      },
    );
  });
}
