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
    const { declaration, index } = cargo;
    return this.registry.reader.argumentsOf(cargo).then((all) => {
      const watched = WatchedCall.of(declaration);
      const isShared = declaration.bindings.get(index)!.kind === 'rules';
      if (watched && !isShared) return watched.copyOf(all[index]);
      cargo.read = { value: all[index] };
      return value;
    });
  }
}
