import { ClassSerializerInterceptor, type ClassSerializerContextOptions } from '@nestjs/common';
import type { Page } from '../../ast/page.js';
import { listedRows } from '../../rows/for-serializer.js';
import { describes } from '../../schema/serializer-rules.js';
import { isPlainObject } from '../../values/as-text.js';
import { isPage, wrappedPageIn } from '../responses/page.interceptor.js';
import { Entities } from './entities.js';

type Options = ClassSerializerContextOptions;

/** What Nest's interceptor does to one object. */
type ToPlain = (value: unknown, options: Options) => unknown;

const EXTENDED = Symbol.for('nestjs-dynamic-query.extended');

/**
 * `ClassSerializerInterceptor` goes by classes, and pages and rows have none. Only the interceptor
 * knows its options, which a subclass may choose for each request. So in an app that has one, the
 * method that all its subclasses call is extended. Other values go through it as before.
 *
 * - `@Exclude` holds even with `ignoreDecorators`. A field with `@Expose({ groups })` cannot be
 *   named in `fields`, and is shown to its groups unless the fields are narrowed.
 * - Getters and transforms see sensitive columns, but not sensitive keys inside JSON. A getter with
 *   a sensitive name is left out.
 * - An app's own call of `instanceToPlain` treats rows as plain objects.
 */
export function serializePages(): void {
  const { prototype } = ClassSerializerInterceptor;
  const original = prototype.transformToPlain;
  if (EXTENDED in original) return;
  listedRows.known ??= new WeakMap();
  function transformToPlain(this: unknown, value: unknown, options: Options = {}): never {
    return serialized(value, options, original.bind(this)) as never;
  }
  prototype.transformToPlain = Object.assign(transformToPlain, { [EXTENDED]: true });
}

function serialized(value: unknown, options: Options, toPlain: ToPlain): unknown {
  if (isPlainObject(value) && isPage(value) && 'hasNextPage' in Object(value.meta)) {
    if (!isPageClass(options, value)) return serializedPage(value, options, toPlain);
  }
  const wrapped = wrappedPageIn(value);
  if (wrapped && wouldSpoil(options, value as object))
    return wrapped.wrap(serializedPage(wrapped.page, options, toPlain));

  const { type, ignoreDecorators } = options;
  const byOwnClass = (entity: unknown): boolean =>
    !ignoreDecorators && (!type || entity instanceof type);
  const listed = listedRows.known!.get(value as object);
  const entities = new Entities(
    byOwnClass(listed ? listed.entity.blank(listed.values) : value),
    options.groups,
  );
  const source = entities.in(value);
  const plain = toPlain(source, options);
  entities.prune(plain, source);
  return plain;
}

/** The options are meant for rows, so they must not empty the page around them. */
function serializedPage(page: Page<unknown>, options: Options, toPlain: ToPlain): Page<unknown> {
  const { groups, version } = options;
  const around = serialized({ ...page, data: null }, { groups, version }, toPlain) as Page<unknown>;
  return { ...around, data: page.data.map((row) => serialized(row, options, toPlain)) };
}

function wouldSpoil({ type, strategy }: Options, envelope: object): boolean {
  return type
    ? !Object.keys(envelope).some((key) => describes(type, key))
    : strategy === 'excludeAll';
}

/** The option `type` names the class of a row, unless it describes the page. */
function isPageClass({ type }: Options, { data: [row] }: Page<unknown>): boolean {
  return (
    type !== undefined &&
    describes(type, 'data') &&
    (describes(type, 'meta') || !('data' in Object(row)))
  );
}
