import type { PipeTransform } from '@nestjs/common';
import { isValidated } from '../../query/origin.js';

/** An adapter would take a raw payload for the app's own filter, with no whitelist and no scope. */
export class ValidatedPayloadPipe implements PipeTransform {
  constructor(private readonly handlerName: string) {}

  transform(value: unknown): unknown {
    if (isValidated(value)) return value;
    throw new Error(
      `${this.handlerName} takes a DynamicQueryDto, but its payload was not validated; use querySchema, or call parseQuery in it`,
    );
  }
}
