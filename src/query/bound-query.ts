import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { AndNode, FilterValue } from '../ast/nodes.js';
import type { ParameterName } from '../ast/parameter-name.js';
import type { Cursor } from '../cursor/cursor.js';
import { encodeCursor } from '../cursor/encoding.js';
import type { ErrorNode } from '../errors/error-node.js';
import { problemNode, type ProblemCode } from '../errors/messages.js';
import { hasCursors, type CompiledRules } from '../rules/compiled-rules.js';
import type { Limits } from '../rules/options.js';
import { inZone } from '../rules/settings.js';
import type { Computation, Field, Model } from '../schema/model.js';
import { parseAppValue } from '../validate/app-filter/app-value.js';
import { cursorOf } from '../validate/paging.js';
import { Clock } from '../values/time.js';
import { queryFor, type Query } from './app-query.js';
import { originOf, type Origin } from './origin.js';
import { whereFor } from './request/computed-where.js';
import { keyFieldOf } from './request/key-types.js';
import { counterpartsIn } from './scopes/counterparts.js';
import type { Scopes } from './scopes/scopes.js';
import type { RequestSignal } from './signal.js';

/** A query typed by one model, with all that planning and running it needs. */
export class BoundQuery {
  readonly ast: DynamicQueryDto;
  readonly rules: CompiledRules;
  readonly scopes: Scopes | undefined;
  readonly limits: Limits;
  readonly hasCursors: boolean;
  readonly signal: RequestSignal | undefined;
  /** The `params` whose values the client sent, and a computed field has been given. */
  readonly usedParams = new Set<string>();
  private readonly origin: Origin;
  private now: Date | undefined;

  constructor(
    given: Query,
    readonly model: Model,
  ) {
    if (!(model as Partial<Model> | undefined)?.fields)
      throw new TypeError(
        "An adapter's model must be a Model, such as `schema.model`; with modelOf, the rules need a schema",
      );
    this.ast = queryFor(model, given);
    this.origin = originOf(this.ast);
    ({ rules: this.rules, scopes: this.scopes, signal: this.signal } = this.origin);
    // This also refuses a schema that shows what `models` hides on the adapter's model.
    if (this.rules.settings.models.length > 0) counterpartsIn(this.rules)(model);
    this.limits = this.rules.settings.limits;
    this.hasCursors = hasCursors(this.rules);
  }

  /** The same query, for another description of its model that has the same members. */
  over(model: Model): BoundQuery {
    return Object.assign(Object.create(BoundQuery.prototype) as BoundQuery, this, { model });
  }

  /** The same instant on every call. */
  clock(): Date {
    return (this.now ??= this.origin.clock.reading ?? new Date());
  }

  /** What the client's filter took for `now`, if it has a relative time. */
  get clientNow(): Date | undefined {
    return this.origin.clientClock.reading;
  }

  /** The zone of all that may hide rows. */
  get routeZone(): string {
    return this.origin.clock.timeZone ?? this.rules.settings.timeZone;
  }

  /** The zone of the client's own filter and buckets. */
  get clientZone(): string {
    return this.ast.timeZone ?? this.routeZone;
  }

  sentCursor(): Cursor | undefined {
    return cursorOf(this.ast.paging, this.rules.settings);
  }

  readonly cursorText = (cursor: Cursor | undefined): string | null =>
    cursor ? encodeCursor(cursor, this.rules.settings.cursorSecret) : null;

  /** The same request at another place in its rows; null if it did not come from a URL. */
  readonly linkTo = (
    parameter: 'page' | 'offset' | 'cursor',
    value: number | string,
  ): string | null => {
    const link = this.origin.raw.linkTo(parameter, value, this.ast.paging.perPage);
    return link && this.rules.settings.baseUrl.replace(/\/$/, '') + link;
  };

  /** The app's own query, which names no page. It is about every matching row. */
  get namesNoPage(): boolean {
    const isPaging = ({ parameter }: { parameter?: string }): boolean =>
      ['page', 'perPage', 'offset', 'cursor'].includes(parameter!);
    return this.rules.settings.isTrusted === true && !this.origin.raw.entries.some(isPaging);
  }

  refusalOfParams(reason: string): Error {
    const refused = (name: string): ErrorNode => problemNode(name, 'value_refused', { reason });
    return this.origin.refuse(Array.from(this.usedParams, refused));
  }

  /** The 400 to throw, keyed by the name that the client used for `parameter`. */
  refusal(parameter: ParameterName | 'query', code: ProblemCode, params?: object): Error {
    const sent = this.origin.raw.entries.find((entry) => entry.parameter === parameter)?.name;
    return this.origin.refuse([problemNode(sent ?? parameter, code, params)]);
  }

  /** The `where` of an aggregate of a relation. It may hide rows, so no cursor pins its time. */
  relatedFilter(computed: Extract<Computation, { kind: 'aggregate' }>): AndNode {
    const clock = new Clock(() => this.clock(), this.routeZone);
    return whereFor(computed, this.rules, clock, this.origin.answers);
  }

  /** The value of a computed field's parameter. */
  argument(name: string): unknown {
    const value = this.ast.params?.[name];
    if (value !== undefined && value !== this.rules.params.get(name)!.default)
      this.usedParams.add(name);
    if (value !== undefined || !this.rules.params.get(name)!.required) return value;
    throw this.origin.refuse([problemNode(name, 'required')]);
  }

  /** It throws where no answer may depend on the request. */
  request(): unknown {
    return this.origin.calls.caller.filterTools().request;
  }

  /** Undefined unless `path` is a key under one of the rules' wildcards. */
  keyField(path: string): Field | undefined {
    return keyFieldOf(path, this.rules, this.origin.answers);
  }

  /** A value that the rules give for `field`, in its type. It throws if there is none. */
  ruleValue(field: Field, written: FilterValue): FilterValue {
    const settings = inZone(this.rules.settings, this.origin.clock.timeZone);
    return parseAppValue(field.name, written, field, { settings });
  }
}
