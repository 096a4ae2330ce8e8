import { HttpCode } from '@nestjs/common';
import { isDynamicQueryType } from '../../ast/dynamic-query.dto.js';
import { isDtoClass } from '../../params/dto-shape.js';
import type { CheckedRules } from '../../rules/define-rules.js';
import type { FromRequest } from '../../rules/options.js';
import type { RulesConfig, RulesSource } from '../../rules/rules-config.js';
import { constraintsOn } from '../../rules/whitelists/app-constraints.js';
import { expectedTypeOf } from '../pipes/pipe-options.js';
import {
  declare,
  readsBody,
  type ApiRouteOptions,
  type Declaration,
  type RouteOptions,
} from '../routes/declaration.js';
import { schemaOf, showSchemasTheirOwn } from '../routes/plain-parameters.js';
import { bindParameter, plainQueries } from '../routes/route-arguments.js';

/** With rules that each request chooses. */
export function DynamicQuery(
  rules: FromRequest<RulesConfig>,
  options?: RouteOptions,
): MethodDecorator;
/**
 * Says what clients may ask of a route. Its `@Query()` parameter then gets the validated query.
 *
 * @example
 * ```ts
 * @Get()
 * @DynamicQuery(trackRules)
 * list(@Query() query: DynamicQueryDto) {
 *   return paginate(this.tracks, query);
 * }
 * ```
 */
export function DynamicQuery<const Rules extends RulesConfig>(
  rules: CheckedRules<Rules>,
  options?: RouteOptions,
): MethodDecorator;
export function DynamicQuery(rules: RulesSource, options: RouteOptions = {}): MethodDecorator {
  return decorator({ rules, options, isDocumented: false });
}

/** With rules that each request chooses. */
export function ApiDynamicQuery(
  rules: FromRequest<RulesConfig>,
  options: ApiRouteOptions & { readonly documented: RulesConfig },
): MethodDecorator;
/**
 * `@DynamicQuery`, and the route's parameters and responses in the OpenAPI document.
 *
 * With TypeORM and Sequelize, rows have their entity's descriptions, and lack what has Swagger 12's
 * `@ApiHideProperty`. A schema gets a number, as in `PageMeta2`, if a decorator mentions a class of
 * yours with its name; `extraModels` is not seen.
 *
 * @example
 * ```ts
 * @Get()
 * @ApiDynamicQuery(trackRules)
 * list(@Query() query: DynamicQueryDto) {
 *   return paginate(this.tracks, query);
 * }
 * ```
 */
export function ApiDynamicQuery<const Rules extends RulesConfig>(
  rules: CheckedRules<Rules>,
  options?: ApiRouteOptions,
): MethodDecorator;
export function ApiDynamicQuery(
  rules: RulesSource,
  options: ApiRouteOptions = {},
): MethodDecorator {
  return decorator({ rules, options, isDocumented: true });
}

function decorator(dynamic: Declaration['dynamic']): MethodDecorator {
  return (prototype, method, descriptor) => {
    const declaration = declare(prototype, method);
    if (declaration.dynamic) declaration.errors.push('it has @DynamicQuery twice');
    declaration.dynamic = dynamic;
    for (const { index, type, data } of plainQueries(declaration, 'body')) {
      if (isDynamicQueryType(type))
        bindParameter(declaration, index, { kind: 'body', key: data as string | undefined });
    }
    takeOverPlainQueries(declaration);
    // A search creates nothing, so it does not answer 201.
    if (
      readsBody(declaration) &&
      !Reflect.hasMetadata('__httpCode__', descriptor.value as object)
    ) {
      HttpCode(200)(prototype, method, descriptor);
    }
  };
}

const NO_QUERY =
  "mark the parameter that takes the query with @ParsedQuery(), or with @ParsedQuery('body') if " +
  'it is a JSON body. A type alias or an `import type` leaves no type to know it by';

function takeOverPlainQueries(declaration: Declaration): void {
  const hasQuery = (): boolean =>
    [...declaration.bindings.values()].some((b) => b.kind === 'query' || b.kind === 'body');
  showSchemasTheirOwn(declaration);
  const keyless = plainQueries(declaration)
    .filter((one) => one.data === undefined && (isDynamicQueryType(one.type) || !schemaOf(one)))
    .map((one) => ({ ...one, type: expectedTypeOf(one.pipes) ?? one.type }));
  for (const { index, type, pipes } of keyless) {
    if (isDynamicQueryType(type)) {
      bindParameter(declaration, index, { kind: 'query' });
    } else if (isDtoClass(type) && constraintsOn(type).length > 0) {
      // The app's ValidationPipe would refuse `filter` and the rest as unknown properties of that class.
      bindParameter(declaration, index, { kind: 'nested', type, pipes });
    }
  }
  if (hasQuery()) return;

  // `Readonly<...>`, `import type` and `any` leave no type behind.
  const erased = keyless.filter(({ type }) => !isDtoClass(type) || type === (Function as unknown));
  if (erased.length === 1) bindParameter(declaration, erased[0]!.index, { kind: 'query' });
  else declaration.errors.push(NO_QUERY);
}
