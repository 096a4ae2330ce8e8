import { jest } from '@jest/globals';
import fc from 'fast-check';
import { fromAgGrid } from 'nestjs-dynamic-query/grids';
import { DAYS, idsFor, ROWS, TIMES } from '../grids/rows.js';
import { seeded } from '../support/seeded.js';
import { newPage } from './support.js';

const pick = (items) => fc.constantFrom(...items);
const SCALAR =
  'equals notEqual lessThan lessThanOrEqual greaterThan greaterThanOrEqual inRange blank notBlank'.split(
    ' ',
  );
const PRESETS = [
  ...'today yesterday tomorrow yearToDate last7Days last30Days last90Days last6Months last12Months last24Months'.split(
    ' ',
  ),
  ...['this', 'last', 'next'].flatMap((which) =>
    ['Week', 'Month', 'Quarter', 'Year'].map((period) => which + period),
  ),
];

const columnsWith = (filterParams) =>
  Object.entries({
    name: 'text',
    size: 'number',
    isNew: 'boolean',
    day: 'dateString',
    at: 'dateTime',
  }).map(([field, cellDataType]) => ({
    ...{ field, cellDataType, filter: true },
    filterParams: {
      ...filterParams,
      ...(/^date/.test(cellDataType) && { filterOptions: [...SCALAR, ...PRESETS] }),
    },
  }));

/** A grid that filters its own rows. The result gives the model that it took, and the rows that are left. */
async function openGrid(rowData, columnDefs, now = undefined) {
  // Node 20 knows no locale's first weekday, so this is one whose week starts on Monday.
  const page = await newPage({ timezoneId: process.env.TZ, locale: 'de-DE' });
  if (now) await page.clock.setFixedTime(now);
  await page.addScriptTag({
    path: 'node_modules/ag-grid-community/dist/ag-grid-community.min.noStyle.js',
  });
  await page.evaluate((json) => {
    const options = JSON.parse(json, (key, value) =>
      key === 'at' && value ? new Date(value) : value,
    );
    window.grid = window.agGrid.createGrid(document.body, options);
  }, JSON.stringify({ rowData, columnDefs }));
  return async (model) =>
    JSON.parse(
      await page.evaluate((filterModel) => {
        const ids = [];
        window.grid.setFilterModel(filterModel);
        window.grid.forEachNodeAfterFilter(({ data }) => ids.push(data.id));
        return JSON.stringify({ filterModel: window.grid.getFilterModel(), ids });
      }, model),
    );
}

function modelsOf(filterType, types, values, [from, to]) {
  const one = fc
    .tuple(pick(types), fc.subarray(values, { minLength: 2, maxLength: 2 }), fc.boolean())
    .map(([type, ends, isLast]) => ({
      filterType,
      type,
      ...(type === 'inRange' ? { [from]: ends[0], [to]: ends[1] } : { [from]: ends[+isLast] }),
    }));
  return fc.oneof(
    one,
    one,
    fc.record({
      filterType: fc.constant(filterType),
      operator: pick(['AND', 'OR']),
      conditions: fc.tuple(one, one),
    }),
  );
}

const [VALUES, DATES] = [
  ['filter', 'filterTo'],
  ['dateFrom', 'dateTo'],
];
const MODELS = fc
  .array(
    fc.oneof(
      fc.record({
        name: modelsOf(
          'text',
          'contains notContains equals notEqual startsWith endsWith blank notBlank'.split(' '),
          ['love', 'Love', 'e m', '%'],
          VALUES,
        ),
      }),
      fc.record({ size: modelsOf('number', SCALAR, [-2, 0, 3, 5], VALUES) }),
      fc.record({ isNew: pick(['true', 'false']).map((type) => ({ filterType: 'text', type })) }),
      fc.record({
        day: modelsOf(
          'date',
          SCALAR,
          DAYS.filter(Boolean).map((day) => `${day} 00:00:00`),
          DATES,
        ),
      }),
      fc.record({ at: modelsOf('date', SCALAR, TIMES.filter(Boolean), DATES) }),
    ),
    { minLength: 1, maxLength: 2 },
  )
  .map((models) => Object.assign({}, ...models));

test.each([
  [{}],
  [
    {
      caseSensitive: true,
      inRangeInclusive: true,
      includeBlanksInNotEqual: true,
      includeBlanksInLessThan: true,
      includeBlanksInRange: true,
    },
  ],
])(
  "with the filterParams %j, fromAgGrid finds the rows of the grid's own filtering",
  async (params) => {
    const columns = columnsWith(params);
    const filter = await openGrid(ROWS, columns);
    let telling = 0;
    await fc.assert(
      fc.asyncProperty(MODELS, async (model) => {
        const { filterModel, ids } = await filter(model);
        expect(await idsFor(fromAgGrid({ filterModel }, { columns }))).toEqual(ids);
        if (ids.length > 0 && ids.length < ROWS.length) telling++;
      }),
      seeded(400),
    );
    expect(telling).toBeGreaterThan(250);
  },
);

afterEach(() => jest.useRealTimers());

test.each(['2024-03-10T23:30', '2025-01-01T00:10'])(
  'so it does for each date preset, at %s',
  async (time) => {
    const now = new Date(time);
    const rows = Array.from({ length: 1600 }, (_, index) => {
      const at = new Date(
        now.getFullYear(),
        now.getMonth(),
        now.getDate() + index - 800,
        index % 2 ? 23 : 0,
      );
      return { ...ROWS[0], id: index + 1, at, day: at.toLocaleDateString('sv') };
    });
    const columns = columnsWith({});
    const filter = await openGrid(rows, columns, now);
    jest.useFakeTimers({ now, advanceTimers: true });
    for (const type of PRESETS) {
      for (const field of ['day', 'at']) {
        const { filterModel, ids } = await filter({ [field]: { filterType: 'date', type } });
        const query = fromAgGrid({ filterModel }, { columns }).perPage(1);
        const ends = [await idsFor(query, rows), await idsFor(query.sortBy('-id'), rows)].flat();
        expect([type, field, ends]).toEqual([type, field, [ids[0], ids.at(-1)]]);
      }
    }
  },
);
