import { jest } from '@jest/globals';
import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery, withFilter } from 'nestjs-dynamic-query/core';
import { codesOf, errorsOf, parse } from '../support/language.js';

const BERLIN = { timeZone: 'Europe/Berlin' };
const at = (iso) => new Date(iso);
const valueOf = (field, text, more = BERLIN) =>
  parse(`filter[${field}][gte]=${text}`, more).filter.filters[0].value;

// A Sunday: 14:30 in Berlin, on the day that its clocks went forward.
beforeEach(() => jest.useFakeTimers({ now: at('2024-03-31T12:30:00Z') }));
afterEach(() => jest.useRealTimers());

test.each([
  ['now', at('2024-03-31T12:30:00Z')],
  ['%20NOW%20', at('2024-03-31T12:30:00Z')],
  ['now-30s', at('2024-03-31T12:29:30Z')],
  ['now%2B90m', at('2024-03-31T14:00:00Z')],
  ['now+90m', at('2024-03-31T14:00:00Z')],
  ['now + 2H', at('2024-03-31T14:30:00Z')],
  ['now-24h', at('2024-03-30T12:30:00Z')],
  ['now-1d', at('2024-03-30T13:30:00Z')],
  ['now-1w', at('2024-03-24T13:30:00Z')],
  ['now-1M', at('2024-02-29T13:30:00Z')],
  ['now-1M-1y', at('2023-02-28T13:30:00Z')],
  ['now/d', '2024-03-31'],
  ['now+10h/d', '2024-04-01'],
  ['now-7d/d', '2024-03-24'],
  ['now/w', '2024-03-25/2024-03-31'],
  ['now+1d/w', '2024-04-01/2024-04-07'],
  ['now-1M/M', '2024-02-01/2024-02-29'],
  ['now/Q', '2024-01-01/2024-03-31'],
  ['now-1y/y', '2023-01-01/2023-12-31'],
  ['2023-02', '2023-02-01/2023-02-28'],
  ['9999-12', '9999-12-01/9999-12-31'],
])('a time reads %s', (text, value) => expect(valueOf('at', text)).toEqual(value));

test("on a date, an instant is its day in the route's zone", () => {
  expect(valueOf('day', 'now+10h')).toBe('2024-04-01');
  expect(valueOf('day', 'now+10h', { timeZone: 'UTC' })).toBe('2024-03-31');
  expect(valueOf('day', 'now/M')).toBe('2024-03-01/2024-03-31');
});

test.each([
  'now-7',
  'now7d',
  'now-d',
  'now-1.5d',
  'now/h',
  'now/m',
  'now/d-1d',
  'now-2024y',
  'now+8000y',
  'now+9999999999M',
  'nowhere',
])('%s is refused with the forms that work', (text) => {
  expect(errorsOf(`filter[at]=${text}&filter[day]=${text}`)).toEqual({
    'filter.at': [expect.stringContaining('now-7d')],
    'filter.day': [expect.stringContaining('now-7d')],
  });
});

test.each(['2024-13', '2024-3', '2024', '2024-03-01/2024-03-31'])('%s is no time', (text) =>
  expect(codesOf(`filter[at]=${text}`)).toEqual(['filter.at: not_a_datetime']),
);

test('text keeps the word', () => {
  expect(parse('filter[name]=now').filter.filters[0].value).toBe('now');
});

describe('over rows', () => {
  const schema = defineSchema({ key: 'id', fields: { id: 'int', at: 'datetime' } });
  const rows = [1, 2, 3, 4, 5].map((id) => ({ id, at: new Date(Date.UTC(2024, 2, 31, 13 - id)) }));
  const rules = { schema, filters: ['at'], cursor: true, defaultPerPage: 2 };
  const idsOf = async (query) => (await paginate(rows, query)).data.map(({ id }) => id);

  async function twoHoursLater(text, route, edit = (query) => query) {
    const { meta } = await paginate(rows, edit(parseQuery(text, route)));
    jest.setSystemTime(at('2024-03-31T14:30:00Z'));
    return idsOf(edit(parseQuery(`${text}&cursor=${meta.nextCursor}`, route)));
  }

  test("a cursor keeps the time of its first page for the client's filter", async () => {
    expect(await twoHoursLater('filter[at][gte]=now-4h', rules)).toEqual([3, 4]);
    expect(await idsOf(parseQuery('filter[at][gte]=now-4h&page=2', rules))).toEqual([]);
  });

  test('but not for a scope', async () => {
    const scope = { at: { gte: 'now-5h' } };
    expect(await twoHoursLater('filter[at][gte]=now-4h', { ...rules, scope })).toEqual([3]);
  });

  test('nor for withFilter', async () => {
    const edit = (query) => withFilter(query, { at: { gte: 'now-5h' } });
    expect(await twoHoursLater('filter[at][gte]=now-4h', rules, edit)).toEqual([3]);
  });

  test("nor for the where of a relation's aggregate", async () => {
    const parents = [1, 2].map((id) => ({ id, events: rows }));
    const route = {
      schema: defineSchema({
        key: 'id',
        fields: { id: 'int' },
        relations: { events: { schema, many: true } },
      }),
      computed: { recent: { count: 'events', where: { at: { gte: 'now-3h' } } } },
      ...{ filters: ['events.at'], fields: ['recent'], cursor: true, defaultPerPage: 1 },
    };
    const text = 'fields=recent&filter[events.at][lt]=now';
    const first = await paginate(parents, parseQuery(text, route));
    jest.setSystemTime(at('2024-03-31T14:30:00Z'));
    const second = await paginate(
      parents,
      parseQuery(`${text}&cursor=${first.meta.nextCursor}`, route),
    );
    expect([first.data, second.data]).toEqual([[{ recent: 3 }], [{ recent: 1 }]]);
  });

  test('a default moves with the time, and a custom filter can hand on a month', async () => {
    const route = {
      schema,
      filters: [
        { name: 'at', default: { gte: 'now-2h' } },
        { name: 'during', type: 'datetime', toFilter: (value) => ({ at: value }) },
      ],
    };
    expect(await idsOf(parseQuery('filter[during]=2024-03', route))).toEqual([1, 2]);
    expect(await idsOf(parseQuery('filter[during]=now-1M/M', route))).toEqual([]);
    jest.setSystemTime(at('2024-03-31T13:30:00Z'));
    expect(await idsOf(parseQuery('', route))).toEqual([1]);
  });

  test('a query with no schema keeps its time when the adapter types it', async () => {
    const query = parseQuery('filter[at][gte]=now-2h', { filters: ['at'] });
    const read = async () => (await paginate(rows, query, { schema })).meta.total;
    expect(await read()).toBe(2);
    jest.setSystemTime(at('2024-04-01T00:00:00Z'));
    expect(await read()).toBe(2);
  });
});
