import { validate, type ValidationError } from 'class-validator';
import { joinPath } from '../schema/resolve-path.js';
import { withArguments, type Report } from '../validate/report.js';
import { membersOf, type DtoClass, type Member } from './dto-shape.js';
import { SOURCES } from './parse-dto.js';

type Instance = Record<string, unknown>;

/** Runs a DTO's constraints, also inside the nested objects that lack `@ValidateNested`. */
export function validateDto(report: Report, root: object): void {
  // A value that failed to parse is missing from the instance, and must not be reported twice.
  const unread = report.tree.map(({ property }) => property!);
  const isUnread = (path: string): boolean =>
    unread.some((failed) => failed === path || failed.startsWith(`${path}.`));

  function record(errors: readonly ValidationError[], path: string): void {
    for (const error of errors) {
      const own = pathOf(error, path);
      if (error.constraints && !isUnread(own)) report.add(own, [withArguments(error)]);
      record(error.children ?? [], own);
    }
  }

  function visit(instance: object, path: string, isCovered: boolean): void {
    if (!isCovered) {
      const errors = validate(instance, { forbidUnknownValues: false });
      report.waitFor(errors.then((found) => record(found, path)));
    }
    for (const { nested, name, property, validatesNested } of membersIn(instance)) {
      if (!nested) continue;
      for (const child of [(instance as Instance)[property]].flat()) {
        if (!(child instanceof nested)) continue;
        visit(child, SOURCES.get(child) ?? joinPath(path, name), validatesNested);
      }
    }
  }

  visit(root, '', false);
}

function membersIn(instance: object): Member[] {
  return [...membersOf(instance.constructor as DtoClass).values()];
}

function pathOf({ target, property, value }: ValidationError, parent: string): string {
  if (Array.isArray(target)) return SOURCES.get(value as object) ?? joinPath(parent, property);
  const member = target && membersIn(target).find((one) => one.property === property);
  return joinPath(parent, member?.name ?? property);
}
