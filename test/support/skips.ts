/** `test`, or with a `reason` a skip that gives it. Both have `each`. */
export function testOrSkip(reason) {
  if (!reason) return test;
  const skipping = (skip) => (title, run) => skip(`${title} (${reason})`, run);
  return Object.assign(skipping(test.skip), { each: (table) => skipping(test.skip.each(table)) });
}

/**
 * `test`, or a skip that says why. `reasons` maps a place to why the test cannot run there, and
 * `places` are the names of this one.
 */
export const testUnless = (places, reasons) =>
  testOrSkip(places.map((place) => reasons[place]).find(Boolean));
