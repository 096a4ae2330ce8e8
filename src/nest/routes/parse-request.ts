import type { Refuse } from '../../errors/invalid-query.error.js';
import { problemNode } from '../../errors/messages.js';
import { parseInput } from '../../params/input.js';
import { refuseUnknown } from '../../params/own-parameters.js';
import { isImplied } from '../../parse/raw-query.js';
import { handedRules } from '../../query/app-query.js';
import { createQuery } from '../../query/create-query.js';
import {
  expectSize,
  parseBody,
  parseUrl,
  withoutLinks,
  type Input,
} from '../../query/parse-input.js';
import { isThenable, runScopes, type ScopeFilters } from '../../query/scopes.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { RulesConfig } from '../../rules/rules-config.js';
import { BodyBytesDto } from '../../validate/dto/size.dto.js';
import { Report } from '../../validate/report.js';
import type { ErrorOptions } from '../errors/error-format.js';
import { ValidationException } from '../errors/validation.exception.js';
import type { Call, HttpRequest } from '../pipes/carrier.js';
import { replyInSyntax } from '../responses/syntax-responses.js';
import { wasUtf8 } from './body-encoding.js';
import { whenClientLeaves } from './client-left.js';
import type { Route } from './compile-route.js';

/** What a dynamic route's rules are for one request. */
interface Chosen {
  readonly config: RulesConfig;
  readonly rules: CompiledRules;
  readonly scopeFilters: ScopeFilters;
}

type Arguments = unknown[] | Promise<unknown[]>;

const after = <T>(value: T | Promise<T>, next: (settled: T) => Arguments): Arguments =>
  isThenable(value) ? value.then(next) : next(value);

/** The handler's arguments, by position. All are read together, so that one map has every error. */
export function parseRequest(route: Route, call: Call, errors: ErrorOptions): Arguments {
  const { request } = call;
  const refuse: Refuse = (tree) => new ValidationException(tree, errors, request);
  const source = route.declaration.dynamic?.rules;
  if (!source) return parseArguments(route, call, refuse);
  return after(typeof source === 'function' ? source(request) : source, (config) => {
    const rules = route.compile(config);
    return after(runScopes(rules, request), (scopeFilters) =>
      parseArguments(route, call, refuse, { config, rules, scopeFilters }),
    );
  });
}

function parseArguments(
  route: Route,
  { request, response }: Call,
  refuse: Refuse,
  chosen?: Chosen,
): Arguments {
  const { declaration, inputs, ownParams, readsBody } = route;
  const settings = chosen?.rules.settings ?? route.inherited;
  const url = parseUrl(urlOf(request), settings.limits, refuse, chosen?.rules);
  const report = new Report(settings.limits.errorPaths);
  const context = { settings, report };
  const values: unknown[] = [];
  if (chosen) {
    const { config, rules, scopeFilters } = chosen;
    const { raw, reparse } = readsBody ? withBody(url, request, rules, refuse) : url;
    const signal = whenClientLeaves(response);
    const query = createQuery({ raw, reparse, rules, refuse, scopeFilters, signal }, report);
    const shape = route.syntaxResponse(rules);
    if (shape) replyInSyntax(request, shape, urlOf(request), query);
    for (const [index, { kind }] of declaration.bindings) {
      if (kind === 'rules') handedRules.add(config);
      values[index] = kind === 'rules' ? config : query;
    }
  } else if ([...inputs.values()].some(({ kind }) => kind === 'nested')) {
    refuseUnknown(context, url.raw.entries, ownParams);
  }

  const sent = { entries: url.raw.entries, pathParams: request.params ?? {} };
  for (const [index, input] of inputs) values[index] = parseInput(context, input, sent);
  return report.conclude(values, refuse);
}

/** Parameters in the URL count too, so that none is dropped. */
function withBody(
  { raw }: Input,
  request: HttpRequest,
  { settings }: CompiledRules,
  refuse: Refuse,
): Input {
  const { headers, body } = request;
  const bytes = Number(headers['content-length'] ?? 0);
  const isEmpty = bytes === 0 && headers['transfer-encoding'] === undefined;
  if (!isEmpty && !/json/i.test(String(headers['content-type'])))
    throw refuse([problemNode('query', 'not_json')]);
  expectSize(new BodyBytesDto(bytes, settings.limits.bodyBytes), refuse);
  const { entries } = parseBody(isEmpty ? (body ?? {}) : body, settings.limits, refuse);
  if (!wasUtf8(request) && entries.some(({ value }) => value.includes('\ufffd')))
    throw refuse([problemNode('query', 'bad_body_encoding')]);
  return { raw: withoutLinks([...raw.entries.filter((entry) => !isImplied(entry)), ...entries]) };
}

/** Node reads a request line as Latin-1, so bytes that were sent unescaped are escaped here. */
function urlOf({ originalUrl, url }: HttpRequest): string {
  return (originalUrl ?? url).replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16)}`,
  );
}
