import type { Selection } from '../plan/plan.js';
import { acrossBuilds } from '../schema/lazy.js';
import type { EntityClass, Field } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import { segmentsOf } from '../schema/sensitive-names.js';
import { keyInRows } from './columns.js';

/** A field or a relation that a row does not hold, but that its entity would. */
export interface Aside {
  readonly name: string;
  /** The serializer may show it, if its groups say so. */
  readonly isOffered: boolean;
}

/** What a serializer must know to treat a plain row as its entity. */
export interface ListedRow {
  readonly entity: EntityClass;
  readonly asides: readonly Aside[];
  /** The value of each aside, by its name. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly selection: Selection;
}

/** `known` is set only once an app has a serializer, so that others pay nothing. */
export const listedRows = acrossBuilds<{ known?: WeakMap<object, ListedRow> }>(
  'listed-rows',
  () => ({}),
);

export function isSensitiveIn({ path, sensitive }: Selection, name: string): boolean {
  return sensitive.endsPast(segmentsOf(path).length, segmentsOf(joinPath(path, name)));
}

/** The fields to read beside the selected ones. `isRead`: a getter or a transform may read them all. */
export function asideFields(
  entity: EntityClass,
  selection: Selection,
  isRead: boolean,
): (Aside & { readonly field: Field })[] {
  return entity.fields
    .filter((field) => isRead || field === entity.discriminator)
    .filter(({ name }) => !selection.fields.some((one) => keyInRows(one) === name))
    .map((field) => ({
      field,
      name: field.name,
      isOffered:
        entity.forGroups.has(field) && !isSensitiveIn(selection, field.name) && selection.isWhole(),
    }));
}
