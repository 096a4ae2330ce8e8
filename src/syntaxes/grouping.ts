import type { Quantifier } from '../ast/operators.js';
import type { RawEntry } from '../parse/raw-query.js';

/** Conditions as a format combines them. A leaf is the entries of one condition, with their sources. */
export type Expression =
  | { readonly kind: 'leaf'; readonly entries: readonly RawEntry[] }
  | { readonly kind: 'and' | 'or'; readonly members: readonly Expression[] }
  | { readonly kind: 'not'; readonly member: Expression }
  | { readonly kind: Quantifier; readonly relation: string; readonly member: Expression };

/** Writes conditions that must all hold as one native filter object. `source` stands for each group. */
export function asFilterEntries(
  members: readonly Expression[],
  source: string,
  start: readonly string[] = [],
): RawEntry[] {
  const taken = new Set<string>();
  let branches = 0;
  return members.flatMap((member) => {
    // An object has each key once, so a second use of one goes into a branch of `and`.
    const key = JSON.stringify(keysOf(member));
    const at =
      taken.has(key) || member.kind === 'and' ? [...start, 'and', String(branches++)] : start;
    taken.add(key);
    switch (member.kind) {
      case 'leaf':
        return member.entries.map((entry) => ({
          ...entry,
          keys: [...at, ...entry.keys],
          keySources: [...at.map(() => source), ...entry.keySources!],
        }));
      case 'and':
        return asFilterEntries(member.members, source, at);
      case 'not':
        return asFilterEntries(conjuncts(member.member), source, [...at, 'not']);
      case 'or':
        return member.members.flatMap((one, index) =>
          asFilterEntries(conjuncts(one), source, [...at, 'or', String(index)]),
        );
      default:
        return asFilterEntries(conjuncts(member.member), source, [...at, ...keysOf(member)]);
    }
  });
}

function keysOf(member: Expression): readonly string[] {
  if (member.kind === 'leaf') return member.entries[0]?.keys.slice(0, 2) ?? [];
  return 'relation' in member ? [member.relation, member.kind] : [member.kind];
}

export function conjuncts(expression: Expression): readonly Expression[] {
  return expression.kind === 'and' ? expression.members : [expression];
}
