// Every collation orders these letters alike once they are in lower case.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { testOrSkip } from '../../support/skips.js';
import { BOSS, worldOf } from '../support/contract.js';
import { walk } from '../support/walk.js';

const LONG = 'q'.repeat(300);
const TEXTS = ['b', 'C', null, 'B', 'a', 'Ab', 'b', `${LONG}B`, `${LONG}a`, '', 'aa', 'D', null];
const UPWARDS = [10, 5, 11, 6, 1, 4, 7, 2, 12, 9, 8, 3, 13];
const DOWNWARDS = [8, 9, 12, 2, 1, 4, 7, 6, 11, 5, 10, 3, 13];

const idsOf = (rows) => rows.map(({ id }) => id);
const blind = (name, more = {}) => ({ name, ignoreCase: true, ...more });

export function sortCase(it) {
  const store = (texts) =>
    it.setEvents(texts.map((text, at) => ({ id: at + 1, at: '2024-01-01T00:00:00.000Z', text })));
  const rules = (more = {}) => ({
    schema: it.schemas.event,
    sorts: [blind('text'), { name: 'exact', path: 'text' }],
    distinct: ['text'],
    cursor: true,
    ...more,
  });
  async function iterated(request) {
    const found = [];
    for await (const row of it.call('iterate', 'event', parseQuery(request, rules()), {
      batchSize: 2,
    }))
      found.push(row);
    return found;
  }
  const supported = it.needs('expressions');

  supported('pages, cursors and iterate go by the lower-cased text, and then the key', async () => {
    await store(TEXTS);
    for (const [sort, ids] of Object.entries({ text: UPWARDS, '-text': DOWNWARDS })) {
      const walks = await walk(it, { sort, perPage: 2 }, rules(), 'event');
      expect([...walks, await iterated({ sort })].map(idsOf)).toEqual([ids, ids, ids]);
      expect(walks[0].map(({ text }) => text)).toEqual(ids.map((id) => TEXTS[id - 1]));
    }
  });

  supported('a cursor of the plain sort is refused', async () => {
    await store(TEXTS);
    const { meta } = await it.page('sort=exact&perPage=2', rules(), 'event');
    const next = it.page({ sort: 'text', cursor: meta.nextCursor }, rules(), 'event');
    await expect(next).rejects.toMatchObject({ problems: [{ code: 'cursor_from_other_sort' }] });
  });

  supported('distinct values keep their case', async () => {
    await store(['b', 'C', null, 'a', 'b', 'D']);
    const wanted = ['a', 'b', 'C', 'D', null].map((text) => ({ text }));
    const { data, meta } = await it.page('distinct=text&sort=text', rules(), 'event');
    expect([data, meta.total]).toEqual([wanted, 5]);
    expect(await iterated('distinct=text&sort=text')).toEqual(wanted);
  });

  supported('a field behind a relation, and the rows of an include', async () => {
    const isPlain = ({ name }) => /^[a-z]*$/i.test(name);
    const lower = ({ name }) => name.toLowerCase();
    const byName = (a, b) => lower(a).localeCompare(lower(b), 'en');
    const people = worldOf().person;
    const route = {
      schema: it.schemas.person,
      filters: ['id'],
      sorts: [blind('chief', { path: `${BOSS}.name` })],
      includes: [{ name: 'reports', filters: ['id'], sorts: [blind('name')] }],
      sensitiveFields: ['secret'],
      cursor: true,
    };
    const led = people.filter((one) => one[BOSS] && isPlain(one[BOSS]));
    const request = { filter: { id: { in: idsOf(led) } }, sort: 'chief', perPage: 3 };
    const [onwards] = await walk(it, request, route);
    expect(led.length).toBeGreaterThan(3);
    expect(idsOf(onwards)).toEqual(idsOf(led.toSorted((a, b) => byName(a[BOSS], b[BOSS]))));
    const reports = { filter: { id: { in: idsOf(people.filter(isPlain)) } }, sort: '-name' };
    const { data } = await it.page({ include: { reports }, perPage: 100 }, route);
    expect(data.map((row) => idsOf(row.reports))).toEqual(
      people.map((one) => idsOf(one.reports.filter(isPlain).sort((a, b) => byName(b, a)))),
    );
  });

  testOrSkip(!it.lacks.includes('expressions') && 'it can sort so')(
    'a back end that cannot lower-case refuses',
    async () => {
      await store(TEXTS);
      for (const request of ['sort=text', 'sort=text&distinct=text'])
        await expect(it.page(request, rules(), 'event')).rejects.toMatchObject({
          problems: [{ path: 'sort' }],
        });
    },
  );

  test('only text can ignore case', () => {
    expect(() => parseQuery('', rules({ sorts: [blind('at')] }))).toThrow('ignoreCase needs text');
  });
}
