import type { Refuse } from '../../errors/invalid-query.error.js';
import { parseInput } from '../../params/input.js';
import { cachedBy } from '../../schema/lazy.js';
import { Report } from '../../validate/report.js';
import { after } from '../../values/maybe-async.js';
import type { Call } from '../pipes/carrier.js';
import { pathPipesPassed } from '../pipes/path-gate.interceptor.js';
import type { Route } from '../routes/compile-route.js';
import { runsAppCode } from '../routes/path-parameters.js';

export const checksPathFirst = cachedBy(
  (route: Route) =>
    [...route.inputs.values()].some(({ kind }) => kind === 'path') && runsAppCode(route),
);

/** Lets the handler's own checks of its path parameters end before a scope reads one. */
export function checkPath(route: Route, { request, controller }: Call, refuse: Refuse): unknown {
  if (route.inputs.size === 0 || !checksPathFirst(route)) return pathPipesPassed();
  const settings = route.rules?.settings ?? route.inherited;
  const report = new Report(settings.limits.errorPaths);
  const sent = { controller, entries: [], pathParams: request.params ?? {} };
  for (const input of route.inputs.values())
    if (input.kind === 'path') parseInput({ settings, report }, input, sent);
  return after(report.conclude(undefined, refuse), pathPipesPassed);
}
