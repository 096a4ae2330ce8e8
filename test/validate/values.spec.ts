import { jest } from '@jest/globals';
import { IsEmail, Max, MaxDate, MinLength } from 'class-validator';
import { paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery, withFilter } from 'nestjs-dynamic-query/core';
import { codesOf, errorsOf, parse } from '../support/language.js';

const sent = (field, text) => `filter[${field}][eq]=${encodeURIComponent(text)}`;
const valueOf = (field, text, more) => parse(sent(field, text), more).filter.filters[0].value;
const UUID = '123e4567-e89b-12d3-a456-426614174000';

test.each([
  ['name', '00123', '00123'],
  ['name', ' true ', ' true '],
  ['name', 'null', 'null'],
  ['name', '', ''],
  ['name', 'a]=b&c,d+e%', 'a]=b&c,d+e%'],
  ['id', ' -12 ', -12],
  ['id', '+7', 7],
  ['id', '-0', 0],
  ['id', '2147483647', 2147483647],
  ['weight', '1.5', 1.5],
  ['weight', '1e3', 1000],
  ['views', '9007199254740993', '9007199254740993'],
  ['price', '+009.990', '9.99'],
  ['price', '12345678901234567890.123456789', '12345678901234567890.123456789'],
  ['active', 'YES', true],
  ['active', 'Off', false],
  ['active', '0', false],
  ['status', 'DRAFT', 'draft'],
  ['status', 'a,b', 'a,b'],
  ['level', '0', 0],
  ['level', '5', 5],
  ['uuid', UUID.toUpperCase(), UUID],
  ['uuid', UUID.replaceAll('-', ''), UUID],
  ['ref', '507F1F77BCF86CD799439011', '507f1f77bcf86cd799439011'],
  ['day', ' 2024-02-29', '2024-02-29'],
  ['at', '2024-03-31', '2024-03-31'],
  ['at', '2024-03-31 14:30', new Date('2024-03-31T14:30:00Z')],
  ['at', '2024-03-31T14:30:00 02:00', new Date('2024-03-31T12:30:00Z')],
  ['at', '2024-03-31t14:30:00.5-0330', new Date('2024-03-31T18:00:00.500Z')],
  ['at', '2024-03-31T14:30:00.123456Z', '2024-03-31T14:30:00.123456Z'],
])('%s reads %j', (field, text, value) => {
  expect(valueOf(field, text)).toEqual(value);
});

test.each([
  ['name', 'a\0b', 'bad_character'],
  ['id', '1.5', 'not_an_integer'],
  ['id', '0x10', 'not_an_integer'],
  ['id', '1,5', 'not_an_integer'],
  ['id', '', 'not_an_integer'],
  ['id', '2147483648', 'too_large'],
  ['weight', 'NaN', 'not_a_number'],
  ['weight', '1e999', 'too_large'],
  ['weight', '1e-999', 'too_close_to_zero'],
  ['views', '-9223372036854775809', 'too_small'],
  ['price', '1,5', 'not_a_decimal'],
  ['price', '9'.repeat(66), 'too_many_digits'],
  ['active', 'maybe', 'not_a_boolean'],
  ['level', 'High', 'not_in_enum'],
  ['uuid', '123', 'not_a_uuid'],
  ['ref', 'abcdefghijkl', 'not_an_object_id'],
  ['day', '2023-02-30', 'not_a_date'],
  ['at', '01/02/2024', 'not_a_datetime'],
  ['at', '2024-03-31T24:00', 'not_a_datetime'],
])('%s refuses %j', (field, text, code) => {
  expect(codesOf(sent(field, text))).toEqual([`filter.${field}.eq: ${code}`]);
});

test.each([
  ['2024-01-15T12:00', '2024-01-15T11:00:00Z'],
  ['2024-07-15T12:00', '2024-07-15T10:00:00Z'],
  ['2024-03-31T02:30', '2024-03-31T01:30:00Z'],
  ['2024-10-27T02:30', '2024-10-27T00:30:00Z'],
])("%s is read in the route's zone", (text, instant) => {
  expect(valueOf('at', text, { timeZone: 'Europe/Berlin' })).toEqual(new Date(instant));
});

describe('times of day and addresses', () => {
  const fields = { id: 'int', opens: 'time', ip: 'inet', mac: 'macaddr' };
  const own = {
    schema: defineSchema({ key: 'id', fields }),
    ...{ filters: ['*'], sorts: [], fields: ['*'], includes: [], search: [] },
  };

  test.each([
    ['opens', ' 9:30', '09:30:00'],
    ['opens', '09:30:05,250', '09:30:05.25'],
    ['opens', '10:00:00.000', '10:00:00'],
    ['opens', '24:00', '24:00:00'],
    ['opens', '1970-01-01T09:30:00.000Z', '09:30:00'],
    ['ip', ' 10.0.0.1/32 ', '10.0.0.1'],
    ['ip', '10.0.0.0/8', '10.0.0.0/8'],
    ['ip', '2001:0DB8:0:0::1', '2001:db8::1'],
    ['mac', '08-00-2B-01-02-03', '08:00:2b:01:02:03'],
    ['mac', '0800.2b01.0203', '08:00:2b:01:02:03'],
  ])('%s reads %j', (field, text, value) => {
    expect(valueOf(field, text, own)).toEqual(value);
  });

  test.each([
    ['opens', '24:01', 'not_a_time'],
    ['opens', '9:60', 'not_a_time'],
    ['opens', '9', 'not_a_time'],
    ['opens', '09:30+02:00', 'not_a_time'],
    ['ip', '10.0.0.256', 'not_an_ip_address'],
    ['ip', '10.0.0.0/33', 'not_an_ip_address'],
    ['mac', '08:00:2b:01:02', 'not_a_mac_address'],
  ])('%s refuses %j', (field, text, code) => {
    expect(codesOf(sent(field, text), own)).toEqual([`filter.${field}.eq: ${code}`]);
  });
});

describe("a rule's own constraints", () => {
  const filters = [
    { name: 'id', constraints: [Max(5)] },
    { name: 'price', constraints: [Max(5)] },
    { name: 'at', constraints: [MaxDate(new Date('2030-01-01'))] },
    { name: 'note', constraints: [IsEmail(), MinLength(8)] },
  ];

  test('let good values through, decimals and days too', () => {
    const text = 'filter[id]=5&filter[price]=4.99&filter[at]=2024-01-01&filter[note][isNull]=1';
    expect(parse(text, { filters }).filter.filters).toHaveLength(4);
  });

  test('are checked on each value', () => {
    const text = 'filter[id][in]=1,6&filter[price][gt]=5.01&filter[note]=x';
    expect(errorsOf(text, { filters })).toEqual({
      'filter.id.in.1': ['id must not be greater than 5'],
      'filter.price.gt': ['price must not be greater than 5'],
      'filter.note': ['note must be an email', 'note must be longer than or equal to 8 characters'],
    });
  });
});

describe('relative times', () => {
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
    const rows = [1, 2, 3, 4, 5].map((id) => ({
      id,
      at: new Date(Date.UTC(2024, 2, 31, 13 - id)),
    }));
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
});
