import type { FindOptions, Model, ModelStatic } from 'sequelize';
import type { Adapter } from '../../paging/adapter.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/iterate-with.js';
import type { RunOptions } from '../../paging/limited.js';
import type { Page } from '../../paging/page.js';
import { paginateWith } from '../../paging/paginate-with.js';
import { modelOf, type Query } from '../../query/app-query.js';
import { sqlAdapter } from '../../sql/sql-adapter.js';
import { baseOf, settledOptions } from './base-query.js';
import { connectionOf } from './connection.js';
import { isExcludedBy, type SequelizeModel } from './internals.js';
import type { SequelizeRow } from './sequelize-schema.js';

/** What narrows the rows, and where they are read: `where`, `include`, `group`, `transaction`... */
export type BaseOptions = Omit<FindOptions, 'limit' | 'offset' | 'bind' | 'replacements'>;

/** Runs a query and returns one page of plain rows. */
export async function paginate<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  { signal, ...base }: BaseOptions & RunOptions = {},
): Promise<Page<SequelizeRow<M>>> {
  return paginateWith(await adapterFor(model, query, base), query, { signal });
}

/** The first matching row, or null. */
export async function findFirst<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  { signal, ...base }: BaseOptions & RunOptions = {},
): Promise<SequelizeRow<M> | null> {
  return findFirstWith(await adapterFor(model, query, base), query, { signal });
}

/** Every matching row, read in batches. */
export async function* iterate<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  { batchSize, signal, ...base }: BaseOptions & IterateOptions = {},
): AsyncGenerator<SequelizeRow<M>, void, undefined> {
  yield* iterateWith<SequelizeRow<M>>(await adapterFor(model, query, base), query, {
    batchSize,
    signal,
  });
}

async function adapterFor(source: unknown, query: Query, base: BaseOptions): Promise<Adapter> {
  const model = source as SequelizeModel;
  const settled = await settledOptions(model, base);
  const schema = modelOf(query);
  const described = schema && !('from' in schema) ? schema : undefined;
  const root = baseOf(model, settled, described);
  const adapter = sqlAdapter(Object.assign(connectionOf(model, settled), root));
  // With a `group`, `attributes` lists what SQL requires, and does not choose the fields.
  if (root.isDerived) return adapter;
  return withinAttributes(adapter, model, settled.group ? undefined : settled);
}

/** The rules know what the default scope hides, but not what this call's scope, options or hooks do. */
function withinAttributes(
  adapter: Adapter,
  model: SequelizeModel,
  settled: (FindOptions & { originalAttributes?: unknown[] }) | undefined,
): Adapter {
  const hiderOf = (name: string): string | undefined => {
    if (isExcludedBy(model._scope, name)) return `the scope of ${model.name}`;
    const isLeftOut = settled?.originalAttributes?.includes(name) === false;
    return isLeftOut ? 'the option attributes' : undefined;
  };
  return {
    ...adapter,
    limitedTo: (limits) => withinAttributes(adapter.limitedTo!(limits), model, settled),
    readRows(read) {
      for (const output of read.outputs) {
        const ref = output.kind === 'value' && !output.isAside ? output.ref : undefined;
        const hider = ref && !ref.via[0] && !ref.expression && hiderOf(ref.field.name);
        if (hider)
          throw new Error(`The query rules return "${ref.field.name}", which ${hider} leaves out`);
      }
      return adapter.readRows(read);
    },
  };
}
