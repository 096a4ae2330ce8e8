import { Inject, Injectable, type PipeTransform } from '@nestjs/common';
import { RouteRegistry } from '../routes/route.registry.js';
import { payloadOf } from './carrier.js';
import { WatchedCall } from './watched-call.js';

/** Reads and validates the library's parameters, and leaves all others alone. The module installs it. */
@Injectable()
export class DynamicQueryPipe implements PipeTransform {
  /** Only Nest makes one. This signature keeps what it injects out of the public types. */
  constructor(registry: object);
  constructor(@Inject(RouteRegistry) private readonly registry: RouteRegistry) {}

  transform(value: unknown): unknown {
    const payload = payloadOf(value);
    if (!payload) return value;
    const { parser } = this.registry;
    const { declaration, index } = payload;
    const watched = WatchedCall.of(declaration);
    const passOn = (all: unknown[]): unknown => {
      const isShared = declaration.bindings.get(index)!.kind === 'rules';
      if (watched && !isShared) return watched.copyOf(all[index]);
      payload.parsed = { value: all[index] };
      return value;
    };
    // A route with one such parameter parses once, so it needs no cached promise.
    const isOnlyUse = !watched && declaration.bindings.size === 1;
    const all = isOnlyUse ? parser.parse(payload) : parser.argumentsOf(payload);
    return Array.isArray(all) ? passOn(all) : all.then(passOn);
  }
}
