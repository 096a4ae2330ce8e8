import assert from 'node:assert/strict';
import { heading, race, warmUp } from '../measure.mjs';

export const DATABASE = `dq_bench_lists_${process.pid}`;

/** Post `n` is made `n` seconds after the first. */
export const timeOf = (n) => new Date(Date.UTC(2024, 0, 1, 0, 0, n));

export const TENANTS = 10;
export const tenantOf = (input) => input % TENANTS;
export const laterPageOf = (input) => 41 + (input % 20);

/** Twenty posts in the middle of `count`, each with its time and the cursors that lead past it. */
export async function placesAmong(count, cursorsAfter) {
  const places = [];
  for (let n = count >> 1; places.length < 20; n += 50)
    places.push({ time: timeOf(n), ...(await cursorsAfter(timeOf(n))) });
  return (input) => places[input % places.length];
}

const answerOf = ({ data, meta, total = meta?.total }) => ({
  keys: data.map((row) => row.id ?? row._id),
  total: total ?? undefined,
});

/** Races contenders that give the same page as `by hand`. With `isFirst`, their code is still cold. */
export async function timesOf(title, contenders, isFirst) {
  for (const input of [1, 18]) {
    const expected = answerOf(await contenders['by hand'](input));
    assert.equal(expected.keys.length, 20);
    for (const [name, call] of Object.entries(contenders))
      assert.deepEqual({ [name]: answerOf(await call(input)) }, { [name]: expected });
  }
  if (isFirst) await warmUp(contenders);
  const times = await race(contenders, { milliseconds: 100, warmUps: 1 });
  heading(title, times);
  return times;
}
