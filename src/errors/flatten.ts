import type { ErrorNode } from './error-node.js';
import type { ParamsOf, ProblemCode } from './messages.js';

export type { ErrorNode };

/** Messages by dotted path. */
export type ErrorMap = Record<string, string[]>;

interface ProblemOf<Code, Params> {
  /** The dotted path of what the client sent. */
  readonly path: string;
  /** Stable across releases, unlike `message`. */
  readonly code: Code;
  readonly params: Readonly<Params & Record<string, unknown>>;
  readonly message: string;
}

type OwnParams<Code extends ProblemCode> = [ParamsOf<Code>] extends [undefined]
  ? unknown
  : ParamsOf<Code>;

type OwnParamName = { [Code in ProblemCode]: keyof OwnParams<Code> }[ProblemCode];

/**
 * An app's code may be any text, so no test of `code` rules this case out. With `never` for the
 * library's parameters, it leaves their types as they are.
 */
type AppParams = Record<OwnParamName, never> & {
  /** The arguments of the constraint's decorator. */
  constraints?: readonly unknown[];
};

/** One failed constraint. A test of its `code` gives `params` their types. */
export type Problem =
  | { [Code in ProblemCode]: ProblemOf<Code, OwnParams<Code>> }[ProblemCode]
  | ProblemOf<string, AppParams>;

/** Each node in document order, with its parent's path. It keeps its own stack: trees may be very deep. */
function* nodesIn(errors: readonly ErrorNode[]): Generator<{ node: ErrorNode; parent: string }> {
  const pending = errors.map((node) => ({ node, parent: '' })).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    yield next;
    const parent = dotted(next.parent, next.node.property ?? '');
    for (const node of [...(next.node.children ?? [])].reverse()) pending.push({ node, parent });
  }
}

const dotted = (parent: string, name: string): string =>
  parent && name !== '' ? `${parent}.${name}` : parent || String(name);

export function problemsIn(
  errors: readonly ErrorNode[],
  described = (node: ErrorNode): ErrorNode => node,
): Problem[] {
  return [...nodesIn(errors)].flatMap(({ node, parent }) => {
    const path = dotted(parent, node.property ?? '');
    const { constraints, contexts } = described(node);
    return Object.entries(constraints ?? {}).map(
      ([code, message]) =>
        ({ path, code, params: { ...(contexts?.[code] as object) }, message }) as Problem,
    );
  });
}

export function toErrorMap(problems: readonly Problem[]): ErrorMap {
  const messages = new Map<string, Set<string>>();
  for (const { path, message } of problems) {
    messages.set(path, (messages.get(path) ?? new Set<string>()).add(message));
  }
  // `fromEntries` defines properties, so `__proto__` is a key like any other.
  return Object.fromEntries(Array.from(messages, ([path, list]) => [path, [...list]]));
}

/** Turns a class-validator error tree into `{ 'address.city': ['must be a string'] }`. */
export function flattenValidationErrors(errors: readonly ErrorNode[]): ErrorMap {
  return toErrorMap(problemsIn(errors));
}

/** Lists the messages of a class-validator error tree as Nest does: `address.city must be a string`. */
export function listValidationMessages(errors: readonly ErrorNode[]): string[] {
  return [...nodesIn(errors)].flatMap(({ node, parent }) =>
    Object.values(node.constraints ?? {}).map((message) => dotted(parent, message)),
  );
}

const MOST_IN_SUMMARY = 5;

/** The first few problems on one line, for an error's message. */
export function summaryOf(problems: readonly Problem[]): string {
  const shown = problems.slice(0, MOST_IN_SUMMARY).map(({ path, message }) => `${path} ${message}`);
  if (problems.length > shown.length) shown.push(`and ${problems.length - shown.length} more`);
  // A client's line break must not start a line of its own in a log.
  return shown.join('; ').replace(/[\p{Cc}\u2028\u2029]/gu, ' ');
}
