import { Inject, Injectable, type PipeTransform } from '@nestjs/common';
import { CONFIGURATION } from '../configuration.js';

/** Does nothing but inject the configuration, so that a missing module fails at start-up. */
@Injectable()
export class ModuleCheckPipe implements PipeTransform {
  constructor(@Inject(CONFIGURATION) readonly configuration: unknown) {}

  transform(value: unknown): unknown {
    return value;
  }
}
