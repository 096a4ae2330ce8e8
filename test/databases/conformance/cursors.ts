import fc from 'fast-check';
import { parseQuery, withFilter } from 'nestjs-dynamic-query/core';
import { sorted, worldOf } from '../support/contract.js';
import { withClock } from '../support/forged-cursors.js';
import { forAll, NULLS_FIRST, sortsOn, wide } from '../support/routes.js';
import { walk as walkOn } from '../support/walk.js';

const { person: people, note: notes } = worldOf();

export function cursors(it) {
  const walk = (...request) => walkOn(it, ...request);
  const eventRules = (more = {}) => ({
    schema: it.schemas.event,
    sorts: ['*'],
    filters: ['*'],
    fields: ['id'],
    cursor: true,
    ...more,
  });
  const event = (id, text, at = '2024-01-01T00:00:00.000Z') => ({ id, at, text });
  const rowsOf = (...ids) => ids.map((id) => ({ id }));

  test('a walk along any sort meets each row once, in both directions', () => {
    return forAll(
      wide(it, 60),
      sortsOn(it.paths.sorts, 1),
      fc.constantFrom(3, 7, 16),
      async (sort, perPage) => {
        const expected = sorted(people, [...sort, 'id'], NULLS_FIRST).map(({ id }) => ({ id }));
        expect(await walk({ sort, perPage, fields: 'id' })).toEqual([expected, expected]);
      },
    );
  });

  test('so does one over a composite key, or with nulls where the database puts them', async () => {
    const rules = {
      schema: it.schemas.note,
      sorts: [{ name: 'stars', nulls: 'native' }],
      fields: ['personId', 'seq'],
      cursor: true,
    };
    for (const sort of ['stars', '-stars']) {
      const expected = (await it.page({ sort, perPage: 100 }, rules, 'note')).data;
      expect(expected).toHaveLength(notes.length);
      expect(await walk({ sort, perPage: 4 }, rules, 'note')).toEqual([expected, expected]);
    }
  });

  const setMicroseconds = () =>
    it.setEvents(
      [5, 1, 4, 1, 999, 0].map((micros, index) =>
        event(index + 1, null, `2024-10-27T01:30:00.120${String(micros).padStart(3, '0')}Z`),
      ),
    );

  it.needs('stored microseconds')(
    'a cursor tells apart times that differ by a microsecond',
    async () => {
      await setMicroseconds();
      expect(await walk({ sort: '-at', perPage: 1 }, eventRules(), 'event')).toEqual(
        Array(2).fill(rowsOf(5, 1, 3, 2, 4, 6)),
      );
    },
  );

  it.needs('microseconds')('a filter tells apart times that differ by a microsecond', async () => {
    await setMicroseconds();
    expect(
      await it.ids(
        'filter[at][between]=2024-10-27T01:30:00.120001Z,2024-10-27T01:30:00.120004Z',
        eventRules(),
        'event',
      ),
    ).toEqual([2, 3, 4]);
  });

  test('distinct values have cursors too, which no other query takes', async () => {
    const request = { distinct: 'status,active', sort: '-active', perPage: 5 };
    const { data } = await it.page({ ...request, perPage: 100 });
    expect(data.length).toBeGreaterThan(10);
    expect(await walk(request)).toEqual([data, data]);
    const { nextCursor: cursor } = (await it.page(request)).meta;
    for (const other of [{ sort: '-active' }, { ...request, distinct: 'active' }]) {
      await expect(it.page({ ...other, cursor })).rejects.toMatchObject({
        problems: [{ code: 'cursor_from_other_sort' }],
      });
    }
  });

  test('an empty page past the end has a cursor back, and a short page ends at the first row', async () => {
    const request = { fields: 'id', perPage: 5 };
    const past = await it.page({ ...request, offset: people.length });
    const last = await it.page({ ...request, cursor: past.meta.prevCursor });
    expect([last.data, last.meta.nextCursor]).toEqual([
      rowsOf(...people.slice(-5).map(({ id }) => id)),
      null,
    ]);
    const counted = { ...request, sort: 'noteCount' };
    const { meta } = await it.page({ ...counted, offset: 2 });
    expect(await it.page({ ...counted, cursor: meta.prevCursor })).toMatchObject({
      data: (await it.page({ ...counted, perPage: 2 })).data,
      meta: { prevCursor: null, hasNextPage: true },
    });
  });

  test('a cursor stays short however long its text, and outlives its row', async () => {
    const events = [...'cadb'].map((letter, index) =>
      event(index + 1, `${'é'.repeat(250)}${letter}${'x'.repeat(20_000)}`),
    );
    await it.setEvents(events);
    expect(await walk({ sort: 'text', perPage: 1 }, eventRules(), 'event')).toEqual(
      Array(2).fill(rowsOf(2, 4, 1, 3)),
    );
    const { nextCursor: cursor } = (await it.page('sort=text&perPage=1', eventRules(), 'event'))
      .meta;
    await it.setEvents(events.filter(({ id }) => id !== 2));
    expect([
      cursor.length < 1000,
      await it.ids({ sort: 'text', cursor }, eventRules(), 'event'),
    ]).toEqual([true, [4, 1, 3]]);
  });

  describe.each(['nextCursor', 'prevCursor'])('among long texts that start alike, %s', (way) => {
    const events = [...'abbbcdeefg'].map((letter, index) =>
      event(index + 1, `${'x'.repeat(5000)}${letter}`),
    );
    const page = (more) => it.page({ sort: 'text', ...more }, eventRules(), 'event');
    const isOnwards = way === 'nextCursor';
    const idsAt = (stepsFromEdge) => stepsFromEdge.map((step) => (isOnwards ? 7 + step : 4 - step));

    /** That of the page with rows 4 to 7, reached in the same direction. */
    async function cursorOfMiddle() {
      await it.setEvents(events);
      const start = await page({ perPage: 3, offset: isOnwards ? 0 : 7 });
      return (await page({ perPage: 4, cursor: start.meta[way] })).meta[way];
    }

    test.each([
      ['its row', [0]],
      ['its whole page', [0, -1, -2, -3]],
      ['its row and the two beyond', [0, 1, 2]],
    ])('repeats and loses nothing once %s has gone', async (_, gone) => {
      const [cursor, deleted] = [await cursorOfMiddle(), idsAt(gone)];
      await it.setEvents(events.filter(({ id }) => !deleted.includes(id)));
      const ahead = (isOnwards ? [8, 9, 10] : [1, 2, 3]).filter((id) => !deleted.includes(id));
      expect((await page({ cursor })).data).toEqual(rowsOf(...ahead));
    });

    test('does not follow a row that has moved', async () => {
      const cursor = await cursorOfMiddle();
      const moved = (one) => ({ ...one, text: isOnwards ? 'a' : 'z' });
      await it.setEvents(events.map((one) => (idsAt([0, 1]).includes(one.id) ? moved(one) : one)));
      expect((await page({ cursor })).data).toEqual(rowsOf(...(isOnwards ? [9, 10] : [1, 2])));
    });

    test('does not depend on a row or a neighbour outside the scope', async () => {
      const cursor = await cursorOfMiddle();
      const hidden = idsAt([-1, 0, 1]);
      const rules = eventRules({ scope: { id: { notIn: hidden } } });
      const whileHidden = await it.ids({ sort: 'text', cursor }, rules, 'event');
      await it.setEvents(events.filter(({ id }) => !hidden.includes(id)));
      expect(await it.ids({ sort: 'text', cursor }, rules, 'event')).toEqual(whileHidden);
    });

    test('loses nothing once its row and both beside it have gone', async () => {
      const cursor = await cursorOfMiddle();
      await it.setEvents(events.filter(({ id }) => !idsAt([-1, 0, 1]).includes(id)));
      expect((await page({ cursor })).data).toEqual(
        expect.arrayContaining(rowsOf(...(isOnwards ? [9, 10] : [1, 2]))),
      );
    });
  });

  test('rows that come and go make no lasting row repeat or vanish', async () => {
    let events = Array.from({ length: 12 }, (_, index) =>
      event(index + 1, ['a', 'b', null][index % 3]),
    );
    const seen = [];
    for (let cursor = '', added = 100; cursor !== null; added++) {
      await it.setEvents(events);
      const { data, meta } = await it.page(
        { sort: 'text', perPage: 3, cursor },
        eventRules(),
        'event',
      );
      seen.push(...data.map(({ id }) => id));
      events = [...events.filter(({ id }) => id !== seen.at(-1)), event(added, '0')];
      cursor = meta.nextCursor;
    }
    expect(seen).toEqual([1, 4, 7, 10, 2, 5, 8, 11, 3, 6, 9, 12]);
  });

  test('a cursor pins what a computed field takes for now', async () => {
    const computed = { touched: { firstOf: ['seenAt'], otherwise: 'now' } };
    const rules = {
      schema: it.schemas.person,
      computed,
      sorts: ['touched'],
      fields: ['id', 'touched'],
      cursor: true,
    };
    const [onwards, back] = await walk(
      { sort: '-touched', perPage: 5, fields: 'id,touched' },
      rules,
    );
    const unseen = people.filter(({ seenAt }) => !seenAt);
    expect(onwards.map(({ id }) => id)).toEqual(
      sorted(people, ['-seenAt', 'id'], ['seenAt']).map(({ id }) => id),
    );
    expect([
      new Set(onwards.slice(0, unseen.length).map(({ touched }) => touched)).size,
      back,
    ]).toEqual([1, onwards]);
  });

  test("a cursor's edited clock moves neither a scope nor what withFilter added", async () => {
    const rules = {
      schema: it.schemas.person,
      computed: { touched: { firstOf: ['seenAt'], otherwise: 'now' } },
      fields: ['id'],
      cursor: true,
    };
    const longAgo = { touched: { lt: '2025-01-01' } };
    const visible = people.filter(({ seenAt }) => seenAt && seenAt < '2025').map(({ id }) => id);
    for (const narrowed of [
      (request) => parseQuery(request, { ...rules, scope: longAgo }),
      (request) => withFilter(parseQuery(request, rules), longAgo),
    ]) {
      const page = (request) => it.call('paginate', 'person', narrowed(request));
      const cursor = withClock((await page({ perPage: 1 })).meta.nextCursor, '2020-01-01');
      expect((await page({ cursor, perPage: 100 })).data).toEqual(rowsOf(...visible.slice(1)));
    }
  });

  test('a cursor from another sort is refused, and one from another scope gives no row of it', async () => {
    const scoped = (tenant) => ({
      schema: it.schemas.person,
      sorts: ['name', 'big'],
      fields: ['id', 'tenant'],
      cursor: true,
      scope: { tenant },
    });
    const { nextCursor: cursor } = (await it.page('sort=name&perPage=2', scoped(1))).meta;
    await expect(it.page({ sort: 'big', cursor }, scoped(1))).rejects.toMatchObject({
      problems: [{ path: 'cursor', code: 'cursor_from_other_sort' }],
    });
    const { data } = await it.page({ sort: 'name', cursor }, scoped(2));
    expect([...new Set(data.map(({ tenant }) => tenant))]).toEqual([2]);
  });
}
