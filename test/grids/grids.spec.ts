import { jest } from '@jest/globals';
import { fromAgGrid, fromMuiGrid, fromTanStack } from 'nestjs-dynamic-query/grids';
import { parse } from '../support/language.js';
import { idsFor, ROWS } from './rows.js';

// test/peers and test/browser compare the meaning of each operator with the grids themselves.

const idsWhere = (test) => ROWS.filter(test).map(({ id }) => id);

describe('fromTanStack', () => {
  test("pages start at 0, and a column's id leads to its field", () => {
    const columns = [{ header: 'Album', columns: [{ accessorKey: 'album.title' }] }];
    const state = {
      columnFilters: [
        { id: 'album_title', value: 'x' },
        { id: 'name', value: '' },
      ],
      sorting: [
        { id: 'album_title', desc: true },
        { id: 'id', desc: false },
      ],
      pagination: { pageIndex: 0, pageSize: 10 },
    };
    expect(fromTanStack(state, { columns }).toJSON()).toEqual({
      ...{
        filter: { 'album.title': { icontains: 'x' } },
        sort: '-album.title,id',
        page: 1,
        perPage: 10,
      },
    });
  });

  test('a range of numbers has those between its ends', async () => {
    const query = fromTanStack({ columnFilters: [{ id: 'size', value: [3, 5] }] });
    expect(await idsFor(query)).toEqual(idsWhere(({ size }) => [3, 4, 5].includes(size)));
  });

  test.each(['a b', 'say "hi" now', '“a” "b"', '5"'])(
    'the global filter %s is one term',
    (globalFilter) => {
      expect(parse(String(fromTanStack({ globalFilter }))).search).toEqual([globalFilter]);
    },
  );
});

describe('fromMuiGrid', () => {
  test.each([
    [{ paginationModel: { page: 2, pageSize: 25 } }, { page: 3, perPage: 25 }],
    [
      { start: 50, end: 74, paginationModel: { page: 2, pageSize: 25 } },
      { offset: 50, perPage: 25 },
    ],
    [
      { start: 'abc', end: 74, paginationModel: { page: 2, pageSize: 25 } },
      { cursor: 'abc', perPage: 25 },
    ],
    [
      {
        sortModel: [
          { field: 'a', sort: null },
          { field: 'b', sort: 'desc' },
        ],
      },
      { sort: '-b' },
    ],
  ])('%j', (state, body) => expect(fromMuiGrid(state).toJSON()).toEqual(body));

  test.each([
    ['is', '2024-03-10T00:00:00.000Z', { eq: '2024-03-10' }],
    ['is', false, { ne: true }],
    ['is', { value: 'a', label: 'A' }, { eq: 'a' }],
    ['isAnyOf', [1, 2], { in: [1, 2] }],
    ['after', new Date('2024-03-10T12:30:40Z'), { gt: '2024-03-10T12:30:00.000Z' }],
  ])('with no columns, %s %j tells the type', (operator, value, x) => {
    expect(
      fromMuiGrid({ filterModel: { items: [{ field: 'x', operator, value }] } }).toJSON().filter,
    ).toEqual({ x });
  });
});

// This type is in the paid editions, so no grid is at hand to compare with.
describe("MUI's multiSelect", () => {
  const column = { field: 'tags', type: 'multiSelect', valueOptions: ['x', { value: 'y' }, 'z'] };
  const read = (operator, value, columns = [column]) =>
    fromMuiGrid({ filterModel: { items: [{ field: 'tags', operator, value }] } }, { columns });
  const rows = [...ROWS, { id: 121, tags: null }];

  test.each([
    ['contains', ['x', { value: 'z' }], (tags) => tags.includes('x') || tags.includes('z')],
    ['doesNotContain', ['x', 'z'], (tags) => !tags.includes('x') && !tags.includes('z')],
    ['contains', [], () => true],
    ['doesNotContain', undefined, () => true],
    ['isEmpty', undefined, (tags) => tags.length === 0],
    ['isNotEmpty', undefined, (tags) => tags.length > 0],
  ])('%s %j', async (operator, value, holds) => {
    const expected = rows.filter(({ tags }) => holds(tags ?? [])).map(({ id }) => id);
    expect(await idsFor(read(operator, value), rows)).toEqual(expected);
  });

  test('a list tells the type, and emptiness needs the options', () => {
    expect(read('contains', ['x'], []).toJSON().filter).toEqual({ tags: { hasAny: ['x'] } });
    const byCode = { ...column, valueOptions: [{ code: 7 }], getOptionValue: ({ code }) => code };
    expect(read('isEmpty', null, [byCode]).toJSON().filter).toEqual({ tags: { hasNone: [7] } });
    expect(() => read('isEmpty', null, [{ ...column, valueOptions: () => [] }])).toThrow(
      'valueOptions on the column "tags"',
    );
  });
});

test("MUI's quick filter with the logic or compares a decimal with number columns", () => {
  const filterModel = {
    items: [],
    quickFilterValues: ['a', '1.5'],
    quickFilterLogicOperator: 'or',
  };
  expect(
    fromMuiGrid({ filterModel }, { columns: [{ field: 'price', type: 'number' }] }).toJSON(),
  ).toEqual({ filter: { price: { eq: '1.5' } } });
});

describe('fromAgGrid', () => {
  afterEach(() => jest.useRealTimers());

  test("endRow is excluded, and a column's id leads to its field", () => {
    const request = {
      startRow: 100,
      endRow: 200,
      sortModel: [{ colId: 'c', sort: 'desc' }],
      filterModel: null,
      quickFilterText: ' a  b',
    };
    expect(
      fromAgGrid(request, { columns: [{ children: [{ colId: 'c', field: 'name' }] }] }).toJSON(),
    ).toEqual({
      ...{ search: 'a b', sort: '-name', offset: 100, perPage: 100 },
    });
  });

  // These filters are in the paid edition, so no grid is at hand to compare with.
  test.each([
    [
      { kind: { filterType: 'set', values: ['a', null] } },
      ({ kind }) => kind === 'a' || kind === null,
    ],
    [{ kind: { filterType: 'set', values: [] } }, () => false],
    [
      {
        size: {
          filterType: 'multi',
          filterModels: [
            null,
            { filterType: 'number', type: 'greaterThan', filter: 3 },
            { filterType: 'set', values: ['3', '9'] },
          ],
        },
      },
      ({ size }) => size === 9,
    ],
    [
      {
        ...{ filterType: 'join', type: 'OR' },
        conditions: [
          { filterType: 'boolean', colId: 'isNew', type: 'false' },
          { filterType: 'set', colId: 'kind', type: 'isNoneOf', values: ['a', 'b'] },
          { filterType: 'dateString', colId: 'day', type: 'equals', filter: '2024-03-10' },
        ],
      },
      ({ isNew, kind, day }) => isNew === false || !/^[ab]$/.test(kind) || day === '2024-03-10',
    ],
  ])('%j', async (filterModel, test) =>
    expect(await idsFor(fromAgGrid({ filterModel }))).toEqual(idsWhere(test)),
  );

  test.each([
    ['lastMonth', '2024-02-01', '2024-03-01'],
    ['nextMonth', '2024-04-01', '2024-05-01'],
    ['nextQuarter', '2024-04-01', '2024-07-01'],
    ['last7Days', '2024-03-24', '2024-04-01'],
  ])("on the last evening of March, %s has the browser's days", (type, gte, lt) => {
    jest.useFakeTimers({ now: new Date('2024-03-31T23:30') });
    expect(
      fromAgGrid({ filterModel: { day: { filterType: 'date', type } } }).toJSON().filter,
    ).toEqual({ day: { gte, lt } });
  });
});

test.each([
  [
    '"fuzzy" on the column "a"',
    () =>
      fromTanStack(
        { columnFilters: [{ id: 'a', value: 1 }] },
        { columns: [{ id: 'a', filterFn: 'fuzzy' }] },
      ),
  ],
  [
    '"near" on the column "a"',
    () => fromMuiGrid({ filterModel: { items: [{ field: 'a', operator: 'near' }] } }),
  ],
  [
    'logic "or"',
    () =>
      fromMuiGrid({
        filterModel: { items: [], quickFilterValues: ['a', 'b'], quickFilterLogicOperator: 'or' },
      }),
  ],
  [
    '"constructor" on the column "a"',
    () => fromAgGrid({ filterModel: { a: { filterType: 'text', type: 'constructor' } } }),
  ],
  [
    '"absolute" on the column "a"',
    () => fromAgGrid({ sortModel: [{ colId: 'a', sort: 'asc', type: 'absolute' }] }),
  ],
  ['row grouping', () => fromAgGrid({ rowGroupCols: [{ id: 'a' }] })],
])('what cannot be expressed is named: %s', (name, build) => expect(build).toThrow(name));
