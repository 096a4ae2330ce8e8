import { expectKeys, expectOneOf, within } from '../../errors/expect.js';
import { checkEach } from '../../errors/mistakes.js';
import { checkShape, isDtoClass } from '../../params/dto-shape.js';
import { queryNamesOf, type Input, type PipesFor } from '../../params/input.js';
import { compileParam } from '../../rules/parameters/param-rule.js';
import { parameterNamed } from '../../parse/native-syntax.js';
import type { SyntaxResponse } from '../../parse/syntax.js';
import { rulesCompiler } from '../../query/prepare-rules.js';
import { RULE_NAMES } from '../../rules/compile-rules.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { RETURNS } from '../../rules/returns.js';
import type { RulesConfig } from '../../rules/rules-config.js';
import { OPTION_NAMES, type Settings } from '../../rules/settings.js';
import { isSupported } from '../../validate/parameters/supported-parameters.js';
import type { Configuration } from '../configuration.js';
import { pipeOptionsOf } from '../pipes/pipe-options.js';
import { responseInForce, type ResponseOptions } from '../responses/response-options.js';
import { bodyLayoutOf, type BodyLayout } from './body-layout.js';
import {
  readsBody,
  routeName,
  sendsPages,
  type ApiRouteOptions,
  type Binding,
  type Declaration,
} from './declaration.js';
import { expectKnownKeys, plainNames } from './plain-parameters.js';

/** A handler's declarations, checked and ready for requests. */
export interface Route {
  readonly declaration: Declaration;
  readonly inherited: Settings;
  readonly compile: (config: RulesConfig) => CompiledRules;
  /** The route's rules; or, where the request chooses them, those that are documented. */
  readonly rules: CompiledRules | undefined;
  /** Set if the query is in a JSON body. */
  readonly body: BodyLayout | undefined;
  readonly response: Required<ResponseOptions>;
  /** The response of these rules' syntax, unless the route sends another. */
  readonly syntaxResponse: (rules: CompiledRules) => SyntaxResponse | undefined;
  readonly inputs: ReadonlyMap<number, Input>;
  /** The query parameters that the handler declares, in any way. */
  readonly ownParams: readonly string[];
}

/** The pipes of a route, as one of the controllers that have it. */
type RoutePipes = (controller: object) => readonly unknown[];

export function compileRoute(
  declaration: Declaration,
  apiQueryNames: readonly string[],
  configuration: Configuration,
  inherited: Settings,
  routePipes: RoutePipes,
  onTyped: (rules: CompiledRules) => void,
): Route {
  const { dynamic } = declaration;
  const owner = routeName(declaration);
  const inputs = within(`Invalid parameters for ${owner}`, () => inputsOf(declaration, routePipes));
  if (dynamic)
    within(`Invalid options for ${owner}`, () =>
      checkRouteOptions(dynamic.options, dynamic.isDocumented),
    );
  const inputNames = [...inputs.values()].flatMap(queryNamesOf);
  const ownParams = ownParamsOf(declaration, inputs, apiQueryNames);
  const returns = dynamic?.options.returns;
  const compile = rulesCompiler({ owner, inherited, ownParams, returns, onTyped });
  const isChosen = typeof dynamic?.rules === 'function';
  const documented = dynamic?.options.documented;
  if (isChosen && dynamic.isDocumented && !documented) {
    throw new Error(
      `Invalid query rules for ${owner}: they depend on the request, so name the ones to document: { documented: rules }`,
    );
  }
  const rules = isChosen
    ? documented && compile(documented)
    : dynamic && compile(dynamic.rules as RulesConfig);

  const clash = inputNames.find((name) => {
    const parameter = parameterNamed(name);
    return rules && parameter && isSupported(parameter, rules);
  });
  if (clash) throw new Error(`Invalid parameters for ${owner}: the dynamic query reads "${clash}"`);
  const response = within(`Invalid response for ${owner}`, () =>
    responseInForce(configuration.response, dynamic?.options.response),
  );
  const syntaxResponse: Route['syntaxResponse'] = ({ settings: { syntax } }) => {
    // What is set nearer to the route wins; at the same level, a body wins over a syntax.
    const hasOwnBody =
      dynamic?.options.response?.body ??
      (syntax === inherited.syntax && configuration.response.body);
    return readsBody(declaration) || hasOwnBody ? undefined : syntax?.response;
  };
  return {
    declaration,
    inherited,
    compile,
    rules,
    body: within(`Invalid parameters for ${owner}`, () => bodyLayoutOf(declaration)),
    response,
    syntaxResponse,
    inputs,
    ownParams,
  };
}

function ownParamsOf(
  declaration: Declaration,
  inputs: Route['inputs'],
  apiQueryNames: readonly string[],
): string[] {
  const inputNames = [...inputs.values()].flatMap(queryNamesOf);
  return [...new Set([...inputNames, ...plainNames(declaration), ...apiQueryNames])];
}

/** Under SWC, what Swagger's plugin knows of a class arrives after the routes are compiled. */
export function hasNewParams(
  { declaration, inputs, ownParams }: Route,
  apiQueryNames: readonly string[],
): boolean {
  return ownParamsOf(declaration, inputs, apiQueryNames).some((name) => !ownParams.includes(name));
}

/** Checks what that metadata may still supply, so it waits until the app starts. */
export function checkOwnParams(route: Route, apiQueryNames: readonly string[]): void {
  const { declaration, inputs, rules, inherited } = route;
  const types = [...inputs.values()].flatMap((input) => ('type' in input ? input.type : []));
  const refuses =
    (declaration.dynamic ?? types[0]) && (rules?.settings ?? inherited).unknownParams === 'refuse';
  within(`Invalid parameters for ${routeName(declaration)}`, () => {
    types.forEach(checkShape);
    if (refuses && apiQueryNames.length === 0) expectKnownKeys(declaration);
  });
}

/** Where the request chooses the rules, any syntax may come with them. */
export function mayFollowSyntax({ declaration, rules, syntaxResponse }: Route): boolean {
  if (typeof declaration.dynamic?.rules === 'function') return true;
  return rules !== undefined && syntaxResponse(rules) !== undefined;
}

function inputsOf(declaration: Declaration, routePipes: RoutePipes): Map<number, Input> {
  const { bindings, dynamic, errors } = declaration;
  if (errors.length > 0) throw new Error(errors.join('; '));
  const inputs = new Map<number, Input>();
  for (const [index, binding] of [...bindings].sort(([a], [b]) => a - b)) {
    const input = toInput(binding, routePipes);
    if (input) inputs.set(index, input);
    else if (!dynamic) throw new Error('@ParsedQuery and @QueryRules need @DynamicQuery');
  }
  return inputs;
}

function toInput(binding: Binding, routePipes: RoutePipes): Input | undefined {
  if ('name' in binding) {
    return { kind: binding.kind, rule: compileParam(binding.name, binding.options, binding.type) };
  }
  if (binding.kind !== 'nested') return undefined;
  if (!isDtoClass(binding.type)) {
    throw new Error(
      'the class of @NestedQuery is not known at run time; write @NestedQuery(TheClass)',
    );
  }
  const pipes: PipesFor = (controller) =>
    pipeOptionsOf([...routePipes(controller), ...(binding.pipes ?? [])]);
  return { kind: 'nested', type: binding.type, pipes };
}

const FOR_ROUTES: readonly (keyof ApiRouteOptions)[] = ['returns', 'response'];
const FOR_DOCUMENTS: readonly (keyof ApiRouteOptions)[] = ['documented', 'type', 'operators'];

const FOR_RULES: readonly string[] = [...OPTION_NAMES, ...RULE_NAMES];

/** Checks the second argument of `@DynamicQuery` or `@ApiDynamicQuery`. */
function checkRouteOptions(options: ApiRouteOptions, isDocumented: boolean): void {
  const known = isDocumented ? [...FOR_ROUTES, ...FOR_DOCUMENTS] : FOR_ROUTES;
  checkEach(Object.entries(options ?? {}), ([key, value]: [string, unknown]) => {
    // Rules have `operators` too, as a list.
    const isForDocument = FOR_DOCUMENTS.some((name) => name === key) && !Array.isArray(value);
    if (isForDocument && !isDocumented)
      throw new Error(`"${key}" is for the OpenAPI document, so it needs @ApiDynamicQuery`);
    if (!isForDocument && FOR_RULES.includes(key))
      throw new Error(
        `"${key}" belongs in the rules, which are the first argument: { extends: rules, ${key}: ... }`,
      );
    if (key === 'errors') throw new Error('"errors" belongs in DynamicQueryModule.forRoot()');
  });
  expectKeys(options, known);
  const { returns = 'page' } = options;
  within('returns', () => expectOneOf(returns, RETURNS));
  if (options.response && !sendsPages(options))
    throw new Error(`"response" shapes a page, and returns: '${returns}' gives none`);
  if (options.type && (returns === 'file' || returns === 'action'))
    throw new Error(`"type" describes a row, and returns: '${returns}' gives none`);
  within('operators', () => expectOneOf(options.operators ?? 'common', ['common', 'all']));
}
