import type { Page } from '../ast/page.js';
import { expectCount, within } from '../errors/expect.js';
import { callReader, type Call, type Signature } from './call.js';
import { count, matchingKeys } from './matches.js';
import type { RunOptions } from './run-limits.js';
import { findFirst, iterate, paginate, type IterateOptions, type Opened } from './verbs.js';

export type Verb = 'paginate' | 'findFirst' | 'iterate' | 'count' | 'matchingKeys';

/** What a verb gives. With it, an adapter writes its signatures once for all the verbs. */
export type Result<V extends Verb, Row> = {
  paginate: Promise<Page<Row>>;
  findFirst: Promise<Row | null>;
  iterate: AsyncGenerator<Row, void, undefined>;
  count: Promise<number>;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- No type says which fields are the key.
  matchingKeys: AsyncGenerator<any[], void, undefined>;
}[V];

/** The options that a verb takes on every adapter. */
export type VerbOptions<V extends Verb> = V extends 'iterate' | 'matchingKeys'
  ? IterateOptions
  : RunOptions;

export interface EntityOptions {
  /** Gives the ORM's own instances in place of plain rows. */
  readonly entities?: boolean;
}

export interface AdapterDefinition<Options, Source extends unknown[]> extends Signature {
  /** It takes the option `entities`, and what `open` gives has an `entityLoader`. */
  readonly hasEntities?: boolean;
  /**
   * Runs at the call, while the caller's transaction is still open. What must be awaited goes in a
   * function that it returns, which `iterate` calls when the first row is asked for.
   */
  open(call: Call<Options>, ...source: Source): Opened | (() => Promise<Opened>);
}

/** Fits the signatures that an adapter declares. */
type AnySignature = (...args: unknown[]) => never;

/** Makes an adapter's verbs. */
export function defineAdapter<Options, Source extends unknown[]>(
  definition: AdapterDefinition<Options, Source>,
): Record<Verb, AnySignature> {
  const ofKit = ['signal', 'batchSize', ...(definition.hasEntities ? ['entities'] : [])];
  const read = callReader<Options & IterateOptions & EntityOptions, Source>(definition, ofKit);
  function verb(run: (...given: Parameters<typeof paginate>) => unknown, args: unknown[]): never {
    const [call, ...source] = read(args);
    expectValues(call.options);
    return run(definition.open(call, ...source), call.query, call.options) as never;
  }
  return {
    paginate: (async (...args: unknown[]) => verb(paginate, args)) as never,
    findFirst: (async (...args: unknown[]) => verb(findFirst, args)) as never,
    iterate: (...args) => verb(iterate, args),
    count: (async (...args: unknown[]) => verb(count, args)) as never,
    matchingKeys: (...args) => verb(matchingKeys, args),
  };
}

function expectValues({ signal, batchSize, entities }: IterateOptions & EntityOptions): void {
  if (batchSize !== undefined) within('batchSize', () => expectCount(batchSize));
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function')
    throw new TypeError('signal: must be an AbortSignal');
  if (entities !== undefined && typeof entities !== 'boolean')
    throw new TypeError('entities: must be true or false');
}
