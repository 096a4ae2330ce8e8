import { expectKeys, expectList, expectName, within } from '../../errors/expect.js';
import { checkEach } from '../../errors/mistakes.js';
import { suggest } from '../../errors/wording.js';
import { isKindOf, isSameModel } from '../../schema/identity.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Model } from '../../schema/model.js';
import { fieldsReachableFrom, modelsReachableFrom } from '../../schema/resolve-path.js';
import { plainName, segmentsOf, SensitiveNames } from '../../schema/sensitive-names.js';
import type { ModelRule } from '../options.js';
import { expectScope } from './scopes.js';

/** Checks what can be checked before an ORM has its models ready. */
export function expectModelRules(rules: readonly ModelRule[]): void {
  checkEach(expectList(rules).entries(), ([index, rule]) =>
    within(String(index), () => {
      expectKeys(rule, ['schema', 'scope', 'sensitiveFields']);
      if (!('model' in Object(rule.schema)))
        throw new Error('schema: expected the result of defineSchema or a schema reader');
      if ('scope' in rule) within('scope', () => expectScope(rule.scope));
      within('sensitiveFields', () => expectList(rule.sensitiveFields).forEach(expectName));
    }),
  );
}

interface ModelEntry {
  readonly model: Model;
  readonly rule: ModelRule;
}

/** The option `models`, by the models that it is about. */
export class ModelRules {
  readonly entries: readonly ModelEntry[];

  constructor(rules: readonly ModelRule[]) {
    this.entries = rules.map((rule) => ({ model: rule.schema.model, rule }));
    checkEach(this.entries.entries(), ([index, { model, rule }]) => {
      if (this.entries.slice(0, index).some((other) => isSameModel(other.model, model)))
        throw new Error(`${model.name} is listed twice; give it one entry`);
      within(model.name, () => expectSpeltRight(rule.sensitiveFields, model));
    });
  }

  /** The entries with a scope, of the model and of its base classes. */
  readonly scopedAs = cachedBy((model: Model) =>
    this.entries.filter((entry) => entry.rule.scope && isKindOf(model, entry.model)),
  );

  /** The entries that hold for only some of the model's rows, with a filter for those rows. */
  readonly ofSubclasses = cachedBy((model: Model) =>
    (model.subclasses?.() ?? []).flatMap((subclass) =>
      this.entries
        .filter((entry) => isKindOf(subclass.model, entry.model) && !isKindOf(model, entry.model))
        .map(({ rule }) => ({ rule, kind: subclass.kind })),
    ),
  );

  readonly sensitiveOn: (model: Model) => SensitiveNames = cachedBy((model: Model) => {
    const own = this.entries.filter((entry) => isKindOf(model, entry.model));
    return new SensitiveNames([
      ...[...own, ...this.ofSubclasses(model)].flatMap(({ rule }) => rule.sensitiveFields ?? []),
      ...(model.partOf ? this.sensitiveOn(model.partOf).names : []),
    ]);
  });
}

/** Compiled at first use, since the schemas may not be ready before. */
export const modelRulesOf = cachedBy((rules: readonly ModelRule[]) =>
  within('models', () => new ModelRules(rules)),
);

/**
 * A misspelt sensitive name would leave its field exposed. A name that resembles nothing is let
 * through, so that routes over different models can share one list.
 */
export function expectSpeltRight(sensitive: readonly string[] = [], root: Model): void {
  if (sensitive.length === 0) return;
  const known = segmentsReachableFrom(root);
  const plain = new Set(known.map(plainName));
  const opaque = fieldsReachableFrom(root).filter(({ type }) => type === 'opaque');
  const holders = new Set(opaque.map(({ name }) => segmentsOf(name).at(-1)));
  for (const name of sensitive) {
    for (const segment of name.split('.')) {
      const likely = plain.has(plainName(segment)) ? undefined : suggest(segment, known);
      if (likely) throw new Error(`"${segment}" is not in ${root.name}; did you mean "${likely}"?`);
      // The rest are keys inside a value, of which the model knows nothing.
      if (holders.has(plainName(segment))) break;
    }
  }
}

function segmentsReachableFrom(root: Model): string[] {
  const names = modelsReachableFrom(root).flatMap((model) => [
    ...model.fields.keys(),
    ...model.relations.keys(),
  ]);
  return [...new Set(names.flatMap((name) => name.split('.')))];
}
