import { alternatives } from '../../errors/wording.js';
import { sourceOf, type RawEntry } from '../../parse/raw-query.js';
import { growTree, type RawNode } from '../../parse/raw-tree.js';
import type { ValueContext } from '../context.js';
import { EntryDto, ParameterDto } from '../dto/parameter.dto.js';
import { matchesAny } from './supported-parameters.js';

/** All that was sent under one of the handler's own names; undefined if nothing was. */
export function nodeNamed(
  { report }: ValueContext,
  entries: readonly RawEntry[],
  name: string,
): RawNode | undefined {
  const sent = entries.filter((entry) => entry.name === name);
  for (const entry of sent) {
    if (entry.flaw) report.accepts(new EntryDto(entry.flaw), sourceOf(entry));
  }
  const readable = sent.filter((entry) => !entry.flaw);
  return readable.length > 0 ? growTree(name, readable) : undefined;
}

/** Refuses unknown parameters on a route that has no query rules to do so. */
export function refuseUnknown(
  { report, settings }: ValueContext,
  entries: readonly RawEntry[],
  known: readonly string[],
): void {
  for (const entry of entries) {
    const { name, flaw } = entry;
    if (matchesAny(settings.forbiddenParams, name)) {
      report.accepts(new ParameterDto('forbidden'), name);
    } else if (known.includes(name) || matchesAny(settings.ignoreParams, name)) {
      continue;
    } else if (flaw === 'encoding') {
      report.accepts(new EntryDto(flaw), sourceOf(entry));
    } else if (settings.unknownParams === 'refuse') {
      report.accepts(new ParameterDto('unknown', () => alternatives(name, known)), name);
    }
  }
}
