import type { Adapter, Cells, RelatedRead, RelatedRow, RunLimits } from '../back-end/back-end.js';
import { beyondBackEnd } from '../back-end/refusals.js';
import { transactionEnded, withinTransaction } from '../back-end/transactions.js';
import { storedOrderOf } from './clauses/enum-order.js';
import { columnOf } from './clauses/expressions.js';
import type { Context } from './clauses/from-clause.js';
import { newContext } from './clauses/where-clause.js';
import { driverErrorPart, type Dialect } from './dialects/dialect.js';
import { render, type Statement } from './fragment.js';
import type { Connection, Run } from './running/connection.js';
import { mayEstimate } from './running/estimates.js';
import { transactionWatch } from './running/postgres-transaction.js';
import { sortedByWholeText, type Settings } from './running/sort-length.js';
import { runWithin } from './running/timeout.js';
import { selectGroupCount, selectGroups } from './statements/groups.js';
import { selectRelated } from './statements/related.js';
import {
  selectCount,
  selectEstimate,
  selectRows,
  selectRowsAndCount,
  type Root,
  type Select,
} from './statements/rows.js';
import { selectSummary, selectSummaryCount } from './statements/summary.js';

export interface SqlBackEnd extends Root, Connection {
  /** The user's statement within `source`, if there is one. */
  readonly base?: Statement;
  /** The root's rows come from a SELECT, and exist in no table. */
  readonly isDerived?: boolean;
  readonly singleStatement?: boolean;
  /** The base query may hide rows from this client, and an estimate would reveal them. */
  readonly hidesRows?: boolean;
}

const TRANSACTION_ABORTED = '25P02';

export function sqlAdapter(backEnd: SqlBackEnd, limits: Partial<RunLimits> = {}): Adapter {
  const { statementTimeout, signal, observe } = limits;
  const timed = statementTimeout ? runWithin(statementTimeout, backEnd) : backEnd.run;
  const run: Run = (text, values) => {
    signal?.throwIfAborted();
    if (backEnd.hasEnded?.()) throw transactionEnded();
    return observe
      ? observe(text, values, () => timed(text, values, signal))
      : timed(text, values, signal);
  };

  async function rowsOf<T>(
    write: (context: Context) => Select<T>,
    hasBase = true,
    settings: Settings = [],
    dialect: Dialect = backEnd.dialect,
  ): Promise<T[]> {
    const { fragment, read } = write(newContext(dialect));
    const { text, values } = render(
      fragment,
      dialect.placeholders,
      hasBase ? backEnd.base?.values : undefined,
    );
    if (values.length > dialect.mostParameters) {
      throw beyondBackEnd(
        'filter',
        `the database takes at most ${dialect.mostParameters} values in one statement`,
      );
    }
    try {
      const select = settings.reduce(
        (sql, [name, value]) => dialect.withSetting!(sql, name, value),
        text,
      );
      return (await run(select, values)).map(read);
    } catch (error) {
      const change = dialect.afterError?.(error);
      if (!change) throw error;
      // In a transaction that the error has aborted, the second error would only hide the cause.
      return rowsOf(write, hasBase, settings, { ...dialect, ...change }).catch(
        (second: unknown) => {
          throw driverErrorPart(second, 'code') === TRANSACTION_ABORTED ? error : second;
        },
      );
    }
  }

  const only = async (write: (context: Context) => Select<number>): Promise<number> =>
    (await rowsOf(write))[0]!;

  async function readRelated(read: RelatedRead): Promise<RelatedRow[]> {
    const isDerived = backEnd.isDerived === true && read.owner === backEnd.table;
    const derived = isDerived ? backEnd.source.from : undefined;
    const batch = Math.floor((backEnd.dialect.mostParameters * 0.75) / read.owner.key.length);
    let found: RelatedRow[] = [];
    for (let start = 0; start < read.parents.length && found.length < read.limit; start += batch) {
      const part = {
        ...read,
        parents: read.parents.slice(start, start + batch),
        limit: read.limit - found.length,
      };
      found = found.concat(
        await rowsOf((context) => selectRelated(context, part, derived), isDerived),
      );
    }
    return found;
  }

  const adapter: Adapter = {
    model: backEnd.table,
    nullsAreSmallest: backEnd.dialect.nullsAreSmallest,
    readRows(read) {
      const readWith = (settings?: Settings, change?: Partial<Dialect>): Promise<Cells[]> =>
        rowsOf(
          (context) => selectRows(context, backEnd, read),
          true,
          settings,
          change && { ...backEnd.dialect, ...change },
        );
      return backEnd.dialect.sortsByStartOfText ? sortedByWholeText(read, readWith) : readWith();
    },
    readRelated,
    readGroups: (read) => rowsOf((context) => selectGroups(context, backEnd, read)),
    countRows: (where) => only((context) => selectCount(context, backEnd, where)),
    countGroups: (where, refs) =>
      only((context) => selectGroupCount(context, backEnd, where, refs)),
    readSummary: (read, window) =>
      rowsOf((context) => selectSummary(context, backEnd, read, window)),
    countSummary: (read) => only((context) => selectSummaryCount(context, backEnd, read)),
    readsFirstRows: true,
    // SQLite runs one statement at a time anyway.
    parallel: backEnd.isPool && !backEnd.dialect.runsOneAtATime,
    limitedTo: (own) =>
      own.statementTimeout || own.signal || own.observe ? sqlAdapter(backEnd, own) : adapter,
    canSeek({ ref }) {
      const { type, comparedAs, isGuessed } = columnOf(ref).stored;
      return type !== 'opaque' && comparedAs !== 'text' && !isGuessed;
    },
    storedOrder: (ref) => storedOrderOf(ref, backEnd.table, { dialect: backEnd.dialect, run }),
  };
  if (backEnd.dialect.hasEstimates && !backEnd.hidesRows) {
    adapter.estimateRows = async (where) =>
      (await mayEstimate({ ...backEnd, run }, where))
        ? only((context) => selectEstimate(context, backEnd, where))
        : undefined;
  }
  if (backEnd.singleStatement) {
    adapter.readRowsAndCount = async (read) => {
      const found = await rowsOf((context) => selectRowsAndCount(context, backEnd, read));
      return { rows: found.flatMap(({ cells }) => (cells ? [cells] : [])), total: found[0]!.total };
    };
  }
  const mayAsk = backEnd.dialect.tellsTransaction && !backEnd.isPool;
  const hasEndedOnServer = mayAsk ? transactionWatch(backEnd.run) : undefined;
  return withinTransaction(adapter, () => backEnd.hasEnded?.() || (hasEndedOnServer?.() ?? false));
}
