import {
  Logger,
  ValidationPipe,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { tap, type Observable } from 'rxjs';
import { attempt } from '../../schema/probes/attempt.js';
import type { ArgumentParser } from '../requests/parse-request.js';
import { routeName, waitsForOrm, type Declaration } from '../routes/declaration.js';
import { classOf, pipesOf, setInnermost } from '../routes/enhancers.js';
import { gatePathPipes } from '../routes/path-parameters.js';
import type { RouteRegistry } from '../routes/route.registry.js';
import { callOf, type Call } from './carrier.js';
import { DynamicQueryPipe } from './dynamic-query.pipe.js';
import { WatchedCall } from './watched-call.js';

/**
 * Keeps track of a request while the app's pipes run, since they may copy, replace or refuse an
 * argument. Tracking has a cost for the whole process, so only routes with such pipes have this.
 */
export class PipeWatchInterceptor implements NestInterceptor {
  /** Set once a request has passed the app's pipes. After that, errors are not blamed on them. */
  private haveEverPassed = false;

  constructor(
    private readonly declaration: Declaration,
    private readonly parser: ArgumentParser,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { declaration } = this;
    const call = callOf(declaration, context);
    const awaited = new Set(declaration.bindings.keys());
    const watched = new WatchedCall(
      declaration,
      async (index) => (await this.parser.argumentsOf(call))[index],
      (index) => (this.haveEverPassed ||= awaited.delete(index) && awaited.size === 0),
    );
    // Nest runs the pipes of all arguments at once, so this waits for ours to finish.
    const error = (cause: unknown): void => void setImmediate(() => this.explain(call, cause));
    return watched.run(() => next.handle()).pipe(tap({ error }));
  }

  private async explain(call: Call, cause: unknown): Promise<void> {
    if (this.haveEverPassed || (await this.parser.hasRefused(call))) return;
    new Logger('DynamicQueryModule').error(
      `A pipe of the app failed on a parameter of ${routeName(this.declaration)} that this library fills: ${String(cause)}. ` +
        "If the pipe is not meant for it, let arguments whose metadata.type is 'custom' pass. If it narrows the query, make it a scope.",
    );
  }
}

/** Nest's own `ValidationPipe` lets a carrier pass. Nothing is known of any other pipe of the app's. */
function isForeign(pipe: unknown): boolean {
  if (classOf(pipe) !== ValidationPipe) return classOf(pipe) !== DynamicQueryPipe;
  return (pipe as { validateCustomDecorators?: boolean }).validateCustomDecorators === true;
}

/** To be called once the app has all its pipes, and before Nest sets up the routes. */
export function watchPipes(app: ApplicationConfig, registry: RouteRegistry): void {
  const { endpoints, parser } = registry;
  // Controllers that inherit a handler share it, each with its own pipes.
  const atRisk = new Set(
    endpoints
      .filter((one) => one.declaration.hasOwnPipes || pipesOf(app, one).some(isForeign))
      .map(({ handler }) => handler),
  );
  for (const endpoint of endpoints) {
    const { handler, declaration } = endpoint;
    const isWaiting = waitsForOrm(declaration, registry.settings.models);
    const route = isWaiting ? undefined : attempt(() => registry.routeOf(declaration));
    const hasAppPipes = pipesOf(app, endpoint).some((pipe) => classOf(pipe) !== DynamicQueryPipe);
    gatePathPipes(route, endpoint, hasAppPipes);
    const watch = atRisk.has(handler) ? new PipeWatchInterceptor(declaration, parser) : undefined;
    setInnermost(handler, PipeWatchInterceptor, watch);
  }
}
