// An attribute's getter and setter, as a converter.
import { inverseOf } from '../../../schema/converters/inverses.js';
import type { Converter } from '../../../schema/converters/converter.js';
import { probeConverter } from '../../../schema/converters/probe.js';
import {
  convertedType,
  shownBy,
  type ConvertedType,
} from '../../../schema/converters/shown-type.js';
import { isNumeric, isTemporal } from '../../../schema/converters/values.js';
import type { ValueType } from '../../../schema/model.js';
import { instanceOf, settersOf, watched, type SequelizeModel } from '../internals.js';
import type { Attribute } from './getters.js';

/** Undefined if the getter fails, or reads another attribute. */
export function shownAlone(model: SequelizeModel, name: string, stored: unknown): unknown {
  try {
    const instance = instanceOf(model, { [name]: stored });
    const [shown, read] = watched(instance, () => instance.get(name));
    if (shown instanceof Promise) return void shown.catch(() => undefined);
    return [...read].every((one) => one === name) ? shown : undefined;
  } catch {
    return undefined;
  }
}

const same = (value: unknown): unknown => value;

/**
 * An attribute that has a getter, with the way back from what it shows, so that filters find that.
 * `isMask` tries the getter on whole rows.
 */
export function withConverter(
  model: SequelizeModel,
  attribute: Attribute,
  isMask: (waysBack: Converter['to'][]) => boolean,
): Attribute {
  const { name, stored, array } = attribute;
  const setter = setterOf(model, name);
  const isComparable = !array && !stored.comparedAs && stored.type !== 'opaque';
  const from = (value: unknown): unknown => shownAlone(model, name, value);
  const found = isComparable ? typeThrough(from, setter, stored) : undefined;
  const { type, min, max, precision, scale, values, isConverted, conversion } = found ?? attribute;
  // Made-up rows hold nothing that a getter of another type can read, so they prove no mask.
  const isProven = type !== attribute.type && conversion?.isTried && conversion.keepsEquality;
  if (!found?.mask && (isProven || !isMask([conversion?.to ?? [], setter ?? []].flat())))
    return { ...attribute, type, min, max, precision, scale, values, isConverted, conversion };

  // Filters that name a masked attribute are about its stored value, which a setter may still salt.
  const written =
    setter &&
    isComparable &&
    probeConverter({ to: setter, from: same }, attribute, stored).conversion;
  return {
    ...attribute,
    mask: 'rows',
    conversion: written && written.isSalted ? written : undefined,
  };
}

/** Undefined if filters are to take the stored value as it is. */
function typeThrough(
  from: (stored: unknown) => unknown,
  setter: Converter['to'] | undefined,
  stored: ValueType,
): ConvertedType | undefined {
  const unscaled = isNumeric(stored.type) ? inverseOf(from, stored.type) : undefined;
  if (unscaled) return convertedType({ to: unscaled, from }, stored, 'float');
  const converter = { to: setter ?? same, from };
  const shown = shownBy(converter, stored);
  // A getter that formats a time still shows the stored one.
  if (isTemporal(stored.type) && shown !== stored.type) return undefined;
  if (!setter)
    return shown === 'string' || shown === 'float'
      ? convertedType(converter, stored, undefined)
      : undefined;
  const staysNumber = isNumeric(stored.type) && (shown === 'float' || shown === 'bigint');
  // A setter that passes a boolean on to a text column was not written for one.
  const takesNoBoolean =
    shown === 'boolean' && stored.type === 'string' && typeof setter(true as never) !== 'string';
  return convertedType(converter, stored, staysNumber || takesNoBoolean ? undefined : shown);
}

function setterOf(model: SequelizeModel, name: string): Converter['to'] | undefined {
  const set = model.getAttributes()[name]!.set ?? model.options.setterMethods?.[name];
  return set && ((value): unknown => throughSetter(model, name, value));
}

function throughSetter(model: SequelizeModel, name: string, value: unknown): unknown {
  const instance = instanceOf(model, {});
  const setters = settersOf(instance);
  try {
    const result = setters[name]?.call(instance, value, name);
    if (result instanceof Promise) result.catch(() => undefined);
    return instance.dataValues[name];
  } catch {
    return undefined;
  }
}
