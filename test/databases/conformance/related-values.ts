// Custom orders and aggregates of relations, against values worked out over linked objects.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { testOrSkip } from '../../support/skips.js';
import { BOSS, worldOf } from '../support/contract.js';
import { VALUES } from '../support/data.js';
import { SCOPES, visiblePeople } from '../support/scopes.js';
import { walk } from '../support/walk.js';

const idsOf = (rows) => rows.map(({ id }) => id);

/** The different rows at the end of a path of relations. */
const rowsAt = (row, path) =>
  path
    .split('.')
    .reduce((rows, step) => [...new Set(rows.flatMap((one) => one[step] ?? []))], [row]);

const filled = (rows, read) => rows.map(read).filter((value) => (value ?? null) !== null);
const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const total = (numbers) => numbers.reduce((sum, one) => sum + one, 0);
const placeIn = (list, value) => (list.includes(value) ? list.indexOf(value) : null);

const position = (path, list) => [
  { position: path, in: list },
  (one) =>
    placeIn(
      list,
      path.split('.').reduce((at, step) => at?.[step], one),
    ),
];

/** Each field's rule, and its value for one person. */
const FIELDS = {
  statusAt: position('status', ['banned', 'new']),
  nickAt: position('nick', ["o'k?", 'a', '$1', '', '😀', 'null']),
  orgAt: position('org.code', ['é', 'a', 'B', 'gone']),
  bigAt: position('big', ['9007199254740993', '0']),
  priceAt: position('price', ['10.0000', '0.1000']),
  uidAt: position('uid', [VALUES.uuid[2], VALUES.uuid[1]]),
  activeAt: position('active', [true]),
  bornAt: position('born', ['2024-03-31', '1969-12-31']),
  seenPlace: position('seenAt', [VALUES.datetime[8], VALUES.datetime[1]]),
  hasGoodNote: [
    { exists: 'notes', where: { stars: { gte: 2 } } },
    (one) => one.notes.some(({ stars }) => stars >= 2),
  ],
  hasOrg: [{ exists: 'org' }, (one) => one.org !== null],
  hasNone: [{ exists: 'tags', where: { or: [] } }, () => false],
  peerHasTag: [
    { exists: 'org.members.tags', where: () => ({ id: { in: [1, 4] } }) },
    (one) => rowsAt(one, 'org.members.tags').some(({ id }) => id === 1 || id === 4),
  ],
  starKinds: [
    { countDistinct: 'notes.stars' },
    (one) => new Set(filled(one.notes, ({ stars }) => stars)).size,
  ],
  peerOrders: [
    { countDistinct: 'org.members.order', where: { active: { ne: false } } },
    (one) =>
      new Set(
        rowsAt(one, 'org.members').flatMap((peer) => (peer.active === false ? [] : peer.order)),
      ).size,
  ],
  firstNote: [
    { min: 'notes.text' },
    (one) => filled(one.notes, ({ text }) => text).sort(byBytes)[0] ?? null,
  ],
  lastTag: [
    { max: 'tags.label', otherwise: 'none' },
    (one) =>
      filled(one.tags, ({ label }) => label)
        .sort(byBytes)
        .at(-1) ?? 'none',
  ],
  stars: [
    { sum: 'notes.stars', otherwise: 0 },
    (one) => total(filled(one.notes, ({ stars }) => stars)),
  ],
  paid: [
    { sum: 'reports.price', otherwise: 0 },
    (one) =>
      (
        total(filled(one.reports, ({ price }) => price && Number(price.replace('.', '')))) / 1e4
      ).toFixed(4),
  ],
  lastSeen: [
    { max: 'reports.seenAt', otherwise: '2000-01-01T00:00:00Z' },
    (one) =>
      filled(one.reports, ({ seenAt }) => seenAt)
        .sort()
        .at(-1) ?? '2000-01-01T00:00:00.000Z',
  ],
  teamTags: [{ count: 'reports.tags' }, (one) => rowsAt(one, 'reports.tags').length],
  peerTagSum: [
    { sum: 'org.members.tags.id', otherwise: -1 },
    (one) => total(idsOf(rowsAt(one, 'org.members.tags'))) || -1,
  ],
  teamStars: [
    { avg: 'reports.notes.stars', where: { seq: { lt: 3 } } },
    (one) => {
      const stars = filled(rowsAt(one, 'reports.notes'), (note) =>
        note.seq < 3 ? note.stars : null,
      );
      return stars.length > 0 ? total(stars) / stars.length : null;
    },
  ],
  teamPeers: [{ count: 'reports.org.members' }, (one) => rowsAt(one, 'reports.org.members').length],
  nephewTenants: [
    { sum: `${BOSS}.reports.reports.tenant` },
    (one) => total(rowsAt(one, `${BOSS}.reports.reports`).map(({ tenant }) => tenant)) || null,
  ],
  teamMarks: [
    { count: 'reports.org.members.notes.marks' },
    (one) => rowsAt(one, 'reports.org.members.notes.marks').length,
  ],
};

const ON_SECOND_QUERIES = ['stars', 'paid', 'lastSeen'];
const SORTED = ['statusAt', 'hasGoodNote', 'firstNote', 'paid', 'peerTagSum'];

const compare = (name, a, b) =>
  typeof a === 'string' && name !== 'paid' ? byBytes(a, b) : Number(a) - Number(b);

export function relatedValues(it) {
  const names = Object.keys(FIELDS).filter((name) =>
    it.lacks.includes('expressions')
      ? ON_SECOND_QUERIES.includes(name)
      : name !== 'teamMarks' || !it.lacks.includes('composite foreign keys'),
  );
  const rules = (more = {}, own = names) => ({
    extends: { schema: it.schemas.person, relationScopes: it.relationScopes?.person ?? {} },
    sensitiveFields: ['secret'],
    computed: Object.fromEntries(own.map((name) => [name, FIELDS[name][0]])),
    ...{ fields: ['id', ...own], filters: own, sorts: own, facets: own },
    cursor: true,
    defaultPerPage: 100,
    ...more,
  });
  const valuesOf = (people) =>
    people.map((one) => ({
      id: one.id,
      ...Object.fromEntries(names.map((name) => [name, FIELDS[name][1](one)])),
    }));
  const rows = valuesOf(worldOf().person);
  const fields = ['id', ...names].join();

  test('rows show each value', async () => {
    expect((await it.page({ fields }, rules())).data).toEqual(rows);
  });

  test('the scope of every relation on the way holds', async () => {
    expect((await it.page({ fields }, rules(SCOPES))).data).toEqual(valuesOf(visiblePeople()));
  });

  test('filters find the rows that show a value, and their negations the others', async () => {
    const route = rules();
    for (const [at, name] of names.entries()) {
      const value = rows.findLast((row) => row[name] !== null)[name];
      const operator = at % 2 === 0 ? 'eq' : 'ne';
      const request = { filter: { [name]: { [operator]: value } }, fields: 'id', count: 'none' };
      const wanted = rows.filter((row) => (row[name] === value) === (operator === 'eq'));
      expect([name, await it.ids(request, route)]).toEqual([name, idsOf(wanted)]);
    }
  });

  test('`otherwise` keeps the rows with nothing to add up', async () => {
    const wanted = rows.filter(({ stars }) => stars < 2);
    expect(wanted.some(({ stars }) => stars === 0)).toBe(true);
    expect(await it.ids('filter[stars][lt]=2&fields=id', rules())).toEqual(idsOf(wanted));
  });

  test('cursors walk each order in both directions', async () => {
    const route = rules();
    for (const [at, name] of SORTED.filter((one) => names.includes(one)).entries()) {
      const sign = at % 2 === 0 ? 1 : -1;
      const wanted = rows.toSorted(({ [name]: a }, { [name]: b }) =>
        a === null || b === null ? (a === null) - (b === null) : sign * compare(name, a, b),
      );
      const request = {
        sort: `${sign < 0 ? '-' : ''}${name}`,
        fields: 'id',
        perPage: 17,
        count: 'none',
      };
      const walks = await walk(it, request, route);
      expect([name, ...walks.map(idsOf)]).toEqual([name, idsOf(wanted), idsOf(wanted)]);
    }
  });

  it.needs('expressions')('facets count each value', async () => {
    const facets = ['statusAt', 'hasGoodNote', 'lastTag', 'teamTags'];
    const { meta } = await it.page({ facets: facets.join(), fields: 'id', perPage: 1 }, rules());
    for (const name of facets) {
      const counts = new Map();
      for (const { [name]: value } of rows) counts.set(value, (counts.get(value) ?? 0) + 1);
      expect(new Map(meta.facets[name].map(({ value, count }) => [value, count]))).toEqual(counts);
    }
  });

  it.needs('a translator')('a translator filters by `exists`', async () => {
    const request = 'filter[hasGoodNote]=false&fields=id';
    const found = await it.translated(parseQuery(request, rules({}, ['hasGoodNote'])));
    const wanted = worldOf().person.filter((one) => !FIELDS.hasGoodNote[1](one));
    expect(idsOf(found)).toEqual(idsOf(wanted));
  });

  testOrSkip(!it.lacks.includes('expressions') && 'it can compute them')(
    'a back end that cannot compute a field names it',
    async () => {
      for (const name of ['statusAt', 'hasOrg', 'starKinds', 'firstNote', 'teamTags'])
        for (const request of [`fields=${name}`, `sort=${name}`])
          await expect(it.page(request, rules({}, [name]))).rejects.toMatchObject({
            problems: [{ code: 'beyond_back_end', message: expect.stringContaining(name) }],
          });
    },
  );
}
