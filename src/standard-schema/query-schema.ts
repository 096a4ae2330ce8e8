import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { InvalidQueryError, type Refuse } from '../errors/invalid-query.error.js';
import { bodyOf, isBuilt } from '../query/app-query.js';
import { createQuery } from '../query/create-query.js';
import { standaloneCompiler } from '../query/open-apps.js';
import { isValidated, rulesOf } from '../query/origin.js';
import { parseBody } from '../query/parse-input.js';
import { NO_CALLS, NO_REQUEST_YET } from '../query/scopes/scope-calls.js';
import { scopesNeedRequest } from '../query/scopes/scopes.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { lineageOf, mergeRules } from '../rules/extend-rules.js';
import { functionsOfRequestIn } from '../rules/request-functions.js';
import type { RulesConfig } from '../rules/rules-config.js';
import { Report } from '../validate/report.js';
import { after, isThenable } from '../values/maybe-async.js';
import { jsonSchemaOf } from './json-schema.js';

type Result =
  | { readonly value: DynamicQueryDto; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path: readonly string[] }[] };

type Converter = (options?: { readonly target?: string }) => Record<string, unknown>;

/** A Standard Schema and a Standard JSON Schema, as https://standardschema.dev defines them. */
export interface QuerySchema {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => Result | Promise<Result>;
    readonly jsonSchema: { readonly input: Converter; readonly output: Converter };
    /** Exists in types only. */
    readonly types?: { readonly input: object | undefined; readonly output: DynamicQueryDto };
  };
}

const compiled = standaloneCompiler('querySchema');

const refuse: Refuse = (tree) => new InvalidQueryError(tree);

/**
 * A schema that turns a JSON object into a validated query, for MCP tools, tRPC and the like.
 * If a scope is a function, the query cannot be run until `withContext` has given it a context.
 *
 * @example
 * ```ts
 * const input = querySchema(trackRules);
 * const result = await input['~standard'].validate({ filter: { name: 'Jam' } });
 * ```
 */
export function querySchema(rules: RulesConfig): QuerySchema {
  if (typeof rules !== 'object' || rules === null)
    throw new TypeError(
      'querySchema takes constant rules; put what depends on the caller in a scope',
    );
  const [varying] = functionsOfRequestIn(mergeRules(lineageOf(rules)));
  if (varying)
    throw new TypeError(
      `querySchema has no request, so ${varying} cannot be a function; parse with DynamicQueryService`,
    );
  return {
    '~standard': {
      version: 1,
      vendor: 'nestjs-dynamic-query',
      validate: (value = {}) => resultOf(compiled(rules), value),
      jsonSchema: {
        input: ({ target } = {}) => jsonSchemaOf(compiled(rules), target),
        output: () => ({ type: 'object', description: 'A validated query.' }),
      },
    },
  };
}

function resultOf(rules: CompiledRules, value: unknown): Result | Promise<Result> {
  // A framework and a pipe may each validate the same argument.
  if (isValidated(value) && rulesOf(value) === rules) return { value };
  try {
    const query = parse(rules, isBuilt(value) ? bodyOf(value) : value);
    return isThenable(query) ? query.then((value) => ({ value }), failure) : { value: query };
  } catch (error) {
    return failure(error);
  }
}

function parse(rules: CompiledRules, body: unknown): DynamicQueryDto | Promise<DynamicQueryDto> {
  const { limits } = rules.settings;
  const raw = parseBody(body, limits, refuse);
  const calls = scopesNeedRequest(rules) ? NO_REQUEST_YET : NO_CALLS;
  const report = new Report(limits.errorPaths);
  return after(createQuery({ raw, rules, refuse, calls }, report), (query) =>
    report.conclude(query, refuse),
  );
}

function failure(error: unknown): Result {
  if (!(error instanceof InvalidQueryError)) throw error;
  return {
    issues: error.problems.map(({ path, message }) => ({ message, path: path.split('.') })),
  };
}
