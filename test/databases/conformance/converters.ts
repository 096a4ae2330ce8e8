// A filter gives the rows that show its value, or its rule is refused. What rows show is the oracle.
import { randomBytes } from 'node:crypto';
import { createMongoAbility } from '@casl/ability';
import { abilityScope } from 'nestjs-dynamic-query/casl';
import { defineSchema, parseQuery, safeParseQuery, trusted } from 'nestjs-dynamic-query/core';
import { CONVERTED } from '../back-ends/converted.js';
import { walk } from '../support/walk.js';

const same = (value) => value;
const reverse = (text) => [...text].reverse().join('');
const encode = (text, as) => Buffer.from(text).toString(as);
const decode = (text, as) => Buffer.from(text, as).toString();
const salt = (text) => randomBytes(4).toString('hex') + encode(text, 'hex');
const unsalt = (text) => decode(text.slice(8), 'hex');
const asSku = (text) => (/^sku-/.test(text) ? text : JSON.parse('refused'));
const STATES = ['draft', 'live', 'gone'];

const OPERATORS = {
  equality: ['eq', 'ne', 'in', 'notIn'],
  ranges: ['gt', 'gte', 'lt', 'lte', 'between'],
  text: ['contains', 'startsWith'],
  caseless: ['icontains', 'ieq'],
};

const WORDS = ['by', 'az', 'cx', 'by'];
const PRICES = [1.01, -0.29, 10, 1];
const TIMES = [
  '2024-03-02T10:00:01Z',
  '1999-12-31T09:00:00Z',
  '2024-03-02T10:00:00Z',
  '2025-01-01T00:00:00Z',
];

/** `can` names the groups of `OPERATORS` that must work. The others that suit the type must be refused. */
const text = (can, to, from, values = WORDS) => ({
  ...{ type: 'string', stored: 'string', can, to, from, values },
  absent: [values[0].slice(0, -1), `${values[2]}1`],
});
const number = (can, stored, to, from, values = PRICES) => ({
  ...{ type: 'float', stored, can, to, from, values },
  absent: values === PRICES ? [1.004, 1.006, -0.294, 9.5] : [0, 11],
});
const time = (can, stored, to, from) => ({
  ...{ type: 'datetime', stored, can, to, from, values: TIMES.map((one) => new Date(one)) },
  absent: [new Date('2024-03-02T10:00:00.500Z')],
});

// prettier-ignore
const COLUMNS = {
  salted: text('', salt, unsalt),
  hex: text('equality ranges', (one) => encode(one, 'hex'), (one) => decode(one, 'hex')),
  base64: text('equality', (one) => encode(one, 'base64'), (one) => decode(one, 'base64')),
  reversed: text('equality', reverse, reverse),
  tidied: text('equality ranges text caseless', (one) => one.trim().toLowerCase(), same),
  recased: text('equality caseless', (one) => one.toLowerCase(), (one) => one.toUpperCase(), ['BY', 'AZ', 'CX', 'BY']),
  prefixed: text('equality ranges', same, (one) => `/img/${one}`, WORDS.map((one) => `/img/${one}`)),
  picky: text('equality ranges text caseless', asSku, same, WORDS.map((one) => `sku-${one}`)),
  parsed: number('equality ranges', 'decimal', (one) => one.toFixed(2), Number),
  shifted: number('equality ranges', 'int', (one) => one + 273, (one) => one - 273, [1, -2, 10, 9]),
  wide: number('equality ranges', 'bigint', String, Number, [9, -4e9, 10, 1]),
  cents: number('equality ranges', 'int', (one) => Math.round(one * 100), (one) => one / 100),
  unrounded: number('equality ranges', 'int', (one) => one * 100, (one) => one / 100),
  negated: number('equality', 'int', (one) => -one, (one) => 0 - one, [1, -2, 10, 9]),
  spelt: number('equality', 'string', String, Number, [1, -2, 10, 9]),
  iso: time('equality ranges', 'string', (one) => one.toISOString(), (one) => new Date(one)),
  epoch: time('equality ranges', 'bigint', (one) => Math.floor(one / 1000), (one) => new Date(one * 1000)),
  worded: time('equality', 'string', (one) => one.toUTCString(), (one) => new Date(one)),
  flag: { type: 'boolean', stored: 'string', can: 'equality', values: [true, false, true, false], absent: [], to: (is) => (is ? 'Y' : 'N'), from: (one) => one === 'Y' },
  state: { ...text('equality', (one) => STATES.indexOf(one), (at) => STATES[at], ['live', 'gone', 'draft', 'live']), stored: 'int', absent: [] },
};
// Only `from` knows the prefix.
COLUMNS.prefixed.store = (one) => one.slice(5);
COLUMNS.unrounded.store = COLUMNS.cents.to;

const NOT_ON_MONGOOSE = {
  ...Object.fromEntries(
    ['spelt', 'iso', 'epoch', 'worded', 'flag', 'state'].map((name) => [
      name,
      "a filter has the path's own type",
    ]),
  ),
  prefixed: 'a getter that no setter reverses is a mask',
};

const rank = (value) => (value instanceof Date ? +value : value);
const TESTS = {
  eq: (shown, value) => shown === value,
  in: (shown, values) => values.includes(shown),
  gt: (shown, value) => shown > value,
  gte: (shown, value) => shown >= value,
  lt: (shown, value) => shown < value,
  lte: (shown, value) => shown <= value,
  between: (shown, [low, high]) => shown >= low && shown <= high,
  contains: (shown, value) => shown.includes(value),
  startsWith: (shown, value) => shown.startsWith(value),
  icontains: (shown, value) => shown.toLowerCase().includes(value.toLowerCase()),
  ieq: (shown, value) => shown.toLowerCase() === value.toLowerCase(),
};

function holds(shown, operator, operand) {
  const positive = { ne: 'eq', notIn: 'in' }[operator];
  if (positive) return !holds(shown, positive, operand);
  const ranks = Array.isArray(operand) ? operand.map(rank) : rank(operand);
  return shown !== null && TESTS[operator](rank(shown), ranks);
}

const asJson = (value) => JSON.parse(JSON.stringify(value));
const idsOf = (rows) => rows.map(({ id }) => id);

export function converters(it) {
  const NONE = { prisma: 'Prisma has no converters', array: 'arrays have no converters' };
  const test = it.unless(NONE);
  const columns = Object.fromEntries(
    Object.entries(COLUMNS).filter(([name]) => it.name !== 'mongoose' || !NOT_ON_MONGOOSE[name]),
  );
  const rowsOf = (convert) =>
    [0, 1, 2, 3, 4].map((at) => {
      const cells = Object.entries(columns).map(([name, one]) => [
        name,
        at < 4 ? convert(one, one.values[at]) : null,
      ]);
      return { id: at + 1, ...Object.fromEntries(cells) };
    });
  const shown = rowsOf((_, value) => value);
  let table;
  const rulesWith = (rules) => ({ schema: table.schema, ...rules });
  const page = async (request, rules) =>
    asJson(await table.paginate(parseQuery(request, rulesWith(rules))));
  const ids = async (...request) => idsOf((await page(...request)).data);
  const starting = (rules) => () => parseQuery('', rulesWith(rules));

  beforeAll(async () => {
    const stored = rowsOf(({ to, store = to }, value) => store(value));
    table = await CONVERTED[it.name]?.(it, columns, stored);
  });
  afterAll(() => table?.close?.());

  test('rows show what the converters give', async () => {
    expect((await page('')).data).toMatchObject(asJson(shown));
  });

  for (const [name, { type, can, values, absent }] of Object.entries(COLUMNS))
    it.unless({ ...NONE, mongoose: NOT_ON_MONGOOSE[name] })(
      `${name}: ${can || 'nothing'} finds what rows show, and the rest is refused`,
      async () => {
        const groups = { string: Object.keys(OPERATORS), boolean: ['equality'] }[type];
        for (const group of groups ?? ['equality', 'ranges'])
          for (const operator of OPERATORS[group]) {
            const rules = { filters: [{ name, operators: [operator] }] };
            const operandOf = (value) =>
              /^(in|notIn)$/.test(operator)
                ? [value, values[1]]
                : operator === 'between'
                  ? [value, values[2]].sort((a, b) => (a < b ? -1 : 1))
                  : value;
            const requestFor = (value) =>
              asJson({ filter: { [name]: { [operator]: operandOf(value) } }, fields: 'id' });
            if (!can.includes(group)) {
              expect(starting(rules)).toThrow(`"${name}" cannot have ${operator}: its converter`);
              const all = rulesWith({ filters: ['*'], fields: ['id'] });
              expect(safeParseQuery(requestFor(values[0]), all).problems).toMatchObject([
                { code: 'operator_not_allowed' },
              ]);
              continue;
            }
            for (const value of [values[0], ...absent]) {
              const expected = shown.filter((row) => holds(row[name], operator, operandOf(value)));
              const found = await ids(requestFor(value), { ...rules, fields: ['id'] });
              expect([operator, value, found]).toEqual([operator, value, idsOf(expected)]);
            }
          }
      },
    );

  const declared = 'the schema declares 32 bits';
  it.onlyOn('sqlite', 'only SQLite has no narrow integers', {
    ...{ sql: declared, kysely: declared, knex: declared, prisma: declared },
    typeorm: 'typeormSchema does not know the database',
  })('any integer column takes a value of more than 32 bits', async () => {
    expect(await it.ids('filter[order][lt]=5000000000')).toEqual(await it.ids(''));
  });

  test('a text is also found in the form that writing it would give it', async () => {
    const found = (request) => ids(request, { filters: ['*'] });
    expect(await found('filter[tidied]=%20BY')).toEqual([1, 4]);
    expect(await found('filter[recased]=by')).toEqual([1, 4]);
    expect(await found('filter[picky]=by')).toEqual([]);
  });

  test('a salted value can be returned and tested for null, and nothing else', async () => {
    const isNull = { filters: [{ name: 'salted', operators: ['isNull'] }] };
    expect(await ids('filter[salted][isNull]=true', isNull)).toEqual([5]);
    for (const list of ['filters', 'sorts', 'search', 'facets', 'distinct', 'groups'])
      expect(starting({ [list]: ['salted'] })).toThrow(/"salted" .*differently each time/);
    const counted = { aggregates: [{ name: 'salted', functions: ['countDistinct'] }] };
    expect(starting(counted)).toThrow('differently each time');
    const all = Object.fromEntries(
      ['sorts', 'facets', 'distinct', 'groups', 'aggregates'].map((list) => [list, ['*']]),
    );
    const requests = ['sort', 'facets', 'distinct', 'groupBy'].map((one) => `${one}=salted`);
    for (const request of [...requests, 'aggregate=countDistinct(salted)'])
      expect([request, safeParseQuery(request, rulesWith(all)).success]).toEqual([request, false]);
    const computed = { alias: { firstOf: ['salted'] } };
    expect(starting({ computed, filters: ['alias'] })).toThrow('differently each time');
  });

  test("the app's own filters fail closed", async () => {
    for (const filter of [
      { salted: { ne: 'by' } },
      { not: { salted: 'by' } },
      { hex: { notContains: 'b' } },
      { not: { negated: { gt: 1 } } },
    ]) {
      await expect(page('', { scope: filter })).rejects.toThrow('its converter');
      await expect(page('', { scope: () => filter })).rejects.toThrow('its converter');
      await expect((async () => table.paginate(trusted(filter)))()).rejects.toThrow(
        'its converter',
      );
    }
    expect(await ids('', { scope: { not: { reversed: 'by' } } })).toEqual([2, 3, 5]);
  });

  test('so does a CASL rule that forbids by a salted value', async () => {
    const read = { action: 'read', subject: 'Row' };
    const ability = createMongoAbility([
      read,
      { ...read, inverted: true, conditions: { salted: 'by' } },
    ]);
    const scope = () => abilityScope(ability, 'read', 'Row');
    await expect(page('', { scope })).rejects.toThrow(/salted.*(converter|transformer)/);
  });

  it.unless({ ...NONE, kysely: 'it has no translator', knex: 'it has no translator' })(
    'a translator finds the same rows',
    async () => {
      const found = async (request) =>
        idsOf(await table.translated(parseQuery(request, rulesWith({ filters: ['*'] }))));
      expect(await found('filter[reversed]=by')).toEqual([1, 4]);
      expect(await found('filter[cents][gt]=1.006')).toEqual([1, 3]);
    },
  );

  it.unless({ ...NONE, sequelize: 'the way back from a unit takes every number' })(
    'a value that the column cannot store is a 400',
    async () => {
      await expect(page('filter[cents]=1e308', { filters: ['*'] })).rejects.toMatchObject({
        problems: [{ code: 'value_refused' }],
      });
    },
  );

  test('rules whose schema does not know of the converter fail closed too', async () => {
    const schema = defineSchema({
      key: 'id',
      fields: { id: 'int', salted: 'string', hex: 'string' },
    });
    const rules = { schema, filters: ['*'], search: ['hex'] };
    for (const request of ['filter[salted][ne]=by', 'filter[hex][contains]=b', 'search=b'])
      await expect(page(request, rules)).rejects.toThrow('its converter');
  });

  test('search takes only text that is stored as it is shown, or in another case', async () => {
    expect(await ids('search=Z&searchBy=tidied', { search: ['*'] })).toEqual([2]);
    expect(await ids('search=z&searchBy=recased', { search: ['*'] })).toEqual([2]);
    expect(safeParseQuery('search=b&searchBy=hex', rulesWith({ search: ['*'] })).success).toBe(
      false,
    );
    expect(starting({ search: ['hex'] })).toThrow('"hex" cannot be searched: its converter');
  });

  test("a sort goes by stored values, so '*' skips one that rows would contradict", async () => {
    const walked = async (sort, sorts) =>
      (
        await walk(
          { page: (request) => page(request, { sorts, cursor: true }) },
          { sort, perPage: 2 },
        )
      ).map(idsOf);
    const twice = (order) => [order, order];
    expect(await walked('cents', ['*'])).toEqual(twice([2, 4, 1, 3, 5]));
    expect(await walked('-hex', ['*'])).toEqual(twice([3, 1, 4, 2, 5]));
    for (const sort of ['reversed', 'negated'])
      expect(safeParseQuery({ sort }, rulesWith({ sorts: ['*'] })).success).toBe(false);
    expect(await walked('negated', ['negated'])).toEqual(twice([3, 4, 1, 2, 5]));
  });

  test('facets count what rows show, and sums and extremes need a unit', async () => {
    const { meta } = await page('facets=reversed', { facets: ['*'] });
    expect(meta.facets.reversed[0]).toEqual({ value: 'by', count: 2 });
    expect(starting({ aggregates: [{ name: 'negated', functions: ['min'] }] })).toThrow(
      '"negated" cannot have min',
    );
    expect(starting({ aggregates: [{ name: 'shifted', functions: ['sum'] }] })).toThrow(
      '"shifted" cannot have sum',
    );
  });

  it.unless({ ...NONE, mongoose: 'getters do not run on an aggregate' })(
    'a number in other units is summed as rows show it',
    async () => {
      const rules = { aggregates: ['*'], groups: ['id'] };
      const { meta } = await page('aggregate=sum(cents),max(cents)', rules);
      expect(meta.aggregate).toEqual({ sum: { cents: 11.72 }, max: { cents: 10 } });
      const { data } = await page(
        'groupBy=id&having[sum(cents)][gt]=1&having[min(cents)][lte]=1.014',
        rules,
      );
      expect(data).toEqual([{ group: { id: 1 }, count: 1 }]);
    },
  );

  it.unless({ ...NONE, mongoose: NOT_ON_MONGOOSE.iso })(
    'a whole day is a range, so it needs the order too',
    async () => {
      const rules = { filters: ['*'] };
      expect(await ids('filter[iso]=2024-03-02&filter[epoch]=2024-03-02', rules)).toEqual([1, 3]);
      expect(await ids('filter[epoch][gte]=2024-03-02T10:00:00.000001Z', rules)).toEqual([1, 4]);
      await expect(page('filter[worded]=2024-03-02', rules)).rejects.toMatchObject({
        problems: [{ code: 'beyond_back_end' }],
      });
    },
  );
}
