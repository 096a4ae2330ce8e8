import type { ClassSerializerContextOptions } from '@nestjs/common';
import { planColumns } from '../../paging/plan-columns.js';
import type { Plan } from '../../plan/plan.js';
import { BYTE_ORDER_MARK, csvLine } from './csv-text.js';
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
