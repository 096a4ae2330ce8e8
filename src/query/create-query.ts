import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { decodeCursor } from '../cursor/encoding.js';
import type { Model } from '../schema/model.js';
import { Report } from '../validate/report.js';
import { validateQuery } from '../validate/validate-query.js';
import { Clock } from '../values/time.js';
import { edited, originOf, sealWithOrigin, type Origin, type QuerySource } from './origin.js';
import { pathScopesOf } from './scopes/path-scopes.js';
import { withScopesRun } from './scopes/run-scopes.js';
import { ScopeCalls } from './scopes/scope-calls.js';
import { hasScopes, Scopes, scopesNeedRequest } from './scopes/scopes.js';

/** A validated query with its origin attached. The result is good only if `report` has no failure. */
export function createQuery(source: QuerySource, report: Report): DynamicQueryDto {
  const { raw, reparse, rules, refuse, calls, signal } = source;
  const clock = source.clock ?? new Clock();
  const clientClock = new Clock(() => pinnedTime(source) ?? clock.now());
  const scopes = hasScopes(rules)
    ? new Scopes(rules, calls, clock, pathScopesOf(rules, calls, refuse))
    : undefined;
  const tally = { conditions: 0, listItems: 0, isProvisional: false };
  const context = { rules, settings: rules.settings, report, clock: clientClock, tally };
  const query = validateQuery(
    context,
    raw.entries,
    scopes ? [...scopes.ofRoot, ...scopes.ofRoute] : [],
  );
  return sealWithOrigin(query, {
    raw,
    reparse,
    rules,
    refuse,
    calls,
    signal,
    clock,
    clientClock,
    scopes,
    edits: NO_EDITS,
    isProvisional: tally.isProvisional,
  });
}

const NO_EDITS = Object.freeze([]);

/** The time of the page that gave the request's cursor, if that page depended on it. */
function pinnedTime({ raw, rules }: QuerySource): Date | undefined {
  const sent = raw.entries.find(({ parameter, value }) => parameter === 'cursor' && value.trim());
  const now = sent && decodeCursor(sent.value.trim(), rules.settings.cursorSecret)?.now;
  return now ? new Date(now) : undefined;
}

/** A query whose rules had no schema is validated again, now that there is a model. */
export function typedBy(model: Model, query: DynamicQueryDto): DynamicQueryDto {
  const origin = originOf(query);
  const known = origin.rules.model;
  if (known === model || (known && !model.supersedesSchema && !origin.isProvisional)) return query;
  const rules = origin.rules.typedBy(model);
  return createdAgain({ ...origin, rules, raw: origin.reparse?.(rules) ?? origin.raw });
}

/**
 * Runs the scopes of a query from `querySchema`, which gets no request when it validates.
 * `context` is what they receive as the request.
 *
 * @example
 * ```ts
 * await paginate(tracks, await withContext(query, { user: { id: 7 } }));
 * ```
 */
export async function withContext(
  query: DynamicQueryDto,
  context: NonNullable<unknown>,
): Promise<DynamicQueryDto> {
  const origin = originOf(query);
  if (context === undefined || context === null)
    throw new TypeError(`withContext got ${context} as the context`);
  if (origin.calls.awaitsContext) {
    const calls = new ScopeCalls(context);
    return withScopesRun(origin.rules, calls, () => createdAgain({ ...origin, calls }));
  }
  if (scopesNeedRequest(origin.rules)) throw new Error('The scopes of this query have already run');
  return query;
}

function createdAgain(origin: Origin): DynamicQueryDto {
  const report = new Report(origin.rules.settings.limits.errorPaths, { appChecksDone: true });
  const query = createQuery(origin, report);
  report.throwIfFailed(origin.refuse);
  return origin.edits.reduce(edited, query);
}
