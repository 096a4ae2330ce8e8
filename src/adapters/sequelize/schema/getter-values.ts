// What a getter does to one value, and the way back, so that a filter finds the rows that show it.
import type { FilterValue } from '../../../ast/nodes.js';
import type { Column, StoredType } from '../../../sql/tables/table.js';
import { instanceOf, watched, type SequelizeModel } from '../internals.js';

type Show = (stored: unknown) => unknown;
type WayBack = Partial<Pick<Column, 'type' | 'min' | 'max' | 'precision' | 'scale' | 'toStored'>>;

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

export function wayBack(model: SequelizeModel, name: string, { type }: StoredType): WayBack {
  const show: Show = (stored) => shownAlone(model, name, stored);
  if (type === 'int' || type === 'bigint' || type === 'decimal') return unscaled(show);
  if (type !== 'string') return {};
  return {
    toStored: (value) =>
      [unwrapped(show, value as string), throughSetter(model, name, value)].find(
        (stored) => typeof stored === 'string' && !stored.includes('\0') && show(stored) === value,
      ) ?? value,
  };
}

const SAMPLES = [-5000, 1, 7, 1234, 987_654_321];
const LARGEST = 1e20;

/** For a getter that changes the unit, as from cents. */
function unscaled(show: Show): WayBack {
  const at = (stored: number): number => {
    const shown = show(stored);
    return typeof shown === 'number' || typeof shown === 'string' ? Number(shown) : NaN;
  };
  const start = at(0) || 0;
  const factor = (at(1e6) - start) / 1e6;
  const back = (shown: number): number => Number(((shown - start) / factor).toPrecision(15));
  const isLinear = factor > 0 && SAMPLES.every((one) => Math.abs(back(at(one)) - one) < 1e-6);
  if (!isLinear || (factor === 1 && start === 0)) return {};
  return {
    ...{ type: 'float', min: undefined, max: undefined, precision: undefined, scale: undefined },
    toStored: (value) =>
      Number(Math.max(-LARGEST, Math.min(back(Number(value)), LARGEST)).toFixed(6)),
  };
}

const MARK = 'dq0mark';

/** For a getter that puts fixed text round the value, as to make a URL. */
function unwrapped(show: Show, value: string): string | undefined {
  const shown = show(MARK);
  const [before, after] = typeof shown === 'string' ? shown.split(MARK) : [];
  if (after === undefined || before + after === '') return undefined;
  return value.slice(before!.length, value.length - after.length);
}

export function throughSetter(model: SequelizeModel, name: string, value: FilterValue): unknown {
  const instance = instanceOf(model, {});
  const { _customSetters } = instance as unknown as {
    _customSetters: Record<string, (value: unknown, name: string) => unknown>;
  };
  try {
    const result = _customSetters[name]?.call(instance, value, name);
    if (result instanceof Promise) result.catch(() => undefined);
    return instance.dataValues[name];
  } catch {
    return undefined;
  }
}
