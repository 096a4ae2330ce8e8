// `'custom.*'` in a list. The rule for a key is made when a request names it, and is not kept.
import type { JsonKeyType } from '../../ast/json-types.js';
import { expectKeys, within } from '../../errors/expect.js';
import { splitAtKey, wildcardField } from '../../schema/json-keys.js';
import { looksSecret } from '../../schema/secret-names.js';
import type { Wildcard } from '../../schema/wildcards.js';
import type { Catalogue, Target } from '../catalogue.js';

/** A key's type: `unknown` until it is known, and undefined if there is no such key. */
export type KeyTyper = (wildcard: Wildcard, key: string) => JsonKeyType | 'unknown' | undefined;

export const withoutRequest: KeyTyper = ({ type }) =>
  typeof type === 'function' ? 'unknown' : type;

export interface KeyPurpose<E, Rule> {
  readonly covers: (target: Target) => boolean;
  readonly compile: (entry: E, target: Target) => Rule;
  /** Given for a list that takes any key. */
  readonly keys?: {
    /** The options that can hold for all the keys. */
    readonly options: readonly (keyof E & string)[];
    /** The entry less what does not suit one key's type. Undefined if nothing is left. */
    readonly fitted?: (entry: E, target: Target) => E | undefined;
  };
}

export interface KeyRules<Rule> {
  /** The names before `.*`. */
  readonly prefixes: readonly string[];
  /** Whether `name` has the form of one of the keys, be it allowed or not. */
  spells(name: string): boolean;
  /** What the list has for any name. `get` is the same without a request. */
  typed(name: string, typeOf: KeyTyper): Rule | undefined;
}

/** The wildcards of one list. */
export class ListedKeys<E extends { readonly name: string }, Rule> {
  private readonly entries = new Map<string, E>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly purpose: KeyPurpose<E, Rule>,
    private readonly rules: Map<string, Rule>,
  ) {}

  /** False if `listed` is no wildcard of `computed`. */
  add(listed: string | E): boolean {
    const entry = typeof listed === 'string' ? ({ name: listed } as E) : listed;
    const [prefix = '', key] = (typeof entry?.name === 'string' && splitAtKey(entry.name)) || [];
    const wildcard = key === '*' && this.catalogue.wildcards?.get(prefix);
    if (!wildcard) return false;
    const { name } = entry;
    const { keys } = this.purpose;
    if (!keys)
      throw new Error(
        `"${name}" works in filters, sorts, facets and groups; here, list each key by its name, as in "${prefix}.plan"`,
      );
    if (this.entries.has(prefix)) throw new Error(`"${name}" is listed twice`);
    within(name, () => expectKeys(entry, ['name', ...keys.options]));
    this.entries.set(prefix, entry);
    // This one describes the list. The key `*` gets a rule like any other.
    this.rules.set(name, this.purpose.compile(entry, this.targetOf(name)));
    for (const [own, isJson] of wildcard.declared) {
      const rule = isJson && !this.rules.has(own) && this.ruleFor(entry, this.targetOf(own));
      if (rule) this.rules.set(own, rule);
    }
    return true;
  }

  /** Undefined if the list has none. `otherwise` finds the names that are no keys. */
  compiled(otherwise: (name: string) => Rule | undefined): KeyRules<Rule> | undefined {
    const { entries, rules, catalogue } = this;
    if (entries.size === 0) return undefined;
    return {
      prefixes: [...entries.keys()],
      spells: (name) => entries.has(splitAtKey(name)?.[0] ?? ''),
      typed: (name, typeOf) => {
        const [prefix = '', key = ''] = splitAtKey(name) ?? [];
        const entry = entries.get(prefix);
        if (!entry) return otherwise(name);
        const wildcard = catalogue.wildcards!.get(prefix)!;
        if (key !== '*' && (rules.has(name) || wildcard.declared.has(name))) return rules.get(name);
        if (catalogue.isWithheldKey(prefix, key)) return undefined;
        const type = typeOf(wildcard, key);
        return type && this.ruleFor(entry, this.targetOf(name, type));
      },
    };
  }

  private targetOf(path: string, type?: ReturnType<KeyTyper>): Target {
    const { model } = this.catalogue;
    const known = type === 'unknown' ? undefined : type;
    const field = model && (model.fields.get(path) ?? wildcardField(model, path, known));
    return {
      path,
      relations: [],
      field: field?.type === 'opaque' ? undefined : field,
      isKey: true,
    };
  }

  private ruleFor(entry: E, target: Target): Rule | undefined {
    const { covers, compile, keys } = this.purpose;
    if (!covers(target) || (target.field && looksSecret(target.field))) return undefined;
    const named = { ...entry, name: target.path };
    const own = target.field && keys!.fitted ? keys!.fitted(named, target) : named;
    return own && compile(own, target);
  }
}
