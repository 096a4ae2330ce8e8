import type { RawEntry } from '../../parse/raw-query.js';
import { inZone } from '../../rules/settings.js';
import type { Context } from '../context.js';
import { nodeNamed } from './own-parameters.js';
import { parseParam } from './parse-param.js';

/** The values for the `params` of computed fields. Whether a missing one is needed shows later. */
export function parseFieldParams(
  { rules, settings, report, clock }: Context,
  entries: readonly RawEntry[],
): Readonly<Record<string, unknown>> {
  const context = { settings: inZone(settings, clock.timeZone), report };
  const values = Array.from(rules.params, ([name, rule]) => {
    const value = parseParam(context, nodeNamed(context, entries, name), {
      ...rule,
      required: false,
    });
    return [name, Array.isArray(value) ? Object.freeze(value) : value] as const;
  });
  return Object.freeze(Object.fromEntries(values.filter(([, value]) => value !== undefined)));
}
