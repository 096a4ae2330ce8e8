import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { DATA } from '../support/data.js';
import { personRules } from '../support/routes.js';

const EVENTS = [1, 2, 3, 4, 5, 6, 7].map((id) => ({
  id,
  at: '2024-01-01T00:00:00.000Z',
  text: id === 3 ? 'done' : 'due',
}));

const live = (model) => DATA[model].filter(({ deletedAt }) => !deletedAt);

export function matches(it) {
  async function batches(...call) {
    const found = [];
    for await (const keys of it.call('matchingKeys', ...call)) found.push(keys);
    return JSON.parse(JSON.stringify(found));
  }

  test.each([
    'sort=-name&fields=name&include=notes&page=2&perPage=2&count=none&facets=status',
    'distinct=status',
    'groupBy=status',
  ])('count and matchingKeys keep to the filter and the scope, and pass over %s', async (text) => {
    const rules = personRules(it, { scope: { tenant: 1 }, groups: ['status'] });
    const query = parseQuery(`filter[id][gt]=3&${text}`, rules);
    const ids = live('person').flatMap(({ id, tenant }) => (tenant === 1 && id > 3 ? id : []));
    const found = await batches('person', query, { batchSize: 4 });
    expect([ids.length > 4, found[0].length, found.flat()]).toEqual([true, 4, ids]);
    expect(await it.call('count', 'person', query)).toBe(ids.length);
  });

  test.each([{ id: -1 }, { id: { in: [] } }])('%j has no match and no batch', async (filter) => {
    expect(await it.call('count', 'person', trusted(filter))).toBe(0);
    expect(await batches('person', trusted(filter))).toEqual([]);
  });

  it.unless({ mongoose: 'the key of a document is its _id' })(
    'a composite key is an object, also where rows do not show it',
    async () => {
      const query = parseQuery('', { schema: it.schemas.note, fields: ['text'] });
      const keys = live('note')
        .map(({ personId, seq }) => ({ personId, seq }))
        .sort((a, b) => a.personId - b.personId || a.seq - b.seq);
      expect((await batches('note', query, { batchSize: 7 })).flat()).toEqual(keys);
    },
  );

  test.each([
    ['deletes', (done) => EVENTS.filter(({ id }) => !done.includes(id))],
    [
      'changes',
      (done) => EVENTS.map((one) => (done.includes(one.id) ? { ...one, text: '' } : one)),
    ],
  ])('each key comes once to a loop that %s its rows', async (_, after) => {
    await it.setEvents(EVENTS);
    const found = [];
    const query = trusted({ text: 'due' });
    for await (const keys of it.call('matchingKeys', 'event', query, { batchSize: 2 })) {
      found.push([...keys]);
      await it.setEvents(after(found.flat()));
    }
    expect(found.join(' ')).toBe('1,2 4,5 6,7');
  });

  it.needs('statements')('a count takes one statement, and so does a batch', async () => {
    await it.setEvents(EVENTS);
    const events = [];
    const onStatement = (event) => events.push(event);
    const query = parseQuery('', { schema: it.schemas.event, onStatement });
    expect(await it.call('count', 'event', query)).toBe(7);
    expect(events).toHaveLength(1);
    const keys = it.call('matchingKeys', 'event', query, { batchSize: 3 });
    for (const statements of [2, 3]) {
      expect((await keys.next()).value).toHaveLength(3);
      expect(events).toHaveLength(statements);
    }
  });

  test.each([
    ['having', 'groupBy=status&having[count][gt]=1'],
    ['distinct', 'distinct=status'],
  ])('%s, which leaves out rows that match, is refused', async (name, text) => {
    const query = parseQuery(text, personRules(it, { groups: ['status'], distinctRows: true }));
    const refusal = { errors: { [name]: [expect.stringContaining('all the rows that match')] } };
    await expect(it.call('count', 'person', query)).rejects.toMatchObject(refusal);
    await expect(batches('person', query)).rejects.toMatchObject(refusal);
  });

  test('a signal stops count and matchingKeys', async () => {
    const options = { signal: AbortSignal.abort(new Error('stopped')) };
    await expect(it.call('count', 'person', trusted({}), options)).rejects.toThrow('stopped');
    await expect(batches('person', trusted({}), options)).rejects.toThrow('stopped');
  });
}
