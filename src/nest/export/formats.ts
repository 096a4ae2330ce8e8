import type { ClassSerializerContextOptions } from '@nestjs/common';
import type { Plan } from '../../plan/plan.js';
import { planColumns } from '../../rows/columns.js';
import type { ExportOptions } from './export-options.js';
import { asJson, hasMembers, jsonText, type Members } from './json-values.js';
import { serializedShape } from './serialized-shape.js';
import { cellsOf, columnsIn, shapeOf, valueAt, widened, type Shape } from './shape.js';

/** What is known of the rows before any is written. */
export interface Preview {
  readonly rows: readonly unknown[];
  readonly plan: Plan | undefined;
  /** The options of each serializer that the rows go through. */
  readonly serializers: readonly ClassSerializerContextOptions[];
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
    writer: () => ({ header: '', line: (row) => `${jsonText(row)}\n` }),
  },
};

function csvWriter(preview: Preview, { columns, delimiter = ',' }: ExportOptions): Writer {
  const writer = (names: readonly string[], cells: (row: Members) => unknown[]): Writer => ({
    header: BYTE_ORDER_MARK + (names.length > 0 ? csvLine(names, delimiter) : ''),
    line: (row) => csvLine(cells(membersOf(row)), delimiter),
  });
  if (columns) return writer(columns, (row) => columns.map((path) => valueAt(row, path)));
  const shape = widened(plannedShape(preview), preview.rows.map(membersOf));
  return writer(
    columnsIn(shape).map((keys) => keys.join('.')),
    (row) => cellsOf(shape, row),
  );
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
