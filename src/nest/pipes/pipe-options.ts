import { ValidationPipe } from '@nestjs/common';
import { NO_PIPES, type PipeOptions } from '../../params/settable-members.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Configuration } from '../configuration.js';
import type { Declaration } from '../routes/declaration.js';

/** By the index of a parameter. Apps in one process share their declarations, but not their pipes. */
const known = cachedBy<
  Configuration,
  (handler: Declaration) => Map<number, readonly PipeOptions[]>
>(() => cachedBy(() => new Map()));

/** The options of the `ValidationPipe`s that would read a parameter on a plain route. */
export function pipeOptionsOf(
  app: Configuration,
  declaration: Declaration,
  index: number,
): readonly PipeOptions[] {
  return known(app)(declaration).get(index) ?? NO_PIPES;
}

/** Controllers that inherit a handler share its declaration, so the pipes of them all count. */
export function addPipeOptions(
  app: Configuration,
  declaration: Declaration,
  routePipes: readonly unknown[],
): void {
  const byIndex = known(app)(declaration);
  for (const [index, binding] of declaration.bindings) {
    if (binding.kind !== 'nested') continue;
    const found = [...routePipes, ...(binding.pipes ?? [])].flatMap(optionsOf);
    byIndex.set(index, [...(byIndex.get(index) ?? []), ...(found[0] ? found : NO_PIPES)]);
  }
}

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
