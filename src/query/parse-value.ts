import type { FilterValue } from '../ast/nodes.js';
import { DEFAULT_SETTINGS } from '../rules/settings.js';
import type { ValueType } from '../schema/model.js';
import { valueIfValid } from '../validate/app-filter/app-value.js';

const ANY_LENGTH = {
  ...DEFAULT_SETTINGS,
  limits: { ...DEFAULT_SETTINGS.limits, valueLength: Infinity },
};

/** A search word or a cursor's value, in the given type. Undefined if it has no such value. */
export const parseValue = (text: string, type: ValueType): FilterValue | undefined =>
  valueIfValid(text, type, ANY_LENGTH);
