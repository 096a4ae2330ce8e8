/**
 * An ORM's two functions for one column. Either may throw, and neither is given null.
 *
 * If only reading converts, by a unit or a fixed prefix or suffix, the way back is worked out. Any
 * other converter with no way back allows no equality. If rows show an array or an object, a filter
 * compares with the stored value, unless that is encrypted or encoded.
 */
export interface Converter {
  /** From a filter's value to the stored one. */
  readonly to: (value: never) => unknown;
  /** From a stored value, in the form that rows have for the column's type, to what rows show. */
  readonly from: (stored: never) => unknown;
}
