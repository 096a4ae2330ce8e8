import { ValidationPipe } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { classOf, pipesOf, setInnermost } from '../routes/enhancers.js';
import type { RouteRegistry } from '../routes/route.registry.js';
import { DynamicQueryPipe } from './dynamic-query.pipe.js';
import { addPipeOptions } from './pipe-options.js';
import { PipeWatchInterceptor } from './pipe-watch.interceptor.js';

/** Nest's own `ValidationPipe` lets a carrier pass. Nothing is known of any other pipe of the app's. */
function isForeign(pipe: unknown): boolean {
  if (classOf(pipe) !== ValidationPipe) return classOf(pipe) !== DynamicQueryPipe;
  return (pipe as { validateCustomDecorators?: boolean }).validateCustomDecorators === true;
}

/** To be called once the app has all its pipes, and before Nest sets up the routes. */
export function watchPipes(app: ApplicationConfig, registry: RouteRegistry): void {
  const { endpoints, parser, configuration } = registry;
  for (const one of endpoints) addPipeOptions(configuration, one.declaration, pipesOf(app, one));
  // Controllers that inherit a handler share it, each with its own pipes.
  const atRisk = new Set(
    endpoints
      .filter((one) => one.declaration.hasOwnPipes || pipesOf(app, one).some(isForeign))
      .map(({ handler }) => handler),
  );
  for (const { handler, declaration } of endpoints) {
    const watch = atRisk.has(handler) ? new PipeWatchInterceptor(declaration, parser) : undefined;
    setInnermost(handler, PipeWatchInterceptor, watch);
  }
}
