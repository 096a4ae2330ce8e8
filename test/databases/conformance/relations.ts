// Many conditions on one relation are merged, which must not change what they mean.
import fc from 'fast-check';
import { BOSS, holds, worldOf } from '../support/contract.js';
import { VALUES } from '../support/data.js';
import { forAll, personRules } from '../support/routes.js';

const PATHS = [
  'tags.id',
  'tags.label',
  'notes.text',
  'org.members.big',
  'reports.nick',
  'reports.org.name',
  'reports.notes.stars',
  `${BOSS}.tags.label`,
];

const valuesAt = (row, path) =>
  path
    .split('.')
    .reduce((rows, step) => rows.flatMap((one) => one[step] ?? []), [row])
    .filter((value) => value !== null);

const SHAPES = {
  hasAll: (path, values) => ({ [path]: { hasAll: values } }),
  'each of': (path, values) => ({ and: values.map((eq) => ({ [path]: { eq } })) }),
  'each at least': (path, values) => ({ and: values.map((gte) => ({ [path]: { gte } })) }),
  alternatives: (path, values) => ({ or: values.map((eq) => ({ [path]: { eq } })) }),
  exclusions: (path, values) => ({ and: values.map((ne) => ({ [path]: { ne } })) }),
};

const SETTINGS = [
  (filter) => filter,
  (filter) => ({ not: filter }),
  (filter) => ({ or: [filter, { id: { lt: 4 } }] }),
  (filter) => ({ and: [filter, { active: { eq: true } }] }),
];

export function relations(it) {
  const hidden = { tag: ({ id }) => id !== 2, org: ({ code }) => code !== 'a' };
  const someOrgs = { or: [{ code: { ne: 'a' } }, { code: { eq: 'none' } }] };
  const ROUTES = {
    'with no scope': [worldOf().person, {}],
    'with scopes': [
      worldOf((model, row) => hidden[model]?.(row) ?? true).person,
      { relationScopes: { tags: { id: { ne: 2 } }, org: someOrgs, payer: someOrgs } },
    ],
  };

  test.each(Object.keys(ROUTES))('long lists of conditions on a relation, %s', async (route) => {
    const [people, more] = ROUTES[route];
    const rules = personRules(it, more);
    // The values of some rows, so that a long list still has rows that hold it all.
    const lists = fc
      .tuple(
        fc.constantFrom(...PATHS),
        fc.array(fc.constantFrom(...people), { minLength: 1, maxLength: 2 }),
      )
      .map(([path, rows]) => [path, rows.flatMap((row) => valuesAt(row, path))])
      .filter(([, values]) => values.length > 1)
      .map(([path, values]) => [path, [...values, ...values, ...values].slice(0, 12)]);
    let partial = 0;
    await forAll(
      60,
      lists,
      fc.constantFrom(...Object.values(SHAPES)),
      fc.constantFrom(...SETTINGS),
      async ([path, values], shape, setting) => {
        const filter = setting(shape(path, values));
        const expected = people.filter((row) => holds(row, filter)).map(({ id }) => id);
        if (expected.length % people.length > 0) partial++;
        expect(await it.ids({ filter, fields: 'id', perPage: 100 }, rules)).toEqual(expected);
      },
    );
    expect(partial).toBeGreaterThan(30);
  });

  test('many text alternatives find the rows that each would', async () => {
    const { person: people } = worldOf();
    const text = fc.constantFrom(...VALUES.text.filter((one) => one.length > 1));
    const condition = fc.oneof(
      fc
        .tuple(fc.constantFrom('icontains', 'istartsWith', 'iendsWith', 'ieq'), text)
        .map(([operator, value]) => ({ [operator]: value.toUpperCase() })),
      fc.constantFrom('_GUA', 'A\\_B', '%\\%', 'ж_ж').map((ilike) => ({ ilike })),
    );
    let partial = 0;
    await forAll(
      40,
      fc.constantFrom('nick', 'notes.text', 'reports.nick', 'org.name'),
      fc.array(condition, { minLength: 5, maxLength: 8 }),
      fc.constantFrom(...SETTINGS),
      async (path, conditions, setting) => {
        const filter = setting({ or: conditions.map((one) => ({ [path]: one })) });
        const expected = people.filter((row) => holds(row, filter)).map(({ id }) => id);
        if (expected.length % people.length > 0) partial++;
        expect(await it.ids({ filter, fields: 'id', perPage: 100 })).toEqual(expected);
      },
    );
    expect(partial).toBeGreaterThan(20);
  });

  test('a hasAll that some rows just meet, and others just miss', async () => {
    const { person: people } = worldOf();
    for (const path of ['org.members.big', 'tags.id']) {
      const [values] = people
        .map((row) => [...new Set(valuesAt(row, path))])
        .sort((a, b) => b.length - a.length);
      const filter = { [path]: { hasAll: values } };
      const expected = people.filter((row) => holds(row, filter)).map(({ id }) => id);
      expect(values.length).toBeGreaterThan(4);
      expect(await it.ids({ filter, fields: 'id', perPage: 100 })).toEqual(expected);
    }
  });

  test('a filter that would take too many subqueries is refused', async () => {
    const or = [1, 2, 3].map((id) => ({ id, 'reports.notes.stars': id }));
    const ids = (subqueries) =>
      it.ids({ filter: { or } }, personRules(it, { limits: { subqueries } }));
    await expect(ids(6)).resolves.toBeDefined();
    await expect(ids(5)).rejects.toMatchObject({
      problems: [{ path: 'filter', code: 'too_many_subqueries', params: { max: 5 } }],
    });
  });
}
