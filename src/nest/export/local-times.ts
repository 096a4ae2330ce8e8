import { types } from 'node:util';
import type { Plan, Selection } from '../../plan/plan.js';
import type { Field } from '../../schema/model.js';
import { joinPath } from '../../schema/resolve-path.js';
import { zoneOffsetAt } from '../../values/time.js';
import { asJson, hasMembers } from './shape.js';

/** `path` is where `value` stands in a row. */
export type Localizer = (value: unknown, path?: string) => unknown;

/** Gives a copy of a value in which each instant is ISO 8601 text with the zone's offset. */
export function localizer(timeZone: string, plan: Plan | undefined): Localizer {
  const zoneless = new Set(plan && zonelessPaths(plan));
  return function localized(value, path = ''): unknown {
    if (types.isDate(value))
      return zoneless.has(path) || Number.isNaN(+value) ? value : localText(+value, timeZone);
    const plain = asJson(value);
    if (Array.isArray(plain)) return plain.map((item) => localized(item, path));
    if (!hasMembers(plain)) return plain;
    return Object.fromEntries(
      Object.entries(plain).map(([key, inner]) => [key, localized(inner, joinPath(path, key))]),
    );
  };
}

function localText(instant: number, timeZone: string): string {
  // ISO 8601 has no seconds in an offset, which some zones had long ago.
  const minutes = Math.round(zoneOffsetAt(instant, timeZone) / 60_000);
  const offset = new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
  const wallTime = new Date(instant + minutes * 60_000).toJSON() as string | null;
  return wallTime?.replace('Z', (minutes < 0 ? '-' : '+') + offset) ?? new Date(instant).toJSON();
}

const isZoneless = ({ type }: Field): boolean => type === 'date' || type === 'time';

/** Some ORMs give a Date for a day or a time of day, which no zone may shift. */
function zonelessPaths({ selection, distinct, groups }: Plan): string[] {
  const inRows = ({ path, fields, includes }: Selection): string[] => [
    ...fields.flatMap(({ field }) => (isZoneless(field) ? joinPath(path, field.name) : [])),
    ...includes.flatMap((include) => inRows(include.selection)),
  ];
  if (distinct) return distinct.paths.filter((_, at) => isZoneless(distinct.refs[at]!.field));
  if (!groups) return inRows(selection);
  return [...groups.keys, ...groups.aggregates]
    .filter(({ ref }) => isZoneless(ref.field))
    .map((one) => `${'function' in one ? one.function : 'group'}.${one.name}`);
}
