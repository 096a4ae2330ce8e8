import { getMetadataStorage, validate, validateSync, type ValidationError } from 'class-validator';
import { problemsIn, toErrorMap, type ErrorMap, type ErrorNode } from '../errors/flatten.js';
import type { Refuse } from '../errors/invalid-query.error.js';
import { messageFor } from '../errors/messages.js';
import { cutShort } from '../errors/wording.js';
import { constraintsOn, type ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import { cachedBy } from '../schema/lazy.js';
import { checkCompiled } from './compiled-constraints.js';
import type { ProblemSpec } from './dto/constraint.js';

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
    const decorator = declared.find((one) => one.propertyName === property && reports(one, code));
    const args = decorator?.constraints && { constraints: decorator.constraints };
    return [code, { ...args, ...(contexts?.[code] as object) }] as const;
  });
  return { constraints, contexts: Object.fromEntries(parameters) };
}

/** With `@Validate(Rule)`, the code is the name of the rule, and the decorator has none. */
function reports({ name, constraintCls }: ConstraintMetadata, code: string): boolean {
  const rules = getMetadataStorage().getTargetValidatorConstraints(constraintCls);
  return name === code || rules.some((rule) => rule.name === code);
}

const MOST_PROBLEMS_PER_PATH = 10;
const LONGEST_PATH = 400;

const LIMIT_CODES = /^too_many_(?!digits)|_too_(long|deep)$/;

/** Validates the DTOs of one request, and gathers their errors under the paths they came from. */
export class Report {
  private failures: Map<string, ErrorNode[]> | undefined;
  private warned: Report | undefined;
  private pending: Promise<void>[] | undefined;
  private putOff: (readonly [dto: object, source: string])[] | undefined;

  constructor(
    private readonly maxPaths: number,
    private readonly options?: { readonly appChecksDone: boolean },
  ) {}

  accepts(dto: object, source: string): boolean {
    if (checkCompiled(dto) === 'valid') return true;
    if (!this.hasRoomAt(shortened(source))) return false;
    const errors = validateSync(dto).map((error) => worded(error, dto));
    this.add(source, errors);
    return errors.length === 0;
  }

  /** Checks a DTO that bears the app's own constraints, which may be asynchronous. */
  checkAppValue(dto: object, source: string): void {
    if (this.options?.appChecksDone || !this.hasRoomAt(shortened(source))) return;
    if (this.putOff) return void this.putOff.push([dto, source]);
    const verdict = checkCompiled(dto);
    const record = (errors: ValidationError[]): void => this.add(source, errors.map(withArguments));
    if (verdict === 'doubtful') record(validateSync(dto));
    if (verdict === 'asynchronous') this.waitFor(validate(dto).then(record));
  }

  add(source: string, errors: readonly ErrorNode[]): void {
    const path = shortened(source);
    if (errors.length === 0 || !this.hasRoomAt(path)) return;
    this.failures ??= new Map();
    this.failures.set(path, [...(this.failures.get(path) ?? []), ...errors]);
  }

  /** A report that may be thrown away. The app's constraints run only once it is adopted. */
  draft(): Report {
    const draft = new Report(this.maxPaths, this.options);
    draft.putOff = [];
    return draft;
  }

  adopt(draft: Report): void {
    draft.failures?.forEach((errors, path) => this.add(path, errors));
    this.warned = draft.warned;
    if (!draft.isPastLimit) for (const check of draft.putOff!) this.checkAppValue(...check);
  }

  /** A full report may have left such a problem out. A page that is too large counts. */
  get isPastLimit(): boolean {
    if (!this.failures) return false;
    return (
      this.failures.size >= this.maxPaths ||
      problemsIn(this.tree).some(
        ({ code, path }) => LIMIT_CODES.test(code) || (code === 'too_large' && !path.includes('.')),
      )
    );
  }

  waitFor(check: Promise<void>): void {
    // If reading throws before `conclude`, nobody would handle this rejection.
    check.catch(() => undefined);
    (this.pending ??= []).push(check);
  }

  get hasFailed(): boolean {
    return this.failures !== undefined;
  }

  /** The report for failures that are only warnings. */
  get lenient(): Report {
    return (this.warned ??= new Report(this.maxPaths));
  }

  get warnings(): ErrorMap {
    return toErrorMap(problemsIn(this.lenient.tree));
  }

  /** What has failed so far: one node for each path. */
  get tree(): ErrorNode[] {
    return Array.from(this.failures ?? [], ([property, children]) => ({ property, children }));
  }

  /** Gives `result` unless something failed. It waits only if a constraint is asynchronous. */
  conclude<T>(result: T, refuse: Refuse): T | Promise<T> {
    const { pending } = this;
    this.pending = undefined;
    if (pending) return Promise.all(pending).then(() => this.conclude(result, refuse));
    this.throwIfFailed(refuse);
    return result;
  }

  throwIfFailed(refuse: Refuse): void {
    if (this.failures) throw refuse(this.tree);
  }

  private hasRoomAt(path: string): boolean {
    const earlier = this.failures?.get(path);
    if (earlier) return earlier.length < MOST_PROBLEMS_PER_PATH;
    return (this.failures?.size ?? 0) < this.maxPaths;
  }
}

function shortened(path: string): string {
  const segments = cutShort(path, LONGEST_PATH).split('.');
  return segments.map((segment) => cutShort(segment)).join('.') || 'query';
}

function worded(error: ValidationError, dto: object): ErrorNode {
  const constraints: Record<string, string> = {};
  const contexts: Record<string, object> = {};
  for (const { code, params } of Object.values(error.contexts ?? {}) as ProblemSpec[]) {
    contexts[code] = params?.(dto as never) ?? {};
    constraints[code] = messageFor(code, contexts[code]);
  }
  return { constraints, contexts };
}
