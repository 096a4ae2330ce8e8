import type { FilterValue } from '../../ast/nodes.js';
import type { Settings } from '../../rules/settings.js';
import type { Field, Model } from '../../schema/model.js';
import { resolvePath } from '../../schema/resolve-path.js';
import { asText } from '../../values/as-text.js';
import { parseAppValue } from './app-value.js';

/** Checks the values that the rules wrote into a computed field of `model`. */
export function expectComputedValues(field: Field, model: Model, settings: Settings): void {
  const { name, type, computed } = field;
  if (computed?.kind === 'position')
    return expectListed(name, computed.values, resolvePath(model, computed.path)!.field!, settings);
  const otherwise = computed && 'otherwise' in computed ? computed.otherwise : undefined;
  if (otherwise === undefined || (otherwise === 'now' && type === 'datetime')) return;
  parseAppValue(name, otherwise, field, { settings });
}

function expectListed(
  name: string,
  listed: readonly FilterValue[],
  of: Field,
  settings: Settings,
): void {
  const seen = new Set<string | undefined>();
  for (const written of listed) {
    const shown = `${name}: in: ${JSON.stringify(asText(written) ?? null)}`;
    const value = parseAppValue(`${name}: in: ${asText(written)}`, written, of, { settings });
    if (of.type === 'datetime' && typeof value === 'string')
      throw new Error(`${shown} must be an instant, to the millisecond at most`);
    if (of.conversion && of.conversion.to(value) === undefined)
      throw new Error(`${shown} is a value that "${of.name}" cannot hold`);
    if (seen.has(asText(value))) throw new Error(`${shown} is listed twice`);
    seen.add(asText(value));
  }
}
