import type {
  BackEnd,
  Cells,
  RelatedRead,
  RelatedRow,
  RowsRead,
  RunLimits,
  SummaryRead,
} from '../back-end/back-end.js';
import { withGroups } from '../back-end/groups.js';
import { isRanked, storedOrderOf } from './clauses/enum-order.js';
import { columnOf } from './clauses/expressions.js';
import type { Context } from './clauses/from-clause.js';
import type { Statement } from './fragment.js';
import { hasCatalogue, indexesOf, wideFieldsOf } from './running/catalogue.js';
import type { Connection, Run } from './running/connection.js';
import { mayEstimate } from './running/estimates.js';
import { transactionWatch } from './running/postgres-transaction.js';
import { runSelect, runWithin } from './running/runner.js';
import { sortedByWholeText } from './running/sort-length.js';
import { settingsForGroups } from './statements/mysql-groups.js';
import {
  carriesWide,
  maySort,
  selectRowsByKeys,
  settingsForOrder,
} from './statements/mysql-rows.js';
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

export interface SqlSource extends Root, Connection {
  /** The user's statement within `source`, if there is one. */
  readonly base?: Statement;
  /** The root's rows come from a SELECT, and exist in no table. */
  readonly isDerived?: boolean;
  readonly singleStatement?: boolean;
  /** The base query may hide rows from this client, and an estimate would reveal them. */
  readonly hidesRows?: boolean;
}

/** Maps each read of the contract to its statement. */
export function sqlBackEnd(source: SqlSource, limits: Partial<RunLimits> = {}): BackEnd {
  const { dialect, kind } = source;
  const run = runWithin(source, limits);
  const withBase = { reserved: source.base?.values };
  const rowsOf = <T>(write: (context: Context) => Select<T>, hasBase = true): Promise<T[]> =>
    runSelect(run, dialect, write, hasBase ? withBase : {});
  const only = async (write: (context: Context) => Select<number>): Promise<number> =>
    (await rowsOf(write))[0]!;
  const groupsOf = <T>(read: SummaryRead, write: (context: Context) => Select<T>): Promise<T[]> =>
    runSelect(run, dialect, write, { settings: settingsForGroups(read, dialect), ...withBase });

  async function readRelated(read: RelatedRead): Promise<RelatedRow[]> {
    const isDerived = source.isDerived === true && read.owner === source.table;
    const derived = isDerived ? source.source.from : undefined;
    const batch = Math.floor((dialect.mostParameters * 0.75) / read.owner.key.length);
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

  // The catalogue is asked for all routes, so the question is not among the statements of one.
  const unobserved: Run = (text, values) =>
    runWithin(source, { ...limits, observe: undefined })(text, values);
  const isWholeTable = source.source.from === source.table.from && !source.table.storedIn;

  async function readMysqlRows(read: RowsRead): Promise<Cells[]> {
    const isSorted = isWholeTable && maySort(read, source.table);
    const wide = isSorted ? await wideFieldsOf(source.table, source, unobserved) : undefined;
    const select = wide?.value && carriesWide(read, wide.value) ? selectRowsByKeys : selectRows;
    const began = performance.now();
    return sortedByWholeText(read, (settings = [], change) =>
      runSelect(
        run,
        change ? { ...dialect, ...change } : dialect,
        (context) => (change ? selectRows : select)(context, source, read),
        { settings: [...settings, ...settingsForOrder(read)], ...withBase },
      ),
    ).finally(() => wide?.took(performance.now() - began));
  }

  const backEnd: BackEnd = {
    model: source.table,
    nullsAreSmallest: dialect.nullsAreSmallest,
    readRows: dialect.sortsByStartOfText
      ? readMysqlRows
      : (read) => rowsOf((context) => selectRows(context, source, read)),
    readRelated,
    countRows: (where) => only((context) => selectCount(context, source, where)),
    ...withGroups({
      readSummary: (read, window) =>
        groupsOf(read, (context) => selectSummary(context, source, read, window)),
      countSummary: async (read) =>
        (await groupsOf(read, (context) => selectSummaryCount(context, source, read)))[0]!,
    }),
    readsGroupPositions: true,
    parallel: kind === 'pool' && !dialect.runsOneAtATime,
    limitedTo: (own) =>
      own.statementTimeout || own.signal || own.observe ? sqlBackEnd(source, own) : backEnd,
    canSeek({ ref }) {
      const { type, comparedAs, isGuessed } = columnOf(ref).stored;
      return type !== 'opaque' && comparedAs !== 'text' && !isGuessed;
    },
    comparesKey(ref) {
      const { type, comparedAs, isGuessed } = columnOf(ref).stored;
      if (comparedAs === 'text' || type === 'boolean') return 'equality';
      // A view's number is compared as a decimal, and the only opaque key is a binary one.
      return type === (isGuessed ? 'decimal' : 'opaque') ? 'order' : undefined;
    },
    storedOrder: (ref) => storedOrderOf(ref, source.table, { dialect, run }),
  };
  if (hasCatalogue(dialect) && !source.isDerived && !source.singleStatement) {
    const isNarrowed = !isWholeTable || Boolean(source.source.guard);
    backEnd.sortsByRank = isRanked;
    backEnd.indexes = async () => {
      const { value, took } = await indexesOf(source.table, source, unobserved);
      return { all: value, isNarrowed, needsNullKeys: dialect.hasNullsOrder, took };
    };
  }
  if (dialect.hasEstimates && !source.hidesRows) {
    backEnd.estimateRows = async (where) =>
      (await mayEstimate({ ...source, run }, where))
        ? only((context) => selectEstimate(context, source, where))
        : undefined;
  }
  if (source.singleStatement) {
    backEnd.readRowsAndCount = async (read) => {
      const found = await rowsOf((context) => selectRowsAndCount(context, source, read));
      return { rows: found.flatMap(({ cells }) => (cells ? [cells] : [])), total: found[0]!.total };
    };
  }
  const mayAsk = dialect.tellsTransaction && kind !== 'pool';
  const hasEndedOnServer = mayAsk ? transactionWatch(source.run) : undefined;
  backEnd.hasTransactionEnded = () => source.hasEnded?.() || (hasEndedOnServer?.() ?? false);
  return backEnd;
}
