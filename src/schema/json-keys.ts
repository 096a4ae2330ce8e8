import type { JsonKeyType } from '../ast/json-types.js';
import type { Field, Model } from './model.js';

/** No database can be asked for a NUL or for half a surrogate pair. */
const KEY = /^[^.[\]\0\p{Surrogate}]{1,100}$/u;

export const isKey = (text: string): boolean => KEY.test(text);

/** `custom` and `plan` for `custom.plan`, if what follows the last dot can be a key. */
export function splitAtKey(name: string): [prefix: string, key: string] | undefined {
  const dot = name.lastIndexOf('.');
  const key = name.slice(dot + 1);
  return dot > 0 && isKey(key) ? [name.slice(0, dot), key] : undefined;
}

export const valueTypeOf = (type: JsonKeyType): Pick<Field, 'type' | 'array'> =>
  type === 'string[]' ? { type: 'string', array: true } : { type };

export const jsonTypeOf = ({ type, array }: Field): JsonKeyType =>
  array ? 'string[]' : (type as JsonKeyType);

/** The field that a wildcard gives `name`. It is `opaque` while a function has yet to give its type. */
export function wildcardField(model: Model, name: string, known?: JsonKeyType): Field | undefined {
  const [prefix, key] = (model.wildcards && splitAtKey(name)) ?? [];
  const wildcard = prefix === undefined ? undefined : model.wildcards!.get(prefix);
  if (!wildcard?.place || wildcard.declared.has(name)) return undefined;
  const type = typeof wildcard.type === 'function' ? known : wildcard.type;
  const { path, keys } = wildcard.place;
  return {
    name,
    nullable: true,
    optIn: true,
    computed: { kind: 'json', path, keys: [...keys, key!], isUndeclared: true },
    ...(type ? valueTypeOf(type) : { type: 'opaque' }),
  };
}

export const lacksKeyType = (field: Field | undefined): boolean =>
  field?.computed?.kind === 'json' && field.type === 'opaque';

export const keyTypeNeeded = (name: string): Error =>
  new Error(
    `the type of "${name}" depends on the request, so only clients can name it here; declare it by name in computed`,
  );

/** Its text may be JSON, or a converter of the app's parses it. */
export const mayBeJson = (field: Field | undefined): boolean =>
  field?.type === 'opaque' || (field?.type === 'string' && field.shown?.type === 'opaque');

export const isUndeclaredKey = (field: Field | undefined): boolean =>
  field?.computed?.kind === 'json' && field.computed.isUndeclared === true;
