/**
 * An expression that chooses among `count` others by halving, so that a row takes few comparisons.
 * `split` gives `before` for a value that is less than the start of the choice `at`, and else `rest`.
 */
export function bisected<T>(
  count: number,
  choice: (at: number) => T,
  split: (at: number, before: T, rest: T) => T,
): T {
  function among(first: number, end: number): T {
    const middle = (first + end) >> 1;
    return middle === first
      ? choice(first)
      : split(middle, among(first, middle), among(middle, end));
  }
  return among(0, count);
}
