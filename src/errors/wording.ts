const LONGEST_COMPARED = 64;

const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

/** The candidate that `name` is most likely a typo of, if any is close. */
export function suggest(name: string, candidates: readonly string[]): string | undefined {
  if (name === '' || name.length > LONGEST_COMPARED) return undefined;
  const typed = plain(name);
  let best: string | undefined;
  let bestDistance = typed.length < 2 ? 1 : typed.length < 6 ? 2 : 3;
  for (const candidate of candidates) {
    const known = plain(candidate);
    if (Math.abs(known.length - typed.length) >= bestDistance) continue;
    const distance = editDistance(typed, known);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best ?? candidates.find((candidate) => plain(candidate).endsWith(`.${typed}`));
}

/** Insertions, deletions, substitutions and swaps of neighbours each count as one. */
function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const substitution = last[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swap = swapped ? beforeLast[j - 2]! + 1 : Infinity;
      row.push(Math.min(last[j]! + 1, row[j - 1]! + 1, substitution, swap));
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length]!;
}

const LONGEST_ECHO = 64;
const MOST_LISTED = 40;

/** Input is echoed only in part, so that the size of an error does not follow the request's. */
export function cutShort(text: string, length = LONGEST_ECHO): string {
  return text.length <= length ? text : `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…`;
}

export function listed(names: readonly (string | number)[]): string {
  const more = names.length - MOST_LISTED;
  return names.slice(0, MOST_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** A name that was not understood, and what would have been. */
export type Alternatives = {
  readonly name: string;
  readonly suggestion?: string;
  readonly allowed: readonly string[];
};

export function alternatives(name: string, allowed: readonly string[]): Alternatives {
  // A wildcard is close to every short key, and is not what was meant.
  const candidates = name.includes('*') ? allowed : allowed.filter((one) => !one.endsWith('*'));
  return { name: cutShort(name), suggestion: suggest(name, candidates), allowed };
}

export function advice({ suggestion, allowed }: Alternatives): string {
  if (suggestion !== undefined) return `did you mean "${suggestion}"?`;
  return allowed.length > 0 ? `use one of: ${listed(allowed)}` : 'none is allowed here';
}
