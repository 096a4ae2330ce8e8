import { BOSS, holds, sorted, worldOf } from '../support/contract.js';
import { NULLS_FIRST, personRules } from '../support/routes.js';

const { person: people } = worldOf();
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const instant = (index) => new Date(Date.UTC(2024, 2, 31, 1, 0, index)).toISOString();

/** Each is just within a limit, or within several at once. */
const FILTERS = {
  '100 conditions': { or: times(100, (index) => ({ 'org.size': { eq: index } })) },
  '100 relation conditions': {
    and: times(100, (index) => ({ 'reports.notes.stars': { ne: index + 3 } })),
  },
  '100 related rows': {
    and: times(100, (index) => ({ 'reports.notes.stars': { lt: index + 2 } })),
  },
  '100 conditions behind one relation': {
    and: times(100, (index) => ({ 'org.size': { lt: index + 2 } })),
  },
  '8 nested groups': times(8, (depth) => depth).reduce(
    (inner, depth) => (depth % 2 ? { not: inner } : { or: [inner, { id: { eq: depth } }] }),
    { nick: { gt: 'a' } },
  ),
  '1,000 items': { big: { in: times(1000, String) } },
  '1,000 times': { seenAt: { notIn: times(1000, instant) } },
  '100 days': {
    seenAt: {
      in: times(100, (day) => new Date(Date.UTC(2024, 1, day)).toISOString().slice(0, 10)),
    },
  },
  '1,000 related values': { 'tags.id': { hasAll: times(1000, (index) => index) } },
  '5,000 values': {
    or: times(5, (list) => ({
      [`${BOSS}.order`]: { in: times(998, (index) => list * 998 + index) },
    })),
  },
  '1,000 characters': { name: { icontains: 'Ж'.repeat(1000) } },
  '10 wildcards': { name: { notIlike: `${'%á'.repeat(10)}` } },
};

export function limits(it) {
  test.each(Object.keys(FILTERS))('%s', async (name) => {
    const filter = FILTERS[name];
    if (it.lacks.includes('1,000 values') && /,000 (items|times|values)/.test(name))
      return expect(it.ids({ filter })).rejects.toThrow('cannot bind so many values');
    expect(await it.ids({ filter, fields: 'id', perPage: 100 })).toEqual(
      people.filter((row) => holds(row, filter)).map(({ id }) => id),
    );
  });

  test('16 search words, 8 sort keys, and the deepest offset', async () => {
    const sort = [
      'status',
      '-active',
      'org.size',
      '-payer.name',
      'born',
      `${BOSS}.seenAt`,
      'price',
      '-nick',
    ];
    expect(await it.ids({ sort, perPage: 100 })).toEqual(
      sorted(people, [...sort, 'id'], NULLS_FIRST).map(({ id }) => id),
    );
    expect(
      await it.page({
        sort,
        offset: 1_000_000,
        search: times(16, (index) => `w${index}`).join(' '),
      }),
    ).toMatchObject({ data: [], meta: { total: 0 } });
  });

  test('included rows are refused one past their limit', async () => {
    const tags = people.reduce((sum, one) => sum + one.tags.length, 0);
    const request = (includedRows) =>
      it.page('includes=tags&perPage=100', personRules(it, { limits: { includedRows } }));
    expect((await request(tags)).data.flatMap((one) => one.tags)).toHaveLength(tags);
    await expect(request(tags - 1)).rejects.toMatchObject({
      problems: [{ path: 'includes', code: 'too_many_included_rows' }],
    });
  });

  test('the advice for too many included rows is advice that helps', async () => {
    const { id } = people.find(({ tags }) => tags.length > 1);
    const advice = (request, more = {}) =>
      it
        .page(
          { include: 'tags', ...request },
          personRules(it, { limits: { includedRows: 1 }, ...more }),
        )
        .catch(({ errors }) => errors.include[0]);
    const lonely = people.find(({ tags }) => tags.length === 0).id;
    expect(await advice({ filter: { id: { gte: id } }, perPage: 1 })).toMatch('for a single row');
    expect(await advice({ filter: { id: [id, lonely] } })).toMatch('for a single row');
    const single = {
      filter: { id: people.filter(({ tags }) => tags.length === 1).map((one) => one.id) },
    };
    expect(await advice(single)).toMatch('a smaller page');
    expect(await advice(single, { unpaged: 100 })).toMatch('a narrower filter');
  });

  test('a pattern with many wildcards does not backtrack over long text', async () => {
    await it.setEvents(times(3, (id) => ({ id, at: instant(id), text: 'a'.repeat(30_000) })));
    expect(
      await it.ids(
        { filter: { text: { like: `${'%a'.repeat(9)}%b` } } },
        { schema: it.schemas.event, filters: ['text'] },
        'event',
      ),
    ).toEqual([]);
  });
}
