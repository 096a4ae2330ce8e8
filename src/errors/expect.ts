import { isPlainObject } from '../values/as-text.js';
import { checkEach, Mistakes } from './mistakes.js';
import { advice, alternatives } from './wording.js';

/** Runs `work`, and puts `where` in front of the message of any error that it throws. */
export function within<T>(where: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const isList = error instanceof Mistakes;
    for (const one of isList ? error.errors : [error])
      if (one instanceof Error) one.message = `${where}: ${one.message}`;
    if (isList) throw new Mistakes(error.errors);
    throw error;
  }
}

export function unknownName(what: string, name: string, known: readonly string[]): Error {
  return new Error(`"${name}" is not ${what}; ${advice(alternatives(name, known))}`);
}

export function expectKeys(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new Error('expected an object');
  }
  checkEach(Object.keys(options), (key) => {
    if (!known.includes(key)) throw unknownName('an option', key, known);
  });
}

export function expectOneOf(value: unknown, choices: readonly string[]): void {
  if (!choices.includes(value as string)) throw unknownName('a choice', String(value), choices);
}

export function expectList<T>(list: readonly T[] | undefined): readonly T[] {
  if (list !== undefined && !Array.isArray(list)) throw new Error('expected an array');
  return list ?? [];
}

export function expectName(name: unknown): string {
  if (typeof name !== 'string' || name === '') throw new Error('expected a name');
  return name;
}

export function expectCount(value: number): void {
  if (!Number.isSafeInteger(value) || value < 1) {
    throw new Error(`expected a positive integer, not ${JSON.stringify(value)}`);
  }
}

export function expectBoolean(value: unknown): void {
  if (typeof value !== 'boolean') throw new Error('expected true or false');
}

export function expectFunction(value: unknown, name: string): void {
  if (typeof value !== 'function') throw new Error(`${name} must be a function`);
}

/** `Object.entries`, for an object in which a key that was passed over would widen a result. */
export function allEntries<T>(object: Readonly<Record<string, T>>): [string, T][] {
  if (!isPlainObject(object)) throw new Error('expected a plain object');
  const entries = Object.entries<T>(object);
  const prototype = Object.getPrototypeOf(object) as object | null;
  const keys = [...Reflect.ownKeys(object), ...Object.keys(prototype ?? {})];
  if (keys.length === entries.length) return entries;
  const unread = keys.find((key) => !entries.some(([name]) => name === key));
  if (unread === undefined) return entries;
  const reason = typeof unread === 'symbol' ? 'a symbol' : 'inherited or not enumerable';
  throw new Error(`the key ${String(unread)} cannot be read: it is ${reason}`);
}

/** For private names of another library. If a release renamed one, reading it would quietly give nothing. */
export function expectInternals(
  library: string,
  owner: object,
  names: readonly PropertyKey[],
): void {
  const missing = names.find((name) => !(name in owner));
  if (missing !== undefined)
    throw new Error(
      `This version of ${library} has no "${String(missing)}", which nestjs-dynamic-query relies on. Update nestjs-dynamic-query, or go back to an earlier ${library}`,
    );
}
