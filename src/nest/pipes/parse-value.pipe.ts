import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { declaredType } from '../../rules/parameters/leaf-type.js';
import {
  compileParam,
  type ParamOptions,
  type ParamRule,
} from '../../rules/parameters/param-rule.js';
import { parseParam } from '../../validate/parameters/parse-param.js';
import { leafOf } from '../../parse/raw-tree.js';
import { DEFAULT_SETTINGS as settings } from '../../rules/settings.js';
import { Report } from '../../validate/report.js';
import { ValidationException } from '../errors/validation.exception.js';

/**
 * What `@QueryParam` does, for use as `@Query('limit', new ParseValuePipe({ type: 'int' }))`.
 *
 * It adds nothing to Swagger. A global `ValidationPipe` with `transform` runs first, and may
 * already have changed the value.
 */
export class ParseValuePipe implements PipeTransform {
  private readonly rules = new Map<string, ParamRule>();

  constructor(private readonly options: ParamOptions = {}) {
    // The name comes with the first request, but invalid options should fail now.
    this.ruleFor('value');
  }

  transform(value: unknown, { data, type, metatype }: ArgumentMetadata): unknown {
    const rule = this.ruleFor(data ?? type, metatype);
    const report = new Report(settings.limits.errorPaths);
    const node = value === undefined || value === null ? undefined : leafOf(rule.name, value);
    const result = parseParam({ settings, report }, node, rule);
    return report.conclude(result, (tree) => new ValidationException(tree));
  }

  /** No app can be stopped from here, so the declared type counts only where the options give none. */
  private ruleFor(name: string, metatype?: unknown): ParamRule {
    const { options, rules } = this;
    const declared = options.type || options.enum || options.list ? undefined : metatype;
    const key = `${declaredType([declared])?.type} ${name}`;
    if (!rules.has(key))
      rules.set(key, compileParam(name, options, declared === Array ? undefined : declared));
    return rules.get(key)!;
  }
}
