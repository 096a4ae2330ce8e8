// Ways back to a stored value that can be worked out from `from` alone.
import type { FieldType } from '../model.js';
import { isNumeric, rankOf } from './values.js';

type Convert = (value: unknown) => unknown;

const CHECKS = [-5000, 1, 7, 1234, 987_654_321];
const LARGEST = 1e20;

/** For a `from` that changes a number's unit, as from cents. */
function unscaled(from: Convert): Convert | undefined {
  const at = (stored: number): number => Number(rankOf('float', from(stored)) ?? NaN);
  const start = at(0) || 0;
  const factor = (at(1e6) - start) / 1e6;
  const back = (shown: number): number => Number(((shown - start) / factor).toPrecision(15));
  const isLinear = factor > 0 && CHECKS.every((one) => Math.abs(back(at(one)) - one) < 1e-6);
  if (!isLinear || (factor === 1 && start === 0)) return undefined;
  return (shown) => Number(Math.max(-LARGEST, Math.min(back(Number(shown)), LARGEST)).toFixed(6));
}

const MARK = 'dq0mark';

/** For a `from` that puts fixed text round the value, as to make a URL. Other text is taken as stored. */
function unwrapped(from: Convert): Convert | undefined {
  const marked = from(MARK);
  const [before = '', after] = typeof marked === 'string' ? marked.split(MARK) : [];
  if (after === undefined || before + after === '') return undefined;
  return (shown) => {
    const inner = String(shown).slice(before.length, String(shown).length - after.length);
    return before + inner + after === shown ? inner : shown;
  };
}

/** `from` must not throw. */
export function inverseOf(from: Convert, stored: FieldType): Convert | undefined {
  if (isNumeric(stored)) return unscaled(from);
  return stored === 'string' ? unwrapped(from) : undefined;
}

const DAY = 86_400_000;

/** For a `date` column that rows show as instants: the last day that is not shown after `instant`. */
export function dayShownBy(from: Convert, instant: Date): string | undefined {
  return [1, 0, -1, -2]
    .map((days) => new Date(+instant + days * DAY).toISOString().slice(0, 10))
    .find((day) => Number(rankOf('datetime', from(day))) <= +instant);
}
