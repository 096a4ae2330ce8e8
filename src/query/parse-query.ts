import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { ErrorMap, Problem } from '../errors/flatten.js';
import { InvalidQueryError, type Refuse } from '../errors/invalid-query.error.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { RuleTools } from '../rules/options.js';
import type { RulesSource } from '../rules/rules-config.js';
import { Report } from '../validate/report.js';
import { after, isThenable } from '../values/maybe-async.js';
import { bodyOf, isBuilt } from './app-query.js';
import { createQuery } from './create-query.js';
import { standaloneCompiler, type Compile } from './open-apps.js';
import { parseBody, parseObjectInput, parseUrl, type Input } from './parse-input.js';
import { Caller } from './request/caller.js';
import { ScopeCalls } from './scopes/scope-calls.js';

/** A query string, a path or URL with one, a parsed query or JSON body, or a built query. */
export type QueryInput = string | URL | URLSearchParams | object;

export type SafeParseResult =
  | { readonly success: true; readonly query: DynamicQueryDto; readonly warnings: ErrorMap }
  | {
      readonly success: false;
      readonly errors: ErrorMap;
      readonly problems: readonly Problem[];
      readonly warnings: ErrorMap;
    };

const compiled = standaloneCompiler('parseQuery');

const refuse: Refuse = (tree) => new InvalidQueryError(tree);

/**
 * Parses and validates a query. Given a path or a URL, it keeps the path for the links.
 * `context` is what the functions in the rules receive as the request.
 *
 * @throws InvalidQueryError, whose `errors` maps dotted paths to messages.
 *
 * @example
 * ```ts
 * const query = parseQuery('filter[id][gt]=3&sort=name', trackRules);
 * ```
 */
export function parseQuery(
  input: QueryInput,
  rules: RulesSource,
  context?: unknown,
): DynamicQueryDto {
  return startNow(rules, context).parse(input);
}

/**
 * `parseQuery` for asynchronous rules, scopes and constraints.
 *
 * @example
 * ```ts
 * const query = await parseQueryAsync('sort=name', trackRules, { user: { id: 7 } });
 * ```
 */
export async function parseQueryAsync(
  input: QueryInput,
  rules: RulesSource,
  context?: unknown,
): Promise<DynamicQueryDto> {
  return parseWith(compiled, input, rules, context);
}

/** `parseQueryAsync`, under the settings that `compile` has. */
export async function parseWith(
  compile: Compile,
  input: QueryInput,
  rules: RulesSource,
  context: unknown,
  tools?: RuleTools,
): Promise<DynamicQueryDto> {
  return (await start(rules, new Caller(context, tools), compile)).parseAsync(input);
}

/**
 * `parseQuery`, with bad input returned rather than thrown. Invalid rules still throw.
 *
 * @example
 * ```ts
 * const result = safeParseQuery('sort=nmae', trackRules);
 * if (!result.success) console.log(result.errors);
 * ```
 */
export function safeParseQuery(
  input: QueryInput,
  rules: RulesSource,
  context?: unknown,
): SafeParseResult {
  const parsing = startNow(rules, context);
  try {
    return parsing.success(parsing.parse(input));
  } catch (error) {
    return parsing.failure(error);
  }
}

/**
 * `safeParseQuery` for asynchronous rules, scopes and constraints.
 *
 * @example
 * ```ts
 * const result = await safeParseQueryAsync('sort=nmae', trackRules);
 * if (!result.success) console.log(result.errors);
 * ```
 */
export async function safeParseQueryAsync(
  input: QueryInput,
  rules: RulesSource,
  context?: unknown,
): Promise<SafeParseResult> {
  const parsing = await start(rules, new Caller(context));
  return parsing.parseAsync(input).then(
    (query) => parsing.success(query),
    (error: unknown) => parsing.failure(error),
  );
}

async function start(source: RulesSource, caller: Caller, compile = compiled): Promise<Parsing> {
  const config = typeof source === 'function' ? await caller.call(source) : source;
  return new Parsing(compile(config, source), caller);
}

function startNow(source: RulesSource, context: unknown): Parsing {
  const caller = new Caller(context);
  const config = typeof source === 'function' ? settled(caller.call(source)) : source;
  return new Parsing(compiled(config, source), caller);
}

function settled<T>(value: T | Promise<T>): T {
  if (!isThenable(value)) return value;
  value.then(undefined, () => undefined);
  throw new TypeError('These rules are asynchronous; use parseQueryAsync or safeParseQueryAsync');
}

class Parsing {
  private readonly report: Report;

  constructor(
    private readonly rules: CompiledRules,
    private readonly caller: Caller,
  ) {
    this.report = new Report(rules.settings.limits.errorPaths);
  }

  parse(input: QueryInput): DynamicQueryDto {
    const query = this.concluded(input);
    this.caller.isAbandoned = isThenable(query);
    return settled(query);
  }

  async parseAsync(input: QueryInput): Promise<DynamicQueryDto> {
    return this.concluded(input);
  }

  success(query: DynamicQueryDto): SafeParseResult {
    return { success: true, query, warnings: this.report.warnings };
  }

  failure(error: unknown): SafeParseResult {
    if (!(error instanceof InvalidQueryError)) throw error;
    const { errors, problems } = error;
    return { success: false, errors, problems, warnings: this.report.warnings };
  }

  private concluded(input: QueryInput): DynamicQueryDto | Promise<DynamicQueryDto> {
    const { rules, report } = this;
    const calls = new ScopeCalls(this.caller);
    const { raw, reparse } = this.unpacked(input);
    return after(createQuery({ raw, reparse, rules, refuse, calls }, report), (query) =>
      report.conclude(query, refuse),
    );
  }

  private unpacked(input: QueryInput): Input {
    const { limits } = this.rules.settings;
    const fromUrl = (url: string): Input => parseUrl(url, limits, refuse, this.rules);
    if (typeof input === 'string') return fromUrl(input);
    if (input instanceof URL) return fromUrl(input.pathname + input.search);
    if (input instanceof URLSearchParams) return fromUrl(`?${input}`);
    if (isBuilt(input)) return { raw: parseBody(bodyOf(input), limits, refuse) };
    return parseObjectInput(input, this.rules, refuse);
  }
}
