import { Inject, Injectable, type PipeTransform } from '@nestjs/common';
import { RouteRegistry } from '../routes/route.registry.js';
import { cargoOf } from './carrier.js';
import { WatchedCall } from './watched-call.js';

/** Reads and validates the library's parameters, and leaves all others alone. The module installs it. */
@Injectable()
export class DynamicQueryPipe implements PipeTransform {
  constructor(@Inject(RouteRegistry) private readonly registry: RouteRegistry) {}

  transform(value: unknown): unknown {
    const cargo = cargoOf(value);
    if (!cargo) return value;
    const { reader } = this.registry;
    const { declaration, index } = cargo;
    const watched = WatchedCall.of(declaration);
    const passOn = (all: unknown[]): unknown => {
      const isShared = declaration.bindings.get(index)!.kind === 'rules';
      if (watched && !isShared) return watched.copyOf(all[index]);
      cargo.read = { value: all[index] };
      return value;
    };
    // Most routes ask only once, and are spared the promise and the memory of it.
    const isOnlyUse = !watched && declaration.bindings.size === 1;
    const all = isOnlyUse ? reader.read(cargo) : reader.argumentsOf(cargo);
    return Array.isArray(all) ? passOn(all) : all.then(passOn);
  }
}
