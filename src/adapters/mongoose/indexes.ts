import type { mongo } from 'mongoose';
import {
  catalogue,
  SMALL_TABLE,
  type Index,
  type Indexes,
  type IndexKey,
} from '../../back-end/indexes.js';
import type { Probed } from './probe.js';
import {
  keyPathsOf,
  type Document,
  type MongoField,
  type MongoModel,
} from './schema/mongoose-model.js';

const answers = catalogue<readonly Index[]>([]);

export async function indexesOf(model: MongoModel, { filter }: Probed): Promise<Indexes> {
  const { value, took } = await answers(model, () => listed(model));
  return { all: value, isNarrowed: Object.keys(filter).length > 0, took };
}

const uniqueIndexes = catalogue<readonly mongo.IndexDescriptionInfo[]>([]);

/** Whether an index keeps the keys distinct under the base query's collation. */
export async function hasDistinctKeys(model: MongoModel, { options }: Probed): Promise<boolean> {
  const collection = model.collection.collection as unknown as mongo.Collection;
  const { value } = await uniqueIndexes(model, async () =>
    (await collection.indexes()).filter(
      ({ name, unique, partialFilterExpression }) =>
        name === '_id_' || (unique && !partialFilterExpression),
    ),
  );
  const wanted = Object.entries({
    strength: 3,
    caseLevel: false,
    ...(options.collation as object),
  });
  return value.some(
    ({ key, collation }) =>
      Object.keys(key).every((path) => keyPathsOf(model, model).includes(path)) &&
      wanted.every(([name, setting]) => (collation as Document | undefined)?.[name] === setting),
  );
}

/** No session is passed, since a transaction allows none of these commands. */
async function listed(model: MongoModel): Promise<Index[]> {
  const collection = model.collection.collection as unknown as mongo.Collection;
  if ((await collection.estimatedDocumentCount()) < SMALL_TABLE) return [];
  const fields = [...model.fields.values()] as MongoField[];
  const indexes: Index[] = [];
  for (const { key, name, hidden, sparse } of await collection.indexes()) {
    if (hidden || sparse || Object.values(key).some((sign) => typeof sign === 'string')) continue;
    // A stored array is sorted by one of its items and matched by any, so segments would repeat it.
    const cursor = await collection.find({}, { hint: name! });
    if (JSON.stringify(await cursor.explain('queryPlanner')).includes('"isMultiKey":true'))
      continue;
    indexes.push(
      Object.entries(key).map(([path, sign]): IndexKey => {
        const field = fields.find((one) => one.path === path)?.name;
        return Number(sign) < 0
          ? { field, direction: 'desc', nulls: 'last' }
          : { field, direction: 'asc', nulls: 'first' };
      }),
    );
  }
  return indexes;
}
