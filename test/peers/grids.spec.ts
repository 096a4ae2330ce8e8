import fs from 'node:fs';
import fc from 'fast-check';
import { fromMuiGrid, fromTanStack } from 'nestjs-dynamic-query/grids';
import { DAYS, idsFor, ROWS, TIMES } from '../grids/rows.js';
import { compile } from '../support/compile.js';
import { seeded } from '../support/seeded.js';
import { load } from './support/load.js';

const pick = (items) => fc.constantFrom(...items);
const words = (text) => pick(text.split(' '));
const TEXT = pick(['love', 'LOVE', ' love ', 'e m', 'a, b', '%', '"hi" n', '', undefined]);
const NUMBER = pick([-2, -1, 0, 3, 4, 5, 9]);
const DATE = pick(TIMES.filter(Boolean).map((time) => new Date(time)));

/** The grid and the server must agree on each state, and many states must keep some rows but not all. */
async function compare(states, inGrid, toQuery) {
  let telling = 0;
  await fc.assert(
    fc.asyncProperty(states, async (state) => {
      const expected = inGrid(state);
      expect(await idsFor(toQuery(state))).toEqual(expected);
      if (expected.length > 0 && expected.length < ROWS.length) telling++;
    }),
    seeded(1500),
  );
  expect(telling).toBeGreaterThan(500);
}

test("fromTanStack finds the rows of the table's own filtering", async () => {
  const table = await load(`export * from '@tanstack/table-core';
    export { storeReactivityBindings } from '@tanstack/table-core/store-reactivity-bindings';`);
  const builtIn = Object.entries(table).flatMap(([name, fn]) =>
    name.startsWith('filterFn_') ? [[name.slice(9), fn]] : [],
  );
  const features = {
    coreReactivityFeature: table.storeReactivityBindings(),
    columnFilteringFeature: table.columnFilteringFeature,
    globalFilteringFeature: table.globalFilteringFeature,
    filteredRowModel: table.createFilteredRowModel(),
    filterFns: Object.fromEntries(builtIn),
  };
  const ends = (end) => fc.tuple(end, end);
  const filter = (id, filterFn, value) =>
    fc.record({ id: fc.constant(id), filterFn: words(filterFn), value });
  const filters = fc.oneof(
    filter(
      'name',
      'auto includesStringSensitive equalsString equalsStringSensitive startsWith endsWith equals',
      TEXT.filter(Boolean),
    ),
    filter('name', 'empty notEmpty', fc.constant(true)),
    filter(
      'size',
      'auto inNumberRange',
      ends(fc.oneof(NUMBER, pick([null, undefined, '', '4']))).filter((pair) =>
        pair.some((end) => end || end === 0),
      ),
    ),
    filter(
      'size',
      'equals weakEquals greaterThan greaterThanOrEqualTo lessThan lessThanOrEqualTo',
      NUMBER,
    ),
    filter(
      'size',
      'between betweenInclusive',
      fc.oneof(
        ends(NUMBER),
        fc.tuple(fc.constant(''), NUMBER),
        fc.tuple(NUMBER, fc.constant(undefined)),
      ),
    ),
    filter('at', 'auto inDateRange', fc.oneof(ends(DATE), fc.tuple(fc.constant(null), DATE))),
    filter('isNew', 'auto equals', fc.boolean()),
    filter('kind', 'arrHas', fc.subarray(['a', 'b'], { minLength: 1 })),
    filter(
      'tags',
      'auto arrIncludesAll arrIncludesSome',
      fc.subarray(['x', 'y', 'z'], { minLength: 1 }),
    ),
  );
  const states = fc
    .tuple(
      fc.uniqueArray(filters, { maxLength: 2, selector: ({ id }) => id }),
      pick(['', '', '', 'love', 'e m', '"hi" n']),
    )
    .map(([columnFilters, globalFilter]) => ({ columnFilters, globalFilter }));
  const columnsOf = ({ columnFilters }) =>
    Object.keys(ROWS[0]).map((accessorKey) => ({
      accessorKey,
      enableGlobalFilter: accessorKey === 'name',
      filterFn: columnFilters.find(({ id }) => id === accessorKey)?.filterFn ?? 'auto',
    }));
  await compare(
    states,
    (state) =>
      table
        .constructTable({ features, data: ROWS, columns: columnsOf(state), initialState: state })
        .getFilteredRowModel()
        .rows.map(({ original }) => original.id),
    (state) => fromTanStack(state, { columns: columnsOf(state) }),
  );
}, 180_000);

test("fromMuiGrid finds the rows of the grid's own filtering", async () => {
  const mui = await load(`export { getGridDefaultColumnTypes } from '@mui/x-data-grid';
    export * from './node_modules/@mui/x-data-grid/hooks/features/filter/gridFilterUtils.mjs';`);
  const types = {
    name: 'string',
    size: 'number',
    isNew: 'boolean',
    day: 'date',
    at: 'dateTime',
    kind: 'singleSelect',
  };
  const columns = Object.entries(types).map(([field, type]) => ({ field, type }));
  const lookup = Object.fromEntries(
    columns.map((column) => [
      column.field,
      { ...mui.getGridDefaultColumnTypes()[column.type], ...column },
    ]),
  );
  const cell = (row, { field }) =>
    field === 'day' && row.day ? new Date(`${row.day}T00:00`) : row[field];
  // A stand-in for the rendered grid's API, with what its filter functions call.
  const apiRef = {
    current: {
      ...{
        rootProps: {},
        instanceId: {},
        getPublicApi: () => apiRef.current,
        getRowFormattedValue: cell,
      },
      getColumn: (field) => lookup[field],
      state: { columns: { orderedFields: ['name'], lookup, columnVisibilityModel: {} } },
    },
  };
  const item = (field, value, isList = false) =>
    fc.record({
      field: fc.constant(field),
      operator: pick(
        lookup[field].filterOperators
          .map((one) => one.value)
          .filter((name) => (name === 'isAnyOf') === isList),
      ),
      value: isList ? fc.array(value, { maxLength: 2 }) : fc.option(value, { nil: undefined }),
    });
  const items = fc.oneof(
    item('name', TEXT),
    item('name', TEXT.filter(Boolean), true),
    item('size', NUMBER),
    item('size', NUMBER, true),
    item('isNew', pick([true, false, 'true', 'false', ''])),
    item('day', pick(DAYS.filter(Boolean).map((day) => new Date(day)))),
    item('at', DATE),
    item('kind', pick(['a', { value: 'b' }, ''])),
    item('kind', pick(['a', { value: 'b' }]), true),
  );
  const models = fc.record({
    items: fc.array(items, { maxLength: 3 }).map((all) => all.map((one, id) => ({ ...one, id }))),
    logicOperator: words('and or'),
    quickFilterValues: pick([[], [], [], ['love'], ['love', 'ME'], ['"hi"', 'e m']]),
    quickFilterLogicOperator: words('and or'),
  });
  await compare(
    models,
    (model) => {
      const [apply, cache] = [mui.buildAggregatedFilterApplier(model, cell, apiRef, true), {}];
      return ROWS.filter((row) => {
        const result = {};
        apply(row, undefined, result);
        return mui.passFilterLogic(
          [result.passingFilterItems],
          [result.passingQuickFilterValues],
          model,
          cell,
          apiRef,
          cache,
        );
      }).map(({ id }) => id);
    },
    // Through JSON, as from saved state, its dates are text.
    (model) => fromMuiGrid({ filterModel: JSON.parse(JSON.stringify(model)) }, { columns }),
  );
}, 180_000);

test("each grid's own types need no cast", async () => {
  const code = fs.readFileSync('test/peers/grid-types.fixture.ts', 'utf8');
  const paths = {
    '@mui/*': ['../../test/peers/node_modules/@mui/*'],
    '@tanstack/*': ['../../test/peers/node_modules/@tanstack/*'],
  };
  const options = {
    paths,
    noEmit: true,
    skipLibCheck: true,
    module: 'esnext',
    moduleResolution: 'bundler',
    lib: ['es2023', 'dom'],
  };
  expect(await compile('grid-types', { 'types.ts': code }, options)).toBe('');
}, 180_000);
