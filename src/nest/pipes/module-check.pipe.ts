import {
  Inject,
  Injectable,
  Optional,
  type OnModuleInit,
  type PipeTransform,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { CONFIGURATION } from '../configuration.js';

/**
 * Stops an app that serves the library's routes without its module. A testing module has no HTTP
 * adapter until it becomes an app, so a controller's unit test needs no module.
 */
@Injectable()
export class ModuleCheckPipe implements PipeTransform, OnModuleInit {
  constructor(
    @Optional() @Inject(CONFIGURATION) private readonly configuration: unknown,
    @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
  ) {
    this.onModuleInit();
  }

  onModuleInit(): void {
    if (this.configuration === undefined && this.adapterHost.httpAdapter)
      throw new Error(
        'A controller uses a decorator of nestjs-dynamic-query, so the root module must import DynamicQueryModule.forRoot()',
      );
  }

  transform(value: unknown): unknown {
    return value;
  }
}
