import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { andNode } from '../ast/nodes.js';
import { inZone } from '../rules/settings.js';
import type { Model } from '../schema/model.js';
import { Report } from '../validate/report.js';
import { after } from '../values/maybe-async.js';
import { Clock } from '../values/time.js';
import { edited, originOf, sealWithOrigin, type Origin, type QuerySource } from './origin.js';
import { Answers } from './request/answers.js';
import { Caller } from './request/caller.js';
import { startWheres } from './request/computed-where.js';
import { Rounds, validated, type Round, type Validated } from './request/rounds.js';
import { unlessRunning } from './request/waiting.js';
import { scopesThatMayLimit } from './scopes/model-scopes.js';
import { modelsReadBy, pathsIn, pathsReadBy } from './scopes/models-read.js';
import { pathScopesOf } from './scopes/path-scopes.js';
import { ScopeCalls } from './scopes/scope-calls.js';
import { hasScopes, Scopes, scopesAlwaysRun, scopesNeedRequest } from './scopes/scopes.js';

type Created = DynamicQueryDto | Promise<DynamicQueryDto>;

/**
 * A validated query with its origin attached. The result is good only if `report` has no failure.
 * Unless the request is past a limit, the scopes that every request needs run first, then the
 * functions that its filter needs, and then those of the fields and models that it reads.
 * It waits only if one of them is asynchronous.
 */
export function createQuery(source: QuerySource, report: Report): Created {
  const { rules, calls, refuse } = source;
  const clock = source.clock ?? new Clock();
  const isScoped = hasScopes(rules);
  if (!isScoped && !rules.callsFunctions) return sealed(source, validated(source, report, clock));

  // A bad path parameter is refused before a function can read it.
  const ofPath = pathScopesOf(rules, calls, refuse);
  const answers = rules.callsFunctions ? (source.answers ?? new Answers(calls.caller)) : undefined;
  const rounds = new Rounds(source, report, clock, answers);
  const finish = (round: Round): Created => {
    report.adopt(round.draft);
    if (round.draft.isPastLimit) return sealed(source, round);
    const zone = round.clock.timeZone;
    const inPath =
      zone && ofPath[0]
        ? pathScopesOf({ ...rules, settings: inZone(rules.settings, zone) }, calls, refuse)
        : ofPath;
    const scopes = isScoped ? new Scopes(rules, calls, round.clock, inPath) : undefined;
    const query = sealed(source, round, scopes, answers);
    return report.hasFailed || !rules.model ? query : after(startRest(query), () => query);
  };
  const first = rounds.next();
  if (first.draft.isPastLimit) return finish(first);
  const scopesRun = isScoped ? calls.start(scopesAlwaysRun(rules)) : undefined;
  return after(scopesRun, () => after(rounds.last(first), finish));
}

function sealed(
  { raw, reparse, rules, refuse, calls, signal }: QuerySource,
  { query, clock, clientClock, isProvisional }: Validated,
  scopes?: Scopes,
  answers?: Answers,
): DynamicQueryDto {
  if (scopes)
    Object.assign(query, {
      filter: andNode([...query.filter.filters, ...scopes.ofRoot, ...scopes.ofRoute]),
    });
  return sealWithOrigin(query, {
    raw,
    reparse,
    rules,
    refuse,
    calls,
    answers,
    signal,
    clock,
    clientClock,
    scopes,
    edits: NO_EDITS,
    isProvisional,
  });
}

const NO_EDITS = Object.freeze([]);

/** Runs the functions of the computed fields and the related models that a query reads. */
function startRest(query: DynamicQueryDto): unknown {
  const { rules, calls, answers, scopes } = originOf(query);
  const { settings } = rules;
  let wheres;
  if (rules.variesByRequest) {
    const inScopes = scopes ? [...scopes.ofRoot, ...scopes.ofRoute] : [];
    const paths = inScopes.flatMap(({ filters }) => filters.flatMap(pathsIn));
    wheres = startWheres([...paths, ...pathsReadBy(query, rules)], rules, answers!);
  }
  if (settings.models.length === 0 || !scopes) return wheres;
  return after(wheres, () =>
    calls.start(
      modelsReadBy(query, rules, answers).flatMap((one) => scopesThatMayLimit(settings, one)),
    ),
  );
}

/** A query whose rules had no schema is validated again, now that there is a model. */
export function typedBy(model: Model, query: DynamicQueryDto): DynamicQueryDto {
  const origin = originOf(query);
  const known = origin.rules.model;
  if (known === model || (known && !model.supersedesSchema && !origin.isProvisional)) return query;
  const rules = origin.rules.typedBy(model);
  const typed = createdAgain({ ...origin, rules, raw: origin.reparse?.(rules) ?? origin.raw });
  return unlessRunning(typed, 'scope in `models`, or another function in the rules,');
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
  if (origin.calls.awaitsContext)
    return createdAgain({ ...origin, calls: new ScopeCalls(new Caller(context)) });
  if (scopesNeedRequest(origin.rules)) throw new Error('The scopes of this query have already run');
  return query;
}

function createdAgain(origin: Origin): Created {
  const report = new Report(origin.rules.settings.limits.errorPaths, { appChecksDone: true });
  return after(createQuery(origin, report), (query) => {
    report.throwIfFailed(origin.refuse);
    return origin.edits.reduce(edited, query);
  });
}
