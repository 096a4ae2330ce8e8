// Checks that no rule shows a value which the rules have not asked for in so many words.
import type { SortNode } from '../../ast/nodes.js';
import { within } from '../../errors/expect.js';
import { checkEach, MistakeList } from '../../errors/mistakes.js';
import { resolvePath, sourcesOf } from '../../schema/resolve-path.js';
import type { Target } from '../catalogue.js';
import { hasCursors, type CompiledRules } from '../compiled-rules.js';
import type { CompiledGroup } from '../whitelists/aggregate-rules.js';
import type { CompiledFacet } from '../whitelists/selection-rules.js';
import { defaultFieldsAt, isOpenAt, levelsOf } from './default-fields.js';
import { expectFixedShape, expectSafeNames } from './public-names.js';

/** The rules as they may be used. It throws if they would reveal something. */
export function concealing(rules: CompiledRules): CompiledRules {
  const { settings, defaultSort, appendSort, sorts } = rules;
  const everySort = [
    ...defaultSort,
    ...appendSort,
    ...[...sorts.rules.values()].flatMap(({ asc }) => asc),
  ];
  // A query from code has no rules to mend, and no `cursorSecret`.
  if (settings.isTrusted) {
    const cursor = revealedByCursors(rules, everySort) === undefined;
    return { ...rules, settings: { ...settings, cursor } };
  }
  const mistakes = new MistakeList();
  mistakes.try(() => checkEach(levelsOf(rules), (level) => expectSafeRows(rules, level)));
  mistakes.try(() => expectFixedShape(rules));
  mistakes.try(() => expectSafeNames(rules));
  mistakes.try(() => expectSafeGroups(rules));
  mistakes.try(() => expectSafeCursors(rules, everySort));
  mistakes.throwIfAny();
  return rules;
}

function expectSafeRows(rules: CompiledRules, level: string): void {
  if (!isOpenAt(rules, level)) return;
  rules.catalogue.expectKnownFieldsAt(level);
  const paths = rules.catalogue.secretsAt(level).map(({ path }) => `"${path}"`);
  if (paths.length > 0)
    throw new Error(
      `rows would hold what looks like a secret: ${paths.join(', ')}. ` +
        'To hide it, name it in sensitiveFields, or list the other fields in fields. To show it, name it in fields',
    );
}

/** Groups, aggregates and the like put stored values in a response, outside any row. */
function expectSafeGroups(rules: CompiledRules): void {
  const { facets, distinct, groups, aggregates, catalogue } = rules;
  const lists = {
    facets: [...facets.rules.values()],
    distinct: rules.distinctRows ? [] : [...distinct.rules.values()],
    groups: [...groups.rules.values()],
    aggregates: [...aggregates.rules.values()].filter(
      ({ functions }) => functions.join() !== 'countDistinct',
    ),
  };
  checkEach(Object.entries(lists), ([list, targets]) =>
    within(list, () =>
      checkEach<Target>(targets, (target) => {
        const { path, field } = target;
        // The database works these out, from the stored values.
        const { buckets, ranges } = target as Partial<CompiledGroup & CompiledFacet>;
        const isDerived = list === 'aggregates' || buckets?.length || ranges;
        if (isDerived ? catalogue.isMasked(target) : catalogue.isMaskedOnlyInRows(target))
          throw new Error(
            `"${path}" has a mask, and this would show its stored values. If clients may see those, list a computed field instead: { firstOf: ['${path}'] }`,
          );
        if (field?.isDroppedFromJson && !isNamedForRows(rules, path))
          throw new Error(
            `"${path}" is left out by toJSON; if clients may see it, name it in fields too`,
          );
      }),
    ),
  );
}

/** A cursor holds a row's sort values and its key, and anyone can read one that is not encrypted. */
export function expectSafeCursors(rules: CompiledRules, sort: readonly SortNode[]): void {
  const revealed = revealedByCursors(rules, sort);
  if (revealed === undefined) return;
  const remedy = isConcealed(rules, revealed) ? '' : 'list it in sorts, or ';
  throw new Error(`cursors would reveal "${revealed}"; ${remedy}set cursorSecret`);
}

function revealedByCursors(rules: CompiledRules, sort: readonly SortNode[]): string | undefined {
  if (!hasCursors(rules) || rules.settings.cursorSecret) return undefined;
  const { key } = rules.model!;
  return [...sort.map(({ path }) => path), ...key].find(
    (path) => isConcealed(rules, path) || !(key.includes(path) || isKnowable(rules, path)),
  );
}

const isNamedForRows = ({ fields, defaultFields }: CompiledRules, path: string): boolean =>
  [fields, defaultFields].some(({ named, rules }) =>
    [...named].some((name) => rules.get(name)!.path === path),
  );

/** Whether the stored value is kept from clients, even where they may sort by it. */
function isConcealed(rules: CompiledRules, path: string): boolean {
  const { catalogue } = rules;
  const resolved = resolvePath(catalogue.model!, path);
  if (!resolved?.field) return false;
  const target = { path, ...resolved };
  if (catalogue.isKeptFromRows(target)) return true;
  if (isNamedForRows(rules, path)) return false;
  const { computed } = resolved.field;
  if (computed) return sourcesOf(computed).some((source) => isConcealed(rules, source));
  return catalogue.mustBeNamed(target, '') || resolved.relations.some(({ unlisted }) => unlisted);
}

/** Whether a client could learn a field's values anyway. */
function isKnowable(rules: CompiledRules, path: string): boolean {
  return (
    [...rules.fields.rules.values()].some((field) => field.path === path) ||
    [...rules.sorts.rules.values()].some(({ asc }) => asc.length === 1 && asc[0]?.path === path) ||
    (rules.sorts.keys?.spells(path) === true && rules.sorts.get(path) !== undefined) ||
    defaultFieldsAt(rules, '').some((target) => target.path === path)
  );
}
