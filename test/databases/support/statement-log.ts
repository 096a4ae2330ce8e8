const SQL_QUESTION =
  /pg_catalog\.pg_index|SHOW (INDEX|COLUMNS) FROM|SELECT .*1 FROM \S+ LIMIT 1 OFFSET 999$/;

const isAboutIndexes = (entry): boolean =>
  SQL_QUESTION.test(entry.text ?? (typeof entry === 'string' ? entry : '')) ||
  Boolean(entry.count ?? entry.listIndexes ?? entry.explain);

/**
 * A list for what a driver sends, as texts, `{ text }` or MongoDB's commands. It leaves out the
 * questions to the catalogue, which come again after a slow read and would make counts depend on timing.
 */
export function statementLog() {
  const log = [];
  const push = (entry) =>
    isAboutIndexes(entry) ? log.length : Array.prototype.push.call(log, entry);
  return Object.defineProperty(log, 'push', { value: push });
}
