import {
  conditionsOn,
  parseQuery,
  parseQueryAsync,
  withFilter,
  withoutFilter,
  withSort,
} from 'nestjs-dynamic-query/core';
import { sorted, worldOf } from '../support/contract.js';
import { personRules } from '../support/routes.js';

const { person: people } = worldOf();
const idsOf = (rows) => rows.map(({ id }) => id);
const idsWhere = (test) => idsOf(people.filter(test));

export function rules(it) {
  const route = (more) => personRules(it, { defaultPerPage: 100, ...more });

  test("viewers at once get their own computed counts, and the client's zone", async () => {
    const rules = route({
      computed: { below: { count: 'reports', where: async (me) => ({ id: { gt: me } }) } },
      fields: ['id', 'below'],
      filters: ['seenAt'],
      timeZoneParam: true,
    });
    const pageFor = async (input, me) =>
      (await it.call('paginate', 'person', await parseQueryAsync(input, rules, me))).data;
    const viewers = [0, 5, 9];
    expect(await Promise.all(viewers.map((me) => pageFor('fields=below', me)))).toEqual(
      viewers.map((me) =>
        people.map(({ reports }) => ({ below: reports.filter(({ id }) => id > me).length })),
      ),
    );
    const timeZone = 'Pacific/Kiritimati';
    const dayOf = ({ seenAt }) => seenAt && new Date(seenAt).toLocaleDateString('sv', { timeZone });
    const day = dayOf(people.find(({ seenAt }) => seenAt && new Date(seenAt).getUTCHours() > 10));
    expect(idsOf(await pageFor({ filter: { seenAt: day }, timeZone }, 0))).toEqual(
      idsWhere((row) => dayOf(row) === day),
    );
  });

  test('defaults, transforms, and custom filters, operators and sorts', async () => {
    const rules = route({
      filters: [
        { name: 'active', default: true },
        { name: 'ref', path: 'id', transform: (text) => text.replace('user-', '') },
        { name: 'lonely', type: 'boolean', toFilter: (value) => ({ reports: { isNull: value } }) },
        { name: 'order', operators: ['near'] },
      ],
      customOperators: {
        near: {
          types: ['int'],
          toFilter: (path, value) => ({ [path]: { between: [value - 1, value + 1] } }),
        },
      },
      sorts: [{ name: 'standing', by: 'status,-big' }],
    });
    expect(await it.ids('', rules)).toEqual(idsWhere(({ active }) => active));
    expect(await it.ids('filter[active][in]=0,1&filter[ref][lte]=user-9', rules)).toEqual(
      idsWhere(({ id, active }) => id <= 9 && active !== null),
    );
    expect(
      await it.ids('filter[not][lonely]=no&filter[order][near]=1&sort=-standing', rules),
    ).toEqual(
      idsOf(
        sorted(
          people.filter(
            ({ active, reports, order }) =>
              active && reports.length === 0 && order >= 0 && order <= 2,
          ),
          ['-status', 'big', 'id'],
        ),
      ),
    );
  });

  test('a native filter binds its values, and its negation is its complement', async () => {
    const toFilter = (text) => ({
      $native: {
        sql: (sql, column) => sql`${column('nick')} = ${text}`,
        prisma: { nick: text },
        mongo: { nick: { $eq: text } },
        js: (row) => row.nick === text,
      },
    });
    const rules = route({ filters: [{ name: 'called', toFilter }] });
    for (const nick of [people.find((one) => one.nick).nick, "' OR '' = '"]) {
      expect(await it.ids({ filter: { called: nick } }, rules)).toEqual(
        idsWhere((one) => one.nick === nick),
      );
      if (it.lacks.includes('expressions')) continue;
      expect(await it.ids({ filter: { not: { called: nick } } }, rules)).toEqual(
        idsWhere((one) => one.nick !== nick),
      );
    }
  });

  test.each([
    ['an undefined', { tenant: undefined }],
    ['a symbol key', { [Symbol('or')]: [{ tenant: 1 }] }],
    ['a promise', Promise.resolve({ tenant: 1 })],
  ])('a native scope with %s is the error of the server', async (_, where) => {
    const scope = { $native: { sql: () => where, prisma: where, mongo: where, js: () => where } };
    await expect(it.page('', route({ scope }))).rejects.toThrow(/^where|needs `(sql|js)`/);
  });

  test('a native scope that allows nothing gives no row, beside a filter too', async () => {
    const $native = {
      sql: (sql) => sql`1 = 0`,
      prisma: { OR: [] },
      mongo: { _id: { $in: [] } },
      js: () => false,
    };
    expect(await it.ids('filter[id][gt]=0', route({ scope: { $native } }))).toEqual([]);
  });

  it.needs('expressions')(
    'a native computed field can be selected, filtered, sorted and walked',
    async () => {
      const parity = {
        type: 'int',
        sql: (sql, column) => sql`${column('id')} % ${3}`,
        mongo: { $mod: ['$_id', 3] },
        js: ({ id }) => id % 3,
      };
      const rules = route({
        computed: { parity },
        filters: ['parity'],
        sorts: ['parity'],
        fields: ['parity'],
      });
      const request = {
        filter: { parity: { gt: 0 }, id: { lt: 6 } },
        sort: '-parity',
        fields: 'id,parity',
        perPage: 3,
      };
      const { data, meta } = await it.page(request, rules);
      expect([data, meta.total]).toEqual([
        [
          { id: 2, parity: 2 },
          { id: 5, parity: 2 },
          { id: 1, parity: 1 },
        ],
        4,
      ]);
      expect(await it.ids({ ...request, cursor: meta.nextCursor }, rules)).toEqual([4]);
    },
  );

  test('sensitive keys are taken out of JSON', async () => {
    const { data } = await it.page('fields=id,settings', {
      schema: it.schemas.person,
      fields: ['id', 'settings'],
      defaultPerPage: 100,
      sensitiveFields: ['settings.flags.BETA', 'theme'],
    });
    const without = (key, value) => (key === 'beta' || key === 'theme' ? undefined : value);
    const stored = people.map(({ id, settings }) => ({ id, settings }));
    expect(JSON.stringify(stored)).toMatch(/"beta".*"theme"/);
    expect(data).toEqual(JSON.parse(JSON.stringify(stored, without)));
  });

  test('each search field has its own mode, and numbers and ids match whole', async () => {
    const search = [
      { name: 'name', mode: 'prefix', caseSensitive: true },
      { name: 'nick', mode: 'exact' },
      'order',
      'uid',
    ];
    const rules = { schema: it.schemas.person, search, fields: ['id'], defaultPerPage: 100 };
    for (const word of ['a', 'A', '5', people[0].uid]) {
      const fits = ({ name, nick, order, uid }) =>
        name.startsWith(word) ||
        nick?.toLowerCase() === word.toLowerCase() ||
        String(order) === word ||
        uid === word;
      expect(await it.ids({ search: word }, rules)).toEqual(idsWhere(fits));
    }
  });

  test('an include has its own order and a limit for each parent', async () => {
    const includes = [
      { name: 'reports', sort: '-org.name', limit: 2 },
      { name: 'tags', sort: '-label', limit: 1 },
    ];
    const { data } = await it.page('fields=id,reports.id,tags.label', route({ includes }));
    expect(data.map(({ reports, tags }) => [idsOf(reports), tags])).toEqual(
      people.map(({ reports, tags }) => [
        idsOf(sorted(reports, ['-org.name', 'id']).slice(0, 2)),
        sorted(tags, ['-label', 'id'])
          .slice(0, 1)
          .map(({ label }) => ({ label })),
      ]),
    );
  });

  test.each(['dropParents', 'keepParents', undefined])(
    'filters trim an include as its rule says: %s',
    async (trim) => {
      const { data } = await it.page(
        'fields=id,notes.seq&filter[notes.stars][gte]=2',
        route({ includes: [{ name: 'notes', trim }] }),
      );
      const isGood = ({ stars }) => stars >= 2;
      const parents = people.filter(({ notes }) => trim === 'keepParents' || notes.some(isGood));
      expect(data).toEqual(
        parents.map(({ id, notes }) => ({
          id,
          notes: notes.filter((note) => !trim || isGood(note)).map(({ seq }) => ({ seq })),
        })),
      );
    },
  );

  test('code can change a query, with or without a schema, but not drop its scope', async () => {
    for (const schema of [it.schemas.person, undefined]) {
      const query = parseQuery('filter[tenant]=2&filter[order][gt]=0', {
        schema,
        filters: ['tenant', 'order'],
        fields: ['id'],
        scope: { tenant: 1 },
        defaultPerPage: 100,
      });
      const changed = withSort(
        withFilter(withoutFilter(query, 'tenant'), { nick: { ne: null } }),
        '-big',
      );
      expect([
        conditionsOn(query, 'tenant').length,
        conditionsOn(changed, 'tenant').length,
      ]).toEqual([1, 0]);
      expect(idsOf((await it.call('paginate', 'person', changed)).data)).toEqual(
        idsOf(
          sorted(
            people.filter(({ tenant, order, nick }) => tenant === 1 && order > 0 && nick !== null),
            ['-big', 'id'],
          ),
        ),
      );
    }
  });

  test('200 concurrent clients each see their own scope alone', async () => {
    const rules = { schema: it.schemas.person, fields: ['id'], scope: ({ id }) => ({ id }) };
    const asked = Array.from({ length: 200 }, (_, client) => (client % people.length) + 1);
    const pages = await Promise.all(
      asked.map((id) => it.call('paginate', 'person', parseQuery('', rules, { id }))),
    );
    expect(pages.map(({ data }) => idsOf(data))).toEqual(asked.map((id) => [id]));
  });
}
