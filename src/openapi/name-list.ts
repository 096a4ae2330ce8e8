import type { Whitelist } from '../rules/whitelist.js';
import { arrayOf, queryParameter, type ParameterObject } from './schema-object.js';

/** A parameter that takes some of `choices`, with commas between them. False if there are none. */
export function nameList(
  name: string,
  { openPrefixes }: Pick<Whitelist<unknown>, 'openPrefixes'>,
  choices: readonly string[],
  ...sentences: (string | false)[]
): ParameterObject | false {
  const isOpen = openPrefixes.length > 0;
  if (!isOpen && choices.length === 0) return false;
  const schema = arrayOf({ type: 'string', ...(!isOpen && { enum: [...new Set(choices)] }) });
  return { ...queryParameter(name, schema, ...sentences), explode: false };
}
