/** The part of class-validator's `ValidationError` that is read here. */
export interface ErrorNode {
  readonly property?: string;
  readonly constraints?: Readonly<Record<string, string>>;
  readonly contexts?: Readonly<Record<string, unknown>>;
  readonly children?: readonly ErrorNode[];
}

/** Messages by dotted path. */
export type ErrorMap = Record<string, string[]>;

/** One failed constraint. */
export interface Problem {
  /** The dotted path of what the client sent. */
  readonly path: string;
  /** Stable across releases, unlike `message`. */
  readonly code: string;
  readonly params: Readonly<Record<string, unknown>>;
  readonly message: string;
}

/** Lists a tree's problems in document order. It keeps its own stack: trees may be very deep. */
export function problemsIn(
  errors: readonly ErrorNode[],
  described = (node: ErrorNode): ErrorNode => node,
): Problem[] {
  const problems: Problem[] = [];
  const pending = errors.map((node) => ({ node, parent: '' })).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, parent } = next;
    const name = String(node.property ?? '');
    const path = parent && name ? `${parent}.${name}` : parent || name;
    const { constraints, contexts } = described(node);
    for (const [code, message] of Object.entries(constraints ?? {})) {
      problems.push({ path, code, params: { ...(contexts?.[code] as object) }, message });
    }
    for (const child of [...(node.children ?? [])].reverse()) {
      pending.push({ node: child, parent: path });
    }
  }
  return problems;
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

/** Lists the messages of a class-validator error tree, in order and without their paths. */
export function listValidationMessages(errors: readonly ErrorNode[]): string[] {
  return problemsIn(errors).map(({ message }) => message);
}

const MOST_IN_SUMMARY = 5;

/** The first few problems on one line, for an error's message. */
export function summaryOf(problems: readonly Problem[]): string {
  const shown = problems.slice(0, MOST_IN_SUMMARY).map(({ path, message }) => `${path} ${message}`);
  if (problems.length > shown.length) shown.push(`and ${problems.length - shown.length} more`);
  // A client's line break must not start a line of its own in a log.
  return shown.join('; ').replace(/[\p{Cc}\u2028\u2029]/gu, ' ');
}
