// What an entity's classes hide: by a `toJSON`, a load hook or class-transformer's decorators.
import { getMetadataArgsStorage, type EntitySubscriberInterface } from 'typeorm';
import { setter } from '../../../rows/layout.js';
import { byName, type Field, type Model } from '../../../schema/model.js';
import { attempt } from '../../../schema/probes/attempt.js';
import { methodsOf, type LoadHook } from '../../../schema/probes/load-hooks.js';
import {
  probeJson,
  toJsonCodeOf,
  withFindings,
  type JsonSubject,
} from '../../../schema/probes/to-json.js';
import { isExcluded, isTransformed } from '../../../schema/serializer-rules.js';
import { lineage } from './entity-decorators.js';

type Members = Record<string, unknown>;

/** A class that rows may have: the entity's own, or a subclass that shares its table. */
export interface RowClass {
  readonly type: unknown;
  /** The class of each embedded object, by its dotted path. */
  readonly embedded: ReadonlyMap<string, unknown>;
  /** The paths of its columns, and of its to-many relations. */
  readonly columns: readonly string[];
  readonly lists: readonly string[];
}

export function withOwnJson<F extends Field>(
  fields: ReadonlyMap<string, F>,
  classes: readonly RowClass[],
  subscribers: readonly EntitySubscriberInterface[] = [],
): Pick<Model, 'whyFieldsMustBeListed' | 'supersedesSchema'> & { fields: Map<string, F> } {
  const loading = subscribers.filter(({ afterLoad }) => afterLoad);
  const findings = probeJson(
    classes.flatMap((one) => subjectOf(one, fields) ?? []),
    classes.flatMap((one) => hooksOf(one, loading)),
  );
  const judged = Array.from(fields.values(), (field): F => {
    const has = (decorator: typeof isExcluded): boolean =>
      classes.some((one) => one.columns.includes(field.name) && isAlong(one, field, decorator));
    const decorated = {
      ...field,
      mask: field.mask ?? (has(isTransformed) ? 'serializer' : undefined),
      // Only a subclass excludes it.
      isDroppedFromJson: (!field.unlisted && has(isExcluded)) || undefined,
    };
    return withFindings(decorated, findings);
  });
  return {
    fields: byName(judged),
    whyFieldsMustBeListed: findings.whyUnknown,
    // Only the data source knows its subscribers, and one may hide a field of any related entity.
    supersedesSchema: loading.length > 0,
  };
}

function hooksOf(
  { type, embedded }: RowClass,
  subscribers: readonly EntitySubscriberInterface[],
): LoadHook[] {
  const classes = lineage(type);
  const listeners = [['', type] as const, ...embedded].flatMap(([path, part]) => {
    const methodNamed = methodsOf([Object(part).prototype]);
    return getMetadataArgsStorage()
      .filterListeners(lineage(part))
      .filter((listener) => listener.type === 'after-load')
      .map(({ propertyName }) => ({
        // A listener that is a property has no source on the class.
        run: methodNamed(propertyName) ?? Function.prototype,
        methodNamed,
        prefix: path && `${path}.`,
      }));
  });
  const listening = subscribers.filter((subscriber) =>
    [Object, type, ...classes].includes(subscriber.listenTo?.() || Object),
  );
  return [
    ...listeners,
    ...listening.map((subscriber) => ({
      run: subscriber.afterLoad,
      methodNamed: methodsOf([subscriber, Object(type).prototype]),
    })),
  ];
}

/** Whether the field has a decorator, or an embedded object that holds it has. */
function isAlong({ type, embedded }: RowClass, { name }: Field, has: typeof isExcluded): boolean {
  const keys = name.split('.');
  return keys.some((key, at) => has(at ? embedded.get(keys.slice(0, at).join('.')) : type, key));
}

function subjectOf(row: RowClass, all: ReadonlyMap<string, Field>): JsonSubject | undefined {
  const code = [row.type, ...row.embedded.values()].map((type) => toJsonCodeOf(type)).join('');
  if (!code) return undefined;
  const fields = row.columns.flatMap((name) => all.get(name) ?? []);
  const outerFirst = [...row.embedded].sort(([one], [other]) => one.length - other.length);
  return {
    code,
    fields: fields.map(({ shown, ...field }) =>
      // A type that is only guessed, as in a view, is still the best guess.
      shown && !('isGuessed' in field) ? { ...field, array: false, ...shown } : field,
    ),
    instanceFor(values) {
      const instance = blank(row.type);
      for (const [path, type] of outerFirst) setter(path)(instance, blank(type));
      for (const path of row.lists) setter(path)(instance, []);
      for (const [path, value] of Object.entries(values)) setter(path)(instance, value);
      return { instance, held: values };
    },
  };
}

/** TypeORM calls the constructor too, unless it is told not to. */
function blank(type: unknown): Members {
  if (typeof type !== 'function') return {};
  return attempt(() => Reflect.construct(type, [])) ?? Object.create(type.prototype as object);
}
