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
  // As any parameter of the query, a blank one is not given.
  const context = {
    settings: { ...inZone(settings, clock.timeZone), blankFilters: 'ignore' as const },
    report,
  };
  const values = Array.from(rules.params, ([name, rule]) => {
    const value = parseParam(context, nodeNamed(context, entries, name), {
      ...rule,
      required: false,
    });
    if (!Array.isArray(value)) return [name, value] as const;
    // `IN ()` is no SQL.
    return [name, value.length > 0 ? Object.freeze(value) : rule.default] as const;
  });
  return Object.freeze(Object.fromEntries(values.filter(([, value]) => value !== undefined)));
}
