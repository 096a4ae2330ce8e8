import type { Query as MongooseQuery, PopulateOptions } from 'mongoose';
import { stepsOf, type FindQuery } from './internals.js';
import type { AnyModel, Document } from './schema/mongoose-model.js';
import { Selected } from './selected.js';

/** A model, or a `find` query whose conditions narrow the documents. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- see AnyModel
export type MongooseSource<Doc = any> = AnyModel<Doc> | MongooseQuery<any, any, any, Doc>;

export interface Probed {
  readonly filter: Document;
  /** Those for the driver that suit any collection. */
  readonly options: Document;
  readonly hint: unknown;
  readonly selected: Selected;
  readonly populates: readonly { readonly options: PopulateOptions; readonly isByHook: boolean }[];
}

const PASSED_ON = [
  'session',
  'readPreference',
  'readConcern',
  'collation',
  'maxTimeMS',
  'timeoutMS',
  'allowDiskUse',
  'batchSize',
  'comment',
  'let',
  'signal',
];

/** They change which documents a find gives, or their form, and a pipeline has nothing like them. */
const REFUSED = ['min', 'max', 'tailable', 'explain', 'returnKey', 'showRecordId', 'raw'];

export const collectionOf = (source: MongooseSource): AnyModel =>
  typeof source === 'function' ? source : (source.model as AnyModel);

/** A find of its own, since a query runs only once. */
export function findOf(source: MongooseSource): FindQuery {
  const query = (typeof source === 'function'
    ? source.find()
    : source.clone()) as unknown as FindQuery;
  if (query.op !== 'find') throw new Error('The base query must be a find');
  return query;
}

/** What a `find` would send: cast, and after its hooks, such as those that hide deleted documents. */
export async function probe(source: MongooseSource): Promise<Probed> {
  const [query, collection] = [findOf(source), collectionOf(source)];
  const asked = Object.values(query.mongooseOptions().populate ?? {});
  let probed: Probed | undefined;
  const steps = stepsOf(query);
  steps.replaceFind(async () => {
    steps.translateAliases();
    steps.cast();
    if (query.error()) throw query.error();
    const options = { ...globalOptions(collection), ...steps.driverOptions() };
    expectPageable(options, collection);
    const passed = Object.entries(options).filter(
      ([name, value]) => PASSED_ON.includes(name) && value !== undefined,
    );
    probed = {
      filter: query.getFilter(),
      options: Object.fromEntries(passed),
      hint: options.hint,
      selected: new Selected(options.projection as Document | undefined),
      populates: Object.values(query.mongooseOptions().populate ?? {}).map((one) => ({
        options: one,
        isByHook: !asked.includes(one),
      })),
    };
    return [];
  });
  await query.exec();
  if (!probed) throw new Error(`A hook of ${collection.modelName} skipped its find`);
  return probed;
}

function globalOptions({ db, base }: AnyModel): Document {
  const [own, shared] = [db, base].map((one) => (one as { options?: Document }).options);
  return Object.fromEntries(
    ['maxTimeMS', 'allowDiskUse'].map((name) => [name, own?.[name] ?? shared?.[name]]),
  );
}

function expectPageable(options: Document, { modelName }: AnyModel): void {
  if (options.limit !== undefined || options.skip !== undefined)
    throw new Error(`The base query must have no limit or skip: the query pages ${modelName}`);
  const refused = REFUSED.find((name) => options[name]);
  if (refused) throw new Error(`A find of ${modelName} cannot be paged with the option ${refused}`);
}
