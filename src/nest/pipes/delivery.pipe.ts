import type { PipeTransform } from '@nestjs/common';
import { isValidated } from '../../query/origin.js';
import { isPlainObject } from '../../values/as-text.js';
import { routeName, type Declaration } from '../routes/declaration.js';
import { payloadOf } from './carrier.js';
import { WatchedCall } from './watched-call.js';

/** Runs after the app's global, controller and method pipes, and gives the real argument. */
export class DeliveryPipe implements PipeTransform {
  constructor(
    readonly declaration: Declaration,
    private readonly index: number,
  ) {}

  transform(value: unknown): unknown {
    const watched = WatchedCall.of(this.declaration);
    if (watched) return watched.deliver(this.index, value);
    const parsed = payloadOf(value)?.parsed;
    if (parsed) return parsed.value;
    throw new Error(
      `A pipe has replaced argument ${this.index} of ${routeName(this.declaration)}. Register pipes before the app is initialised.`,
    );
  }
}

/**
 * The pipes for a query whose parameter has `own` ones, as in `@Query(pipe)`. Those may refuse it,
 * edit it as `withFilter` does, or turn it into something else. A mere copy is not taken.
 */
export function aroundOwnPipes(delivery: DeliveryPipe, own: readonly unknown[]): unknown[] {
  const watched = (): WatchedCall | undefined => WatchedCall.of(delivery.declaration);
  const copy = (query: unknown): unknown => watched()?.copyOf(query) ?? query;
  const restore = (value: unknown): unknown =>
    watched()?.isCopy(value) || resemblesCopy(value) ? delivery.transform(value) : value;
  return [{ transform: copy }, ...own, { transform: restore }];
}

function resemblesCopy(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return value === undefined || value === null;
  if (isValidated(value)) return false;
  return 'paging' in value || (isPlainObject(value) && Object.keys(value).length === 0);
}
