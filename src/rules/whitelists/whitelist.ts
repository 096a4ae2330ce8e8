import { hash } from 'node:crypto';
import { expectKeys, expectList, expectName } from '../../errors/expect.js';
import { checkEach } from '../../errors/mistakes.js';
import { joinPath } from '../../schema/resolve-path.js';
import { wildcardPrefix, type Catalogue, type Target } from '../catalogue.js';
import { ListedKeys, withoutRequest, type KeyPurpose, type KeyRules } from './json-keys.js';

interface Entry {
  readonly name: string;
  readonly path?: string;
}

/** The names that clients may use for one purpose, each with its compiled rule. */
export interface Whitelist<Rule> {
  readonly rules: ReadonlyMap<string, Rule>;
  readonly names: readonly string[];
  /** The names that the rules spell out, rather than cover with `*`. */
  readonly named: ReadonlySet<string>;
  /** Prefixes whose `*` cannot be spelled out, for lack of a model. */
  readonly openPrefixes: readonly string[];
  /** Set if the list has a wildcard of `computed`, such as `custom.*`. */
  readonly keys?: KeyRules<Rule>;
  get(name: string): Rule | undefined;
}

interface Purpose<E extends Entry, Rule> extends Pick<KeyPurpose<E, Rule>, 'keys'> {
  /** The keys of an entry that is an object. Without them, entries are plain names. */
  readonly options?: readonly (keyof E & string)[];
  /** Whether `*` covers this field. */
  readonly covers: (target: Target) => boolean;
  /** Masks hold in rows, so there `*` covers masked fields too. */
  readonly isForRows?: boolean;
  readonly compile: (entry: E, target: Target) => Rule;
  /** What an entry is about, if that is not simply the field at its path. */
  readonly find?: (entry: E) => Target | undefined;
}

const ALIAS = /^[^\s.*[\],:+-][^\s.*[\],:]*(\.[^\s.*[\],:]+)*$/;
const IDENTIFIER = /^(?!__proto__$|constructor$)[\p{L}_][\p{L}\p{N}_]*$/u;

export function compileWhitelist<E extends Entry, Rule>(
  entries: readonly (string | E)[] | undefined,
  catalogue: Catalogue,
  purpose: Purpose<E, Rule>,
): Whitelist<Rule> {
  const rules = new Map<string, Rule>();
  const named = new Set<string>();
  const openPrefixes: string[] = [];
  const plainRule = (target: Target): Rule => purpose.compile({ name: target.path } as E, target);
  const listedKeys = new ListedKeys(catalogue, purpose, rules);

  checkEach(expectList(entries), (listed) => {
    if (listedKeys.add(listed)) return;
    const prefix = wildcardPrefix(listed);
    if (prefix === undefined) {
      const entry = toEntry(listed, purpose.options);
      if (named.has(entry.name)) throw new Error(`"${entry.name}" is listed twice`);
      named.add(entry.name);
      const target = purpose.find?.(entry) ?? catalogue.find(entry.path ?? entry.name);
      rules.set(entry.name, purpose.compile(entry, target));
    } else if (catalogue.model) {
      catalogue.expectKnownFieldsAt(prefix);
      for (const target of catalogue.fieldsAt(prefix).filter(purpose.covers)) {
        if (!purpose.isForRows && catalogue.isKeptFromRows(target)) continue;
        if (!rules.has(target.path)) rules.set(target.path, plainRule(target));
      }
    } else {
      openPrefixes.push(prefix);
    }
  });

  const openRule = (path: string): Rule | undefined => {
    const dot = path.lastIndexOf('.');
    const prefix = path.slice(0, Math.max(dot, 0));
    const isOpen = openPrefixes.includes(prefix) && dot !== 0;
    if (!isOpen || !IDENTIFIER.test(path.slice(dot + 1)) || catalogue.sensitive.standsIn(prefix))
      return;
    const isSensitive = catalogue.isSensitiveBelow(prefix, path);
    const target = { path: isSensitive ? missingPath(prefix, path) : path, relations: [] };
    return purpose.covers(target) ? plainRule(target) : undefined;
  };
  const get = (name: string): Rule | undefined => rules.get(name) ?? openRule(name);
  const keys = listedKeys.compiled(get);
  return {
    rules,
    names: [...rules.keys()],
    named,
    openPrefixes,
    keys,
    get: keys ? (name) => keys.typed(name, withoutRequest) : get,
  };
}

/**
 * With no model, a missing field is refused only by the adapter. A sensitive one must get the same
 * answer, so until then it stands as a field that no model has.
 */
function missingPath(prefix: string, path: string): string {
  return joinPath(prefix, `missing_${hash('sha256', path).slice(0, 12)}`);
}

function toEntry<E extends Entry>(listed: string | E, options?: readonly string[]): E {
  if (typeof listed === 'string' || !options) return { name: expectName(listed) } as E;
  expectKeys(listed, options);
  if (!ALIAS.test(expectName(listed.name))) {
    throw new Error(`"${listed.name}" cannot be written in a URL; choose a plainer name`);
  }
  return listed;
}

export function allowsAny({ names, openPrefixes }: Whitelist<unknown>): boolean {
  return names.length > 0 || openPrefixes.length > 0;
}
