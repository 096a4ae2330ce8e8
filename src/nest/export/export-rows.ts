import type { StreamableFile } from '@nestjs/common';
import { within } from '../../errors/expect.js';
import type { Plan } from '../../plan/plan.js';
import { listedRows } from '../../rows/for-serializer.js';
import { serializeDownloads } from '../serializer/serialize-downloads.js';
import { Download } from './download.js';
import { checkExportOptions, type ExportOptions } from './formats.js';
import { RowSource } from './row-source.js';

/** How many rows have a say in a CSV header, where a plan does not settle it. */
const SAMPLE_ROWS = 100;

/**
 * Streams rows, such as those of `iterate`, as a download for a handler to return. A failure
 * before the first row is an ordinary error response. A later one breaks the connection.
 *
 * Rows are read in the handler's asynchronous context, and a `HEAD` request reads only the first
 * ones. An entity is written as its `toJSON` returns it, and a field that this removes keeps an
 * empty column. `NaN` and `Infinity` are written by name, a `Map` as an object and a `Set` as an
 * array.
 *
 * @example
 * ```ts
 * @Get('export')
 * @DynamicQuery(trackRules)
 * export(@Query() query: DynamicQueryDto) {
 *   return exportRows(iterate(this.tracks, query), { format: 'csv', filename: 'tracks.csv' });
 * }
 * ```
 */
export async function exportRows(
  rows: AsyncIterable<unknown> | Iterable<unknown>,
  options: ExportOptions,
): Promise<StreamableFile> {
  within('exportRows', () => checkExportOptions(options));
  const source = within('exportRows', () => new RowSource(rows));
  serializeDownloads();
  await source.readAhead(1);
  if (options.format === 'csv' && !options.columns && mayHoldMore(source.plan))
    await source.readAhead(SAMPLE_ROWS);
  return new Download(source, options);
}

/** Load hooks, `toJSON` and a serializer's transforms add what no plan knows of. */
const mayHoldMore = (plan: Plan | undefined): boolean =>
  !plan || plan.selection.isForEntities || listedRows.known !== undefined;
