export interface RoundingEdge {
  /** The exact decimal. */
  readonly text: string;
  /** A tie goes to the double whose last bit is zero. */
  readonly roundsToValue: boolean;
}

/** The number halfway between a finite double and the next one below (-1) or above it (1). */
export function roundingEdge(value: number, side: -1 | 1): RoundingEdge {
  const sign = Math.sign(value) || side;
  const own = new BigUint64Array(Float64Array.of(Math.abs(value)).buffer)[0]!;
  const smaller = sign === side ? own : own - 1n;
  const exponent = smaller >> 52n;
  const significand = BigInt.asUintN(52, smaller) + (exponent ? 1n << 52n : 0n);
  const [odd, power] = [2n * significand + 1n, (exponent || 1n) - 1076n];
  const digits = power < 0n ? `${odd * 5n ** -power}e${power}` : String(odd << power);
  return { text: sign < 0 ? `-${digits}` : digits, roundsToValue: own % 2n === 0n };
}
