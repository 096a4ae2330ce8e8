import type { ParameterName } from '../ast/parameter-name.js';
import { sourceOf, type RawEntry } from '../parse/raw-query.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import {
  EntryDto,
  LiteralDto,
  MistakeDto,
  ParameterDto,
  type Standing,
} from './dto/parameter.dto.js';
import { matchesAny } from './name-patterns.js';
import { parameterAlternatives } from './parameter-hints.js';
import { allows, isBlank, type Reading } from './reading.js';
import { isSupported } from './supported-parameters.js';

export type Parameters = Partial<Record<ParameterName, RawEntry[]>>;

/** The name under which a parameter was sent with a value; undefined if it was not. */
export function givenName(entries: readonly RawEntry[] | undefined): string | undefined {
  return entries?.find(({ value }) => !isBlank(value))?.name;
}

/** Sorts entries by parameter, and refuses those that the route does not take. */
export function readParameters(reading: Reading, entries: readonly RawEntry[]): Parameters {
  const { rules, report } = reading;
  const parameters: Parameters = {};
  for (const entry of entries) {
    const standing = standingOf(entry, rules);
    // Foreign parameters may use brackets as they please.
    const flaw = standing !== 'read' && entry.flaw !== 'encoding' ? undefined : entry.flaw;
    if (flaw && !report.accepts(new EntryDto(flaw), sourceOf(entry))) continue;
    if (standing === 'read' && entry.mistake !== undefined) {
      report.accepts(new MistakeDto(entry.mistake), sourceOf(entry));
    } else if (standing === 'read') {
      const isStrayNull = entry.literal === 'null' && entry.parameter !== 'filter';
      if (isStrayNull) report.accepts(new LiteralDto('null'), sourceOf(entry));
      else (parameters[entry.parameter!] ??= []).push(entry);
    } else {
      refuseParameter(reading, entry.name, standing);
    }
  }
  return parameters;
}

function refuseParameter(reading: Reading, name: string, standing: Standing): void {
  const dto = new ParameterDto(standing, () => parameterAlternatives(name, reading.rules));
  if (standing === 'unknown') allows(reading, dto, name);
  else reading.report.accepts(dto, name);
}

function standingOf({ name, parameter, value }: RawEntry, rules: CompiledRules): Standing {
  const { forbiddenParams, ignoreParams, unknownParams } = rules.settings;
  const isForbidden =
    matchesAny(forbiddenParams, name) || (parameter && forbiddenParams.includes(parameter));
  if (isForbidden) return 'forbidden';
  if (parameter && isSupported(parameter, rules)) return 'read';
  if (rules.ownParams.includes(name) || matchesAny(ignoreParams, name)) return 'foreign';
  if (parameter) return isBlank(value) ? 'foreign' : 'unsupported';
  return unknownParams === 'ignore' ? 'foreign' : 'unknown';
}
