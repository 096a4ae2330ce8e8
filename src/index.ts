export * from './core.js';
export type { DynamicQueryOptions } from './nest/configuration.js';
export { ApiDynamicQuery, DynamicQuery } from './nest/decorators/dynamic-query.decorator.js';
export {
  NestedQuery,
  ParsedQuery,
  PathParam,
  QueryParam,
  QueryRules,
} from './nest/decorators/parameter.decorators.js';
export { DynamicQueryModule } from './nest/dynamic-query.module.js';
export { DynamicQueryService } from './nest/dynamic-query.service.js';
export { validationExceptionFactory } from './nest/errors/validation-exception.factory.js';
export { ValidationExceptionFilter } from './nest/errors/validation-exception.filter.js';
export { ValidationException } from './nest/errors/validation.exception.js';
export type { ExportOptions } from './nest/export/formats.js';
export { exportRows } from './nest/export/export-rows.js';
export { DynamicQueryPipe } from './nest/pipes/dynamic-query.pipe.js';
export { ParseValuePipe } from './nest/pipes/parse-value.pipe.js';
export { ValidateArrayPipe } from './nest/pipes/validate-array.pipe.js';
export type { ApiRouteOptions, RouteOptions } from './nest/routes/declaration.js';
export type { ParamOptions } from './rules/parameters/param-rule.js';
