// What an entity keeps of its row, and the one rule for saving it: the stored value of what was
// left out survives, or the save throws.
import type { Include, Selection } from '../../plan/plan.js';
import type { Field } from '../../schema/model.js';
import { joinPath } from '../../schema/resolve-path.js';
import { looksSecret } from '../../schema/secret-names.js';
import { isPlainObject } from '../../values/as-text.js';
import { isEmpty } from '../../values/dotted-paths.js';
import { isSensitiveIn } from '../for-serializer.js';
import { redacted } from '../redaction.js';

/** The stored fields that an entity must lose: those not selected, the sensitive ones among them. */
export function unselectedFields(selection: Selection): Field[] {
  const selected = new Set(selection.fields.map(({ field }) => field.name));
  for (const { name } of fieldsLeftToHooks(selection)) selected.add(name);
  const isOpen = selection.isOpen();
  // An instance of a subclass keeps that class's own fields, unless the rules choose the fields.
  const isKept = (field: Field): boolean =>
    selected.has(field.name) || (isOpen && field.optIn === true && !isGuarded(field, selection));
  return [...selection.model.fields.values()].filter((field) => !isKept(field));
}

/** A plain row lacks the fields that a load hook changes. An entity has what the hook made of them. */
export function fieldsLeftToHooks(selection: Selection): Field[] {
  const changed = [...selection.model.fields.values()].filter(
    (field) => field.isChangedOnLoad && !isGuarded(field, selection),
  );
  return changed[0] && selection.isOpen() && selection.isWhole() ? changed : [];
}

/** An entity has such a field only if the rules name it. */
export const isGuarded = (field: Field, selection: Selection): boolean =>
  field.hidden || field.unlisted || isSensitiveIn(selection, field.name) || looksSecret(field);

/** The names of the relations that were loaded for hooks and getters alone, and must go too. */
export const hiddenRelations = ({ includes }: Selection): string[] =>
  includes.flatMap(({ relation, isHidden }) => (isHidden ? relation.name : []));

export const shownIncludes = ({ includes }: Selection): Include[] =>
  includes.filter(({ isHidden }) => !isHidden);

/** The value of an entity's property, without the sensitive keys inside it. */
export function withoutSensitive(
  value: unknown,
  name: string,
  { path, sensitive }: Selection,
): unknown {
  return redacted(value, joinPath(path, name), sensitive);
}

/** JSON, which an app changes key by key. A value that is built from none would replace all the keys. */
export const hasKeys = (value: unknown): boolean => isPlainObject(value) && !isEmpty(value);

/** A plain row lacks such a field, but an entity's `toJSON` must read it to mask it. */
export const isMaskedByToJson = ({ isDroppedFromJson, isChangedOnLoad, mask }: Field): boolean =>
  isDroppedFromJson === true && mask === 'rows' && !isChangedOnLoad;

/** A scope, a filter or a limit may keep related rows from the entity. */
export const isPartial = ({ where, perParent }: Include): boolean =>
  where !== true || perParent !== undefined;

const LOSSES = {
  redacted: 'lacks its sensitive keys',
  narrowed: 'has only the rows that the rules show',
  partial: 'was loaded in part',
  absent: 'was not loaded',
};

/** Why an entity's property is less than what is stored. */
export type Loss = keyof typeof LOSSES;

export function refuseSave(property: string, loss: Loss): never {
  throw new Error(
    `${property} ${LOSSES[loss]}, and saving it would lose the rest. Leave it out of the save, or load the entity with the ORM's own find`,
  );
}
