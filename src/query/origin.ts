import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { Refuse } from '../errors/invalid-query.error.js';
import type { RawQuery } from '../parse/raw-query.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Clock } from '../values/time.js';
import type { Answers } from './request/answers.js';
import type { ScopeCalls } from './scopes/scope-calls.js';
import type { Scopes } from './scopes/scopes.js';
import type { RequestSignal } from './signal.js';

/** A change that the app made to a query. It is made again if the query has to be read again. */
export type Edit = (
  query: DynamicQueryDto,
  rules: CompiledRules,
  clock: Clock,
) => Partial<DynamicQueryDto>;

/** The request and the rules that a query is made from. */
export interface QuerySource {
  readonly raw: RawQuery;
  /** A syntax may read the same text differently once the rules have a model. */
  readonly reparse?: (rules: CompiledRules) => RawQuery;
  readonly rules: CompiledRules;
  readonly refuse: Refuse;
  readonly calls: ScopeCalls;
  /** Given if the query is read again, and its rules call functions. */
  readonly answers?: Answers;
  readonly signal?: RequestSignal;
  /** The real time of the request, in the route's zone. */
  readonly clock?: Clock;
}

/** Where a query came from. It is kept on the query under a hidden symbol. */
export interface Origin extends QuerySource {
  readonly clock: Clock;
  /** The time for the client's own filter, which a cursor may have pinned. */
  readonly clientClock: Clock;
  /** Undefined if the rules have none. */
  readonly scopes: Scopes | undefined;
  readonly edits: readonly Edit[];
  /** It has a value that only the adapter's model can judge. */
  readonly isProvisional: boolean;
  /** Called with each query that an edit makes from this one. */
  readonly onEdit?: (edited: DynamicQueryDto) => void;
}

const ORIGIN = Symbol.for('nestjs-dynamic-query.origin');

export function sealWithOrigin(query: DynamicQueryDto, origin: Origin): DynamicQueryDto {
  return Object.freeze(Object.defineProperty(query, ORIGIN, { value: origin }));
}

/** Lets `withFilter` and the other edits take `copy` in place of `query`. */
export function editableAs(query: DynamicQueryDto, copy: object, onEdit: Origin['onEdit']): object {
  return Object.defineProperty(copy, ORIGIN, { value: { ...originOf(query), onEdit } });
}

export function isValidated(query: unknown): query is DynamicQueryDto {
  return typeof query === 'object' && query !== null && ORIGIN in query;
}

export const rulesOf = (query: DynamicQueryDto): CompiledRules => originOf(query).rules;

/** The route's zone for this request, if a function chose it. */
export const viewerZoneOf = (query: DynamicQueryDto): string | undefined =>
  originOf(query).clock.timeZone;

export function originOf(query: DynamicQueryDto): Origin {
  const origin = (query as { [ORIGIN]?: Origin } | undefined)?.[ORIGIN];
  if (origin) return origin;
  throw new TypeError(
    'Expected the query that a @DynamicQuery route or parseQuery gave, not a copy or a raw query',
  );
}

export function edited<Q extends DynamicQueryDto>(query: Q, edit: Edit): Q {
  const origin = originOf(query);
  const changed = { ...query, ...edit(query, origin.rules, origin.clock) };
  const sealed = sealWithOrigin(changed, { ...origin, edits: [...origin.edits, edit] });
  origin.onEdit?.(sealed);
  return sealed as Q;
}
