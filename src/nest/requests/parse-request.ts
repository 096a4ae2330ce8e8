import type { ModuleRef } from '@nestjs/core';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Refuse } from '../../errors/invalid-query.error.js';
import { parseInput } from '../../params/input.js';
import { refuseUnknown } from '../../validate/parameters/own-parameters.js';
import { createQuery } from '../../query/create-query.js';
import { viewerZoneOf } from '../../query/origin.js';
import type { UrlInput } from '../../query/parse-input.js';
import { Answers, expectZone } from '../../query/request/answers.js';
import { Caller } from '../../query/request/caller.js';
import { onceFunctionsHaveRun } from '../../query/request/waiting.js';
import { ScopeCalls } from '../../query/scopes/scope-calls.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { RulesConfig } from '../../rules/rules-config.js';
import { inZone, type Settings } from '../../rules/settings.js';
import { Report } from '../../validate/report.js';
import { after } from '../../values/maybe-async.js';
import type { ErrorOptions } from '../errors/error-format.js';
import { ValidationException } from '../errors/validation.exception.js';
import type { Call } from '../pipes/carrier.js';
import { scopeRefusalOf } from '../responses/cache-checks.js';
import { replyInSyntax } from '../responses/syntax-responses.js';
import type { Route } from '../routes/compile-route.js';
import { routeName, type Declaration } from '../routes/declaration.js';
import { expectUnchangedQuery } from './changed-query.js';
import { whenClientLeaves } from './client-left.js';
import { checkPath, checksPathFirst } from './check-path.js';
import { readUrl, urlOf, withBody } from './request-input.js';
import { ruleTools } from './rule-tools.js';

/** What a dynamic route's rules are for one request. */
interface Chosen {
  readonly config: RulesConfig;
  readonly rules: CompiledRules;
  readonly query: DynamicQueryDto;
}

/** A request that is being read. */
interface Reading {
  readonly url: UrlInput;
  readonly settings: Settings;
  readonly report: Report;
  readonly refuse: Refuse;
}

type Arguments = unknown[] | Promise<unknown[]>;

/** The handler's arguments, by position. All are read together, so that one map has every error. */
export function parseRequest(
  route: Route,
  call: Call,
  errors: ErrorOptions,
  modules: ModuleRef,
): Arguments {
  const { request, response } = call;
  const refuse: Refuse = (tree) => new ValidationException(tree, errors, request);
  const source = route.declaration.dynamic?.rules;
  const tools = ruleTools(modules, request);
  const caller = new Caller(request, tools, scopeRefusalOf(route));
  if (!source) return parseOwnOnly(route, call, refuse, caller);
  const choose = (): RulesConfig | Promise<RulesConfig> =>
    typeof source === 'function' ? source(request, tools) : source;
  return after(after(checkPath(route, call, refuse), choose), (config) => {
    const [rules, { body }] = [route.compile(config), route];
    const url = readUrl(route, request, refuse, rules);
    const report = new Report(rules.settings.limits.errorPaths);
    const calls = new ScopeCalls(caller);
    const { raw, reparse } = body ? withBody(url, request, body, rules, refuse) : url;
    // An action must not stop halfway because a tab was closed.
    const signal = rules.returns === 'action' ? undefined : whenClientLeaves(response);
    return after(createQuery({ raw, reparse, rules, refuse, calls, signal }, report), (query) => {
      const settings = inZone(rules.settings, viewerZoneOf(query));
      return parseArguments(
        route,
        call,
        { url, settings, report, refuse },
        { config, rules, query },
      );
    });
  });
}

/** Such a route may have no viewer, so the module's `timeZone` function runs only for a time. */
function parseOwnOnly(route: Route, call: Call, refuse: Refuse, caller: Caller): Arguments {
  const { inherited, declaration } = route;
  const url = readUrl(route, call.request, refuse);
  const parse = (settings: Settings): Arguments =>
    parseArguments(route, call, {
      url,
      settings,
      report: new Report(settings.limits.errorPaths),
      refuse,
    });
  const { timeZoneOf } = inherited;
  if (!timeZoneOf) return parse(inherited);
  const answers = new Answers(caller);
  const get = (): string => expectZone(answers.now(timeZoneOf, 'timeZone'), routeName(declaration));
  return onceFunctionsHaveRun(() =>
    parse(Object.defineProperty({ ...inherited }, 'timeZone', { get })),
  );
}

function parseArguments(
  route: Route,
  { request, controller }: Call,
  { url, settings, report, refuse }: Reading,
  chosen?: Chosen,
): Arguments {
  const { declaration, inputs, ownParams } = route;
  const context = { settings, report };
  const values: unknown[] = [];
  if (chosen) {
    const { config, rules, query } = chosen;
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
