import type { Selection } from '../plan/plan.js';
import { segmentsOf } from '../rules/sensitive-names.js';
import { acrossBuilds } from '../schema/lazy.js';
import type { EntityClass, Field } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';

/** A field that a row does not hold, but that its entity would. */
export interface Aside {
  readonly field: Field;
  /** The serializer may show it, if its groups say so. */
  readonly isOffered: boolean;
}

/** What a serializer must know to treat a plain row as its entity. */
export interface ListedRow {
  readonly entity: EntityClass;
  readonly asides: readonly Aside[];
  /** The value of each aside, by its field's name. */
  readonly values: Readonly<Record<string, unknown>>;
}

/** `known` is set only once an app has a serializer, so that others pay nothing. */
export const listedRows = acrossBuilds<{ known?: WeakMap<object, ListedRow> }>(
  'listed-rows',
  () => ({}),
);

/** A mask may depend on another field, which a client must not be able to leave out. */
export function asidesOf(entity: EntityClass, selection: Selection): Aside[] {
  const { path, sensitive, fields } = selection;
  const isSensitive = ({ name }: Field): boolean =>
    sensitive.endsPast(segmentsOf(path).length, segmentsOf(joinPath(path, name)));
  return entity.needs
    .filter(({ name }) => !fields.some(({ field }) => field.name === name))
    .map((field) => ({
      field,
      isOffered: entity.forGroups.has(field) && !isSensitive(field) && selection.isWhole,
    }));
}
