import { NotFoundException, type CallHandler, type NestInterceptor } from '@nestjs/common';
import { tap, type Observable } from 'rxjs';
import { setInnermost } from '../routes/enhancers.js';

class MissingRowInterceptor implements NestInterceptor {
  intercept(_: unknown, next: CallHandler): Observable<unknown> {
    return next.handle().pipe(
      tap((row: unknown) => {
        if (row === null || row === undefined) throw new NotFoundException();
      }),
    );
  }
}

/** It runs innermost, before an interceptor of the app's can wrap the null. */
export function refuseMissingRows(handler: object): void {
  setInnermost(handler, MissingRowInterceptor, new MissingRowInterceptor());
}
