import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Refuse } from '../../errors/invalid-query.error.js';
import { parseInput } from '../../params/input.js';
import { refuseUnknown } from '../../params/own-parameters.js';
import { createQuery } from '../../query/create-query.js';
import { isValidated } from '../../query/origin.js';
import { pathScopesOf } from '../../query/scopes/path-scopes.js';
import { withScopesRun } from '../../query/scopes/run-scopes.js';
import { ScopeCalls } from '../../query/scopes/scope-calls.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { RulesConfig } from '../../rules/rules-config.js';
import { Report } from '../../validate/report.js';
import { after } from '../../values/maybe-async.js';
import type { ErrorOptions } from '../errors/error-format.js';
import { ValidationException } from '../errors/validation.exception.js';
import type { Call } from '../pipes/carrier.js';
import { scopeRefusalOf } from '../responses/cache-checks.js';
import { replyInSyntax } from '../responses/syntax-responses.js';
import type { Route } from '../routes/compile-route.js';
import type { Declaration } from '../routes/declaration.js';
import { expectUnchangedQuery } from './changed-query.js';
import { whenClientLeaves } from './client-left.js';
import { checkPath, checksPathFirst } from './check-path.js';
import { readUrl, urlOf, withBody } from './request-input.js';

/** What a dynamic route's rules are for one request. */
interface Chosen {
  readonly config: RulesConfig;
  readonly rules: CompiledRules;
  readonly calls: ScopeCalls;
}

type Arguments = unknown[] | Promise<unknown[]>;

const queryAmong = (values: readonly unknown[]): DynamicQueryDto => values.find(isValidated)!;

/** The handler's arguments, by position. All are read together, so that one map has every error. */
export function parseRequest(route: Route, call: Call, errors: ErrorOptions): Arguments {
  const { request } = call;
  const refuse: Refuse = (tree) => new ValidationException(tree, errors, request);
  const source = route.declaration.dynamic?.rules;
  if (!source) return parseArguments(route, call, refuse);
  const choose = (): RulesConfig | Promise<RulesConfig> =>
    typeof source === 'function' ? source(request) : source;
  return after(after(checkPath(route, call, refuse), choose), (config) => {
    const rules = route.compile(config);
    const calls = new ScopeCalls(request, scopeRefusalOf(route));
    // A bad value is refused before a scope function can read it.
    pathScopesOf(rules, calls, refuse);
    return withScopesRun(
      rules,
      calls,
      () => parseArguments(route, call, refuse, { config, rules, calls }),
      queryAmong,
    );
  });
}

function parseArguments(
  route: Route,
  { request, response, controller }: Call,
  refuse: Refuse,
  chosen?: Chosen,
): Arguments {
  const { declaration, inputs, ownParams, body } = route;
  const settings = chosen?.rules.settings ?? route.inherited;
  const url = readUrl(route, request, refuse, chosen?.rules);
  const report = new Report(settings.limits.errorPaths);
  const context = { settings, report };
  const values: unknown[] = [];
  if (chosen) {
    const { config, rules, calls } = chosen;
    const { raw, reparse } = body ? withBody(url, request, body, rules, refuse) : url;
    // An action must not stop halfway because a tab was closed.
    const signal = rules.returns === 'action' ? undefined : whenClientLeaves(response);
    const query = createQuery({ raw, reparse, rules, refuse, calls, signal }, report);
    const shape = route.syntaxResponse(rules);
    if (shape) replyInSyntax(request, shape, urlOf(request), query);
    for (const [index, { kind }] of declaration.bindings)
      values[index] = kind === 'rules' ? config : query;
  } else if ([...inputs.values()].some(({ kind }) => kind === 'nested')) {
    refuseUnknown(context, url.raw.entries, ownParams);
  }

  const sent = { controller, entries: url.raw.entries, pathParams: request.params ?? {} };
  for (const [index, input] of inputs) {
    const isChecked = input.kind === 'path' && checksPathFirst(route);
    const own = isChecked ? { settings, report: new Report(1, { appChecksDone: true }) } : context;
    values[index] = parseInput(own, input, sent);
  }
  if (!report.hasFailed) expectUnchangedQuery(route, request, url.pairs, chosen?.rules);
  return report.conclude(values, refuse);
}

/** Nest calls a pipe once for each parameter, and a request is read once. */
export class ArgumentParser {
  private readonly latest = new WeakMap<
    object,
    { readonly declaration: Declaration; readonly values: Promise<unknown[]> }
  >();

  constructor(readonly parse: (call: Call) => unknown[] | Promise<unknown[]>) {}

  argumentsOf(call: Call): Promise<unknown[]> {
    const { request, declaration } = call;
    const earlier = this.latest.get(request);
    if (earlier?.declaration === declaration) return earlier.values;
    const values = new Promise<unknown[]>((resolve) => resolve(this.parse(call)));
    this.latest.set(request, { declaration, values });
    return values;
  }

  async hasRefused({ request }: Call): Promise<boolean> {
    const outcome = await Promise.allSettled([this.latest.get(request)?.values]);
    return outcome[0].status === 'rejected';
  }
}
