// The columns that an app names, and the headers of those that it does not.
import type { LabelledPlan } from '../../adapter-kit/verbs.js';
import { expectFunction, expectKeys, expectName } from '../../errors/expect.js';
import type { Column } from '../../rows/columns.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- a path's type is the app's to state */
export interface ExportColumn<Row = any> {
  /** The dotted path in a row. */
  readonly path: string;
  /** Default: the path's label, or else the path. */
  readonly header?: string;
  /** Gives what to write for the value, which is null if the row lacks it. */
  format?(value: any, row: Row): unknown;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

export function expectColumn(column: string | ExportColumn): void {
  if (typeof column !== 'object' || column === null) return void expectName(column);
  expectKeys(column, ['path', 'header', 'format']);
  const { path, header = '', format } = column;
  expectName(path);
  if (typeof header !== 'string') throw new Error(`the header of "${path}" must be text`);
  if (format !== undefined) expectFunction(format, `format of "${path}"`);
}

/** A group's key has the label of its field, and an aggregate that of `sum(total)` or of its field. */
export function headerOf(keys: Column, plan: LabelledPlan | undefined): string {
  const path = keys.join('.');
  if (!plan) return path;
  const { labels, groups } = plan;
  const [, head, name] = (groups && /^(\w+)\.(.*)/s.exec(path)) || [];
  if (name === undefined) return labels.get(path) ?? path;
  const label = labels.get(name);
  if (head === 'group') return label ?? path;
  return labels.get(`${head}(${name})`) ?? (label ? `${head}(${label})` : path);
}
