import { Validate, ValidatorConstraint } from 'class-validator';
import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import {
  defineSchema,
  parseQuery,
  parseQueryAsync,
  querySchema,
  resolveQuery,
  safeParseQueryAsync,
  withFilter,
  withSort,
} from 'nestjs-dynamic-query/core';
import { flat } from 'nestjs-dynamic-query/syntaxes';
import { refusal, show } from '../support/language.js';

const scan = defineSchema({ key: 'id', fields: { id: 'int', by: 'int', at: 'datetime' } });
const schema = defineSchema({
  key: 'id',
  fields: { id: 'int', courier: { type: 'int', nullable: true }, sent: 'datetime' },
  relations: { scans: { schema: scan, many: true } },
});

// In Auckland these are 1, 2 and 3 June; in Lima, 31 May, 1 and 2 June; in UTC, 1, 1 and 2 June.
const TIMES = ['2025-06-01T02:00Z', '2025-06-01T20:00Z', '2025-06-02T20:00Z'];
const scans = TIMES.map((at, index) => ({ id: index + 1, by: index ? 2 : 1, at: new Date(at) }));
const PARCELS = TIMES.map((sent, index) => ({
  id: index + 1,
  courier: [1, 2, null][index],
  sent: new Date(sent),
  scans: scans.slice(0, index + 1),
}));

const parse = (input, rules, request = {}) => parseQueryAsync(input, { schema, ...rules }, request);
const rowsOf = async (query) =>
  (await paginate(PARCELS, await query, { schema })).data as Record<string, unknown>[];
const idsOf = async (query) => (await rowsOf(query)).map(({ id }) => id);
const later =
  (fn) =>
  async (...args) => {
    await new Promise(setImmediate);
    return fn(...args);
  };

describe.each([
  ['at once', (fn) => fn],
  ['later', later],
])('functions that answer %s', (_, wrap) => {
  const filters = [
    {
      name: 'courier',
      transform: wrap((text, { request }) => (text === 'me' ? request.me : text)),
    },
    { name: 'id', operators: ['after'] },
    {
      name: 'seenBy',
      type: 'int',
      transform: wrap(
        (text, { skip, refuse }) => ({ any: skip, x: refuse('is nobody') })[text] ?? 2,
      ),
      toFilter: wrap((by, _, { request }) => ({ 'scans.by': by, id: { ne: request.me } })),
      default: wrap((request) => request.usual),
    },
  ];
  const after = {
    types: ['int'],
    toFilter: wrap((path, n, { request }) => ({ [path]: { gt: n + request.me } })),
  };
  const rules = { filters, customOperators: { after } };

  test.each([
    ['filter[courier]=me', { me: 2 }, [2]],
    ['filter[courier][in]=me,1', { me: 2 }, [1, 2]],
    ['filter[not][id][after]=1', { me: 1 }, [1, 2]],
    ['filter[seenBy]=two', { me: 2, usual: 1 }, [3]],
    ['', { me: 2, usual: 1 }, [1, 3]],
    ['filter[seenBy]=any', { me: 2, usual: 1 }, [1, 3]],
    ['', { me: 2 }, [1, 2, 3]],
  ])('"%s" for %j', async (input, request, ids) => {
    expect(await idsOf(parse(input, rules, request))).toEqual(ids);
    expect(await idsOf(parseQueryAsync(input, rules, request))).toEqual(ids);
  });

  test('refusals join the other errors, once each', async () => {
    const result = await safeParseQueryAsync('filter[seenBy]=x&page=0', { schema, ...rules }, {});
    expect(result).toMatchObject({
      errors: { 'filter.seenBy': ['is nobody'], page: ['must be at least 1'] },
    });
  });

  test('null is meant in an initial filter, and undefined is an error', async () => {
    const own = { filters: ['id'], initialFilter: wrap(({ me }) => ({ courier: me })) };
    expect(await idsOf(parse('', own, { me: null }))).toEqual([3]);
    expect(await idsOf(parse('filter[id]=1', own))).toEqual([1]);
    await expect(parse('', own)).rejects.toThrow('"courier" is undefined');
    await expect(parse('', { initialFilter: wrap(() => undefined) })).rejects.toThrow(
      'expected a filter',
    );
  });

  test("a computed field counts the viewer's rows, also when an edit is the first to need it", async () => {
    const computed = { mine: { count: 'scans', where: wrap(({ me }) => ({ by: me })) } };
    const own = { computed, fields: ['id', 'mine'] };
    const counts = async (me) =>
      (await rowsOf(parse('fields=mine', own, { me }))).map(({ mine }) => mine);
    expect(await Promise.all([1, 2].map(counts))).toEqual([
      [1, 1, 1],
      [0, 1, 2],
    ]);
    expect(await idsOf(withSort(await parse('', own, { me: 2 }), '-mine'))).toEqual([3, 2, 1]);
    await expect(counts(undefined)).rejects.toThrow('"by" is undefined');
    const body = { me: { gt: 0 } };
    await expect(rowsOf(parse('fields=mine', own, { body, ...body }))).rejects.toThrow(
      'the client sent',
    );
    const query = await parse('fields=mine', own, { me: 77 });
    expect(JSON.stringify(resolveQuery(query, { handles: ['computedFields'] }))).toContain('77');
  });

  test("the viewer's zone holds for days, times, scopes and edits", async () => {
    const own = { filters: ['sent'], timeZone: wrap(({ zone }) => zone) };
    const [inLima, day] = [{ zone: 'America/Lima' }, { sent: '2025-06-01' }];
    expect(await idsOf(parse({ filter: day }, own, inLima))).toEqual([2]);
    expect(await idsOf(parse('filter[sent]=2025-06-01T15:00', own, inLima))).toEqual([2]);
    expect(await idsOf(parse('', { ...own, scope: day }, inLima))).toEqual([2]);
    expect(await idsOf(withFilter(await parse('', own, inLima), day))).toEqual([2]);
    await expect(parse('', own)).rejects.toThrow('"undefined" is not an IANA time zone');
  });
});

describe('when functions run', () => {
  const watched = () => {
    const calls = [];
    const noting = (name, answer) => (first) => {
      calls.push(name === 'transform' ? first : name);
      return answer;
    };
    const rules = {
      computed: { mine: { count: 'scans', where: noting('where', {}) } },
      filters: [
        { name: 'id', transform: noting('transform', 1) },
        { name: 'courier', default: noting('default', 1) },
      ],
      sorts: ['mine'],
      initialFilter: noting('initialFilter', {}),
      timeZone: noting('timeZone', 'UTC'),
      scope: noting('scope', {}),
      limits: { conditions: 2, listItems: 3, valueLength: 9 },
    };
    return { calls, rules: { schema, ...rules } };
  };

  test.each([
    ['', ['default', 'initialFilter']],
    ['filter[courier]=1&sort=mine', ['where']],
    ['filter[id][in]=a,b,a&filter[id][ne]=b', ['a', 'b', 'default']],
    ['sort=mine,nope', []],
  ])('"%s" runs what it needs, once', async (input, needed) => {
    const { calls, rules } = watched();
    await paginate(PARCELS, await parseQueryAsync(input, rules, {}).catch(() => buildQuery()), {
      schema,
    });
    expect(calls).toEqual(['scope', 'timeZone', ...needed]);
  });

  test.each([
    'filter[id][gt]=a&filter[id][lt]=b&filter[id][ne]=c',
    'filter[id]=a&filter[courier][in]=1,2,3,4',
    'filter[id][in]=a,0123456789',
    'filter[id]=a&perPage=101',
    `filter[id]=a&_=${'x'.repeat(17_000)}`,
  ])('none runs past a limit (%#)', async (input) => {
    const { calls, rules } = watched();
    expect((await safeParseQueryAsync(input, rules, {})).success).toBe(false);
    expect(calls).toEqual([]);
  });

  const thousand = { filter: { id: Array.from({ length: 1000 }, (_, at) => `n${at}`) } };

  test('a long list opens four lookups at a time, and keeps its order', async () => {
    let [open, most] = [0, 0];
    const transform = async (text) => {
      most = Math.max(most, ++open);
      await later(() => open--)();
      return text.slice(1);
    };
    const { filter } = await parse(thousand, { filters: [{ name: 'id', transform }] });
    expect([most, show(filter)]).toEqual([4, `id in [${[...Array(1000).keys()]}]`]);
  });

  test.each([
    ['a failure', () => Promise.reject(new Error('down')), parseQueryAsync, 'down'],
    ['parseQuery', async () => 1, parseQuery, 'parseQueryAsync'],
  ])('%s ends the lookups', async (_, lookUp, run, message) => {
    let calls = 0;
    const transform = () => (calls++, lookUp());
    const rules = { schema, filters: [{ name: 'id', transform }] };
    await expect(async () => run(thousand, rules)).rejects.toThrow(message);
    await new Promise(setImmediate);
    expect(calls).toBe(4);
  });

  test('a constraint runs once, and a warning is given once', async () => {
    const seen = [];
    @ValidatorConstraint({ async: true })
    class Known {
      validate = async (value) => seen.push(value) > 0;
    }
    const filters = [
      { name: 'id', transform: later((text) => text) },
      { name: 'courier', constraints: [Validate(Known)] },
    ];
    const query = await parse('filter[id]=1&filter[courier]=2&filter[x]=1', {
      filters,
      lenient: true,
    });
    expect([seen, query.warnings]).toEqual([[2], { 'filter.x': [expect.any(String)] }]);
  });

  test('parseQuery stays synchronous, and cannot inject', () => {
    const rules = (fn) => ({ schema, filters: [{ name: 'id', default: fn }] });
    expect(
      show(
        parseQuery(
          '',
          rules(({ me }) => me),
          { me: 3 },
        ).filter,
      ),
    ).toBe('id eq 3');
    expect(() =>
      parseQuery(
        '',
        rules((_, { inject }) => inject('db')),
      ),
    ).toThrow('only inside Nest');
  });
});

describe('querySchema', () => {
  test.each([
    { timeZone: () => 'UTC' },
    { extends: { initialFilter: () => ({}) } },
    { filters: [{ name: 'id', default: () => 1 }] },
    { computed: { n: { count: 'scans', where: () => ({}) } } },
  ])('refuses a function of the request (%#)', (rules) => {
    expect(() => querySchema({ schema, ...rules })).toThrow('DynamicQueryService');
  });

  test('waits for a transform, which cannot read the request', async () => {
    const validate = async (transform) =>
      querySchema({ schema, filters: [{ name: 'id', transform }] })['~standard'].validate({
        filter: { id: 'a' },
      });
    expect(await idsOf(((await validate(async () => 2)) as { value: unknown }).value)).toEqual([2]);
    await expect(validate((_, { request }) => request?.me ?? 1)).rejects.toThrow('has no request');
  });
});

describe("the client's zone", () => {
  const rules = {
    filters: ['sent'],
    groups: ['sent'],
    timeZone: 'America/Lima',
    timeZoneParam: true,
  };
  const [AUCKLAND, FIRST] = ['timeZone=pacific/AUCKLAND', '2025-06-01'];

  test('it holds for filters and buckets, and links keep it', async () => {
    expect(await idsOf(parse(`filter[sent]=${FIRST}&timeZone=`, rules))).toEqual([2]);
    expect(await idsOf(parse(`filter[sent]=${FIRST}&${AUCKLAND}`, rules))).toEqual([1]);
    expect(await idsOf(parse(`filter[sent]=${FIRST}T14:00&${AUCKLAND}`, rules))).toEqual([1]);
    const page = await paginate(
      PARCELS,
      await parse(`/p?groupBy=day(sent)&${AUCKLAND}&perPage=1`, rules),
    );
    expect(page).toMatchObject({
      data: [{ group: { sent: FIRST } }],
      links: { next: expect.stringContaining(AUCKLAND) },
    });
  });

  test.each([FIRST, `${FIRST}T15:00`])('it moves nothing that hides rows by %s', async (at) => {
    const own = {
      ...rules,
      computed: { n: { min: 'scans.id', where: { at } } },
      fields: ['id', 'n'],
      includes: [{ name: 'scans', trim: 'keepParents' }],
    };
    expect(await idsOf(parse(AUCKLAND, { ...own, scope: { sent: at } }))).toEqual([2]);
    const query = await parse(`${AUCKLAND}&include=scans&fields=id,n`, own);
    expect(await rowsOf(withFilter(query, { 'scans.at': at }))).toEqual(
      [2, 3].map((id) => ({ id, n: 2, scans: [scans[1]] })),
    );
  });

  test.each([
    ['Etc/GMT+2', 'Etc/GMT+2'],
    ['utc', 'UTC'],
    ['%20america/port-au-prince', 'America/Port-au-Prince'],
  ])('%s is %s', async (sent, zone) => {
    expect((await parse(`timeZone=${sent}`, rules)).timeZone).toBe(zone);
  });

  test.each([
    ...['Moon/Tycho', 'local', 'Z', '%2B02:00', 'BST', "UTC'--", 'UTC&timeZone=Asia/Baku'].map(
      (zone) => `timeZone=${zone}`,
    ),
    ...['timeZone[a]=UTC', { timeZone: 2 }, { timeZone: null }],
  ])('%j is refused', (input) => {
    const { errors } = refusal(() => parseQuery(input, { schema, ...rules }));
    expect(Object.keys(errors)).toEqual(['timeZone']);
  });

  test('it needs the option, and a flat filter keeps its name', async () => {
    await expect(parse(AUCKLAND, {})).rejects.toThrow('not a known parameter');
    const own = { syntax: flat, timeZoneParam: true, filters: [{ name: 'timeZone', path: 'id' }] };
    expect(await idsOf(parse('timeZone=2', own))).toEqual([2]);
  });

  test('the builder sends it, and reads it back', async () => {
    const built = buildQuery().where('sent', FIRST).timeZone('Pacific/Auckland');
    expect(await idsOf(parse(buildQuery(String(built)), rules))).toEqual([1]);
    expect(
      (await paginate(PARCELS, built.where('sent', 'gte', `${FIRST}T14:00`), { schema })).data,
    ).toMatchObject([{ id: 1 }]);
  });
});
