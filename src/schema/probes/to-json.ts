// What a model's own `toJSON` and load hooks hide. Rows are plain objects, on which they never run.
import { isPlainObject } from '../../values/as-text.js';
import type { Field } from '../model.js';
import { atOnce } from './attempt.js';
import { readLoadHooks, type HookFindings, type LoadHook } from './load-hooks.js';
import { asJson, isSameValue } from './same-value.js';
import { samplesOf, type OpaqueShape, type Sampled } from './samples.js';

export interface JsonSubject {
  /** Their names are paths in the JSON, in which a list stands for its items. */
  readonly fields: readonly Sampled[];
  /** The source of the `toJSON`. */
  readonly code: string;
  /** The ORM's instance for a row, and what a plain row would hold of it. */
  instanceFor(values: Record<string, unknown>): { instance: object; held: Record<string, unknown> };
}

export interface JsonFindings {
  readonly dropped: ReadonlySet<string>;
  /** The dropped fields in whose place there is another value. */
  readonly masked: ReadonlySet<string>;
  readonly changesOnLoad: HookFindings['changes'];
  readonly whyUnknown?: string;
}

interface Outcome {
  readonly held: Record<string, unknown>;
  /** Everything in the JSON, by its dotted path. */
  readonly shown: ReadonlyMap<string, unknown>;
}

/** A field is dropped if any subject, such as a subclass, drops it from any row. */
export function probeJson(
  subjects: readonly JsonSubject[],
  hooks: readonly LoadHook[],
): JsonFindings {
  const [dropped, masked] = [new Set<string>(), new Set<string>()];
  const onLoad = readLoadHooks(hooks);
  let { whyUnknown } = onLoad;
  for (const subject of subjects) {
    try {
      const outcomes = outcomesOf(subject);
      for (const { name } of subject.fields) {
        const relevant = outcomes.filter(({ held }) => (held[name] ?? null) !== null);
        if (survives(name, relevant)) continue;
        dropped.add(name);
        if (relevant.some((outcome) => isReplaced(name, outcome))) masked.add(name);
      }
    } catch (error) {
      whyUnknown ??= `its toJSON fails on a sample row (${Object(error).message ?? error})`;
    }
  }
  return { dropped, masked, changesOnLoad: onLoad.changes, whyUnknown };
}

/** The field with what was found at `path`, or anywhere inside it. */
export function withFindings<F extends Field>(
  field: F,
  { dropped, masked, changesOnLoad }: JsonFindings,
  path = field.name,
): F {
  if (masked.has(path)) return { ...field, isDroppedFromJson: true, mask: 'rows' };
  const isDropped = [...dropped].some((one) => `${one}.`.startsWith(`${path}.`));
  if (isDropped) return { ...field, isDroppedFromJson: true };
  // A hook may know a field by its alias.
  const names = path.includes('.') ? [path] : [path, field.name];
  if (field.isDroppedFromJson || !names.some((name) => changesOnLoad(name, field))) return field;
  return { ...field, isDroppedFromJson: true, isChangedOnLoad: true, mask: 'rows' };
}

function outcomesOf(subject: JsonSubject): Outcome[] {
  const withShape = (shape: OpaqueShape): Outcome[] =>
    samplesOf(subject.fields, subject.code, shape).flatMap(({ values, isOdd }) => {
      try {
        return [outcomeOf(subject, values())];
      } catch (error) {
        if (isOdd) return [];
        throw error;
      }
    });
  try {
    return withShape('object');
  } catch {
    return withShape('list');
  }
}

function outcomeOf(subject: JsonSubject, values: Record<string, unknown>): Outcome {
  const made = subject.instanceFor(values);
  // This comes first, since a `toJSON` may change its instance.
  const held = asJson(made.held) as Outcome['held'];
  const instance = made.instance as { toJSON?(key: string): unknown };
  const json = asJson({
    toJSON: () => atOnce(() => (instance.toJSON ? instance.toJSON('') : instance)),
  });
  const shown = new Map<string, unknown>();
  const collect = (value: unknown, path: string): void => {
    if (!shown.has(path)) shown.set(path, value);
    if (Array.isArray(value)) for (const item of value) collect(item, path);
    else if (isPlainObject(value))
      for (const [key, inner] of Object.entries(value))
        collect(inner, path ? `${path}.${key}` : key);
  };
  collect(json, '');
  return { held, shown };
}

/** Whether one place holds the field's value in every row. It need not have the field's name. */
function survives(name: string, outcomes: readonly Outcome[]): boolean {
  const places = outcomes.find(({ held }) => held[name])?.shown.keys() ?? [];
  return [name, ...places].some((place) =>
    outcomes.every(({ held, shown }) => isSameValue(held[name], shown.get(place))),
  );
}

function isReplaced(name: string, { held, shown }: Outcome): boolean {
  const value = shown.get(name) ?? null;
  return value !== null && !isSameValue(held[name], value);
}

/**
 * The source of the `toJSON` that a class or its bases declare, up to the ORM's own. Empty if there
 * is none. A class's source has its helpers too, and a `toJSON` that its constructor assigns.
 */
export function toJsonCodeOf(
  type: unknown,
  isOrms: (prototype: object) => boolean = () => false,
): string {
  const sources: string[] = [];
  let at = typeof type === 'function' ? (type.prototype as object | null) : null;
  for (; at && !isOrms(at); at = Object.getPrototypeOf(at) as object | null) {
    const source = String(at.constructor);
    const own: unknown = Object.getOwnPropertyDescriptor(at, 'toJSON')?.value;
    if (own || /(this\.|[\s;{}])toJSON\s*=[^=]|this, ?["']toJSON["']/.test(source))
      sources.push(String(own ?? ''), source);
  }
  return sources.join('\n');
}
