import { AsyncLocalStorage } from 'node:async_hooks';
import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { acrossBuilds } from '../../schema/lazy.js';

interface Gate {
  readonly opened: Promise<void>;
  readonly pass: () => void;
}

const gates = acrossBuilds('path-gates', () => new AsyncLocalStorage<Gate>());

/**
 * Nest runs the pipes of all arguments at once. This holds the query back until each `@Param()` has
 * passed its pipes, so that no scope reads a value that they refuse.
 */
export class PathGateInterceptor implements NestInterceptor {
  constructor(private readonly parameters: number) {}

  intercept(_: ExecutionContext, next: CallHandler): Observable<unknown> {
    let awaited = this.parameters;
    let open: () => void;
    const opened = new Promise<void>((resolve) => (open = resolve));
    const pass = (): void => void (--awaited === 0 && open());
    return gates.run({ opened, pass }, () => next.handle());
  }
}

/** The last pipe of each such parameter. */
export const GATE_PIPE = acrossBuilds('path-gate-pipe', () => ({
  transform(value: unknown): unknown {
    gates.getStore()?.pass();
    return value;
  },
}));

/** Never settles if a pipe refuses its parameter; Nest has then answered with that refusal. */
export const pathPipesPassed = (): Promise<void> | undefined => gates.getStore()?.opened;
