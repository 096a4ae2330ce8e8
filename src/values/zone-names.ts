import { recent } from './recent.js';

const NAME = /^[a-z][\w+-]{1,30}(\/[\w+-]{1,30}){0,2}$/i;

/** ICU has short names of its own, and they mislead: its `BST` is Bangladesh. */
const SHORT_IANA_NAMES = /^(UTC|UCT|GMT|[CEMW]ET|[EHM]ST|PRC|RO[CK])$/i;

const known = recent<string>(1000);

/** The usual spelling of an IANA zone's name, in any letter case. Undefined if it is none. */
export function toZoneName(text: string): string | undefined {
  // A `+` that was not escaped arrives as a space.
  const name = text.trim().replace(/(?<=GMT) /i, '+');
  if (!NAME.test(name) || (name.length === 3 && !SHORT_IANA_NAMES.test(name))) return undefined;
  return resolvedZone(name);
}

/** Takes whatever `Intl` takes for a zone. */
export function resolvedZone(timeZone: string): string | undefined {
  try {
    return known(
      // A piece cut from a URL would keep all of it alive.
      [...timeZone.toLowerCase()].join(''),
      () => new Intl.DateTimeFormat('en-US', { timeZone }).resolvedOptions().timeZone,
    );
  } catch {
    return undefined;
  }
}
