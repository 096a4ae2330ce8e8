// Every column type of TypeORM, with default collations, against TypeORM's own find.
import { Controller, Get } from '@nestjs/common';
import { ApiDynamicQuery, ParsedQuery } from 'nestjs-dynamic-query';
import { parseQuery, safeParseQuery } from 'nestjs-dynamic-query/core';
import { paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
import { Column, PrimaryColumn } from 'typeorm';
import { documentOf, startApp } from '../support/app.js';
import { conformsTo } from '../support/openapi.js';
import { asJson } from './conformance/index.js';
import { MYSQL_TYPE } from './support/servers.js';
import { entity, openEntities, TYPEORM_DATABASES } from './support/typeorm-entities.js';
import { walk } from './support/walk.js';

const FILTER = 'filter';
const SORT = 'sort';
const BOTH = 'filter sort';
const all = (names, ...rest) => names.split(/, ?/).map((type) => [type, ...rest]);

const TEXTS = ['b', 'a c', 'Zé'];
const INTEGERS = [7, -2, 100];
const FLOATS = [0.1, -2.5, 1000.25];
const DECIMALS = ['1.5', '-2', '10.25'];
const BIGINTS = ['9', '-4000000000', '10'];
const TIMES = ['2024-03-31T01:30:00Z', '1999-01-01T00:00:00Z', '2024-07-01T12:00:01Z'].map(
  (text) => new Date(text),
);
const CLOCKS = ['09:30:00', '00:00:00', '23:59:59'];
const BYTES = ['b', 'ab', 'c'].map((text) => Buffer.from(text));
const UUIDS = ['7', '0', 'f'].map(
  (digit) => `${digit.repeat(8)}-0000-4000-8000-${digit.repeat(12)}`,
);
const JSONS = [{ a: 1 }, [2], { b: { c: 'x' } }];
const LISTS = [['a', 'b'], ['ab'], ['c', 'a', '%']];
const LABELS = { enum: ['z', 'a', 'm'] };
const NUMBERED = { enum: [1, 2, 10] };
const SCALED = { precision: 8, scale: 2 };

const scaledBy = (factor) => ({
  to: (n) => n && Math.round(n * factor),
  from: (n) => n && n / factor,
});
const mapping = (to, from) => ({
  to: (value) => (value == null ? value : to(value)),
  from: (value) => (value == null ? value : from(value)),
});
const SEALED = mapping(
  (text) => Buffer.from(text).toString('hex'),
  (hex) => Buffer.from(hex, 'hex').toString(),
);
const CODES = { A: 'active', B: 'banned', C: 'closed' };

/** Type, values, what clients can do, more options, and the type that TypeScript reflects. */
const EVERYWHERE = [
  ...all('varchar, text', TEXTS, BOTH),
  ...all('int, integer, smallint', INTEGERS, BOTH),
  ['bigint', BIGINTS, BOTH],
  ...all('decimal, numeric', DECIMALS, BOTH, SCALED),
  ...all('float, real, double precision', FLOATS, BOTH),
  ['boolean', [true, false, true], BOTH],
  ['date', ['2024-03-31', '1969-12-31', '2024-10-27'], BOTH],
  ['time', CLOCKS, BOTH],
  ['simple-enum', ['a', 'z', 'm'], FILTER, LABELS],
  ['simple-enum', [2, 10, 1], FILTER, NUMBERED],
  ['simple-array', LISTS, FILTER],
  ...all('simple-json, json', JSONS, ''),
  ['int', [1.5, -0.25, 20], BOTH, { transformer: [scaledBy(10), scaledBy(10)] }, Object],
  [
    'decimal',
    [1.5, -2, 10.25],
    BOTH,
    { ...SCALED, transformer: mapping(String, parseFloat) },
    Object,
  ],
  [
    'varchar',
    [true, false, true],
    BOTH,
    {
      transformer: mapping(
        (yes) => (yes ? 'Y' : 'N'),
        (text) => text === 'Y',
      ),
    },
    Object,
  ],
  ['varchar', TEXTS, BOTH, { transformer: SEALED }, Object],
  ['varchar', JSONS, SORT, { transformer: mapping(JSON.stringify, JSON.parse) }, Object],
  [
    'varchar',
    [[1, 2], [3], [0]],
    SORT,
    {
      transformer: mapping(
        (list) => list.join(),
        (text) => text.split(',').map(Number),
      ),
    },
    Array,
  ],
  [
    'simple-enum',
    ['banned', 'active', 'closed'],
    BOTH,
    {
      enum: Object.keys(CODES),
      transformer: mapping(
        (word) => word[0].toUpperCase(),
        (code) => CODES[code],
      ),
    },
    String,
  ],
];

const ONLY_ON_MARIADB = [
  ['uuid', UUIDS, BOTH],
  ['inet4', ['10.0.0.2', '10.0.0.10', '9.0.0.1'], BOTH],
  ['inet6', ['2001:db8::1', '::1', 'fe80::2'], BOTH],
];

const COLUMNS = {
  sqlite: [
    ...all('character, nchar, nvarchar, clob, varying character, native character', TEXTS, BOTH),
    ...all('tinyint, mediumint, int2', INTEGERS, BOTH),
    ...all('int8, unsigned big int', BIGINTS, BOTH),
    ['double', FLOATS, BOTH],
    ['datetime', TIMES, BOTH],
    ['time', ['09:30', '00:00:00.5', '23:59:59'], BOTH],
    ['blob', BYTES, SORT],
  ],
  postgres: [
    ['character varying', TEXTS, BOTH],
    ...all('char, character', TEXTS, BOTH, { length: 5 }),
    ['citext', TEXTS, BOTH],
    ...all('int2, int4', INTEGERS, BOTH),
    ['int8', BIGINTS, BOTH],
    ...all('float4, float8', FLOATS, BOTH),
    ['money', DECIMALS, BOTH],
    ['bool', [true, false, true], BOTH],
    ['uuid', UUIDS, BOTH],
    ['enum', ['a', 'z', 'm'], BOTH, LABELS],
    ['enum', [2, 10, 1], BOTH, NUMBERED],
    ...all(
      'timestamp, timestamptz, timestamp with time zone, timestamp without time zone',
      TIMES,
      BOTH,
    ),
    ['time without time zone', ['09:30:00.25', '00:00', '24:00'], BOTH],
    ...all('timetz, time with time zone', ['09:30+02', '09:00+00', '01:00-05'], BOTH),
    ['interval', ['1 day', '2 hours', '1 mon'], SORT],
    ['inet', ['10.0.0.2', '10.0.0.10/8', '2001:DB8::1'], BOTH],
    ['cidr', ['10.1.0.0/16', '10.0.0.1', '2001:db8::/32'], BOTH],
    ['macaddr', ['08:00:2B:01:02:03', '00:00:00:00:00:01', 'ff:00:00:00:00:01'], BOTH],
    ['macaddr8', ['08:00:2b:01:02:03:04:05', '00:00:00:00:00:01', 'ff:00:00:00:00:01'], BOTH],
    ...all('varbit, bit varying', ['101', '0', '11'], BOTH),
    ['bit', ['1', '0', '1'], SORT],
    ...all('tsvector, tsquery', ['cat', 'ant', 'dog'], BOTH),
    ['ltree', ['a.b', 'a', 'c.a'], BOTH],
    ...all('int4range, int8range, numrange', ['[2,5)', '[10,11)', '[1,9)'], BOTH),
    ...all(
      'daterange, tsrange, tstzrange',
      ['[2024-01-01,2024-02-01)', '[2020-01-01,)', 'empty'],
      BOTH,
    ),
    ['int4multirange', ['{[2,5)}', '{[10,11),[20,30)}', '{}'], BOTH],
    ['bytea', BYTES, SORT],
    ['bytea', TEXTS, BOTH, { transformer: mapping((text) => Buffer.from(text), String) }, String],
    ['cube', [[1, 2], [0], [3, 1]], SORT],
    ['jsonb', JSONS, ''],
    ['hstore', [{ a: '1' }, { b: '2' }, {}], '', { hstoreType: 'object' }],
    ['xml', ['<a/>', '<b/>', '<c/>'], ''],
    ['point', ['(1,2)', '(0,0)', '(3,1)'], ''],
    ['circle', ['<(1,2),3>', '<(0,0),1>', '<(3,1),2>'], ''],
    ...all('lseg, box, path, polygon', ['((1,2),(3,4))', '((0,0),(1,1))', '((3,1),(5,5))'], ''),
    ['text', LISTS, FILTER, { array: true }],
    ['int', [[1, 2], [3], [2, 2]], FILTER, { array: true }],
    ['enum', [['a', 'z'], ['m'], ['z']], FILTER, { ...LABELS, array: true }],
    ['uuid', UUIDS.map((one) => [one]), FILTER, { array: true }],
    ['time', CLOCKS.map((one) => [one]), FILTER, { array: true }],
    ['inet', [['10.0.0.1'], ['::1'], ['10.0.0.0/8']], FILTER, { array: true }],
    ['int4range', [['[1,2)'], ['[3,4)'], []], '', { array: true }],
  ],
  mysql: [
    ...all('char, nchar, nvarchar, national varchar', TEXTS, BOTH, { length: 5 }),
    ...all('tinytext, mediumtext, longtext', TEXTS, BOTH),
    ['varchar', TEXTS, BOTH, { charset: 'latin1' }],
    ...all('tinyint, mediumint', INTEGERS, BOTH),
    ['int', [4e9, 0, 5], BOTH, { unsigned: true }],
    ['bigint', ['18446744073709551615', '0', '5'], BOTH, { unsigned: true }],
    ...all('dec, fixed', DECIMALS, BOTH, SCALED),
    ['double', FLOATS, BOTH],
    ['float', FLOATS, BOTH, SCALED],
    ['bool', [true, false, true], BOTH],
    ...all('datetime, timestamp', TIMES, BOTH),
    ['time', ['09:30:00.250', '00:00', '23:59:59'], BOTH, { precision: 3 }],
    ['year', [2024, 1999, 2100], BOTH],
    ['enum', ['a', 'z', 'm'], BOTH, LABELS],
    ['enum', [2, 10, 1], BOTH, NUMBERED],
    ['set', [['z', 'a'], ['m'], ['a']], FILTER, LABELS],
    ...(MYSQL_TYPE === 'mariadb' ? ONLY_ON_MARIADB : []),
    ['bit', [1, 0, 1], SORT],
    [
      'bit',
      [true, false, true],
      FILTER,
      {
        transformer: mapping(
          (on) => Buffer.of(+on),
          ([byte]) => byte === 1,
        ),
      },
      Boolean,
    ],
    ...all('binary, varbinary', BYTES, SORT, { length: 2 }),
    ...all('tinyblob, blob, mediumblob, longblob', BYTES, SORT),
    ...all('point, geometry', ['POINT(1 2)', 'POINT(0 0)', 'POINT(3 1)'], ''),
    ['linestring', ['LINESTRING(0 0,1 1)', 'LINESTRING(0 0,2 1)', 'LINESTRING(0 0,3 1)'], ''],
  ],
};

describe.each(TYPEORM_DATABASES)('on %s', (kind) => {
  const columns = [...EVERYWHERE, ...COLUMNS[kind]].map(
    ([type, values, can, options = {}, reflected], at) => ({
      title: `${at} ${type} ${Object.keys(options)}`,
      name: `c${at}`,
      type,
      values,
      can,
      options,
      reflected,
    }),
  );
  const Thing = entity('thing', {
    id: [Number, PrimaryColumn()],
    ...Object.fromEntries(
      columns.map(({ name, type, options, reflected }) => [
        name,
        [reflected, Column({ type, nullable: true, ...options })],
      ]),
    ),
  });
  const schema = typeormSchema(Thing);
  const rules = { schema, filters: ['*'], sorts: ['*'], fields: ['*'], cursor: true };
  let things, close;
  const page = async (request) => asJson(await paginate(things, parseQuery(request, rules)));
  const idsOf = (rows) => rows.map(({ id }) => id);

  beforeAll(async () => {
    const opened = await openEntities(kind, [Thing]);
    [things, close] = [opened.dataSource.getRepository(Thing), opened.close];
    for (const at of [0, 1, 2, 3])
      await things.insert({
        id: at + 1,
        ...Object.fromEntries(columns.map(({ name, values }) => [name, values[at] ?? null])),
      });
  });
  afterAll(() => close());

  test.each(columns)('$title', async ({ name, type, can, options }) => {
    const found = asJson(
      await things.find({ select: { id: true, [name]: true }, order: { id: 'ASC' } }),
    );
    const { data } = await page({ fields: ['id', name] });
    // The contract gives these one form, as text, where SQLite's drivers give a number.
    const isExact =
      kind === 'sqlite' && /big ?int|int8|decimal|numeric/.test(type) && !options.transformer;
    expect(data.map((row) => (isExact && row[name] ? Number(row[name]) : row[name]))).toEqual(
      found.map((row) => row[name]),
    );
    const matching = async (condition) =>
      idsOf((await page({ filter: { [name]: condition }, fields: 'id' })).data);
    expect(await matching(null)).toEqual([4]);

    for (const { [name]: shown } of can.includes(FILTER) ? data.slice(0, 3) : []) {
      const wanted = Array.isArray(shown) ? shown.at(-1) : shown;
      const sent = type === 'money' ? wanted.replace('$', '') : wanted;
      const expected = idsOf(data.filter((row) => [row[name]].flat().includes(wanted)));
      const [one, none] = Array.isArray(shown) ? ['has', 'hasNone'] : ['eq', 'notIn'];
      expect([sent, await matching({ [one]: sent })]).toEqual([sent, expected]);
      expect(await matching({ [none]: [sent] })).toEqual(
        [1, 2, 3, 4].filter((id) => !expected.includes(id)),
      );
    }

    if (can.includes(FILTER) && Array.isArray(data[0][name])) {
      const query = parseQuery({ facets: name, fields: 'id' }, { ...rules, facets: [name] });
      const { facets } = asJson(await paginate(things, query)).meta;
      expect(facets[name].flatMap(({ value, count }) => Array(count).fill(value)).sort()).toEqual(
        data.flatMap((row) => [...new Set(row[name] ?? [null])]).sort(),
      );
    }

    for (const direction of can.includes(SORT) ? ['asc', 'desc'] : []) {
      const sorted = idsOf(
        await things.find({ select: { id: true }, order: { [name]: direction, id: 'asc' } }),
      );
      const expected = [...sorted.filter((id) => id !== 4), 4];
      const ways = await walk({ page }, { sort: `${name}:${direction}`, fields: 'id', perPage: 1 });
      expect(ways.map(idsOf)).toEqual([expected, expected]);
    }
  });

  test('a search in a list of text goes item by item', async () => {
    const { data } = await page({});
    const lists = columns.filter(
      ({ name, can }) => can.includes(FILTER) && schema.model.fields.get(name).array,
    );
    const fits = { contains: 'includes', prefix: 'startsWith', exact: 'localeCompare' };
    const texts = lists.filter(({ name }) => schema.model.fields.get(name).type === 'string');
    expect(texts.map(({ type }) => type)).toContain('simple-array');
    for (const { name } of texts)
      for (const [mode, method] of Object.entries(fits))
        for (const word of new Set(
          data.flatMap((row) => [...(row[name] ?? []), ...(row[name]?.join() ?? '')]),
        )) {
          const has = (item) =>
            Boolean(item.toLowerCase()[method](word.toLowerCase())) !== (mode === 'exact');
          const query = parseQuery({ search: `"${word}"` }, { schema, search: [{ name, mode }] });
          const wanted = data.filter((row) => row[name]?.some(has));
          if (word) expect(idsOf((await paginate(things, query)).data)).toEqual(idsOf(wanted));
        }
  });

  test('Swagger says what the rows hold', async () => {
    @Controller()
    class Things {
      @Get() @ApiDynamicQuery(rules) list(@ParsedQuery() query) {
        return paginate(things, query);
      }
    }
    const { app, get } = await startApp({ controllers: [Things] });
    const document = documentOf(app);
    const described = document.paths['/'].get.responses[200].content['application/json'].schema;
    const { body } = await get('/');
    expect([body.data.length, conformsTo(document, described, body)]).toEqual([4, true]);
  });

  test('whatever text the parser takes, no column fails on it', async () => {
    const texts = [
      '',
      'x',
      '1',
      '-0.5',
      '1e300',
      '24:00',
      '10.0.0.1/8',
      '::1',
      '😀',
      '2024-03-31',
      'true',
      'a,b',
    ];
    let answered = 0;
    for (const { name, title } of columns) {
      for (const operator of ['in', 'gt', 'icontains', 'hasAll']) {
        const or = texts
          .map((text) => ({
            [name]: { [operator]: /^(in|hasAll)$/.test(operator) ? [text] : text },
          }))
          .filter((filter) => safeParseQuery({ filter }, rules).success);
        if (or.length === 0) continue;
        const status = await page({ filter: { or }, fields: 'id' }).then(
          () => 200,
          (error) => error.statusCode ?? error.message,
        );
        expect([title, operator, [200, 400].includes(status) || status]).toEqual([
          title,
          operator,
          true,
        ]);
        answered += Number(status === 200);
      }
    }
    expect(answered).toBeGreaterThan(columns.length);
  });

  test.each(kind === 'sqlite' ? [[5e9, true]] : [[5e9, false]])(
    'an integer of %d is a value: %s',
    async (value, isValue) => {
      const { name } = columns.find(({ type }) => type === 'integer');
      for (const own of [{}, { schema }]) {
        for (const [operator, sent] of Object.entries({ lt: value, notIn: [value, 7] })) {
          const query = parseQuery(
            { filter: { [name]: { [operator]: sent } } },
            { filters: [name], fields: ['id'], ...own },
          );
          const found = await paginate(things, query).then(
            ({ data }) => idsOf(data),
            ({ problems }) => problems[0].code,
          );
          const rows = operator === 'lt' ? [1, 2, 3] : [2, 3, 4];
          expect(found).toEqual(isValue ? rows : 'too_large');
        }
      }
    },
  );
});

test.each(['charge_state', 'price_range', 'timestamp_kind', 'context'])(
  "%s is a type of the app's own, though its name holds a known one",
  (type) => {
    const Odd = entity(type, { id: [Number, PrimaryColumn()], odd: [String, Column({ type })] });
    expect(() => parseQuery('', { schema: typeormSchema(Odd), filters: ['odd'] })).toThrow(
      'can only be tested for null',
    );
  },
);
