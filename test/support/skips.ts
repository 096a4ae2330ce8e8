/**
 * `test`, or a skip that says why. `reasons` maps a place to why the test cannot run there, and
 * `places` are the names of this one.
 */
export function testUnless(places, reasons) {
  const reason = places.map((place) => reasons[place]).find(Boolean);
  return reason ? (title, run) => test.skip(`${title} (${reason})`, run) : test;
}
