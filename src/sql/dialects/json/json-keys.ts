import type { JsonKeyType } from '../../../ast/json-types.js';
import type { FieldTest } from '../../../plan/plan.js';
import { bind, type Fragment } from '../../fragment.js';

/** A value inside a JSON column. */
export interface JsonKey {
  readonly column: Fragment;
  readonly keys: readonly string[];
  readonly type: JsonKeyType;
  /**
   * The rules declare these keys, and they are plain words. They are then written into the
   * statement, where an index on the expression can match them. Any others are bound.
   */
  readonly isFixed: boolean;
}

/** A key's value in two parts, so that the second is worked out only for the rows that pass a test. */
export interface Unchecked {
  /** The value if it has the key's type, and otherwise anything. A date is its text. */
  readonly value: Fragment;
  readonly hasType: Fragment;
}

/** How a database reads the keys of JSON. */
export interface JsonKeys {
  /** Null unless the stored value has the key's type. */
  readonly valueOf: (key: JsonKey) => Fragment;
  /** `valueOf` takes no other key. */
  readonly readsOnlyFixed?: boolean;
  readonly unchecked?: (key: JsonKey) => Unchecked | undefined;
  /** The test in a form of the database's own, as one that an index serves. `usual` writes it as any other. */
  readonly ownForm?: (key: JsonKey, test: FieldTest, usual: () => Fragment) => Fragment | undefined;
}

export const isPlainKey = (key: string): boolean => /^[\p{L}_][\p{L}\p{N}_-]*$/u.test(key);

export const pathText = (keys: readonly string[]): string =>
  `$${keys.map((key) => `.${JSON.stringify(key)}`).join('')}`;

/** The path, for the databases that have `$."a"."b"`. */
export const jsonPath = ({ keys, isFixed }: Pick<JsonKey, 'keys' | 'isFixed'>): Fragment =>
  isFixed ? `'${pathText(keys)}'` : bind(pathText(keys));
