import { ContextIdFactory, type ContextId, type ModuleRef } from '@nestjs/core';
import type { RuleTools } from '../../rules/options.js';

/** Lets the functions in the rules inject the app's providers, for one request. */
export function ruleTools(modules: ModuleRef, request: unknown): RuleTools {
  let context: ContextId | undefined;
  return {
    inject: (token) =>
      modules.resolve(token as string, (context ??= contextOf(modules, request)), {
        strict: false,
      }),
  };
}

/** A request has a context only if its controller or an enhancer is request-scoped. */
function contextOf(modules: ModuleRef, request: unknown): ContextId {
  const isObject = typeof request === 'object' && request !== null;
  const context = isObject ? ContextIdFactory.getByRequest(request) : ContextIdFactory.create();
  if (isObject && context === ContextIdFactory.getByRequest(request)) return context;
  // Nest gives providers the payload of a strategy for durable ones in the same way.
  const provided = isObject ? Object.assign(request, context.payload) : request;
  modules.registerRequestByContextId(provided, context);
  return context;
}
