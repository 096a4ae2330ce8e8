import type { LabelledPlan } from '../../adapter-kit/verbs.js';
import { expectKeys, expectList, expectOneOf, within } from '../../errors/expect.js';
import type { Plan } from '../../plan/plan.js';
import { planColumns } from '../../rows/columns.js';
import { isThenable } from '../../values/maybe-async.js';
import { resolvedZone } from '../../values/zone-names.js';
import type { SerializerOptions } from '../serializer/serialize-downloads.js';
import { expectColumn, headerOf, type ExportColumn } from './columns.js';
import { localizer, type Localizer } from './local-times.js';
import { serializedShape } from './serialized-shape.js';
import {
  asJson,
  cellsOf,
  columnsIn,
  hasMembers,
  jsonText,
  shapeOf,
  valueAt,
  widened,
  type Members,
  type Shape,
} from './shape.js';

/** What is known of the rows before any is written. */
export interface Preview {
  readonly rows: readonly unknown[];
  readonly plan: LabelledPlan | undefined;
  /** The options of each serializer that the rows go through. */
  readonly serializers: readonly SerializerOptions[];
}

export interface Writer {
  readonly header: string;
  line(row: unknown): string;
}

interface Format {
  readonly type: string;
  writer(preview: Preview, options: ExportOptions): Writer;
}

export const FORMATS: Readonly<Record<ExportOptions['format'], Format>> = {
  csv: { type: 'text/csv; charset=utf-8', writer: csvWriter },
  ndjson: {
    type: 'application/x-ndjson',
    writer({ plan }, options) {
      const local = localizerFor(options, plan);
      return { header: '', line: (row) => `${jsonText(local(row))}\n` };
    },
  },
};

const localizerFor = ({ timeZone }: ExportOptions, plan: Plan | undefined): Localizer =>
  timeZone ? localizer(timeZone, plan) : (value): unknown => value;

function csvWriter(preview: Preview, options: ExportOptions): Writer {
  const { delimiter = ',' } = options;
  const { plan } = preview;
  const local = localizerFor(options, plan);
  const writer = (names: readonly string[], cells: (row: Members) => unknown[]): Writer => ({
    header: BYTE_ORDER_MARK + (names.length > 0 ? csvLine(names, delimiter) : ''),
    line: (row) => csvLine(cells(membersOf(row)), delimiter),
  });
  const columns = options.columns?.map((one) => (typeof one === 'string' ? { path: one } : one));
  if (columns) {
    const cellOf = ({ path, format }: ExportColumn, row: Members): unknown => {
      const value = valueAt(row, path);
      return asJson(local(format ? expectSettled(format(value ?? null, row), path) : value, path));
    };
    return writer(
      columns.map(({ path, header }: ExportColumn) => header ?? headerOf([path], plan)),
      (row) => columns.map((column) => cellOf(column, row)),
    );
  }
  const shape = widened(plannedShape(preview), preview.rows.map(membersOf));
  return writer(
    columnsIn(shape).map((keys) => headerOf(keys, plan)),
    (row) => cellsOf(shape, local(row)),
  );
}

/** A promise would be written as `{}`. */
function expectSettled(value: unknown, path: string): unknown {
  if (!isThenable(value)) return value;
  value.then(undefined, () => undefined);
  throw new TypeError(`The format of the column "${path}" must not be asynchronous`);
}

function plannedShape({ plan, serializers }: Preview): Shape | undefined {
  if (!plan) return undefined;
  // Only the first serializer gets entities. It passes plain objects to any other.
  return serializers.reduce(
    (shape, options, index) =>
      serializedShape(shape, index === 0 && !plan.distinct ? plan.selection : undefined, options),
    shapeOf(planColumns(plan)),
  );
}

function membersOf(row: unknown): Members {
  const members = asJson(row);
  if (!hasMembers(members)) throw new TypeError('Each row of a CSV export must be an object');
  return members;
}

/** Without it, Excel reads the file in the computer's own code page. */
export const BYTE_ORDER_MARK = '\uFEFF';

/** Spreadsheets skip leading space, and some take the full-width signs too. */
const LIKE_FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Decimals and big integers are text in a row, and must still be numbers in a sheet. */
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** A reader may split on another of the usual delimiters, or trim what is not quoted. */
const NEEDS_QUOTES = /["\r\n,;\t]|^\s|\s$|^$/;

/** One record of RFC 4180. The values have been through `asJson`. */
export function csvLine(values: readonly unknown[], delimiter: string): string {
  // Readers skip a blank line, which would lose a row whose only value is null.
  return `${values.map((value) => cell(value, delimiter)).join(delimiter) || '""'}\r\n`;
}

function cell(value: unknown, delimiter: string): string {
  if (value === null || value === undefined || typeof value === 'function') return '';
  const raw = typeof value === 'object' ? jsonText(value) : String(value);
  const text = LIKE_FORMULA.test(raw) && !NEGATIVE_NUMBER.test(raw) ? `'${raw}` : raw;
  const isQuoted = NEEDS_QUOTES.test(text) || text.includes(delimiter);
  return isQuoted ? `"${text.replaceAll('"', '""')}"` : text;
}

export interface ExportOptions {
  readonly format: 'csv' | 'ndjson';
  /** The name to save the file under, with its extension. Any text is safe here. */
  readonly filename?: string;
  /** CSV only: one character. Default `,`. */
  readonly delimiter?: string;
  /**
   * CSV only: the dotted paths to write, in place of all that the rows hold.
   * A path that a row lacks gives an empty cell, and one through a list a JSON array.
   */
  readonly columns?: readonly (string | ExportColumn)[];
  /** Writes times in this zone, with its offset. Default: in UTC. */
  readonly timeZone?: string;
}

export function checkExportOptions(options: ExportOptions): void {
  expectKeys(options, ['format', 'filename', 'delimiter', 'columns', 'timeZone']);
  const { format, filename = '', delimiter = ',', columns, timeZone } = options;
  within('format', () => expectOneOf(format, ['csv', 'ndjson']));
  if (typeof filename !== 'string') throw new Error('filename: expected text');
  if (typeof delimiter !== 'string' || !/^[^"\r\n]$/u.test(delimiter))
    throw new Error('delimiter: expected one character, and no double quote or line break');
  within('columns', () => expectList(columns).forEach(expectColumn));
  if (timeZone !== undefined && !(typeof timeZone === 'string' && resolvedZone(timeZone)))
    throw new Error(`timeZone: "${String(timeZone)}" is no time zone`);
  if (columns?.length === 0) throw new Error('columns: expected at least one');
  if (format !== 'csv' && (options.delimiter ?? columns) !== undefined)
    throw new Error('delimiter and columns are for the format csv');
}
