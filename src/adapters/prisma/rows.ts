import type { ParameterName } from '../../ast/parameter-name.js';
import type { RowKey, RunLimits } from '../../paging/adapter.js';
import { beyondBackEnd } from '../../paging/refusals.js';
import { byRank, comparatorFor, type Comparator } from '../../plan/in-memory.js';
import type { FieldRef, ScopedRelation, Via } from '../../plan/plan.js';
import type { Client, RunningDelegate } from './client.js';
import { storedOrderOf } from './enum-order.js';
import { delegateName, type PrismaModel } from './prisma-model.js';
import { keyFrom, rowBehind, Selection, withKeys } from './selection.js';
import { nested, type PrismaObject } from './values.js';
import { toWhere } from './where.js';

/** Well within what a statement can bind beside its other values. */
export const MOST_KEYS = 10_000;

/** Some rows of one model, and the ways to load them. Every call goes through the app's client. */
export class Rows {
  constructor(
    private readonly client: Client,
    readonly model: PrismaModel,
    private readonly limits: RunLimits,
    private readonly conditions: readonly PrismaObject[] = [],
  ) {}

  get scannedRows(): number {
    return this.limits.scannedRows;
  }

  /** Checks the signal, so get it anew before each statement. */
  get delegate(): RunningDelegate {
    this.limits.signal?.throwIfAborted();
    return (this.client as unknown as Record<string, RunningDelegate>)[
      delegateName(this.model.name)
    ]!;
  }

  get where(): PrismaObject {
    return allOfPrisma(this.conditions);
  }

  get nullsAreSmallest(): boolean {
    return hasSmallestNulls(this.model);
  }

  narrowed(where: PrismaObject): Rows {
    return new Rows(this.client, this.model, this.limits, [...this.conditions, where]);
  }

  /** All the rows of a related model. */
  of({ target }: ScopedRelation): Rows {
    return new Rows(this.client, target as PrismaModel, this.limits);
  }

  async load({ select, scoped }: Selection, window: object = {}): Promise<PrismaObject[]> {
    const rows = await this.delegate.findMany({ where: this.where, select, ...window });
    for (const via of scoped) await this.hideOutOfScope(rows, via);
    return rows;
  }

  /** Loads every row, for work that Prisma cannot ask of the database. */
  async scan(
    selection: Selection,
    parameter: ParameterName,
    orderBy?: object,
  ): Promise<PrismaObject[]> {
    return this.withinScan(
      await this.load(selection, { take: this.scannedRows + 1, orderBy }),
      parameter,
    );
  }

  withinScan<T>(found: T[], parameter: ParameterName): T[] {
    if (found.length <= this.scannedRows) return found;
    throw beyondBackEnd(
      parameter,
      `Prisma would have to load more than ${this.scannedRows} rows; narrow the filter`,
    );
  }

  /** The rows with these keys that still match, by the keys' ids. */
  async loadByKeys(
    selection: Selection,
    keys: readonly RowKey[],
  ): Promise<Map<string, PrismaObject>> {
    const keyOf = selection.key();
    const found = new Map<string, PrismaObject>();
    for (let start = 0; start < keys.length; start += MOST_KEYS) {
      const some = this.narrowed(withKeys(this.model.key, keys.slice(start, start + MOST_KEYS)));
      for (const row of await some.load(selection)) found.set(keyOf(row)!.id, row);
    }
    return found;
  }

  /** Only the database knows a collation, so it is asked for the order of any text in `values`. */
  async comparator(
    ref: FieldRef,
    values: readonly unknown[],
    parameter: ParameterName,
  ): Promise<Comparator> {
    if (ref.field.type === 'enum')
      return byRank((await storedOrderOf(this.client, this.model, ref)).members!);
    if (ref.field.type !== 'string') return comparatorFor(ref.field);
    if (!ref.expression) {
      const selection = new Selection(this.model);
      const read = selection.value(ref);
      return byRank(
        (await this.scan(selection, parameter, nested([...ref.via, ref.field], 'asc'))).map(read),
      );
    }
    if (this.model.datamodel.provider !== 'postgresql')
      throw beyondBackEnd(parameter, 'Prisma cannot order computed text');
    const texts = [...new Set(values)].filter((value) => value !== null);
    const sorted = await this.client.$queryRawUnsafe(
      'SELECT text FROM unnest(CAST($1 AS TEXT[])) text ORDER BY text',
      texts,
    );
    return byRank(sorted.map(({ text }) => text));
  }

  private async hideOutOfScope(rows: readonly PrismaObject[], via: Via): Promise<void> {
    const relation = via.at(-1)!;
    const owners = rows
      .map((row) => rowBehind(via.slice(0, -1), row))
      .filter((owner) => owner?.[relation.name]);
    const keys = owners.map((owner) =>
      keyFrom(relation.target.key.map((name) => rowBehind([relation], owner!)![name])),
    );
    const scope = toWhere(relation.scope!);
    const distinct = [...new Map(keys.map((key) => [key.id, key])).values()];
    const inScope = scope && this.of(relation).narrowed(scope);
    const visible = inScope && (await inScope.loadByKeys(new Selection(relation.target), distinct));
    owners.forEach((owner, index) => {
      if (!visible || !visible.has(keys[index]!.id)) owner![relation.name] = null;
    });
  }
}

export const hasSmallestNulls = ({ datamodel }: PrismaModel): boolean =>
  datamodel.provider !== 'postgresql';

/** An `OR: []` matches nothing at the top of a `where`, but is dropped inside an `AND`. */
export function allOfPrisma([first = {}, ...rest]: readonly PrismaObject[]): PrismaObject {
  return rest.length === 0 ? first : { ...first, AND: [...[first.AND ?? []].flat(), ...rest] };
}
