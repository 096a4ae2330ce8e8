import * as common from '@nestjs/common';
import type { Page } from '../../ast/page.js';
import { keysOf, type StandardSchema } from '../../params/schema-keys.js';
import { cachedBy } from '../../schema/lazy.js';
import { attempt } from '../../schema/probes/attempt.js';
import { isPlainObject } from '../../values/as-text.js';
import { isThenable } from '../../values/maybe-async.js';
import { isPage, wrappedPageIn } from '../responses/page.interceptor.js';
import { SERIALIZE_ROWS, type Serializable } from './serialize-downloads.js';

type Serialize = (value: unknown, schema: StandardSchema | undefined, options: unknown) => unknown;

interface Result {
  readonly value?: unknown;
  readonly issues?: readonly { readonly message: string }[];
}

const EXTENDED = Symbol.for('nestjs-dynamic-query.extended');

const knownKeys = cachedBy(keysOf);

type Interceptor = { new (): unknown; prototype: { serialize: Serialize } };

/** Before Nest 12 there is none. */
export const schemaSerializerClass = (): Interceptor | undefined =>
  Reflect.get(common, 'StandardSchemaSerializerInterceptor') as unknown as Interceptor | undefined;

/**
 * Nest 12's `StandardSchemaSerializerInterceptor` applies a row's schema to each item of an array.
 * It is extended to do so for the rows of a page or a download. Other values go on as before.
 */
export function serializeBySchema(): void {
  const interceptor = schemaSerializerClass();
  if (!interceptor || EXTENDED in interceptor.prototype.serialize) return;
  const original = interceptor.prototype.serialize;
  const serialize: Serialize = function (this: unknown, response, schema, options) {
    const asNestDoes = (value: unknown): unknown => original.call(this, value, schema, options);
    if (!schema) return asNestDoes(response);
    (response as Serializable | undefined)?.[SERIALIZE_ROWS]?.({
      options: { schemaKeys: knownKeys(schema) },
      toPlain: (row) => serializedAtOnce(row, schema, options),
    });
    const held = pageIn(response);
    if (!held) return asNestDoes(response);
    const { page, wrap } = held;
    return isOfWhole(schema, response as object, held).then(async (isWhole) =>
      isWhole
        ? asNestDoes(response)
        : wrap({ ...page, data: (await asNestDoes(page.data)) as unknown[] }),
    );
  };
  interceptor.prototype.serialize = Object.assign(serialize, { [EXTENDED]: true });
}

interface Held {
  readonly page: Page<unknown>;
  readonly wrap: (page: Page<unknown>) => unknown;
}

function pageIn(value: unknown): Held | undefined {
  const isOurs = isPlainObject(value) && isPage(value) && 'hasNextPage' in Object(value.meta);
  return wrappedPageIn(value) ?? (isOurs ? { page: value, wrap: (page) => page } : undefined);
}

/**
 * A schema is that of a row, unless it names several keys of the response and no other, or minds
 * what the rows are. A key called `data` does not tell, since a row may have one too.
 */
async function isOfWhole(schema: StandardSchema, response: object, held: Held): Promise<boolean> {
  const keys = knownKeys(schema);
  if (keys.length > 1 && keys.every((key) => key in response)) return true;
  const takes = async (data: unknown[]): Promise<boolean> => {
    const sample = attempt(() => held.wrap({ ...held.page, data }));
    return !((await schema['~standard'].validate(sample)) as Result).issues;
  };
  return (
    ((await takes([])) || (await takes(held.page.data.slice(0, 1)))) && !(await takes([false]))
  );
}

function serializedAtOnce(row: unknown, schema: StandardSchema, options: unknown): unknown {
  const result = schema['~standard'].validate(row, options);
  if (isThenable(result)) {
    Promise.resolve(result).catch(() => undefined);
    throw new Error("exportRows cannot wait for the serializer's asynchronous schema");
  }
  const { value, issues } = result as Result;
  if (issues)
    throw new Error(`Serialization failed: ${issues.map(({ message }) => message).join(', ')}`);
  return value;
}
