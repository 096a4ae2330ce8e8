import type { ParameterName } from '../../../ast/parameter-name.js';
import type { RowKey, RunLimits } from '../../../back-end/back-end.js';
import { beyondBackEnd } from '../../../back-end/refusals.js';
import { accumulatorFor } from '../../../memory/accumulators.js';
import { byRank, comparatorFor, type Comparator } from '../../../memory/compare.js';
import type { FieldRef, RelatedAggregate, ScopedRelation, Via, Where } from '../../../plan/plan.js';
import { delegateOf, observed, type Client, type RunningDelegate } from '../client.js';
import { isPlain, isReplaced } from '../internals.js';
import { batchesOf, keyFrom, nothingOf, withKeys } from './keys.js';
import type { LikeBehaviour } from './patterns.js';
import { likeBehaviourOf, textOrderOf } from '../schema/collations.js';
import { providerOf } from '../schema/datamodel.js';
import { storedOrderOf } from '../schema/enum-order.js';
import {
  backOf,
  delegateName,
  type PrismaModel,
  type PrismaRelation,
} from '../schema/prisma-model.js';
import { relatedAggregates } from '../second-queries/aggregates.js';
import { findUnmatched } from '../second-queries/unmatched.js';
import { withTextsChecked } from '../second-queries/text-tests.js';
import { rowBehind, Selection, type WantedAggregate } from './selection.js';
import { nested, type PrismaObject } from '../values.js';
import { toWhere } from './where.js';

interface RowLimits extends RunLimits {
  /** The names of the models whose rows a query extension maps. */
  readonly mapped: ReadonlySet<string>;
}

/** Some rows of one model, and the ways to load them. Every call goes through the app's client. */
export class Rows {
  constructor(
    private readonly client: Client,
    readonly model: PrismaModel,
    private readonly limits: RowLimits,
    private readonly conditions: readonly PrismaObject[] = [],
  ) {}

  get scannedRows(): number {
    return this.limits.scannedRows;
  }

  /** Checks the signal, so get it anew before each statement. */
  private get live(): Client {
    this.limits.signal?.throwIfAborted();
    return this.client;
  }

  get delegate(): RunningDelegate {
    const name = delegateName(this.model.name);
    const delegate = delegateOf(this.live, this.model);
    return this.limits.observe ? observed(delegate, name, this.limits.observe) : delegate;
  }

  get hasPlainClient(): boolean {
    return isPlain(this.client);
  }

  /** Whether `groupBy`, which no extension's mask covers, may give this field's values. */
  isShownAsStored({ field }: FieldRef): boolean {
    const { name } = this.model;
    return !this.limits.mapped.has(name) && !isReplaced(this.client, name, field.name);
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

  /** The rows of this model that fit `where`, with no other condition. */
  only(where: PrismaObject): Rows {
    return new Rows(this.client, this.model, this.limits, [where]);
  }

  /** The rows among these that fit `where`, which tests no computed field. Undefined if none can. */
  async fitting(where: Where): Promise<Rows | undefined> {
    if (where === true) return this;
    const condition = toWhere(await withTextsChecked(this, where));
    return condition ? this.narrowed(condition) : undefined;
  }

  /** All the rows of a related model. */
  of({ target }: Pick<ScopedRelation, 'target'>): Rows {
    return new Rows(this.client, target as PrismaModel, this.limits);
  }

  /** The rows that `relation` leads to from these, and maybe more. */
  behind(relation: ScopedRelation): Rows {
    const all = this.of(relation);
    const back = backOf(relation as PrismaRelation);
    if (this.conditions.every((one) => Object.keys(one).length === 0)) return all;
    return all.narrowed({ [back.name]: { [back.many ? 'some' : 'is']: this.where } });
  }

  async load(
    { select, scoped, byText, counts, aggregates }: Selection,
    { orderBy = this.keyOrder, ...window }: { orderBy?: object; take: number; skip?: number },
  ): Promise<PrismaObject[]> {
    for (const [args, { relation, where }] of counts) {
      const related = this.of(relation);
      args.where ??= (await related.fitting(where))?.where ?? nothingOf(related.model);
    }
    const rows = await this.delegate.findMany({ where: this.where, select, orderBy, ...window });
    for (const joined of byText) await findUnmatched(this, rows, joined);
    for (const via of scoped) await this.hideOutOfScope(rows, via);
    for (const [node, wanted] of aggregates) await this.aggregate(rows, node, wanted);
    return rows;
  }

  /** Prisma asks for an order beside `take` where it knows of no key. */
  private get keyOrder(): PrismaObject[] {
    return this.model.key.map((name) => ({ [name]: 'asc' }));
  }

  likeBehaviour(ref: FieldRef): Promise<LikeBehaviour> {
    return likeBehaviourOf(this.live, this.model, ref);
  }

  /** One of the model's own fields, in every row. No result extension applies to an aggregate. */
  async storedValues({ field: { name } }: FieldRef): Promise<{ key: RowKey; value: unknown }[]> {
    const { key } = this.model;
    const args = { where: this.where, orderBy: this.keyOrder, take: this.scannedRows + 1 };
    const select = Object.fromEntries([...key, name].map((one) => [one, true]));
    const isMasked = isReplaced(this.client, this.model.name, name);
    const found = await (isMasked
      ? this.delegate.groupBy({ ...args, by: key, _max: { [name]: true } })
      : this.delegate.findMany({ ...args, select }));
    return this.withinScan(found, 'filter').map((row) => ({
      key: keyFrom(key.map((one) => row[one])),
      value: (isMasked ? (row._max as PrismaObject) : row)[name],
    }));
  }

  /** Loads every row, for work that Prisma cannot ask of the database. */
  scan(
    selection: Selection,
    parameter: ParameterName | 'query',
    orderBy?: object,
  ): Promise<PrismaObject[]> {
    return this.withinLimit(selection, parameter, (take) =>
      this.load(selection, { take, orderBy }),
    );
  }

  /** Rows that have related ones are counted first, so that a refusal loads none of those. */
  async withinLimit(
    selection: Selection,
    parameter: ParameterName | 'query',
    load: (take: number) => Promise<PrismaObject[]>,
  ): Promise<PrismaObject[]> {
    const take = this.scannedRows + 1;
    if (selection.readsRelations) {
      const length = await this.delegate.count({ where: this.where, orderBy: this.keyOrder, take });
      this.withinScan({ length }, parameter);
    }
    return this.withinScan(await load(take), parameter);
  }

  withinScan<T extends { length: number }>(found: T, parameter: ParameterName | 'query'): T {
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
    where: Where = true,
  ): Promise<Map<string, PrismaObject>> {
    const keyOf = selection.key();
    const found = new Map<string, PrismaObject>();
    for (const batch of batchesOf(keys, this.model, this.where)) {
      const some = await this.narrowed(withKeys(this.model.key, batch)).fitting(where);
      // Without `take`, Prisma splits a long list by itself, even where that changes its meaning.
      const rows = await some?.load(selection, { take: this.scannedRows + batch.length });
      for (const row of rows ?? []) found.set(keyOf(row)!.id, row);
    }
    return found;
  }

  /** Only the database knows a collation, so it is asked for the order of any text in `values`. */
  async comparator(
    ref: FieldRef,
    values: readonly unknown[],
    parameter: ParameterName,
  ): Promise<Comparator> {
    const { type } = ref.field;
    if (type === 'enum') return byRank((await storedOrderOf(this.live, this.model, ref)).members!);
    if (type !== 'string' && type !== 'inet' && type !== 'opaque') return comparatorFor(ref.field);
    const known = type === 'string' && (await textOrderOf(this.live, this.model, ref, values));
    if (known) return known;
    if (ref.expression) throw beyondBackEnd(parameter, `Prisma cannot order "${ref.field.name}"`);
    const selection = new Selection(this.model);
    const read = selection.value(ref);
    const sorted = await this.scan(selection, parameter, nested([...ref.via, ref.field], 'asc'));
    return byRank(sorted.map(read));
  }

  private async aggregate(
    rows: readonly PrismaObject[],
    node: RelatedAggregate,
    { ownerOf, results }: WantedAggregate,
  ): Promise<void> {
    const owners = rows.map(ownerOf);
    const keys = [...new Map(owners.flatMap((key) => (key ? [[key.id, key]] : []))).values()];
    const related = keys[0] && (await this.of(node.relation).fitting(node.where));
    const owner = node.via.at(-1)?.target ?? this.model;
    const found =
      related && (await relatedAggregates(related, node, this.of({ target: owner }), keys));
    for (const [at, row] of rows.entries())
      results.set(row, (found?.get(owners[at]?.id ?? '') ?? accumulatorFor(node)).result());
  }

  private async hideOutOfScope(rows: readonly PrismaObject[], via: Via): Promise<void> {
    const relation = via.at(-1)!;
    const owners = rows
      .map((row) => rowBehind(via.slice(0, -1), row))
      .filter((owner) => owner?.[relation.name]);
    const keys = owners.map((owner) =>
      keyFrom(relation.target.key.map((name) => rowBehind([relation], owner!)![name])),
    );
    const distinct = [...new Map(keys.map((key) => [key.id, key])).values()];
    const visible = await this.of(relation).loadByKeys(
      new Selection(relation.target),
      distinct,
      relation.scope,
    );
    owners.forEach((owner, index) => {
      if (!visible.has(keys[index]!.id)) owner![relation.name] = null;
    });
  }
}

export const hasSmallestNulls = ({ datamodel }: PrismaModel): boolean =>
  providerOf(datamodel).nullsAreSmallest;

/** An `OR: []` matches nothing at the top of a `where`, but is dropped inside an `AND`. */
export function allOfPrisma([first = {}, ...rest]: readonly PrismaObject[]): PrismaObject {
  return rest.length === 0 ? first : { ...first, AND: [...[first.AND ?? []].flat(), ...rest] };
}
