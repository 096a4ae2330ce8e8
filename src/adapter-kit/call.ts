import { expectKeys, within } from '../errors/expect.js';
import { listsDeleted, modelOf, type Query } from '../query/app-query.js';
import type { Model, Schema } from '../schema/model.js';

/** The arguments of a verb or a translator: `(...source, query, options?)`. */
export interface Signature {
  /** What the first argument must be. */
  readonly source?: { readonly expected: string; readonly is: (source: never) => unknown };
  /** How many arguments come before the query. Default 1. */
  readonly sourceArguments?: number;
  /** The options of this library's own, beside those that the kit reads. */
  readonly options?: readonly string[];
  /** Options that users may try, each with what to write in its place. */
  readonly instead?: Readonly<Record<string, string>>;
  /** Added to the error for an unknown option. */
  readonly unknownOptionHint?: string;
  /** Set if the source describes no model: the functions that make the schema which it needs. */
  readonly schemaFrom?: string;
}

/** A call whose source and options have been checked. */
export interface Call<Options> {
  readonly query: Query;
  readonly options: Options;
  /** The model of the option `schema`, or else of the rules. It is there under `schemaFrom`. */
  readonly model: Model | undefined;
  /** The route's own soft-deleted rows are to be read too. The plan picks among them. */
  readonly withDeleted: boolean;
}

export interface SchemaOption<Row> {
  /** Default: that of the rules. It gives the rows their type. */
  readonly schema?: Schema<Row>;
}

/** Makes the function that checks a call's arguments. `ofKit` names the options that the kit reads. */
export function callReader<Options, Source extends unknown[]>(
  signature: Signature,
  ofKit: readonly string[],
): (args: readonly unknown[]) => [Call<Options>, ...Source] {
  const { source, sourceArguments = 1, schemaFrom } = signature;
  const known = [...(signature.options ?? []), ...(schemaFrom ? ['schema'] : []), ...ofKit];
  return (args) => {
    const query = args[sourceArguments] as Query;
    const options = (args[sourceArguments + 1] ?? {}) as SchemaOption<unknown>;
    within('options', () => expectOptions(options, known, signature));
    if (source && (args[0] == null || !source.is(args[0] as never)))
      throw notASource(source.expected, args[0]);
    const ofRules = modelOf(query);
    const model = schemaFrom ? modelFor(ofRules, options, schemaFrom) : ofRules;
    const call = { query, options: options as Options, model, withDeleted: listsDeleted(query) };
    return [call, ...(args.slice(0, sourceArguments) as Source)];
  };
}

/** An option that was passed over, such as another adapter's `where`, would list the rows it hides. */
function expectOptions(options: object, known: readonly string[], signature: Signature): void {
  if (typeof options !== 'object') throw new Error('must be an object');
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const instead = signature.instead?.[name] ?? (name === 'where' && 'use withFilter or a scope');
    if (name === 'statementTimeout')
      throw new Error(`"${name}" is not an option of a call; set it in the rules or the module`);
    if (instead) throw new Error(`"${name}" is not an option; to narrow the rows, ${instead}`);
    if (known.length === 0) throw new Error(`"${name}" is not an option; this function takes none`);
    try {
      expectKeys(options, known);
    } catch (error) {
      if (signature.unknownOptionHint)
        (error as Error).message += `\n${signature.unknownOptionHint}`;
      throw error;
    }
  }
}

function modelFor(
  ofRules: Model | undefined,
  { schema }: SchemaOption<unknown>,
  readers: string,
): Model {
  const model = schema === undefined ? ofRules : schema?.model;
  if (model) return model;
  throw new Error(
    `This call needs a schema from ${readers}: in the rules, or as the option \`schema\``,
  );
}

/** In a test, a wrong source is mostly a mock. */
function notASource(expected: string, given: unknown): TypeError {
  const kind = (given as object | undefined)?.constructor?.name ?? String(given);
  return new TypeError(
    `Expected ${expected}, but got ${kind}. If that is a mock, it cannot run a query: in a test, use an in-memory database, ` +
      'or paginate from nestjs-dynamic-query/array (see docs/testing.md in this package)',
  );
}
