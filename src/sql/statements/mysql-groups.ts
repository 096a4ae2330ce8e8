import type { Summary } from '../../plan/plan.js';
import { columnOf } from '../clauses/expressions.js';
import type { Dialect } from '../dialects/dialect.js';
import type { Settings } from '../running/runner.js';

/** MySQL groups in a temporary table, where a strict session turns a date such as 2020-00-00 into 0000-00-00. */
export function settingsForGroups({ keys }: Summary, { calendar }: Dialect): Settings {
  const hasDates = keys.some(
    ({ of, bucket, bounds }) => !bucket && !bounds && columnOf(of).stored.type.startsWith('date'),
  );
  return hasDates && calendar.isRealDate ? [['sql_mode', "'ALLOW_INVALID_DATES'"]] : [];
}
