import type { FilterValue } from '../../../ast/nodes.js';
import type { Field } from '../../../schema/model.js';
import { asText } from '../../../values/as-text.js';
import type { MongoField } from './mongoose-model.js';
import { toBson } from './path-types.js';

/** The members of an enum or a boolean are stored ones already, and cursors compare with them. */
const hasSetters = ({ set, type }: MongoField): boolean =>
  set !== undefined && type !== 'enum' && type !== 'boolean';

/** Undefined if the setters cannot take the value, or make anything but one value of it. */
function afterSetters({ set }: MongoField, value: unknown): unknown {
  try {
    const result = set!(value);
    return asText(result) === undefined && !ArrayBuffer.isView(result) ? undefined : result;
  } catch {
    return undefined;
  }
}

/**
 * The stored values that equal a filter's. Where rows show a getter's value, the setters lead back
 * from it. Elsewhere rows show what is stored, and a setter that only tidies, such as `lowercase`,
 * adds its form, as in a `find`.
 */
export function storedForms(given: Field, value: FilterValue): unknown[] {
  const [field, plain] = [given as MongoField, toBson(given, value)];
  if (!hasSetters(field)) return [plain];
  const set = afterSetters(field, plain);
  if (set === undefined) return field.shown ? [] : [plain];
  if (asText(set) === asText(plain)) return [plain];
  const onlyTidies = asText(afterSetters(field, set)) === asText(set);
  return onlyTidies ? [plain, set] : [field.shown ? set : plain];
}

/** The stored value at the end of a range. Undefined if there is none. */
export function storedBound(given: Field, value: FilterValue): unknown {
  const [field, plain] = [given as MongoField, toBson(given, value)];
  return field.shown && hasSetters(field) ? afterSetters(field, plain) : plain;
}
