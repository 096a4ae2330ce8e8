export { fromAgGrid } from './ag-grid.js';
export { fromMuiGrid } from './mui-grid.js';
export { fromTanStack } from './tanstack.js';
