import { AsyncLocalStorage } from 'node:async_hooks';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import { editableAs, isValidated } from '../../query/origin.js';
import { acrossBuilds } from '../../schema/lazy.js';
import type { Declaration } from '../routes/declaration.js';

const calls = acrossBuilds('watched-calls', () => new AsyncLocalStorage<WatchedCall>());

/** One request on its way through the app's pipes. The pipes get copies of the arguments, and the handler gets the originals. */
export class WatchedCall {
  private readonly copies = new Set<unknown>();
  /** What pipes have made of the query with `withFilter` and the like, in turn. */
  private readonly edits: DynamicQueryDto[] = [];

  constructor(
    readonly declaration: Declaration,
    private readonly parse: (index: number) => Promise<unknown>,
    private readonly onDelivery: (index: number) => void,
  ) {}

  static of(declaration: Declaration): WatchedCall | undefined {
    const call = calls.getStore();
    return call?.declaration === declaration ? call : undefined;
  }

  run<T>(work: () => T): T {
    return calls.run(this, work);
  }

  /** An argument as pipes see it: they may change it in place, and `withFilter` takes it. */
  copyOf(argument: unknown): unknown {
    const copy = deepCopy(argument);
    this.copies.add(copy);
    if (!isValidated(argument)) return copy;
    const onEdit = (edited: DynamicQueryDto): void => void this.edits.push(edited);
    return editableAs(argument, copy as object, onEdit);
  }

  isCopy(value: unknown): boolean {
    return this.copies.has(value);
  }

  /** The real argument, whatever the pipes have `returned`. An edit of the query is never lost. */
  async deliver(index: number, returned: unknown): Promise<unknown> {
    this.onDelivery(index);
    const argument = await this.parse(index);
    if (!isValidated(argument)) return argument;
    return this.edits.find((edited) => edited === returned) ?? this.edits.at(-1) ?? argument;
  }
}

function deepCopy(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(deepCopy);
  if (value instanceof Date) return new Date(value);
  if (Object.prototype.toString.call(value) !== '[object Object]') return value;
  const entries = Object.entries(value as object).map(([key, inner]) => [key, deepCopy(inner)]);
  return Object.setPrototypeOf(Object.fromEntries(entries), Object.getPrototypeOf(value));
}
