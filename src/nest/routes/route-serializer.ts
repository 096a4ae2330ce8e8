import { ClassSerializerInterceptor } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import type { KnownSerializer } from '../../openapi/serialized-members.js';
import type { StandardSchema } from '../../params/schema-keys.js';
import type { Serializer } from '../../rules/settings.js';
import { typeOf } from '../../schema/serializer-rules.js';
import { schemaSerializerClass } from '../serializer/serialize-by-schema.js';
import { classOf, interceptorsOf, type Endpoint } from './enhancers.js';

// Where `@SerializeOptions` keeps its options.
const OPTIONS = 'class_serializer:options';

type Class = abstract new (...args: never[]) => unknown;

const isKind = (interceptor: unknown, kind: Class): boolean =>
  classOf(interceptor) === kind || classOf(interceptor).prototype instanceof kind;

export const isSerializer = (interceptor: unknown): boolean =>
  isKind(interceptor, ClassSerializerInterceptor);

export function isSerialized(app: ApplicationConfig, endpoint: Endpoint): boolean {
  // What a request-scoped factory makes is not known until a request comes.
  if (app.getGlobalRequestInterceptors().some(({ inject }) => inject)) return true;
  return interceptorsOf(app, endpoint).some(isSerializer);
}

const optionsOn = ({
  handler,
  controller,
}: Endpoint): { type?: Class; schema?: StandardSchema } | undefined =>
  Reflect.getMetadata(OPTIONS, handler) ?? Reflect.getMetadata(OPTIONS, controller);

/** The class that `@SerializeOptions` names for an endpoint's rows. */
export const serializedTypeOf = (endpoint: Endpoint): Class | undefined =>
  optionsOn(endpoint)?.type;

/** The innermost serializer, which is the one that sees the rows' classes. */
export function knownSerializerOf(
  app: ApplicationConfig,
  endpoint: Endpoint,
): KnownSerializer | undefined {
  if (!isSerialized(app, endpoint)) return undefined;
  const serializer = interceptorsOf(app, endpoint).findLast(isSerializer);
  const { defaultOptions } = Object(serializer) as { defaultOptions?: object };
  return {
    options: { ...defaultOptions, ...optionsOn(endpoint) },
    mayVary: !serializer || classOf(serializer) !== ClassSerializerInterceptor,
  };
}

/** The schema that Nest 12's `StandardSchemaSerializerInterceptor` applies to an endpoint. */
export function serializerSchemaOf(
  app: ApplicationConfig,
  endpoint: Endpoint,
): StandardSchema | undefined {
  const kind = schemaSerializerClass();
  const serializer = kind && interceptorsOf(app, endpoint).findLast((one) => isKind(one, kind));
  const { defaultOptions } = Object(serializer) as { defaultOptions?: { schema?: StandardSchema } };
  return serializer ? (optionsOn(endpoint)?.schema ?? defaultOptions?.schema) : undefined;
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
