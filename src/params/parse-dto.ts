import type { RawEntry } from '../parse/raw-query.js';
import type { RawNode } from '../parse/raw-tree.js';
import type { ValueContext } from '../validate/context.js';
import { matchesAny } from '../validate/parameters/supported-parameters.js';
import { Report } from '../validate/report.js';
import { completeInstance, refuseKey } from './complete-instance.js';
import { membersOf, type DtoClass } from './dto-shape.js';
import { nodeNamed } from '../validate/parameters/own-parameters.js';
import { objectOf, plainOf, screened } from './plain-value.js';
import { settableMembers, type PipeOptions } from './settable-members.js';
import { toInstance, type Instance } from './to-instance.js';
import { constraintErrors, recordErrors, type Failure } from './validate-dto.js';

/**
 * Reads an app's class as its pipes would, one after another: class-transformer makes the instance,
 * and class-validator checks it.
 */
export function parseDto(
  context: ValueContext,
  entries: readonly RawEntry[],
  type: DtoClass,
  pipes: readonly PipeOptions[],
): unknown {
  const { settings, report } = context;
  const nodes = nodesOf(context, entries, type, pipes);
  const doubts = new Report(settings.limits.errorPaths);
  const sources = new Map<unknown, string>();
  const checks: Promise<Failure[]>[] = [];
  let transformed: Instance | undefined;
  let instance: Instance | undefined;
  for (const { isTransformEnabled, transformOptions, validatorOptions } of pipes) {
    const plain = transformed ?? withOthers(objectOf(nodes), context, entries, type);
    instance = toInstance(report, type, plain, '', transformOptions);
    if (!instance) return undefined;
    if (!transformed) {
      const all = { settings, report, doubts, pipes, transformOptions, sources };
      completeInstance(all, nodes, instance);
    }
    const check = constraintErrors(instance, validatorOptions, sources);
    // The next pipe may throw before anything waits for this one.
    check.catch(() => undefined);
    checks.push(check);
    if (report.hasFailed || doubts.hasFailed) break;
    if (isTransformEnabled) transformed = instance;
  }
  report.waitFor(
    Promise.all(checks).then((all) =>
      recordErrors(report, all.find((failures) => failures.length > 0) ?? [], doubts),
    ),
  );
  return transformed ?? instance;
}

function nodesOf(
  context: ValueContext,
  entries: readonly RawEntry[],
  type: DtoClass,
  pipes: readonly PipeOptions[],
): RawNode[] {
  const { settings, report } = context;
  const settable = settableMembers(type, pipes);
  return [...membersOf(type).keys()].flatMap((name) => {
    const node = nodeNamed(context, entries, name);
    if (!node) return [];
    if (settable.has(name)) return screened(context, node) ?? [];
    // At the top, a property that is kept from clients is a parameter that the route does not read.
    if (settings.unknownParams !== 'ignore' && !matchesAny(settings.ignoreParams, name))
      refuseKey({ report, pipes }, node, type);
    return [];
  });
}

/** A transform may look at the request's other parameters. They are not copied to the instance. */
function withOthers(
  plain: object,
  { settings }: ValueContext,
  entries: readonly RawEntry[],
  type: DtoClass,
): object {
  const members = membersOf(type);
  const unreported = { settings, report: new Report(0) };
  for (const name of new Set(entries.map((entry) => entry.name))) {
    if (name in plain || members.has(name)) continue;
    const get = (): unknown => {
      const sent = nodeNamed(unreported, entries, name);
      const node = sent && screened(unreported, sent);
      return node && plainOf(node);
    };
    Object.defineProperty(plain, name, { get, configurable: true });
  }
  return plain;
}
