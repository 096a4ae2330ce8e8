import assert from 'node:assert/strict';

export const origin = process.argv[2]!;

const plainFetch = fetch;

/** Asserts that `rows` are some, and those that the URL gets. */
export async function expectRowsOf(url: string, rows: readonly unknown[]): Promise<void> {
  const { data } = (await (await plainFetch(origin + url)).json()) as { data: unknown[] };
  assert.notEqual(data.length, 0);
  assert.deepEqual(rows, data);
}

/** Compiles only if the two types are the same, so neither may be `any`. */
export function same<A, B>(
  ...proof: (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? [] : [never]
): unknown {
  return proof;
}
