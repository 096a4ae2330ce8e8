import { isReserved, type ParameterName } from '../ast/parameter-name.js';
import type { RawEntry } from '../parse/raw-query.js';
import type { SentParameter, SyntaxRoute } from '../parse/syntax.js';

/** The native entry, with the meaning that `meanings` gives its name, if any. */
export function renamed(
  { native }: SentParameter,
  meanings: Readonly<Record<string, ParameterName>>,
): RawEntry {
  return Object.hasOwn(meanings, native.name)
    ? { ...native, parameter: meanings[native.name] }
    : native;
}

export function malformed(
  name: string,
  parameter: ParameterName,
  reason: string,
  source = name,
): RawEntry {
  return { name, parameter, keys: [], value: '', source, mistake: reason };
}

/** Reads the JSON in a parameter's value. A blank one counts as not given. */
export function fromJson(
  { name, value }: SentParameter,
  parameter: ParameterName,
  read: (json: unknown) => RawEntry[],
): RawEntry[] {
  if (value.trim() === '') return [];
  let json: unknown;
  try {
    json = JSON.parse(value);
  } catch {
    return [malformed(name, parameter, 'must be valid JSON')];
  }
  return read(json);
}

/** Reads an array of objects that may have only `keys`, the first of them a required text. */
export function fromJsonList(
  sent: SentParameter,
  parameter: ParameterName,
  keys: readonly [string, ...string[]],
  read: (name: string, item: Readonly<Record<string, unknown>>, source: string) => RawEntry[],
): RawEntry[] {
  const refuse = (reason: string, source?: string): RawEntry[] => [
    malformed(sent.name, parameter, reason, source),
  ];
  return fromJson(sent, parameter, (json) => {
    if (!Array.isArray(json)) return refuse('must be a JSON array');
    return json.flatMap((item: Record<string, unknown> | null, index) => {
      const source = `${sent.name}.${index}`;
      const name = item?.[keys[0]];
      if (typeof name !== 'string')
        return refuse(`must be an object whose ${keys[0]} is a name`, source);
      const stray = Object.keys(item!).find((key) => !keys.includes(key));
      return stray === undefined
        ? read(name, item!, source)
        : refuse(`is not known; use: ${keys.join(', ')}`, `${source}.${stray}`);
    });
  });
}

/** Whether a bare name is left for a filter: it is no parameter of the route, nor the handler's. */
export function isFreeName({ name, parameter }: RawEntry, route: SyntaxRoute): boolean {
  if (route.isForeign(name)) return false;
  if (!parameter || isReserved(parameter)) return !parameter;
  return route.filterType(name) !== undefined || !route.offers(parameter);
}
