import type { Call, SchemaOption, Signature } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import { definite } from '../../plan/filter/no-undefined.js';
import { modelOf, type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { keyedLike } from '../../schema/keyed.js';
import { openBothWays } from './choice/both-ways.js';
import type { ArgsOf, Client, ModelName } from './client.js';
import { omissionsOf } from './internals.js';
import { delegateName, modelNamed, type PrismaModel } from './schema/prisma-model.js';

type AnyRow = Record<string, unknown>;

export interface PrismaOptions<Delegate, Row> extends SchemaOption<Row> {
  /** Holds beside the query's filter. An `undefined` in it is an error. */
  readonly where?: ArgsOf<Delegate> extends { where?: infer Where } ? Where : object;
}

interface PrismaVerb<V extends Verb> {
  <Q extends DynamicQueryDto, C, Name extends ModelName<C>, Row = AnyRow>(
    client: C,
    model: Name,
    query: Typed<Q>,
    options?: PrismaOptions<C[Name], Row> & VerbOptions<V>,
  ): Result<V, RowFor<Q>>;
  <C, Name extends ModelName<C>, Row = AnyRow>(
    client: C,
    model: Name,
    query: Query,
    options?: PrismaOptions<C[Name], Row> & VerbOptions<V>,
  ): Result<V, Row>;
}

export type PrismaCall = Call<PrismaOptions<unknown, unknown>>;

export const PRISMA: Signature = {
  source: {
    expected: "a Prisma client or a transaction's client, such as `prisma` and not `prisma.user`",
    is: (client: Client) =>
      typeof client.$queryRawUnsafe === 'function' || '$runCommandRaw' in Object(client),
  },
  sourceArguments: 2,
  options: ['where'],
  schemaFrom: 'prismaSchema(datamodel, name)',
};

export function prismaModelOf(
  { query, model }: PrismaCall,
  client: Client,
  delegate: string,
): PrismaModel {
  const { datamodel, name = '' } = model as Partial<PrismaModel>;
  if (!datamodel)
    throw new Error(
      'Prisma needs prismaSchema(datamodel, name): in the rules, or as the option `schema`',
    );
  if (delegateName(name) !== delegate)
    throw new Error(`The schema is that of ${name}, but the query is run on ${delegate}`);
  // A `select` overrides the client's `omit`, so what that hides must be hidden here too.
  const own = modelNamed(datamodel, name, omissionsOf(client));
  return keyedLike(own, model!.hasNamedKey ? model : modelOf(query));
}

const verbs = defineAdapter({
  ...PRISMA,
  open(call: PrismaCall, client: Client, delegate: string) {
    const { where } = call.options;
    const model = prismaModelOf(call, client, delegate);
    return openBothWays(client, model, where ? definite(where) : undefined);
  },
});

/**
 * Runs a query and returns one page of rows. It takes the client or a transaction, and not
 * `prisma.book`, since related models must be read through it too.
 *
 * SQL follows `@@schema`, and the driver adapter's `schema` or `database`. To learn the latter, a
 * MariaDB adapter is connected once more, and that pool is closed at once.
 *
 * In second queries, a row whose required related row is missing sorts where the database puts
 * nulls, and microseconds are ignored before a key that Prisma cannot sort by. Under `ILIKE`, `İ`
 * matches `i` in a libc locale, `C` folds only ASCII, and `ς` is found only at a word's end.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(prisma, 'book', query);
 * ```
 */
export const paginate: PrismaVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(prisma, 'book', query);
 * ```
 */
export const findFirst: PrismaVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(prisma, 'book', query)) console.log(row);
 * ```
 */
export const iterate: PrismaVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(prisma, 'book', query);
 * ```
 */
export const count: PrismaVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(prisma, 'book', query)) console.log(keys);
 * ```
 */
export const matchingKeys: PrismaVerb<'matchingKeys'> = verbs.matchingKeys;
