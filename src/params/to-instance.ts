import { plainToInstance, type ClassTransformOptions } from 'class-transformer';
import { joinPath } from '../schema/resolve-path.js';
import { TransformedDto } from '../validate/dto/parameter.dto.js';
import type { Report } from '../validate/report.js';
import { isPlainObject } from '../values/as-text.js';
import type { DtoClass } from './dto-shape.js';

export type Instance = Record<string, unknown>;

/**
 * Runs class-transformer. Where the app's code throws on a client's value, the result is undefined
 * and the value is refused. An error does not say which value that was: it is the last one read.
 */
export function toInstance(
  report: Report,
  type: DtoClass,
  plain: object,
  path: string,
  options: ClassTransformOptions | undefined,
): Instance | undefined {
  let lastRead = path;

  function watched(value: unknown, at: string): unknown {
    if (!isPlainObject(value) && !Array.isArray(value)) return value;
    const get = (target: object, key: string | symbol): unknown => {
      const inner: unknown = Reflect.get(target, key);
      if (typeof key === 'symbol' || typeof inner === 'function' || key === 'then') return inner;
      const isSent = Object.prototype.propertyIsEnumerable.call(target, key);
      const own = isSent || at === path ? joinPath(at, key) : at;
      if (!Array.isArray(target)) lastRead = own;
      return Object.isFrozen(target) ? inner : watched(inner, own);
    };
    return new Proxy(value, { get });
  }

  try {
    return plainToInstance(type, watched(plain, path) as object, options);
  } catch (error) {
    // With one of Nest's exceptions, the app has chosen the answer.
    if (typeof (error as { getStatus?: unknown } | null)?.getStatus === 'function') throw error;
    report.accepts(new TransformedDto(false), lastRead);
    return undefined;
  }
}
