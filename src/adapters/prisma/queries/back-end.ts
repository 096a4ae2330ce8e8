import type {
  BackEnd,
  Cells,
  RelatedRead,
  RunLimits,
  SummaryRead,
} from '../../../back-end/back-end.js';
import { isCounts, withGroups } from '../../../back-end/groups.js';
import type { Indexes } from '../../../back-end/indexes.js';
import { LateProblem } from '../../../back-end/refusals.js';
import { allOf } from '../../../plan/logic.js';
import type { FieldRef, Where } from '../../../plan/plan.js';
import { DEFAULT_SETTINGS } from '../../../rules/settings.js';
import { asRefusal, type Client } from '../client.js';
import { withTimeout } from '../connection.js';
import { Guards } from '../extensions/guards.js';
import { isReplaced } from '../internals.js';
import { loadFirstOfEach, loadInOrder } from './order.js';
import { readRelated } from './related.js';
import { hasSmallestNulls, Rows } from './rows.js';
import { storedOrderOf } from '../schema/enum-order.js';
import { isSeekable, type PrismaField } from '../schema/field-types.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import { matching } from '../second-queries/computed-tests.js';
import { withCoversAsKeys } from '../second-queries/has-all.js';
import { readCounts, readSummary } from '../second-queries/summary.js';
import { Selection } from './selection.js';
import type { PrismaObject } from '../values.js';

const DEFAULT_LIMITS: RunLimits = {
  statementTimeout: undefined,
  scannedRows: DEFAULT_SETTINGS.limits.scannedRows,
};

/** What is known of a call from the side of SQL. */
export interface Findings {
  /** Why the call does not run as SQL though it needs to, and what to change. */
  readonly advice: () => string | undefined;
  readonly indexes: (limits: RunLimits) => Promise<Indexes>;
}

export function prismaBackEnd(
  client: Client,
  model: PrismaModel,
  base: PrismaObject | undefined,
  findings?: Findings,
  limits = DEFAULT_LIMITS,
): BackEnd {
  const { statementTimeout } = limits;
  const guards = new Guards(client, model, base, statementTimeout);

  // A page, its total and its facets have the same condition.
  let latest:
    { readonly where: Where; readonly condition: Promise<PrismaObject | undefined> } | undefined;

  async function onRoot<T>(work: (root: Rows) => Promise<T>): Promise<T> {
    const conditions = await guards.conditions();
    const run = (current: Client): Promise<T> =>
      work(new Rows(current, model, { ...limits, mapped: guards.mapped }, conditions));
    const { provider } = model.datamodel;
    return withTimeout(client, provider, statementTimeout, run, findings?.advice()).catch(
      (error) => {
        const refusal = asRefusal(error);
        if (refusal instanceof LateProblem) refusal.advice = findings?.advice();
        throw refusal;
      },
    );
  }

  async function onMatching<T>(
    asked: Where,
    none: T,
    work: (rows: Rows) => Promise<T>,
    more: Where = true,
  ): Promise<T> {
    const narrowed = await guards.narrowed(asked, (to) => to.where(asked));
    const where = more === true ? narrowed : allOf([narrowed, more]);
    return onRoot(async (root) => {
      if (latest?.where !== where) {
        const rows = withCoversAsKeys(root, where).then((keyed) => matching(root, keyed));
        latest = { where, condition: rows.then((found) => found?.where) };
      }
      const condition = await latest.condition;
      return condition ? work(root.only(condition)) : none;
    });
  }

  const onCounted = async <T>(
    where: Where,
    none: T,
    work: (rows: Rows) => Promise<T>,
  ): Promise<T> => onMatching(where, none, work, await guards.forCounting());

  async function onSummary(
    asked: SummaryRead,
    work: (rows: Rows, read: SummaryRead) => Promise<Cells[]>,
  ): Promise<Cells[]> {
    const read = await guards.narrowed(asked, (to) => ({
      ...asked,
      keys: asked.keys.map(to.result),
      aggregates: asked.aggregates.map(to.result),
    }));
    return onCounted(read.where, [], (rows) => work(rows, read));
  }

  // A call has one summary besides its counts. Its page, its total and its batches share the groups.
  let summed: Promise<Cells[]> | undefined;
  const allGroups = (read: SummaryRead): Promise<Cells[]> =>
    isCounts(read) ? onSummary(read, readSummary) : (summed ??= onSummary(read, readSummary));

  /** A seek needs the stored value, and a result extension may give another. */
  function isReadAsStored({ via, field, expression }: FieldRef): boolean {
    if (expression) return false;
    const { name } = via.at(-1)?.target ?? model;
    return !isReplaced(client, name, field.name) && isSeekable(field as PrismaField);
  }

  return {
    model,
    nullsAreSmallest: hasSmallestNulls(model),
    async readRows(asked) {
      const read = await guards.narrowed(asked, (to) => ({
        ...asked,
        outputs: asked.outputs.map(to.part),
        order: asked.order.map(to.part),
        firstOf: asked.firstOf?.map(to.ref),
      }));
      return onMatching(read.where, [], async (rows) => {
        const selection = new Selection(model);
        const readers = read.outputs.map((output) => selection.output(output));
        if (Object.keys(selection.select).length === 0) selection.key();
        const found = read.firstOf
          ? await loadFirstOfEach(rows, selection, read, read.firstOf)
          : await loadInOrder(rows, selection, read);
        return found.map((row) => readers.map((reader) => reader(row)));
      });
    },
    // The related rows themselves come from their own model's `findMany`.
    async readRelated(asked) {
      await guards.expectTimeoutOn(asked.relation.target as PrismaModel);
      const { where, ...read } = await guards.narrowed<
        Omit<RelatedRead, 'where'> & { where: Where }
      >(asked, (to) => ({
        ...asked,
        where: to.where(asked.where),
        outputs: asked.outputs.map(to.part),
        order: asked.order.map(to.part),
      }));
      return where ? onRoot((root) => readRelated(root, { ...read, where })) : [];
    },
    countRows: (where) => onCounted(where, 0, (rows) => rows.delegate.count({ where: rows.where })),
    ...withGroups({
      readSummary: async (asked, window) =>
        isCounts(asked)
          ? onSummary(asked, (rows, read) => readCounts(rows, read, window))
          : (await allGroups(asked)).slice(window.offset, window.offset + window.limit),
      countSummary: async (read) => (await allGroups(read)).length,
    }),
    parallel: client.$connect !== undefined && model.datamodel.provider !== 'sqlite',
    canSeek({ ref }) {
      const sources = !ref.expression
        ? [ref]
        : ref.expression.kind === 'first'
          ? ref.expression.of
          : undefined;
      return sources?.every(isReadAsStored) ?? false;
    },
    storedOrder: (ref) => storedOrderOf(client, model, ref),
    indexes: findings && ((): Promise<Indexes> => findings.indexes(limits)),
    limitedTo: (own) => prismaBackEnd(client, model, base, findings, own),
  };
}
