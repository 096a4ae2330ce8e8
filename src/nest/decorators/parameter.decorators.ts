import type { Type } from '@nestjs/common';
import type { ParamOptions } from '../../rules/parameters/param-rule.js';
import { declare, type Binding } from '../routes/declaration.js';
import { bindParameter, parameterTypes } from '../routes/route-arguments.js';

function binder(
  bindingFor: (reflectedType: unknown) => Binding,
  mistake?: string,
): ParameterDecorator {
  return (prototype, method, index) => {
    const declaration = declare(prototype, method!);
    if (mistake) declaration.errors.push(mistake);
    bindParameter(declaration, index, bindingFor(parameterTypes(declaration)[index]));
  };
}

/**
 * The validated query of a `@DynamicQuery` route, without relying on type metadata.
 *
 * @example
 * ```ts
 * @Post('search')
 * @DynamicQuery(trackRules)
 * search(@ParsedQuery('body') query: DynamicQueryDto) {
 *   return paginate(this.tracks, query);
 * }
 * ```
 */
export function ParsedQuery(from: 'query' | 'body' = 'query'): ParameterDecorator {
  const isKnown = from === 'query' || from === 'body';
  const mistake = "write @ParsedQuery() for the URL, or @ParsedQuery('body')";
  return isKnown ? binder(() => ({ kind: from })) : binder(() => ({ kind: 'query' }), mistake);
}

/**
 * The rules of a `@DynamicQuery` route.
 *
 * @example
 * ```ts
 * @Get()
 * @DynamicQuery(trackRules)
 * async list(@Query() query: DynamicQueryDto, @QueryRules() rules: RulesConfig) {
 *   return { ...(await paginate(this.tracks, query)), sorts: rules.sorts };
 * }
 * ```
 */
export function QueryRules(): ParameterDecorator {
  return binder(() => ({ kind: 'rules' }));
}

/**
 * One path parameter: converted, validated and documented.
 *
 * A wildcard comes as one text, such as `a/b`.
 *
 * @example
 * ```ts
 * @Get(':id')
 * find(@PathParam('id', { type: 'int' }) id: number) {
 *   return findFirst(this.tracks, trusted({ id }));
 * }
 * ```
 */
export function PathParam(name: string, options: ParamOptions = {}): ParameterDecorator {
  return binder((type) => ({ kind: 'path', name, options, type }));
}

/**
 * One query parameter: converted, validated and documented.
 *
 * @example
 * ```ts
 * @Get('by-genre')
 * byGenre(@QueryParam('genreId', { type: 'int' }) genreId: number) {
 *   return this.tracks.findBy({ genreId });
 * }
 * ```
 */
export function QueryParam(name: string, options: ParamOptions = {}): ParameterDecorator {
  return binder((type) => ({ kind: 'single', name, options, type }));
}

/**
 * Reads `a[b]=1` into the parameter's class, or into `type` where there is no type metadata.
 *
 * - The handler always gets an instance. A `ValidationPipe`'s options for the error response, and
 *   its `transformerPackage`, do not apply.
 * - A subclass of that pipe which Nest constructs for a route or a request is taken to have
 *   `whitelist` and no groups. Swagger leaves out what the pipes strip, if they are registered
 *   before the document is made.
 * - `whitelist` spares a class with no class-validator decorator, unless it is under
 *   `@ValidateNested`. With Swagger's plugin, a property is required unless it has `?` or a
 *   default.
 * - At the top level, `unknownParams: 'ignore'` and `ignoreParams` drop a stripped property.
 *
 * @example
 * ```ts
 * class Report {
 *   @IsString() title: string;
 * }
 *
 * @Get('report')
 * report(@NestedQuery() report: Report) {
 *   return report.title;
 * }
 * ```
 */
export function NestedQuery(type?: Type): ParameterDecorator {
  return binder((reflected) => ({ kind: 'nested', type: type ?? reflected }));
}
