import { validate, type ValidationError, type ValidatorOptions } from 'class-validator';
import { joinPath } from '../schema/resolve-path.js';
import { withArguments, type Report } from '../validate/report.js';
import { isDtoClass, membersOf, type Member } from './dto-shape.js';
import { isBare } from './settable-members.js';
import type { Instance } from './to-instance.js';

export interface Failure {
  readonly path: string;
  readonly error: ValidationError;
}

/** Runs class-validator, also on the nested objects that lack `@ValidateNested`. */
export async function constraintErrors(
  root: Instance,
  options: ValidatorOptions | undefined,
  sources: ReadonlyMap<unknown, string>,
): Promise<Failure[]> {
  const validationError = { target: true, value: true };
  const inForce = Object.assign({ forbidUnknownValues: false }, options, { validationError });
  const checks: Promise<Failure[]>[] = [];
  const visited = new Set<unknown>();

  function failures(errors: readonly ValidationError[], parent: string): Failure[] {
    return errors.flatMap((error) => {
      const { target, property = '', value, constraints, children = [] } = error;
      const name = membersIn(target).find((one) => one.property === property)?.name;
      const path = (name === undefined && sources.get(value)) || joinPath(parent, name ?? property);
      return [...(constraints ? [{ path, error }] : []), ...failures(children, path)];
    });
  }

  function visit(instance: Instance, path: string, isCovered: boolean): void {
    visited.add(instance);
    if (!isCovered && !isBare(instance.constructor as never))
      checks.push(validate(instance, inForce).then((errors) => failures(errors, path)));
    for (const member of membersIn(instance)) {
      const [value, own] = [instance[member.property], joinPath(path, member.name)];
      if (!member.nested && !member.discriminator) continue;
      const isCollection = value instanceof Set || value instanceof Map;
      for (const child of isCollection ? value.values() : [value].flat()) {
        if (membersIn(child).length === 0 || visited.has(child)) continue;
        visit(child as Instance, sources.get(child) ?? own, member.validatesNested);
      }
    }
  }

  visit(root, '', false);
  return (await Promise.all(checks)).flat();
}

function membersIn(instance: unknown): Member[] {
  const type = typeof instance === 'object' ? instance?.constructor : undefined;
  return isDtoClass(type) ? [...membersOf(type).values()] : [];
}

/** Reports each fault once, in the words of the class's constraints wherever they have any. */
export function recordErrors(report: Report, failures: readonly Failure[], doubts: Report): void {
  const refused = report.tree.map(({ property }) => property!);
  const isWithin = (inner: string, outer: string): boolean =>
    inner === outer || inner.startsWith(`${outer}.`);
  const isUnread = (path: string): boolean =>
    refused.some((one) => isWithin(one, path) || isWithin(path, one));
  for (const { path, error } of failures) {
    // A constraint's default words would mislead about a value that could not be read.
    const shown = isUnread(path) ? withOwnMessages(error) : error;
    if (Object.keys(shown.constraints!).length > 0) report.add(path, [withArguments(shown)]);
  }
  for (const { property = '', children = [] } of doubts.tree) {
    const isSaid = isUnread(property) || failures.some(({ path }) => isWithin(property, path));
    if (!isSaid) report.add(property, children);
  }
}

function withOwnMessages(error: ValidationError): ValidationError {
  const member = membersIn(error.target).find(({ property }) => property === error.property);
  const own = Object.entries(error.constraints!).filter(([code]) =>
    member?.constraints.some(({ name, message }) => name === code && message),
  );
  return { ...error, constraints: Object.fromEntries(own) };
}
