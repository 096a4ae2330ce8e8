import { TransformOperationExecutor } from 'class-transformer/cjs/TransformOperationExecutor.js';
import type { Selection } from '../../plan/plan.js';
import { asideFields, isSensitiveIn } from '../../rows/for-serializer.js';
import { decoratorStorage } from '../../schema/decorator-storage.js';
import { joinPath } from '../../schema/resolve-path.js';
import { exposedName } from '../../schema/serializer-rules.js';
import type { SerializerOptions } from '../serializer/serialize-downloads.js';
import type { Shape } from './shape.js';

const CLASS_TO_PLAIN = 1;

/** A row of `selection`, or the embedded object at `path` in it. */
interface Place {
  readonly selection: Selection;
  readonly path: string;
}

/**
 * The columns as the serializer will rename, hide and add to them. The classes say that, since
 * there may be no row to learn it from. Without `selection`, the rows have no class of their own.
 */
export function serializedShape(
  planned: Shape,
  selection: Selection | undefined,
  options: SerializerOptions,
): Shape {
  const { schemaKeys } = options;
  if (schemaKeys) return new Map([...planned].filter(([key]) => schemaKeys.includes(key)));
  // The executor reads that storage itself.
  decoratorStorage();
  const executor = new TransformOperationExecutor(CLASS_TO_PLAIN, options);

  function shapeAt(shape: Shape, place: Place | undefined, type: unknown): Shape {
    const prototype = typeof type === 'function' ? (type.prototype as object) : prototypeAt(place);
    const held = Object.fromEntries(Array.from(shape.keys(), (key) => [key, null]));
    const shown = executor.getKeys(prototype?.constructor, held, false);
    const result: Shape = new Map();
    for (const key of new Set([...shape.keys(), ...shown])) {
      if (!shown.includes(key)) continue;
      const name = (prototype && !options.ignoreDecorators && exposedName(prototype, key)) || key;
      if (!shape.has(key) && place && !isAdded(place, key)) continue;
      if (place && name !== key && isSensitiveIn(place.selection, name)) continue;
      const inner = shape.get(key);
      const below = inner && shapeAt(inner, inside(place, key), type && typeOf(type, key));
      result.set(name, below?.size ? below : null);
    }
    return result;
  }

  return shapeAt(planned, selection && { selection, path: '' }, options.type);
}

function prototypeAt(place: Place | undefined): object | undefined {
  const entity = place?.selection.model.entity?.();
  return place?.path ? entity?.embedded.get(place.path) : entity?.blank({});
}

function typeOf(owner: unknown, key: string): unknown {
  const typeFunction = decoratorStorage().findTypeMetadata(owner as never, key)?.typeFunction;
  // A type function that takes an argument chooses by the row.
  return typeFunction?.length === 0 ? typeFunction() : undefined;
}

function inside(place: Place | undefined, key: string): Place | undefined {
  if (!place) return undefined;
  const path = joinPath(place.path, key);
  const include = place.selection.includes.find(({ relation }) => relation.name === path);
  return include ? { selection: include.selection, path: '' } : { ...place, path };
}

/** Whether an exposed property is shown though the query did not select it, as a getter is. */
function isAdded({ selection, path }: Place, key: string): boolean {
  const name = joinPath(path, key);
  const { fields, relations } = selection.model;
  const entity = selection.model.entity?.();
  const aside = entity && asideFields(entity, selection, true).find((one) => one.name === name);
  if (aside) return aside.isOffered;
  const isStored = fields.has(name) || relations.has(name) || entity?.embedded.has(name);
  return !isStored && !isSensitiveIn(selection, name);
}
