import { columns } from './columns.js';

const { createGrid, themeQuartz } = window.agGrid;

/** AG Grid shows one page, and reports the user's filters and sort to `onChange`. */
export function createTrackGrid(element, onChange) {
  const grid = createGrid(element, {
    theme: themeQuartz.withParams({
      accentColor: '#4f46e5',
      borderColor: '#e2e5ee',
      foregroundColor: '#1b2033',
      fontFamily: 'inherit',
      headerFontWeight: 600,
      spacing: 6,
      cellHorizontalPadding: 12,
      wrapperBorder: false,
      wrapperBorderRadius: 0,
    }),
    columnDefs: columns,
    defaultColDef: { tooltipValueGetter: ({ value }) => value },
    tooltipShowMode: 'whenTruncated',
    tooltipShowDelay: 300,
    localeText: { noRowsToShow: 'No tracks match', noMatchingRows: 'No tracks match' },
    // This row model leaves filtering and sorting to the server.
    rowModelType: 'infinite',
    // Tab leaves the grid, and the arrow keys move within it.
    tabToNextHeader: () => false,
    tabToNextCell: () => false,
    onFilterChanged({ source }) {
      if (source !== 'api') onChange({ filterModel: grid.getFilterModel() });
    },
    onSortChanged({ source }) {
      if (source !== 'api') onChange({ sortModel: grid.getState().sort?.sortModel ?? [] });
    },
  });

  return {
    showState({ filterModel, sortModel }) {
      grid.setFilterModel(filterModel);
      const state = sortModel.map((key, sortIndex) => ({ ...key, sortIndex }));
      grid.applyColumnState({ state, defaultState: { sort: null } });
    },
    showRows(rows) {
      const getRows = ({ successCallback }) => successCallback(rows, rows.length);
      grid.setGridOption('datasource', { getRows });
      if (rows.length > 0) grid.ensureIndexVisible(0);
    },
  };
}
