import { isReserved, type ParameterName } from '../../ast/parameter-name.js';
import { splitNames } from '../../ast/sort-key.js';
import { isImplied, sourceOf, type RawEntry } from '../../parse/raw-query.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { allows, isBlank, type Context } from '../context.js';
import {
  EntryDto,
  LiteralDto,
  MalformedValueDto,
  ParameterDto,
  SingleValueDto,
  type ParameterStatus,
} from '../dto/parameter.dto.js';
import { parameterAlternatives } from './parameter-hints.js';
import { isSupported, matchesAny } from './supported-parameters.js';

/** The URL's entries and the body's, if a parameter was sent in both. */
export function inUrlAndBody(entries: readonly RawEntry[]): [RawEntry[], RawEntry[]] | undefined {
  // The body's entries come last.
  if (!entries.at(-1)?.inBody || entries[0]!.inBody) return undefined;
  return [entries.filter(({ inBody }) => !inBody), entries.filter(({ inBody }) => inBody)];
}

/** Two of these lists, joined, would give rows that neither asked for. */
const WIDENING = ['searchBy', 'distinct', 'groupBy'] as const;

export function refuseWiderLists({ report }: Context, parameters: Parameters): void {
  for (const name of WIDENING) {
    const entries = parameters[name];
    const parts = entries && inUrlAndBody(entries);
    if (!parts) continue;
    const lists = parts.map((part) => part.flatMap(({ value }) => splitNames(value)).sort());
    report.accepts(new SingleValueDto(lists.filter((list) => list.length > 0)), name);
  }
}

export type Parameters = Partial<Record<ParameterName, RawEntry[]>>;

/** The name under which a parameter was sent with a value; undefined if it was not. */
export function givenName(entries: readonly RawEntry[] | undefined): string | undefined {
  return entries?.find(({ value }) => !isBlank(value))?.name;
}

/** Sorts entries by parameter, and refuses those that the route does not take. */
export function parseParameters(context: Context, entries: readonly RawEntry[]): Parameters {
  const { rules, report } = context;
  const parameters: Parameters = {};
  for (const entry of entries) {
    const status = statusOf(entry, rules);
    if (status !== 'accepted' && isImplied(entry)) continue;
    // Foreign parameters may use brackets as they please.
    const flaw = status !== 'accepted' && entry.flaw !== 'encoding' ? undefined : entry.flaw;
    if (flaw && !report.accepts(new EntryDto(flaw), sourceOf(entry))) continue;
    if (status === 'accepted' && entry.mistake !== undefined) {
      const dto = new MalformedValueDto(entry.mistake);
      if (entry.mode === 'forgiven') allows(context, dto, sourceOf(entry));
      else report.accepts(dto, sourceOf(entry));
    } else if (status === 'accepted') {
      const isStrayNull = entry.literal === 'null' && !isInFilter(entry);
      if (isStrayNull) report.accepts(new LiteralDto('null'), sourceOf(entry));
      else (parameters[entry.parameter!] ??= []).push(entry);
    } else {
      refuseParameter(context, entry.name, status);
    }
  }
  return parameters;
}

const isInFilter = ({ parameter, keys }: RawEntry): boolean =>
  parameter === 'filter' || (parameter === 'include' && keys.slice(1, -1).includes('filter'));

function refuseParameter(context: Context, name: string, status: ParameterStatus): void {
  const dto = new ParameterDto(status, () => parameterAlternatives(name, context.rules));
  if (status === 'unknown') allows(context, dto, name);
  else context.report.accepts(dto, name);
}

function statusOf({ name, parameter, value }: RawEntry, rules: CompiledRules): ParameterStatus {
  const { forbiddenParams, ignoreParams, unknownParams } = rules.settings;
  const isForbidden =
    matchesAny(forbiddenParams, name) || (parameter && forbiddenParams.includes(parameter));
  if (isForbidden) return 'forbidden';
  if (parameter && isSupported(parameter, rules)) return 'accepted';
  if (rules.params.has(name)) return 'foreign';
  if (rules.ownParams.includes(name) || matchesAny(ignoreParams, name)) return 'foreign';
  if (isReserved(parameter)) return isBlank(value) ? 'foreign' : 'unsupported';
  return unknownParams === 'ignore' ? 'foreign' : 'unknown';
}
