import { ValidationPipe } from '@nestjs/common';
import { NO_PIPES, type PipeOptions } from '../../params/settable-members.js';

/** The options of the `ValidationPipe`s among these. */
export function pipeOptionsOf(pipes: readonly unknown[]): readonly PipeOptions[] {
  const found = pipes.flatMap(optionsOf);
  return found.length > 0 ? found : NO_PIPES;
}

/** The class that a `ValidationPipe` among these reads, in place of the parameter's own. */
export const expectedTypeOf = (pipes: readonly unknown[] = []): unknown =>
  pipes
    .filter((pipe) => pipe instanceof ValidationPipe)
    .map((pipe) => (pipe as unknown as { expectedType?: unknown }).expectedType)
    .findLast(Boolean);

const UNKNOWN: PipeOptions = { validatorOptions: { whitelist: true } };

function optionsOf(pipe: unknown): PipeOptions[] {
  if (pipe instanceof ValidationPipe) return [pipe as object];
  if (pipe === ValidationPipe) return [{}];
  if (typeof pipe !== 'function' || !(pipe.prototype instanceof ValidationPipe)) return [];
  // Nest makes this one itself. Where it injects something, the options cannot be found out.
  if (pipe.length > 0) return [UNKNOWN];
  try {
    return [new (pipe as new () => PipeOptions)()];
  } catch {
    return [UNKNOWN];
  }
}
