// `field()`, against JavaScript's own comparisons over linked objects.
import { field, parseQuery, trusted, withFilter } from 'nestjs-dynamic-query/core';
import { testOrSkip } from '../../support/skips.js';
import { BOSS, worldOf } from '../support/contract.js';
import { SCOPES, visiblePeople } from '../support/scopes.js';

const idsOf = (rows) => rows.map(({ id }) => id);
const at = (row, path) => path.split('.').reduce((one, step) => one?.[step], row) ?? null;

const AS_NUMBER = { big: BigInt, price: Number };
const HOLDS = {
  eq: (sign) => sign === 0,
  gt: (sign) => sign > 0,
  gte: (sign) => sign >= 0,
  lt: (sign) => sign < 0,
  lte: (sign) => sign <= 0,
};

function holds(row, path, operator, other) {
  if (operator === 'ne') return !holds(row, path, 'eq', other);
  const values = [at(row, path), at(row, other)];
  if (values.includes(null)) return false;
  const [a, b] = values.map(AS_NUMBER[path] ?? ((value) => value));
  const isText = typeof a === 'string';
  return HOLDS[operator](
    isText ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : (a > b) - (a < b),
  );
}

const ofBoss = (path, operator) => [path, operator, `${BOSS}.${path}`];

const CASES = [
  // On PostgreSQL only the first of these columns has a zone.
  ...['eq', 'ne', 'gt', 'gte', 'lt', 'lte'].map((operator) => ['seenAt', operator, 'localAt']),
  ['localAt', 'gt', 'seenAt'],
  ['nick', 'lt', 'name'],
  ['org.size', 'gte', 'order'],
  ['org.code', 'eq', 'payer.code'],
  ofBoss('seenAt', 'lte'),
  ofBoss('big', 'gt'),
  ofBoss('price', 'lt'),
  ofBoss('ratio', 'gte'),
  ofBoss('born', 'gt'),
  ofBoss('uid', 'eq'),
  ofBoss('status', 'ne'),
  ofBoss('active', 'eq'),
];

export function fieldComparisons(it) {
  const people = worldOf().person;
  const supported = it.needs('expressions');
  const rules = (more = {}) => ({
    extends: { schema: it.schemas.person, relationScopes: it.relationScopes?.person ?? {} },
    sensitiveFields: ['secret'],
    select: ['id'],
    defaultPerPage: 100,
    ...more,
  });
  const within = (initialFilter) => it.ids('count=none', rules({ initialFilter }));
  const late = { seenAt: { gt: field('localAt') } };
  const isLate = (one) => holds(one, 'seenAt', 'gt', 'localAt');
  const isStarred = (note) => holds(note, 'stars', 'gt', 'seq');

  supported('each type compares as its values do, and null fits only a negation', async () => {
    for (const [place, [path, operator, other]] of CASES.entries()) {
      const [filter, isNegated] = [{ [path]: { [operator]: field(other) } }, place % 3 === 2];
      const wanted = people.filter((one) => holds(one, path, operator, other) !== isNegated);
      expect(wanted.length % people.length).toBeGreaterThan(0);
      const found = await within(isNegated ? { not: filter } : filter);
      expect([path, operator, found]).toEqual([path, operator, idsOf(wanted)]);
    }
  });

  supported('comparisons under one `or` stay apart', async () => {
    const found = await within({ or: [late, { nick: field('name') }, { order: field('tenant') }] });
    const fits = (one) => isLate(one) || one.nick === one.name || one.order === one.tenant;
    expect(found).toEqual(idsOf(people.filter(fits)));
  });

  supported('behind a to-many relation, both fields are those of one row', async () => {
    const starred = { stars: { gt: field('seq') } };
    const WANTED = [
      [{ notes: { every: starred } }, ({ notes }) => notes.every(isStarred)],
      [
        { 'notes.stars': { gt: field('notes.seq') }, 'notes.seq': 2 },
        ({ notes }) => notes.some((note) => isStarred(note) && note.seq === 2),
      ],
      [
        { 'notes.stars': { ne: field('notes.seq') } },
        ({ notes }) => !notes.some(({ stars, seq }) => stars === seq),
      ],
      [
        { 'reports.order': { lt: field('reports.org.size') } },
        ({ reports }) => reports.some((one) => holds(one, 'order', 'lt', 'org.size')),
      ],
    ];
    for (const [filter, fits] of WANTED)
      expect(await within(filter)).toEqual(idsOf(people.filter(fits)));
  });

  supported("a relation's scope and a computed field may compare, and be compared", async () => {
    const route = rules({
      computed: {
        starred: { count: 'notes', where: { stars: { gt: field('seq') } } },
        led: { count: 'reports' },
      },
      select: ['id', 'starred', 'led', `${BOSS}.id`],
      relationScopes: { reports: late, [BOSS]: { order: { lt: field('org.size') } } },
      initialFilter: { starred: { lte: field('led') } },
    });
    const wanted = people.map((one) => ({
      id: one.id,
      starred: one.notes.filter(isStarred).length,
      led: one.reports.filter(isLate).length,
      [BOSS]: holds(one[BOSS], 'order', 'lt', 'org.size') ? { id: one[BOSS].id } : null,
    }));
    expect((await it.page('', route)).data).toEqual(
      wanted.filter(({ starred, led }) => starred <= led),
    );
  });

  supported('a field behind a row that a scope hides is null', async () => {
    const query = withFilter(parseQuery('', rules(SCOPES)), {
      order: { gte: field('payer.size') },
    });
    const fits = (one) => holds(one, 'order', 'gte', 'payer.size');
    const wanted = visiblePeople().filter(fits);
    expect(people.filter((one) => one.tenant === 1 && fits(one)).length).toBeGreaterThan(
      wanted.length,
    );
    expect(idsOf((await it.call('paginate', 'person', query)).data)).toEqual(idsOf(wanted));
  });

  supported('a custom filter, and a count of a trusted filter', async () => {
    const toFilter = (value) => (value ? late : { not: late });
    const route = rules({ filters: [{ name: 'late', type: 'boolean', toFilter }] });
    const onTime = people.filter((one) => !isLate(one));
    expect(await it.ids('filter[late]=false', route)).toEqual(idsOf(onTime));
    expect(await it.call('count', 'person', trusted(late))).toBe(people.length - onTime.length);
  });

  it.needs('a translator')('a translator compares, or refuses by name', async () => {
    const scope = { ...late, order: { lt: field('org.size') } };
    const translate = async () => it.translated(parseQuery('', rules({ scope })));
    const wanted = people.filter((one) => isLate(one) && holds(one, 'order', 'lt', 'org.size'));
    if (it.name === 'prisma') await expect(translate()).rejects.toThrow('field()');
    else expect(idsOf(await translate())).toEqual(idsOf(wanted));
  });

  testOrSkip(!it.lacks.includes('expressions') && 'it can compare fields')(
    'a back end that cannot compare fields says so',
    async () => {
      for (const scope of [late, { not: late }, { reports: { some: late } }])
        await expect(within(scope)).rejects.toMatchObject({
          problems: [{ code: 'beyond_back_end', message: expect.stringContaining('field()') }],
        });
    },
  );
}
