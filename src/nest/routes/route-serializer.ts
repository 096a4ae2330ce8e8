import { ClassSerializerInterceptor } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import type { Serializer } from '../../rules/settings.js';
import { typeOf } from '../../schema/serializer-rules.js';
import { classOf, interceptorsOf, type Endpoint } from './enhancers.js';

// Where `@SerializeOptions` keeps its options.
const OPTIONS = 'class_serializer:options';

type Class = abstract new (...args: never[]) => unknown;

export const isSerializer = (interceptor: unknown): boolean =>
  classOf(interceptor) === ClassSerializerInterceptor ||
  classOf(interceptor).prototype instanceof ClassSerializerInterceptor;

export function isSerialized(app: ApplicationConfig, endpoint: Endpoint): boolean {
  // What a request-scoped factory makes is not known until a request comes.
  if (app.getGlobalRequestInterceptors().some(({ inject }) => inject)) return true;
  return interceptorsOf(app, endpoint).some(isSerializer);
}

/** The class that `@SerializeOptions` names for an endpoint's rows. */
export function serializedTypeOf({ handler, controller }: Endpoint): Class | undefined {
  const options = Reflect.getMetadata(OPTIONS, handler) ?? Reflect.getMetadata(OPTIONS, controller);
  return (options as { type?: Class } | undefined)?.type;
}

/** A serializer that knows only the classes of the rows' models. */
export const BY_OWN_CLASS: Serializer = { types: [] };

/** Undefined if no serializer gets the rows of these endpoints, which share their rules. */
export function serializerOf(
  app: ApplicationConfig,
  endpoints: readonly Endpoint[],
): Serializer | undefined {
  const serialized = endpoints.filter((endpoint) => isSerialized(app, endpoint));
  if (serialized.length === 0) return undefined;
  // The class may describe the page, with the rows in its `data`.
  const types = serialized.map(serializedTypeOf).flatMap((type) => [type, typeOf(type, 'data')]);
  return { types: types.filter(Boolean) };
}
