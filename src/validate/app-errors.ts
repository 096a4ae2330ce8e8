import type { ValidationError } from 'class-validator';
import type { ErrorNode } from '../errors/flatten.js';
import { constraintsOn } from '../rules/whitelists/app-constraints.js';
import { cachedBy } from '../schema/lazy.js';

const declaredOn = cachedBy(constraintsOn);

/** The failed constraints of one property, with their decorators' arguments as parameters. */
export function withArguments({
  target,
  property,
  constraints,
  contexts,
}: ValidationError): ErrorNode {
  const declared = target?.constructor ? declaredOn(target.constructor) : [];
  const parameters = Object.keys(constraints ?? {}).map((code) => {
    const decorator = declared.find((one) => one.propertyName === property && one.name === code);
    const args = decorator?.constraints && { constraints: decorator.constraints };
    return [code, { ...args, ...(contexts?.[code] as object) }] as const;
  });
  return { constraints, contexts: Object.fromEntries(parameters) };
}
