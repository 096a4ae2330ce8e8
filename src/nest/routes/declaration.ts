import type { ApiModel } from '../../openapi/schema-object.js';
import type { ParamOptions } from '../../rules/parameters/param-rule.js';
import { lineageOf } from '../../rules/extend-rules.js';
import type { ModelRule } from '../../rules/options.js';
import type { Returns } from '../../rules/returns.js';
import type { RulesConfig, RulesSource } from '../../rules/rules-config.js';
import { attempt } from '../../schema/probes/attempt.js';
import type { ResponseOptions } from '../responses/response-options.js';

export interface RouteOptions {
  /** What the route answers with. That decides which parameters it takes. Default `page`. */
  readonly returns?: Returns;
  /** Replaces the module's `response`. */
  readonly response?: ResponseOptions;
}

export interface ApiRouteOptions extends RouteOptions {
  /** Where the request chooses the rules: those to show in the document. */
  readonly documented?: RulesConfig;
  /** The class of one row, in place of the schema made from the rules. */
  readonly type?: ApiModel;
  /** `all` gives each allowed operator an input of its own. Default `common`. */
  readonly operators?: 'common' | 'all';
}

/** What one of a handler's parameters is to receive. */
export type Binding =
  | { readonly kind: 'query' | 'rules' }
  /** With `key`, the query is that member of the body. */
  | { readonly kind: 'body'; readonly key?: string }
  | {
      readonly kind: 'path' | 'single';
      readonly name: string;
      readonly options: ParamOptions;
      readonly type: unknown;
    }
  | { readonly kind: 'nested'; readonly type: unknown; readonly pipes?: readonly unknown[] };

/** All that the library's decorators have said about one handler. Nothing is checked yet. */
export interface Declaration {
  readonly prototype: object;
  readonly method: string | symbol;
  readonly bindings: Map<number, Binding>;
  /** Found while decorating, and thrown at start-up like any other. */
  readonly errors: string[];
  /** A parameter that was taken over has pipes of its own, as in `@Query(pipe)`. */
  hasOwnPipes?: boolean;
  dynamic?: {
    readonly rules: RulesSource;
    readonly options: ApiRouteOptions;
    readonly isDocumented: boolean;
  };
}

const DECLARATION = Symbol.for('nestjs-dynamic-query.declaration');

export function declare(prototype: object, method: string | symbol): Declaration {
  if (!Reflect.hasOwnMetadata(DECLARATION, prototype, method)) {
    const declaration: Declaration = { prototype, method, bindings: new Map(), errors: [] };
    Reflect.defineMetadata(DECLARATION, declaration, prototype, method);
  }
  return declarationOf(prototype, method)!;
}

export function declarationOf(prototype: object, method: string | symbol): Declaration | undefined {
  return Reflect.getMetadata(DECLARATION, prototype, method) as Declaration | undefined;
}

export const sendsPages = ({ returns = 'page' }: RouteOptions): boolean =>
  returns === 'page' || returns === 'groups';

export const readsBody = ({ bindings }: Declaration): boolean =>
  [...bindings.values()].some(({ kind }) => kind === 'body');

export function routeName({
  prototype,
  method,
}: Pick<Declaration, 'prototype' | 'method'>): string {
  return `${prototype.constructor.name}.${String(method)}`;
}

/** The route's rules; or, where the request chooses them, those that are documented. */
export const knownRulesOf = ({ dynamic }: Declaration): RulesConfig | undefined =>
  typeof dynamic?.rules === 'function' ? dynamic.options.documented : dynamic?.rules;

/** Whether an ORM has yet to set up the schema of the route's rules, or one in `models`. */
export function waitsForOrm(declaration: Declaration, moduleModels: readonly ModelRule[]): boolean {
  // Compiling the rules reports any mistake in them.
  const lineage = attempt(() => lineageOf(knownRulesOf(declaration) ?? {})) ?? [];
  const own = lineage.findLast(({ schema }) => schema)?.schema;
  const models = [...moduleModels, ...lineage.flatMap((rules) => rules.models ?? [])];
  return [own, ...models.map((rule) => rule?.schema)].some((schema) => schema?.isPending);
}
