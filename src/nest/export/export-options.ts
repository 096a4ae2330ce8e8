import { expectKeys, expectList, expectName, expectOneOf, within } from '../../errors/expect.js';

export interface ExportOptions {
  readonly format: 'csv' | 'ndjson';
  /** The name to save the file under, with its extension. Any text is safe here. */
  readonly filename?: string;
  /** CSV only: one character. Default `,`. */
  readonly delimiter?: string;
  /** CSV only: the dotted paths to write, in place of all that the rows hold. */
  readonly columns?: readonly string[];
}

export function checkExportOptions(options: ExportOptions): void {
  expectKeys(options, ['format', 'filename', 'delimiter', 'columns']);
  const { format, filename = '', delimiter = ',', columns } = options;
  within('format', () => expectOneOf(format, ['csv', 'ndjson']));
  if (typeof filename !== 'string') throw new Error('filename: expected text');
  if (typeof delimiter !== 'string' || !/^[^"\r\n]$/u.test(delimiter))
    throw new Error('delimiter: expected one character, and no double quote or line break');
  within('columns', () => expectList(columns).forEach(expectName));
  if (columns?.length === 0) throw new Error('columns: expected at least one');
  if (format !== 'csv' && (options.delimiter ?? columns) !== undefined)
    throw new Error('delimiter and columns are for the format csv');
}
