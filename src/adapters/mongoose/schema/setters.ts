// A path's getters and setters, as a converter.
import type { SchemaType } from 'mongoose';
import type { FilterValue } from '../../../ast/nodes.js';
import { probeConverter } from '../../../schema/converters/probe.js';
import { probeObjectConverter, shownBy } from '../../../schema/converters/shown-type.js';
import { isPlainObject } from '../../../values/as-text.js';
import type { AnyModel, MongoField, MongoModel } from './mongoose-model.js';
import { fromBson, itemOf, toBson } from './path-types.js';
import { shownAlone } from './shown-values.js';

interface Setters {
  readonly setters: readonly unknown[];
  castForQuery(operator: null, value: unknown, query: unknown): unknown;
}

/** The setter of an `_id` that Mongoose makes changes no value. */
const hasSetters = (type: SchemaType): boolean =>
  (type as unknown as Setters).setters.length > (type.options.auto ? 1 : 0);

/** `collection` is absent for a bare schema. */
export function withConverter(
  field: MongoField,
  showsGetters: boolean,
  collection: AnyModel | undefined,
): MongoField {
  const { type, shown, mask, schemaType } = field;
  // The members of an enum or a boolean are stored ones already, and cursors compare with them.
  if (type === 'opaque' || type === 'enum' || type === 'boolean') return field;
  const each = itemOf(schemaType!) ?? schemaType!;
  const accessors = each as unknown as Setters;
  if (!hasSetters(each) && (!shown || mask)) return field;

  const single = { ...field, array: false };
  const to = (value: FilterValue): unknown =>
    fromBson(single, accessors.castForQuery(null, toBson(field, value), collection?.find()));
  // Filters that name a masked field are about its stored value.
  const from = (stored: FilterValue): unknown =>
    shown && !mask ? shownAlone(each, showsGetters, toBson(field, stored)) : stored;
  const converter = { to, from };
  const showsObject = type === 'string' && /array|object/.test(shownBy(converter, field) ?? '');
  const found = showsObject
    ? probeObjectConverter(converter, field)
    : probeConverter(converter, field, field);
  // Getters do not run on an aggregate.
  return {
    ...field,
    mask: mask ?? found.mask,
    conversion: found.conversion,
    isConverted: hasSetters(each) && shown !== undefined,
  };
}

/** Whether `find` would run a setter on a value of this filter, which is a stored one already. */
export function reachesSetters(filter: unknown, model: MongoModel, above = ''): boolean {
  if (Array.isArray(filter)) return filter.some((one) => reachesSetters(one, model, above));
  if (!isPlainObject(filter)) return false;
  return Object.entries(filter).some(([key, inner]) => {
    if (key.startsWith('$')) return reachesSetters(inner, model, above);
    const type = model.collection.schema.path(above + key) as SchemaType | undefined;
    const isSet = type !== undefined && hasSetters(itemOf(type) ?? type) && !type.schema;
    return isSet || reachesSetters(inner, model, `${above}${key}.`);
  });
}
