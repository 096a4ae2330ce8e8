import type { Adapter, Cells, RunLimits, SummaryRead } from '../../paging/adapter.js';
import type { FieldRef, Where } from '../../plan/plan.js';
import { DEFAULT_SETTINGS } from '../../rules/settings.js';
import { isReplaced, withTimeout, type Client } from './client.js';
import { matching } from './computed-tests.js';
import { withCoversAsKeys } from './covers.js';
import { storedOrderOf } from './enum-order.js';
import { isSeekable, type PrismaField } from './field-types.js';
import { countGroups, readGroups } from './groups.js';
import { loadFirstOfEach, loadInOrder } from './order.js';
import type { PrismaModel } from './prisma-model.js';
import { asRefusal } from './refusals.js';
import { readRelated } from './related.js';
import { hasSmallestNulls, Rows } from './rows.js';
import { Selection } from './selection.js';
import { readSummary } from './summary.js';
import type { PrismaObject } from './values.js';

const DEFAULT_LIMITS: RunLimits = {
  statementTimeout: undefined,
  scannedRows: DEFAULT_SETTINGS.limits.scannedRows,
};

export function prismaAdapter(
  client: Client,
  model: PrismaModel,
  base: PrismaObject | undefined,
  limits = DEFAULT_LIMITS,
): Adapter {
  const { statementTimeout } = limits;

  // A page, its total and its facets have the same condition.
  let latest:
    { readonly where: Where; readonly condition: Promise<PrismaObject | undefined> } | undefined;

  function onRoot<T>(work: (root: Rows) => Promise<T>): Promise<T> {
    const run = (current: Client): Promise<T> =>
      work(new Rows(current, model, limits, base ? [base] : []));
    const isTimed = statementTimeout && model.datamodel.provider === 'postgresql';
    return (isTimed ? withTimeout(client, statementTimeout, run) : run(client)).catch((error) => {
      throw asRefusal(error);
    });
  }

  function onMatching<T>(where: Where, none: T, work: (rows: Rows) => Promise<T>): Promise<T> {
    return onRoot(async (root) => {
      if (latest?.where !== where) {
        const rows = withCoversAsKeys(root, where).then((keyed) => matching(root, keyed));
        latest = { where, condition: rows.then((found) => found?.where) };
      }
      const condition = await latest.condition;
      return condition ? work(root.only(condition)) : none;
    });
  }

  // A page of groups, their total and an export's batches all come from the same groups.
  let summed: Promise<Cells[]> | undefined;
  const summary = (read: SummaryRead): Promise<Cells[]> =>
    (summed ??= onMatching(read.where, [], (rows) => readSummary(rows, read)));

  /** A seek needs the stored value, and a result extension may give another. */
  function isReadAsStored({ via, field }: FieldRef): boolean {
    const { name } = via.at(-1)?.target ?? model;
    return !isReplaced(client, name, field.name) && isSeekable(field as PrismaField);
  }

  return {
    model,
    nullsAreSmallest: hasSmallestNulls(model),
    readRows: (read) =>
      onMatching(read.where, [], async (rows) => {
        const selection = new Selection(model);
        const readers = read.outputs.map((output) => selection.output(output));
        if (Object.keys(selection.select).length === 0) selection.key();
        const found = read.firstOf
          ? await loadFirstOfEach(rows, selection, read, read.firstOf)
          : await loadInOrder(rows, selection, read);
        return found.map((row) => readers.map((reader) => reader(row)));
      }),
    readRelated: (read) => onRoot((root) => readRelated(root, read)),
    readGroups: (read) => onMatching(read.where, [], (rows) => readGroups(rows, read)),
    countRows: (where) =>
      onMatching(where, 0, (rows) => rows.delegate.count({ where: rows.where })),
    countGroups: (where, refs) => onMatching(where, 0, (rows) => countGroups(rows, refs)),
    readSummary: async (read, { offset, limit }) =>
      (await summary(read)).slice(offset, offset + limit),
    countSummary: async (read) => (await summary(read)).length,
    readsFirstRows: true,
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
    limitedTo: (own) => prismaAdapter(client, model, base, own),
  };
}
