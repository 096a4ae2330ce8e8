import type { FindOptions } from 'sequelize';
import type { Call } from '../../adapter-kit/call.js';
import { type EntityOptions } from '../../adapter-kit/define-adapter.js';
import type { Opened } from '../../adapter-kit/verbs.js';
import type { BackEnd } from '../../back-end/back-end.js';
import { keyedLike } from '../../schema/keyed.js';
import type { Model } from '../../schema/model.js';
import { sqlBackEnd } from '../../sql/sql-back-end.js';
import { baseOf, settledOptions } from './base-query.js';
import { connectionOf } from './connection.js';
import { entityLoader } from './entities/loader.js';
import { expectHonoured, findOptionsIn, type BaseOptions } from './find-options.js';
import { isExcludedBy, scopeOf, transactionInContext, type SequelizeModel } from './internals.js';
import { withGetters } from './schema/getters.js';
import { tableOf } from './schema/model-table.js';

export function open(
  { model: schema, options, withDeleted }: Call<BaseOptions & EntityOptions>,
  model: SequelizeModel,
): () => Promise<Opened> {
  const base = findOptionsIn(options);
  if (withDeleted) base.paranoid = false;
  // Sequelize takes a transaction out of CLS when it ends, which may be before the first row is read.
  const ofContext = transactionInContext(model);
  if (base.transaction === undefined && ofContext) base.transaction = ofContext;
  return () => opened(model, schema, base, options.entities === true);
}

async function opened(
  model: SequelizeModel,
  schema: Model | undefined,
  base: FindOptions,
  entities: boolean,
): Promise<Opened> {
  const settled = await settledOptions(model, base);
  expectHonoured(base, settled, entities);
  const described = schema && !('from' in schema) ? schema : undefined;
  const table = keyedLike(tableOf(model), described ? undefined : schema);
  const root = baseOf(model, table, settled, described);
  const backEnd = sqlBackEnd(Object.assign(connectionOf(model, settled), root));
  if (root.isDerived) {
    if (!entities) return { backEnd };
    throw new Error(
      `The groups of this base query are not rows of ${model.name}, so they cannot be entities`,
    );
  }
  if (entities)
    return {
      backEnd,
      entityLoader: ({ ast }, limits) => entityLoader(model, settled, ast, limits),
    };

  // With a `group`, `attributes` lists what SQL requires, and does not choose the fields.
  const loaded = settled.group ? undefined : settled.originalAttributes;
  const hiderOf = (name: string): string | undefined => {
    if (isExcludedBy(scopeOf(model), name)) return `the scope of ${model.name}`;
    return loaded?.includes(name) === false ? 'the option attributes' : undefined;
  };
  const isLoaded = (name: string): boolean => loaded?.includes(name) ?? !hiderOf(name);
  return { backEnd: withinAttributes(withGetters(backEnd, isLoaded), hiderOf) };
}

/** The rules know what the default scope hides, but not what this call's scope, options or hooks do. */
function withinAttributes(
  backEnd: BackEnd,
  hiderOf: (name: string) => string | undefined,
): BackEnd {
  return {
    ...backEnd,
    limitedTo: (limits) => withinAttributes(backEnd.limitedTo(limits), hiderOf),
    readRows(read) {
      for (const output of read.outputs) {
        const ref = output.kind === 'value' && !output.isAside ? output.ref : undefined;
        const hider = ref && !ref.via[0] && !ref.expression && hiderOf(ref.field.name);
        if (hider)
          throw new Error(`The query rules return "${ref.field.name}", which ${hider} leaves out`);
      }
      return backEnd.readRows(read);
    },
  };
}
