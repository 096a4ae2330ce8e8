import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { compileParam, type ParamOptions, type ParamRule } from '../../params/param-rule.js';
import { parseParam } from '../../params/parse-param.js';
import { leafOf } from '../../parse/raw-tree.js';
import { DEFAULT_SETTINGS as settings } from '../../rules/settings.js';
import { Report } from '../../validate/report.js';
import { ValidationException } from '../errors/validation.exception.js';

/** What `@QueryParam` does, for use as `@Query('limit', new ParseValuePipe({ type: 'int' }))`. */
export class ParseValuePipe implements PipeTransform {
  private readonly rules = new Map<string, ParamRule>();

  constructor(private readonly options: ParamOptions = {}) {
    // The name comes with the first request, but invalid options should fail now.
    this.ruleFor('value');
  }

  transform(value: unknown, { data, type }: ArgumentMetadata): unknown {
    const rule = this.ruleFor(data ?? type);
    const report = new Report(settings.limits.errorPaths);
    const node = value === undefined || value === null ? undefined : leafOf(rule.name, value);
    const result = parseParam({ settings, report }, node, rule);
    return report.conclude(result, (tree) => new ValidationException(tree));
  }

  private ruleFor(name: string): ParamRule {
    if (!this.rules.has(name)) this.rules.set(name, compileParam(name, this.options));
    return this.rules.get(name)!;
  }
}
