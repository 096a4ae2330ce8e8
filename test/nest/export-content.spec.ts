import { Controller, Get, Query } from '@nestjs/common';
import { ApiOkResponse } from '@nestjs/swagger';
import { ApiDynamicQuery, defineSchema, DynamicQueryDto, exportRows } from 'nestjs-dynamic-query';
import { iterate } from 'nestjs-dynamic-query/array';
import { documentOf, startApp } from '../support/app.js';
import { csvAt, parseCsv } from '../support/csv.js';
import { recordingLogger } from '../support/logs.js';

const named = defineSchema({ key: 'id', fields: { id: 'int', name: 'string' } });
const rules = {
  schema: defineSchema({
    key: 'id',
    fields: {
      id: 'int',
      price: { type: 'decimal', scale: 2 },
      'size.width': { type: 'int', nullable: true },
      extra: { type: 'opaque', nullable: true },
      password: 'string',
    },
    relations: { maker: { schema: named, nullable: true }, tags: { schema: named, many: true } },
  }),
  filters: ['id'],
  fields: ['*', 'maker.*', 'tags.*'],
  includes: ['maker', 'tags'],
  distinct: ['price', 'maker.name'],
};
const THINGS = [
  { id: 1, price: -1.5, password: 'secret', maker: null, tags: [] },
  {
    id: 2,
    price: 3,
    size: { width: 4 },
    extra: { a: [1], password: 'secret' },
    password: 'secret',
    maker: { id: 7, name: 'Zoë' },
    tags: [{ id: 8, name: 'new' }],
  },
];
const CSV = { 'text/csv': { schema: { type: 'string', format: 'binary' } } };

let app, origin, given;
const { lines, logger } = recordingLogger();

@Controller()
class ThingsController {
  @Get('things')
  @ApiDynamicQuery(rules)
  @ApiOkResponse({ content: CSV })
  things(@Query() query: DynamicQueryDto) {
    return exportRows(iterate(THINGS, query), { format: 'csv' });
  }

  @Get('given')
  given() {
    return exportRows(...given);
  }
}

beforeAll(
  async () => ({ app, origin } = await startApp({ controllers: [ThingsController], logger })),
);

function download(rows, options = {}) {
  given = [rows, { format: 'csv', ...options }];
  return fetch(`${origin}/given`);
}
const textOf = async (...args) => (await download(...args)).text();
const recordsOf = async (...args) => parseCsv(await textOf(...args));

describe('the columns of a query', () => {
  const HEADER = ['id', 'price', 'size.width', 'extra', 'maker.id', 'maker.name', 'tags'];

  test('do not depend on the first row', async () => {
    expect(await csvAt(`${origin}/things?include=maker,tags`)).toEqual([
      HEADER,
      ['1', '-1.50', null, null, null, null, '[]'],
      ['2', '3.00', '4', '{"a":[1]}', '7', 'Zoë', '[{"id":8,"name":"new"}]'],
    ]);
  });

  test('are there with no rows', async () => {
    expect(await csvAt(`${origin}/things?include=maker,tags&filter[id]=9`)).toEqual([HEADER]);
  });

  test('follow fields and distinct', async () => {
    expect((await csvAt(`${origin}/things?fields=price,maker.name`))[0]).toEqual([
      'price',
      'maker.name',
    ]);
    expect(await csvAt(`${origin}/things?distinct=price,maker.name`)).toEqual([
      ['price', 'maker.name'],
      ['-1.50', null],
      ['3.00', 'Zoë'],
    ]);
  });
});

describe('the columns of other rows', () => {
  test('come from the first rows together', async () => {
    const rows = [
      { id: 1, maker: null, json: { a: 1 } },
      { id: 2, maker: { name: 'A' }, json: { b: 2 }, late: true },
    ];
    expect(await recordsOf(rows)).toEqual([
      ['id', 'maker.name', 'json', 'late'],
      ['1', null, '{"a":1}', null],
      ['2', 'A', '{"b":2}', 'true'],
    ]);
    expect(await textOf([])).toBe('');
  });

  test.each([
    [{ late: 1 }, 'late'],
    [{ maker: { late: 1 } }, 'maker.late'],
    [{ maker: 5 }, 'maker'],
  ])('never drop %j in silence', async (row, path) => {
    const rows = [...Array(100).fill({ maker: { id: 1 } }), row];
    await expect(textOf(rows)).rejects.toThrow('terminated');
    expect(lines.at(-1)).toContain(`A row holds "${path}"`);
  });

  test('can be named', async () => {
    const columns = ['tags.name', 'group.a.b', 'constructor'];
    const rows = [{ id: 1, tags: [{ name: 'x' }], group: { 'a.b': 2 } }];
    expect(await recordsOf(rows, { columns })).toEqual([columns, ['["x"]', '2', null]]);
    expect(await recordsOf([], { columns })).toEqual([columns]);
  });
});

test.each([
  ['a,"b"\r\nc\n', 'a,"b"\r\nc\n'],
  ['', ''],
  [null, null],
  [false, 'false'],
  [-5, '-5'],
  [-1e-7, '-1e-7'],
  ['-12.50', '-12.50'],
  [-(2n ** 63n), '-9223372036854775808'],
  [NaN, 'NaN'],
  [new Date(0), '1970-01-01T00:00:00.000Z'],
  [Buffer.from('hi'), 'aGk='],
  [[1n, Buffer.from('hi'), new Set([2])], '["1","aGk=",[2]]'],
  ...['=1+1', '+1', '-1+1', '@A1', '\tx', '\rx', ' =1', '＝1', '-1\n'].map((text) => [
    text,
    `'${text}`,
  ]),
])('the cell for %p is %j', async (value, cell) => {
  expect(await recordsOf([{ id: 1, '=value': value }])).toEqual([
    ['id', "'=value"],
    ['1', cell],
  ]);
});

test('a CSV file has a byte order mark, the chosen delimiter and no blank line', async () => {
  const reply = await download([{ a: 'é|', b: 1 }], { delimiter: '|' });
  expect(reply.headers.get('content-type')).toBe('text/csv; charset=utf-8');
  expect(Buffer.from(await reply.arrayBuffer()).toString()).toBe('\uFEFFa|b\r\n"é|"|1\r\n');
  expect(await textOf([{ a: null }])).toBe('a\r\n""\r\n');
});

test('NDJSON has a row on each line, and keeps what JSON would lose', async () => {
  const rows = [
    { a: '=\n', b: { c: null } },
    { a: 1n, b: Buffer.from('hi'), c: new Map([['k', Infinity]]) },
  ];
  expect(await textOf(rows, { format: 'ndjson' })).toBe(
    '{"a":"=\\n","b":{"c":null}}\n{"a":"1","b":"aGk=","c":{"k":"Infinity"}}\n',
  );
  expect(await textOf([], { format: 'ndjson' })).toBe('');
});

test.each([
  [undefined, 'attachment'],
  ['a b.csv', 'attachment; filename="a b.csv"'],
  ['../a\r\nb\ud800.csv', 'attachment; filename=".._a__b_.csv"'],
  ['é"(曲).csv', `attachment; filename="e_(_).csv"; filename*=UTF-8''%C3%A9%22%28%E6%9B%B2%29.csv`],
])('the file name %j is safe in the header', async (filename, header) => {
  expect((await download([], { filename })).headers.get('content-disposition')).toBe(header);
});

test.each([
  [[], { format: 'xlsx' }, 'format: "xlsx" is not a choice'],
  [[], { format: 'csv', fileName: 'a' }, '"fileName" is not an option'],
  [[], { format: 'csv', delimiter: '"' }, 'delimiter: expected one character'],
  [[], { format: 'csv', columns: [] }, 'columns: expected at least one'],
  [[], { format: 'ndjson', delimiter: ';' }, 'for the format csv'],
  [{ data: [] }, { format: 'csv' }, 'expected the rows as an iterable'],
])('%j with %j is refused', (rows, options, message) =>
  expect(exportRows(rows, options)).rejects.toThrow(message),
);

test('with its own @ApiOkResponse, the route is documented as a file', () => {
  const { responses, parameters } = documentOf(app).paths['/things'].get;
  expect(responses[200].content).toEqual(CSV);
  expect(Object.keys(responses)).toEqual(['200', '400']);
  expect(parameters.map(({ name }) => name)).toContain('filter[id][eq]');
});
