import { buildQuery, type QueryBuilder } from '../client/index.js';
import { readFilter, type Column, type FilterModel } from './ag-grid-filters.js';
import { allOf, applied, searchFor, unsupported } from './conditions.js';

/** What `getRows` receives in the infinite row model, and `params.request` in the server-side one. */
export interface AgGridRequest {
  readonly startRow?: number;
  readonly endRow?: number;
  readonly sortModel?: readonly {
    readonly colId: string;
    readonly sort?: string | null;
    readonly type?: string;
  }[];
  readonly filterModel?: object | null;
  readonly rowGroupCols?: readonly unknown[];
  readonly pivotMode?: boolean;
  /** The grid leaves its quick filter out of a request, so add it yourself. */
  readonly quickFilterText?: string;
}

export interface AgGridColumn {
  readonly colId?: string;
  readonly field?: string;
  readonly cellDataType?: unknown;
  readonly filterParams?: unknown;
  readonly children?: readonly AgGridColumn[];
}

const leaves = (columns: readonly AgGridColumn[]): AgGridColumn[] =>
  columns.flatMap((column) => (column.children ? leaves(column.children) : column));

/**
 * The query for a request of AG Grid. `columns` are its column definitions.
 *
 * @throws TypeError for a filter or a sort that a query cannot express.
 *
 * @example
 * ```ts
 * const query = fromAgGrid({ startRow: 0, endRow: 100, sortModel: [{ colId: 'name', sort: 'asc' }] });
 * await fetch(`/tracks?${query}`);
 * ```
 */
export function fromAgGrid<T = unknown>(
  request: AgGridRequest,
  { columns = [] }: { readonly columns?: readonly AgGridColumn[] | null } = {},
): QueryBuilder<T> {
  const { startRow, endRow, sortModel = [], quickFilterText = '' } = request;
  if (request.pivotMode) throw unsupported('pivot mode');
  if (request.rowGroupCols?.length) throw unsupported('row grouping');
  const byId = new Map(
    leaves(columns ?? []).map((column) => [column.colId ?? column.field, column]),
  );
  const columnOf = (colId = ''): Column => {
    const { field = colId, cellDataType, filterParams } = byId.get(colId) ?? {};
    return { field, cellDataType, params: Object(filterParams) as Column['params'] };
  };

  const model: FilterModel = request.filterModel ?? {};
  const condition =
    typeof model.filterType === 'string'
      ? readFilter(model, columnOf)
      : allOf(
          Object.entries(model).map(([colId, own]: [string, FilterModel]) =>
            readFilter(own, () => columnOf(colId)),
          ),
        );
  const keys = sortModel.flatMap(({ colId, sort, type }) => {
    if (sort && type === 'absolute') throw unsupported('the sort "absolute"', colId);
    return sort ? (sort === 'desc' ? '-' : '') + columnOf(colId).field : [];
  });
  return applied(buildQuery(), condition)
    .search(searchFor(quickFilterText.match(/\S+/g) ?? []))
    .sortBy(...keys)
    .offset(startRow)
    .perPage(endRow === undefined ? undefined : endRow - (startRow ?? 0)) as QueryBuilder<T>;
}
