import { ClassSerializerInterceptor, type ClassSerializerContextOptions } from '@nestjs/common';

/** Those of a `ClassSerializerInterceptor`; or the keys of the Standard Schema that serializes. */
export type SerializerOptions = ClassSerializerContextOptions & {
  readonly schemaKeys?: readonly string[];
};

/** What one serializer does to each row of one request. */
export interface RowSerializer {
  readonly options: SerializerOptions;
  readonly toPlain: (row: unknown) => unknown;
}

/** The method by which a download takes a serializer. */
export const SERIALIZE_ROWS = Symbol.for('nestjs-dynamic-query.serialize-rows');

export interface Serializable {
  [SERIALIZE_ROWS]?(serializer: RowSerializer): void;
}

/**
 * `ClassSerializerInterceptor` lets a file pass, which would show what it hides in a page. So it is
 * extended to hand itself to a download, with the request's options. Other values go on as before.
 */
export function serializeDownloads(): void {
  const { prototype } = ClassSerializerInterceptor;
  const original = prototype.serialize;
  if (SERIALIZE_ROWS in original) return;
  const serialize: typeof original = function (this: typeof prototype, response, options) {
    (response as Serializable | undefined)?.[SERIALIZE_ROWS]?.({
      options: options ?? {},
      toPlain: (row) => original.call(this, row as object, options),
    });
    return original.call(this, response, options);
  };
  prototype.serialize = Object.assign(serialize, { [SERIALIZE_ROWS]: true });
}
