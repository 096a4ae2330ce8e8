import type { ValidationError } from 'class-validator';
import { problemsIn, type ErrorNode } from '../../errors/flatten.js';
import { DEFAULT_SETTINGS } from '../../rules/settings.js';
import { Report, withArguments } from '../../validate/report.js';
import { targetOf } from './error-targets.js';
import { ValidationException } from './validation.exception.js';

/**
 * For `new ValidationPipe({ exceptionFactory })`: a bad body gets the same answer as a bad query.
 * Nest's other pipes give only a message, which goes under the key `body`.
 */
export function validationExceptionFactory(
  errors: readonly ErrorNode[] | string | readonly string[],
): ValidationException {
  const report = new Report(DEFAULT_SETTINGS.limits.errorPaths);
  const tree = [errors].flat().map((error) => (typeof error === 'string' ? toNode(error) : error));
  for (const { path, code, params, message } of problemsIn(tree, described)) {
    report.add(path || 'body', [
      { constraints: { [code]: message }, contexts: { [code]: params } },
    ]);
  }
  return new ValidationException(report.tree);
}

const toNode = (message: string): ErrorNode => ({ constraints: { invalid: message } });

function described(node: ErrorNode): ErrorNode {
  const error = node as ValidationError;
  return withArguments({ ...error, target: targetOf(error) });
}
