// With `entities: true`, a page is first read as plain rows, under every scope and limit. The
// adapter then loads the ORM's instances by those rows' keys, and makes them hold no more.
import type { RowKey } from '../../back-end/back-end.js';
import type { Selection } from '../../plan/plan.js';
import type { Field } from '../../schema/model.js';
import { joinPath } from '../../schema/resolve-path.js';
import { looksSecret } from '../../schema/secret-names.js';
import { isSensitiveIn } from '../for-serializer.js';
import { redacted } from '../redaction.js';

export interface EntityLoader {
  /** The dotted paths of the relations that the base query loads. */
  readonly preloaded: readonly string[];
  /** What the base query loads past the model's relations, and what to write instead. */
  readonly pastScopes?: { readonly what: string; readonly instead: string };
  /** An instance for each row, in their order. A row that has gone since it was read is left out. */
  load(rows: readonly Record<string, unknown>[], selection: Selection): Promise<object[]>;
}

/** The key of each plain row that is to become an entity, included ones too. */
export const rowKeys = new WeakMap<object, RowKey>();

/** The same keys, with each part as the ORM gives it. */
export const keyValues = new WeakMap<object, readonly unknown[]>();

/** The stored fields that an entity must lose: those not selected, the sensitive ones among them. */
export function unselectedFields(selection: Selection): Field[] {
  const selected = new Set(selection.fields.map(({ field }) => field.name));
  const isOpen = selection.isOpen();
  // An instance of a subclass keeps that class's own fields, unless the rules choose the fields.
  const isKept = (field: Field): boolean => {
    const { name, optIn, hidden, unlisted } = field;
    if (selected.has(name)) return true;
    return (
      isOpen &&
      optIn === true &&
      !hidden &&
      !unlisted &&
      !isSensitiveIn(selection, name) &&
      !looksSecret(field)
    );
  };
  return [...selection.model.fields.values()].filter((field) => !isKept(field));
}

/** The value of an entity's property, without the sensitive keys inside it. */
export function withoutSensitive(
  value: unknown,
  name: string,
  { path, sensitive }: Selection,
): unknown {
  return redacted(value, joinPath(path, name), sensitive);
}

/** A plain row lacks such a field, but an entity's `toJSON` must read it to mask it. */
export const isMaskedByToJson = ({ isDroppedFromJson, mask }: Field): boolean =>
  isDroppedFromJson === true && mask === 'rows';
