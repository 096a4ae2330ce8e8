/** An ORM's two functions for one column. Either may throw, and neither is given null. */
export interface Converter {
  /** From a filter's value to the stored one. */
  readonly to: (value: never) => unknown;
  /** From a stored value, in the form that rows have for the column's type, to what rows show. */
  readonly from: (stored: never) => unknown;
}
