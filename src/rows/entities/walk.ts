// The one walk over a page's entities. It loads them in batches, pairs each with its plain row, and
// gives each just the related entities that its row has. An ORM supplies a `Level` for each path.
import { chunked } from '../../plan/filter/has-all.js';
import type { Include, Selection } from '../../plan/plan.js';
import { asText } from '../../values/as-text.js';
import { valueAt } from '../../values/dotted-paths.js';
import type { Row } from '../layout.js';
import { keyValues, rowKeys } from './entities.js';
import { isPartial } from './kept.js';

/** An entity, and the plain row that says what it may hold. */
export interface Pair<E> {
  readonly entity: E;
  readonly row: Row;
  readonly selection: Selection;
  /** By the name of each include. */
  readonly related: Map<string, Pair<E>[]>;
}

/** How an ORM tells apart the entities at one path of relations, and goes on from them. */
export interface Level<E> {
  /** Equal to `keyOfRow` of the entity's row. */
  keyOf(entity: E): string;
  /** Default: the `keyText` of the row's key, with each part as the ORM gives it. */
  keyOfRow?(row: Row): string;
  /** Given if each place that holds a row needs an instance of its own. */
  copyOf?(entity: E): E;
  /** Undefined leaves the relation as it is. */
  below(
    include: Include,
    owners: readonly Pair<E>[],
  ): Promise<Related<E> | undefined> | Related<E> | undefined;
}

export interface LoadedByKey<E> extends Level<E> {
  /** The entities of one batch of rows, in any order. */
  load(rows: readonly Row[]): Promise<readonly E[]>;
}

export interface LoadedWithOwner<E> extends Level<E> {
  /** Undefined if the owner was loaded without the relation. */
  heldBy(owner: E): readonly E[] | undefined;
  /** The ORM's order holds, in place of that of the rows. */
  readonly keepsOrder?: boolean;
}

export type Related<E> = (LoadedByKey<E> | LoadedWithOwner<E>) & {
  /** Makes `related` all that the owner holds for the relation. */
  hold(owner: E, related: E[]): void;
};

/** The entities at one path of relations. */
export interface Tier<E> {
  readonly selection: Selection;
  readonly pairs: readonly Pair<E>[];
}

const SIMPLE_KEYS_AT_ONCE = 5_000;
/** SQLite limits the depth of an expression, and a composite key takes an OR for each row. */
const COMPOSITE_KEYS_AT_ONCE = 500;

export const keyText = (parts: readonly unknown[]): string =>
  JSON.stringify(parts.map((part) => asText(part) ?? part));

/** A to-one or a to-many value, as a list. */
export const listOf = <T>(value: unknown): T[] => [value ?? []].flat() as T[];

export const rowsIn = (row: Row, { relation }: Include): Row[] =>
  listOf(valueAt(row, relation.name));

const keyOfRow = <E>(level: Level<E>, row: Row): string =>
  level.keyOfRow?.(row) ?? keyText(keyValues.get(row)!);

/** A pair for each row that still exists, in the order of the rows. */
export async function loadPairs<E>(
  level: LoadedByKey<E>,
  rows: readonly Row[],
  selection: Selection,
): Promise<Pair<E>[]> {
  const [entityOf, pairOf] = [await fetch(level, rows, selection), pairing(level, selection)];
  return rows.flatMap((row) => pairOf(entityOf(row), row));
}

/** Fills the relations of `pairs`, at every depth. Owners come before the entities that they hold. */
export const relate = <E>(
  level: Level<E>,
  pairs: readonly Pair<E>[],
  selection: Selection,
): Promise<Tier<E>[]> => walk(level, { selection, pairs }, false);

/**
 * Fits the relations of an entity that the ORM has read again. No scope ran on that read, so a
 * relation that the rules narrow keeps only rows that the page had.
 */
export const relateAgain = <E>(level: Level<E>, pair: Pair<E>): Promise<Tier<E>[]> =>
  walk(level, { selection: pair.selection, pairs: [pair] }, true);

async function walk<E>(level: Level<E>, tier: Tier<E>, isReload: boolean): Promise<Tier<E>[]> {
  const { pairs } = tier;
  const tiers = [tier];
  for (const include of pairs[0] ? tier.selection.includes : []) {
    const below = await level.below(include, pairs);
    if (!below) continue;
    const { relation, selection } = include;
    const pairOf = pairing(below, selection);
    let relatedTo: (owner: Pair<E>) => Pair<E>[] | undefined;
    if ('load' in below) {
      const rows = pairs.flatMap(({ row }) => rowsIn(row, include));
      const entityOf = await fetch(below, rows, selection);
      relatedTo = (owner) =>
        rowsIn(owner.row, include).flatMap((row) => pairOf(entityOf(row), row));
    } else {
      const admitsNew = isReload && !isPartial(include);
      relatedTo = ({ entity, row }) => {
        const held = below.heldBy(entity);
        const matches = held && matched(below, held, rowsIn(row, include), admitsNew);
        return matches?.flatMap((match) => pairOf(...match));
      };
    }
    const reached = new Set<Pair<E>>();
    for (const owner of pairs) {
      const related = relatedTo(owner);
      if (!related) continue;
      owner.related.set(relation.name, related);
      below.hold(
        owner.entity,
        related.map(({ entity }) => entity),
      );
      for (const pair of related) reached.add(pair);
    }
    tiers.push(...(await walk(below, { selection, pairs: [...reached] }, isReload)));
  }
  return tiers;
}

/** Loads each row's entity once, and gives the function that finds it. */
async function fetch<E>(
  level: LoadedByKey<E>,
  rows: readonly Row[],
  { model }: Selection,
): Promise<(row: Row) => E | undefined> {
  const idOf = (row: Row): string => rowKeys.get(row)!.id;
  // Keys that differ only in microseconds are equal to an ORM, so they go into different batches.
  const rounds: Map<string, Row>[] = [];
  for (const row of new Map(rows.map((one) => [idOf(one), one])).values()) {
    const key = keyOfRow(level, row);
    const round = rounds.find((one) => !one.has(key)) ?? (rounds[rounds.length] = new Map());
    round.set(key, row);
  }
  const size = model.key.length > 1 ? COMPOSITE_KEYS_AT_ONCE : SIMPLE_KEYS_AT_ONCE;
  const found = new Map<string, E>();
  for (const round of rounds)
    for (const batch of chunked([...round.values()], size))
      for (const entity of await level.load(batch)) {
        const row = round.get(level.keyOf(entity));
        if (row) found.set(idOf(row), entity);
      }
  return (row) => found.get(idOf(row));
}

/** Those of the entities that came with their owner which its plain row has too. */
function matched<E>(
  level: LoadedWithOwner<E>,
  held: readonly E[],
  rows: readonly Row[],
  admitsNew: boolean,
): [entity: E | undefined, row: Row][] {
  if (!level.keepsOrder && !admitsNew) {
    const entities = new Map(held.map((entity) => [level.keyOf(entity), entity]));
    return rows.map((row) => [entities.get(keyOfRow(level, row)), row]);
  }
  const byKey = new Map(rows.map((row) => [keyOfRow(level, row), row]));
  return held.map((entity) => {
    const row = byKey.get(level.keyOf(entity));
    return [row || admitsNew ? entity : undefined, row ?? {}];
  });
}

/** An entity that is met again gets a copy, since a load hook may change it in each place. */
function pairing<E>(
  level: Level<E>,
  selection: Selection,
): (entity: E | undefined, row: Row) => Pair<E>[] {
  const known = new Map<E, Pair<E>>();
  return (entity, row) => {
    if (!entity) return [];
    const earlier = known.get(entity);
    if (earlier && !level.copyOf) return [earlier];
    const own = earlier ? level.copyOf!(entity) : entity;
    const pair = { entity: own, row, selection, related: new Map() };
    known.set(entity, pair);
    return [pair];
  };
}
