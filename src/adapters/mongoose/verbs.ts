import type { HydratedDocument } from 'mongoose';
import type { Signature } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type EntityOptions,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { entityLoader } from './entities/loader.js';
import { mongooseBackEnd } from './mongoose-back-end.js';
import { collectionOf, probe, type MongooseSource } from './probe.js';
import { modelFor, type MongooseRow } from './schema/mongoose-schema.js';
import { transactionWatch } from './session.js';

interface MongooseVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Document>(
    source: MongooseSource<Document>,
    query: Typed<Q>,
    options?: VerbOptions<V> & { readonly entities?: false },
  ): Result<V, RowFor<Q>>;
  <Document>(
    source: MongooseSource<Document>,
    query: Query,
    options: VerbOptions<V> & { readonly entities: true },
  ): Result<V, HydratedDocument<Document>>;
  <Document>(
    source: MongooseSource<Document>,
    query: Query,
    options?: VerbOptions<V> & EntityOptions,
  ): Result<V, MongooseRow<Document>>;
}

export const MONGOOSE: Signature = {
  source: {
    expected: 'a Mongoose model or a find query',
    is: (source: MongooseSource) => collectionOf(source)?.schema,
  },
  instead: { where: 'pass a query in place of the model, such as Model.find({ ... })' },
};

const verbs = defineAdapter({
  ...MONGOOSE,
  hasEntities: true,
  open({ query }, source: MongooseSource) {
    const hasEnded = transactionWatch(source);
    return async () => {
      const [model, base] = [modelFor(collectionOf(source), query), await probe(source)];
      return {
        backEnd: { ...mongooseBackEnd(model, base), hasTransactionEnded: hasEnded },
        entityLoader: (bound, limits) => entityLoader(source, base, bound, limits),
      };
    };
  },
});

/**
 * Runs a query and returns one page of rows. With `entities: true`, they are hydrated documents.
 *
 * What the base query or a hook populates counts towards the limit on included rows. Where a schema
 * or a hook refers back to itself, only the first levels are loaded. A virtual that throws a
 * `TypeError` for a removed field is left out. If the rules list no fields, a document keeps its
 * discriminator's fields, its version key and any `+path`.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(Book, query);
 * ```
 */
export const paginate: MongooseVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(Book, trusted({ id: 7 }));
 * ```
 */
export const findFirst: MongooseVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(Book, query)) console.log(row);
 * ```
 */
export const iterate: MongooseVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(Book, query);
 * ```
 */
export const count: MongooseVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(Book, query)) console.log(keys);
 * ```
 */
export const matchingKeys: MongooseVerb<'matchingKeys'> = verbs.matchingKeys;
