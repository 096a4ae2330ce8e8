// A note's person is required, but these notes have none. Row-level security has the same effect.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { walk } from '../support/walk.js';

const DANGLING = [901, 902, 903];
const NO_JOINS = {
  array: 'it takes no relation for granted',
  mongoose: 'a reference is never required',
};

export function missingRows(it) {
  const withDangling = (title, run) =>
    it.unless(NO_JOINS)(title, async () => {
      // Some back ends have a copy of the SQLite database, which `setEvents` renews.
      const change = async (text) => {
        await it.run(text);
        await it.setEvents([{ id: 1, at: '2024-01-01T00:00:00.000Z', text: null }]);
      };
      const values = DANGLING.map((id) => `(${id}, 1, 'lost')`);
      await change(`INSERT INTO note (person_id, seq, text) VALUES ${values}`);
      await run().finally(() => change('DELETE FROM note WHERE person_id > 900'));
    });
  const route = () => [
    {
      schema: it.schemas.note,
      filters: ['text', 'person', 'person.order'],
      sorts: ['person.order', 'person.nick', 'seq'],
      fields: ['text', 'seq', 'person.id'],
      defaultFields: ['text', 'seq'],
      includes: ['person'],
      groups: ['person.order'],
      cursor: true,
      maxPerPage: 500,
    },
    'note',
  ];
  const page = (request) => it.page({ perPage: 500, ...request }, ...route());
  const lost = ({ data }) => data.filter(({ text }) => text === 'lost').length;

  withDangling('an include, a group or a filter removes no row', async () => {
    const { meta } = await page({});
    const included = await page({ include: 'person' });
    expect(included.data).toHaveLength(meta.total);
    expect(included.data.filter(({ person }) => person === null)).toHaveLength(3);
    const { data: groups } = await page({ groupBy: 'person.order' });
    expect(groups.at(-1)).toEqual({ group: { 'person.order': null }, count: 3 });
    const filters = [
      [{ or: [{ text: 'lost' }, { 'person.order': 1 }] }, 3],
      [{ 'person.order': { ne: 1 } }, 3],
      [{ not: { 'person.order': { gte: 1 } } }, 3],
      [{ person: { isNull: true } }, 3],
      [{ person: { isNull: false } }, 0],
      [{ 'person.order': { gte: -1000 } }, 0],
    ];
    for (const [filter, count] of filters)
      expect([filter, lost(await page({ filter }))]).toEqual([filter, count]);
  });

  withDangling('a sort removes no row, by pages, cursors or batches', async () => {
    const { total } = (await page({})).meta;
    for (const sort of ['person.order', '-person.order', '-person.nick', 'seq,-person.order']) {
      const request = { sort, include: 'person' };
      const { data } = await page(request);
      expect([sort, data.length, lost({ data })]).toEqual([sort, total, 3]);
      // Prisma cannot place the nulls of a required field.
      if (it.way !== 'second queries' && sort.startsWith('person'))
        expect(lost({ data: data.slice(-3) })).toBe(3);
      for (const offset of [total - 5, total - 3, total - 1, total + 1]) {
        const { data: rows, meta } = await page({ ...request, offset, perPage: 3 });
        expect([sort, rows, meta.total]).toEqual([sort, data.slice(offset, offset + 3), total]);
      }
      const perPage = Math.ceil((total - 2) / 2);
      expect(await walk(it, { ...request, perPage }, ...route())).toEqual([data, data]);
      const query = parseQuery(request, route()[0]);
      const iterated = [];
      for await (const row of it.call('iterate', 'note', query, { batchSize: perPage }))
        iterated.push(row);
      expect(iterated).toEqual(data);
    }
  });
}
