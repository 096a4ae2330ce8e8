import { expectList } from '../errors/expect.js';
import type { RulesConfig } from './rules-config.js';

const LISTS = [
  'filters',
  'sorts',
  'fields',
  'select',
  'includes',
  'search',
  'facets',
  'distinct',
  'aggregates',
  'groups',
  'withDeleted',
] as const;

/** The rules that `config` builds on, the most basic first, and then itself. */
export function lineageOf(config: RulesConfig): RulesConfig[] {
  const lineage: RulesConfig[] = [];
  for (const base of 'extends' in config ? [config.extends].flat() : []) {
    // A circular import leaves it undefined, and the base's scope would silently be lost.
    if (!base || typeof base !== 'object' || Array.isArray(base))
      throw new Error('extends: expected rules');
    // What two bases share counts once, or it would undo what the first of them changed.
    lineage.push(...lineageOf(base).filter((one) => one === base || !lineage.includes(one)));
  }
  return [...lineage, config];
}

/** A later entry replaces an earlier one of the same name. */
export function mergeRules(lineage: readonly RulesConfig[]): RulesConfig {
  return lineage.reduce((base, own) => {
    const lists = LISTS.map((key) => {
      const names = expectList<Entry>(own[key]).map(nameOf);
      const kept = expectList<Entry>(base[key]).filter((entry) => !names.includes(nameOf(entry)));
      return [key, [...kept, ...(own[key] ?? [])]] as const;
    });
    const computed = { ...base.computed, ...own.computed };
    return { ...base, ...own, ...Object.fromEntries(lists), computed };
  });
}

type Entry = string | { readonly name: string };

const nameOf = (entry: Entry): string => (typeof entry === 'string' ? entry : entry.name);
