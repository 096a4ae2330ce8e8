import type {
  GridColDef,
  GridFilterModel,
  GridGetRowsParams,
  GridPaginationModel,
  GridSortModel,
} from '@mui/x-data-grid';
import {
  createColumnHelper,
  type ColumnDef,
  type StockFeatures,
  type TableState,
} from '@tanstack/table-core';
import type { ColDef, GridApi, IGetRowsParams, IServerSideGetRowsRequest } from 'ag-grid-community';
import { fromAgGrid, fromMuiGrid, fromTanStack } from 'nestjs-dynamic-query/grids';

interface Track {
  id: number;
  album: { title: string };
}

export function tanStack(
  state: TableState<StockFeatures>,
  columns: ColumnDef<StockFeatures, Track>[],
) {
  const helper = createColumnHelper<StockFeatures, Track>();
  fromTanStack(state, {
    columns: [helper.accessor('album.title', {}), helper.display({ id: 'edit' })],
  });
  // @ts-expect-error: the result is typed by the model
  fromTanStack<Track>(state).include('albun');
  return fromTanStack<Track>(state, { columns }).include('album');
}

export function mui(
  params: GridGetRowsParams,
  models: {
    filterModel: GridFilterModel;
    sortModel: GridSortModel;
    paginationModel: GridPaginationModel;
  },
  columns: readonly GridColDef<Track>[],
) {
  return [fromMuiGrid(params, { columns }), fromMuiGrid(models)];
}

export function agGrid(
  params: IGetRowsParams,
  request: IServerSideGetRowsRequest,
  columns: ColDef<Track>[],
  api: GridApi<Track>,
) {
  return [fromAgGrid(params, { columns }), fromAgGrid(request, { columns: api.getColumnDefs() })];
}
