import type { HydratedDocument } from 'mongoose';
import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { withinTransaction } from '../../back-end/transactions.js';
import { findFirstWith, iterateLazily, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import type { Query } from '../../query/app-query.js';
import { BoundQuery } from '../../query/bound-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { onceScopesHaveRun } from '../../query/scopes/scope-calls.js';
import { withEntities, type EntityOptions } from '../../rows/entities/entities.js';
import { entityLoader } from './entities/loader.js';
import { mongooseAdapter } from './mongoose-back-end.js';
import { collectionOf, probe, TO_NARROW, type MongooseSource } from './probe.js';
import { modelFor, type MongooseRow } from './schema/mongoose-schema.js';
import { transactionWatch } from './session.js';

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, Document>(
  source: MongooseSource<Document>,
  query: Typed<Q>,
  options?: RunOptions & EntityOptions & { readonly entities?: false },
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of hydrated documents. */
export function paginate<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options: RunOptions & { readonly entities: true },
): Promise<Page<HydratedDocument<Document>>>;
/** Runs a query and returns one page of plain rows, in the base query's session if it has one. */
export function paginate<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<Page<MongooseRow<Document>>>;
export async function paginate(
  source: MongooseSource,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<Page<unknown>> {
  return paginateWith(await opener(source, query, options)(), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, Document>(
  source: MongooseSource<Document>,
  query: Typed<Q>,
  options?: RunOptions & EntityOptions & { readonly entities?: false },
): Promise<RowFor<Q> | null>;
/** The first matching document, hydrated, or null. */
export function findFirst<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options: RunOptions & { readonly entities: true },
): Promise<HydratedDocument<Document> | null>;
/** The first matching row, or null. */
export function findFirst<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<MongooseRow<Document> | null>;
export async function findFirst(
  source: MongooseSource,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<unknown> {
  return findFirstWith(await opener(source, query, options)(), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, Document>(
  source: MongooseSource<Document>,
  query: Typed<Q>,
  options?: IterateOptions & EntityOptions & { readonly entities?: false },
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching document, hydrated in batches. */
export function iterate<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options: IterateOptions & { readonly entities: true },
): AsyncGenerator<HydratedDocument<Document>, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<Document>(
  source: MongooseSource<Document>,
  query: Query,
  options?: IterateOptions & EntityOptions,
): AsyncGenerator<MongooseRow<Document>, void, undefined>;
export function iterate(
  source: MongooseSource,
  query: Query,
  options?: IterateOptions & EntityOptions,
): AsyncGenerator<unknown, void, undefined> {
  return iterateLazily(opener(source, query, options), query, runOptionsIn(options));
}

function opener(
  source: MongooseSource,
  query: Query,
  options: EntityOptions = {},
): () => Promise<Adapter> {
  expectOptions(options, ['entities', ...RUN_OPTIONS], TO_NARROW);
  const hasEnded = transactionWatch(source);
  return async () => {
    const [model, base] = [modelFor(collectionOf(source), query), await probe(source)];
    const adapter = withinTransaction(mongooseAdapter(model, base), hasEnded);
    if (!options.entities) return adapter;
    const loader = await onceScopesHaveRun(() =>
      entityLoader(source, base, new BoundQuery(query, model)),
    );
    return withEntities(adapter, loader);
  };
}
