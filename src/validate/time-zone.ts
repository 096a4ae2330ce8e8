import { sourceOf, type RawEntry } from '../parse/raw-query.js';
import { toZoneName } from '../values/zone-names.js';
import { isBlank, type ValueContext } from './context.js';
import { PlainValueDto, SingleValueDto, TimeZoneDto } from './dto/parameter.dto.js';

/** The zone that the client chose. A blank one counts as not given. */
export function parseTimeZone(
  { report }: ValueContext,
  entries: readonly RawEntry[] | undefined,
): string | undefined {
  if (!entries) return undefined;
  const zones = new Set<string>();
  for (const entry of entries) {
    const { name, keys, value, literal } = entry;
    const nesting = keys.length + Number(literal?.startsWith('empty') ?? false);
    if (!report.accepts(new PlainValueDto(nesting), name) || isBlank(value)) continue;
    const zone = toZoneName(value);
    if (!report.accepts(new TimeZoneDto(zone), sourceOf(entry))) return undefined;
    if (!report.accepts(new SingleValueDto([...zones.add(zone!)]), name)) return undefined;
  }
  return [...zones][0];
}
