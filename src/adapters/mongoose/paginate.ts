import type { Adapter } from '../../paging/adapter.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/iterate-with.js';
import type { RunOptions } from '../../paging/limited.js';
import type { Page } from '../../paging/page.js';
import { paginateWith } from '../../paging/paginate-with.js';
import type { Query } from '../../query/app-query.js';
import { mongooseAdapter } from './mongoose-adapter.js';
import { modelOf, type MongooseRow } from './mongoose-model.js';
import { collectionOf, probe, type MongooseSource } from './probe.js';

/** Runs a query and returns one page of plain rows, in the base query's session if it has one. */
export async function paginate<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options?: RunOptions,
): Promise<Page<MongooseRow<Document>>> {
  return paginateWith(await adapterFor(source), query, options);
}

/** The first matching row, or null. */
export async function findFirst<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options?: RunOptions,
): Promise<MongooseRow<Document> | null> {
  return findFirstWith(await adapterFor(source), query, options);
}

/** Every matching row, read in batches. */
export async function* iterate<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options?: IterateOptions,
): AsyncGenerator<MongooseRow<Document>, void, undefined> {
  yield* iterateWith<MongooseRow<Document>>(await adapterFor(source), query, options);
}

async function adapterFor(source: MongooseSource): Promise<Adapter> {
  return mongooseAdapter(modelOf(collectionOf(source)), await probe(source));
}
