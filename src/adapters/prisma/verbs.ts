import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import { notASource } from '../../adapter-kit/not-a-source.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import { definite } from '../../plan/filter/no-undefined.js';
import { modelOf, type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { keyedLike } from '../../schema/keyed.js';
import type { Schema } from '../../schema/model.js';
import type { ArgsOf, Client, ModelName } from './client.js';
import { prismaAdapter } from './prisma-back-end.js';
import { delegateName, modelNamed, type PrismaModel } from './schema/prisma-model.js';

type AnyRow = Record<string, unknown>;

export interface PrismaOptions<Delegate, Row> {
  /** Holds beside the query's filter. An `undefined` in it is an error. */
  readonly where?: ArgsOf<Delegate> extends { where?: infer Where } ? Where : object;
  /** Default: that of the rules. It also gives the rows their type. */
  readonly schema?: Schema<Row>;
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Typed<Q>,
  options?: PrismaOptions<C[Name], Row> & RunOptions,
): Promise<Page<RowFor<Q>>>;
/**
 * Runs a query on one model of a client, an extended client or a transaction.
 * It takes the client, not `prisma.track`, since related models must be read through it too.
 */
export function paginate<C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Query,
  options?: PrismaOptions<C[Name], Row> & RunOptions,
): Promise<Page<Row>>;
export async function paginate<C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Query,
  options: PrismaOptions<C[Name], Row> & RunOptions = {},
): Promise<Page<Row>> {
  return paginateWith(adapterFor(client, model, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Typed<Q>,
  options?: PrismaOptions<C[Name], Row> & RunOptions,
): Promise<RowFor<Q> | null>;
/** The first matching row, or null. */
export function findFirst<C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Query,
  options?: PrismaOptions<C[Name], Row> & RunOptions,
): Promise<Row | null>;
export async function findFirst<C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Query,
  options: PrismaOptions<C[Name], Row> & RunOptions = {},
): Promise<Row | null> {
  return findFirstWith(adapterFor(client, model, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Typed<Q>,
  options?: PrismaOptions<C[Name], Row> & IterateOptions,
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Query,
  options?: PrismaOptions<C[Name], Row> & IterateOptions,
): AsyncGenerator<Row, void, undefined>;
export function iterate<C, Name extends ModelName<C>, Row = AnyRow>(
  client: C,
  model: Name,
  query: Query,
  options: PrismaOptions<C[Name], Row> & IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  return iterateWith(adapterFor(client, model, query, options), query, runOptionsIn(options));
}

export function prismaModelOf(
  client: unknown,
  model: string,
  query: Query,
  schema: Schema | undefined,
): PrismaModel {
  const { datamodel, name = '' } = (schema?.model ?? modelOf(query) ?? {}) as Partial<PrismaModel>;
  if (!datamodel)
    throw new Error(
      'Prisma needs prismaSchema(datamodel, name): in the rules, or as the option `schema`',
    );
  if (delegateName(name) !== model)
    throw new Error(`The schema is that of ${name}, but the query is run on ${model}`);
  // A `select` overrides the client's `omit`, so what that hides must be hidden here too.
  const own = modelNamed(datamodel, name, (client as Client)._globalOmit);
  return keyedLike(own, schema?.model.hasNamedKey ? schema.model : modelOf(query));
}

const isMongoClient = (client: unknown): boolean => '$runCommandRaw' in Object(client);

function adapterFor(
  client: unknown,
  model: string,
  query: Query,
  options: { where?: unknown; schema?: Schema },
): Adapter {
  expectOptions(options, ['where', 'schema', ...RUN_OPTIONS]);
  const { where, schema } = options;
  if (
    typeof (client as Partial<Client> | undefined)?.$queryRawUnsafe !== 'function' &&
    !isMongoClient(client)
  )
    throw notASource(
      "a Prisma client or a transaction's client, such as `prisma` and not `prisma.user`",
    );
  return prismaAdapter(
    client as Client,
    prismaModelOf(client, model, query, schema),
    where ? definite(where) : undefined,
  );
}
