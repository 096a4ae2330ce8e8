import type { StoredOrder } from '../plan/plan-seek.js';
import type { FieldRef, OrderKey, Predicate, ScopedRelation, Summary, Via } from '../plan/plan.js';
import type { Signal } from '../query/signal.js';
import type { Model } from '../schema/model.js';
import type { Indexes } from './indexes.js';

/** A row's primary key. Only the adapter that made it reads `values`. */
export interface RowKey {
  /** Equal for equal keys. */
  readonly id: string;
  readonly values: readonly unknown[];
}

/**
 * One cell to read.
 * - `value`: as the ORM gives it.
 * - `position`: as stored and with nothing lost, in a form that JSON keeps. A time is ISO 8601 in
 *   UTC, with three or six digits after the point.
 * - `key`: a `RowKey` of the row behind the to-one relations `via`, or null when there is none.
 */
export type Output =
  | {
      readonly kind: 'value' | 'position';
      readonly ref: FieldRef;
      /** The cell is read only for a serializer, and is not put in the row. */
      readonly isAside?: boolean;
    }
  | { readonly kind: 'key'; readonly via: Via };

/** A `value` cell of a field that the ORM's own find would not select. The row lacks that field. */
export const LEFT_OUT = Symbol('left out');

/** One cell for each output, in their order. */
export type Cells = readonly unknown[];

interface Read {
  readonly where: Predicate | true;
  readonly order: readonly OrderKey[];
  readonly limit: number;
}

export interface RowsRead extends Read {
  readonly outputs: readonly Output[];
  readonly offset: number;
  /** Of the rows that share these values, only the first is read. Needs `readsFirstRows`. */
  readonly firstOf?: readonly FieldRef[];
}

/** The rows of a relation of `owner`, for several of its rows at once. It is to-many, or trimmed. */
export interface RelatedRead extends Read {
  readonly outputs: readonly Output[];
  readonly owner: Model;
  readonly relation: ScopedRelation;
  readonly parents: readonly RowKey[];
  readonly perParent: number | undefined;
  /** The rule or the client chose `order`. */
  readonly isSorted?: boolean;
}

export interface RelatedRow {
  readonly parentId: string;
  readonly cells: Cells;
}

/** The distinct combinations of `refs`. Each key of `order` has one of those very refs. */
export interface GroupsRead extends Read {
  readonly refs: readonly FieldRef[];
  readonly commonestFirst: boolean;
  readonly offset: number;
}

export interface Group {
  readonly cells: Cells;
  readonly count: number;
}

/** The groups of the rows that fit `where`. `having` and `order` have the very refs of its results. */
export interface SummaryRead extends Summary {
  readonly where: Predicate | true;
  readonly having: Predicate | true;
}

export interface SummaryWindow extends Pick<RowsRead, 'offset' | 'limit'> {
  /** A group's cells end with the `position` of each key. Needs `readsGroupPositions`. */
  readonly withPositions?: boolean;
}

/** A `limit` that stands for none. Every database takes it. */
export const NO_LIMIT = 2 ** 31 - 1;

/** What the manual asks of an adapter of the app's own. It translates and runs; the plan has decided the rest. */
export interface Adapter {
  /** Must be the same object on every call for the same model: compiled rules are cached by it. */
  readonly model: Model;
  /** Where the database puts nulls when it is left to choose. */
  readonly nullsAreSmallest: boolean;
  readRows(read: RowsRead): Promise<readonly Cells[]>;
  readRelated(read: RelatedRead): Promise<readonly RelatedRow[]>;
  readGroups(read: GroupsRead): Promise<readonly Group[]>;
  countRows(where: Predicate | true): Promise<number>;
  countGroups(where: Predicate | true, refs: readonly FieldRef[]): Promise<number>;
  /** For each group, the cells of its keys and then of its aggregates. No rows may give no group. */
  readSummary?(
    read: SummaryRead,
    window: Pick<RowsRead, 'offset' | 'limit'>,
  ): Promise<readonly Cells[]>;
  countSummary?(read: SummaryRead): Promise<number>;
  /** `readRows` honours `firstOf`. */
  readonly readsFirstRows?: boolean;
  /** The planner's guess at `countRows`. Undefined if it must not be shown. */
  estimateRows?(where: Predicate | true): Promise<number | undefined>;
  /** `readRows` and `countRows` in one statement. */
  readRowsAndCount?(read: RowsRead): Promise<{ rows: readonly Cells[]; total: number }>;
  /** Whether `position` cells and comparisons work for this key. Default: they do. */
  canSeek?(key: OrderKey): boolean;
  /**
   * How the database sorts this key, where that need not be as declared. An adapter that has this
   * is asked for `position` cells of enums and booleans too: a declared value, or else the stored.
   */
  storedOrder?(ref: FieldRef): StoredOrder | Promise<StoredOrder>;
  /**
   * Its reads may run at the same time, each on a connection of its own. Leave it out in a
   * transaction or a session. Default: they run in turn.
   */
  readonly parallel?: boolean;
  /** The same adapter, held to a route's limits. */
  limitedTo?(limits: RunLimits): Adapter;
}

export interface RunLimits {
  /** Milliseconds after which a statement is to end with a `QueryTimeoutError`. */
  readonly statementTimeout: number | undefined;
  /** The most rows to load where the database cannot be asked to sort or group them. */
  readonly scannedRows: number;
  /** It is checked before each read. A read of several statements should check it between them. */
  readonly signal?: Signal;
  /** Given if the route has `onStatement`. Run each statement through it. */
  readonly observe?: Observer;
}

export type Observer = <T>(
  text: string,
  values: readonly unknown[],
  run: () => PromiseLike<T>,
) => Promise<T>;

type Optional = 'readRelated' | 'readGroups' | 'countGroups';

/**
 * An adapter that may leave out related rows and groups. A request for a to-many include, for
 * facets or for distinct values then gets a 400.
 */
export interface BasicAdapter
  extends Omit<Adapter, Optional | 'limitedTo'>, Partial<Pick<Adapter, Optional>> {
  limitedTo?(limits: RunLimits): BasicAdapter;
  /** On an array of text, its `match` holds if some item fits. */
  readonly searchesArrays?: boolean;
  /** It works out an expression of the kind `score`. */
  readonly computesScores?: boolean;
}

/** What reads the rows of one call. `paging/` relies on every method that is not optional here. */
export interface BackEnd extends Omit<Adapter, 'readsFirstRows'> {
  readSummary(read: SummaryRead, window: SummaryWindow): Promise<readonly Cells[]>;
  countSummary(read: SummaryRead): Promise<number>;
  canSeek(key: OrderKey): boolean;
  storedOrder(ref: FieldRef): StoredOrder | Promise<StoredOrder>;
  limitedTo(limits: RunLimits): BackEnd;
  /** Whether the call was made in a transaction that has since ended. `iterate` asks around each batch. */
  hasTransactionEnded?(): boolean | Promise<boolean>;
  /** For `iterate`: how a part of the primary key that no cursor can hold compares with its `position`. */
  comparesKey?(ref: FieldRef): 'order' | 'equality' | undefined;
  /** The indexes of the model's table. With them, `paging/` reads an order in parts that they give. */
  indexes?(): Promise<Indexes>;
  /** Whether this enum is sorted by the place of its value among the declared ones, which no index holds. */
  sortsByRank?(ref: FieldRef): boolean;
  /** `readSummary` honours `withPositions`. */
  readonly readsGroupPositions?: boolean;
  /** Its reads see the rows as they were at the first, so an offset finds the same row each time. */
  readonly isSnapshot?: boolean;
  /** No read of `iterate` may ask for more rows than a batch, as the source may have a limit of its own. */
  readonly keepsToBatchSize?: boolean;
}
