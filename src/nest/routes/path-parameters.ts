import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { hasScopeFunction } from '../../query/scopes/scopes.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { lineageOf } from '../../rules/extend-rules.js';
import type { RulesConfig } from '../../rules/rules-config.js';
import { GATE_PIPE, PathGateInterceptor } from '../pipes/path-gate.interceptor.js';
import type { Route } from './compile-route.js';
import { setInnermost, type Endpoint } from './enhancers.js';
import { appendPipe, plainQueries, takesMoreThanQuery } from './route-arguments.js';

// Where `RouterModule` keeps a module's prefix.
const MODULE_PATH = '__module_path__';

/** Whether a function of the app's gets the request while the query is read. */
export const runsAppCode = ({ declaration, rules }: Route): boolean =>
  typeof declaration.dynamic?.rules === 'function' ||
  (rules !== undefined && hasScopeFunction(rules));

/** `route` is undefined while it waits for its ORM. */
export function gatePathPipes(
  route: Route | undefined,
  endpoint: Endpoint,
  hasSharedPipes: boolean,
): void {
  const all = !route || runsAppCode(route) ? plainQueries(endpoint, 'path') : [];
  const isPiped = all.some(({ pipes }) => hasSharedPipes || pipes?.length);
  if (isPiped) for (const { index } of all) appendPipe(endpoint, 'path', index, GATE_PIPE);
  const gate = isPiped ? new PathGateInterceptor(all.length) : undefined;
  setInnermost(endpoint.handler, PathGateInterceptor, gate);
}

/** Each of the handler's paths must have the parameters that `pathFilters` names. */
export function expectPathParams(
  { pathFilters }: CompiledRules,
  { controller, handler }: Endpoint,
  app: ApplicationConfig,
  modules: ModulesContainer,
): void {
  for (const { name } of pathFilters) {
    const ofModules = [...modules.values()]
      .filter(({ controllers }) => controllers.has(controller as never))
      .map(({ metatype }): unknown =>
        Reflect.getMetadata(MODULE_PATH + modules.applicationId, metatype),
      );
    const own = [controller, handler].map((one): unknown => Reflect.getMetadata('path', one));
    const isIn = (path: unknown): boolean =>
      String(path)
        .match(/(?<=[:*]"?)[$\p{ID_Continue}]+/gu)
        ?.includes(name) === true;
    const parts = [app.getGlobalPrefix(), ofModules, ...own];
    if (!parts.some((paths) => [paths].flat().every(isIn)))
      throw new Error(`pathFilters: the route's path has no ":${name}"`);
  }
}

/** A detail route whose `:id` nothing reads would answer each URL with its first row. */
export function expectRowIsChosen(
  rules: CompiledRules,
  { declaration }: Route,
  { handler }: Endpoint,
): void {
  const config = declaration.dynamic?.rules;
  if (rules.returns !== 'row' || typeof config !== 'object' || takesMoreThanQuery(declaration))
    return;
  const mayRead = ({ scope, requestFields }: RulesConfig): boolean =>
    typeof scope === 'function' || requestFields !== undefined;
  if (lineageOf(config).some(mayRead)) return;
  for (const path of [Reflect.getMetadata('path', handler) as unknown].flat()) {
    const name = /:(\w+)\/?$/.exec(String(path))?.[1];
    if (name && !rules.pathFilters.some((one) => one.name === name))
      throw new Error(
        `nothing reads the path's ":${name}", so each URL would get the same row. Add pathFilters: { ${name}: '${rules.model?.key[0] ?? name}' }, or take it with @Param`,
      );
  }
}
