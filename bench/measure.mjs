import { fork } from 'node:child_process';
import { once } from 'node:events';

/** A trial only shows that the parts run. Its figures mean nothing. */
export const IS_TRIAL = Boolean(process.env.BENCH_TRIAL);

/** A number of rows, calls or milliseconds. */
export const sized = (full) => (IS_TRIAL ? full / 20 : full);

export const roundsOf = (full) => (IS_TRIAL ? Math.min(full, 1) : full);

/** Called after the last part, for what several parts share. */
export const cleanUps = [];

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

const short = (number) => Number(number.toPrecision(3)).toLocaleString('en');

let nextInput = 0;

/**
 * The milliseconds per call of each contender, for each round. They take turns on each batch of
 * inputs, and no input comes twice. A contender sits out the rest of a round once it has had its time.
 * The first `warmUps` rounds do not count. One is enough where the database does the work.
 */
export async function race(
  contenders,
  { rounds = 7, warmUps = 3, batch = 1, milliseconds = 150 } = {},
) {
  const all = Object.entries(contenders).map(([name, call]) => ({ name, call, times: [] }));
  for (let round = 1 - roundsOf(warmUps); round <= roundsOf(rounds); round++) {
    const racing = all.map((one) => ({ ...one, spent: 0, calls: 0 }));
    for (
      let left = racing;
      left.length > 0;
      left = racing.filter(({ spent }) => spent < sized(milliseconds))
    ) {
      const first = (nextInput += batch);
      for (const one of left) {
        const start = performance.now();
        for (let input = first; input < first + batch; input++) {
          const result = one.call(input);
          if (result?.then) await result;
        }
        one.spent += performance.now() - start;
        one.calls += batch;
      }
      racing.push(racing.shift());
    }
    if (round > 0) for (const { times, spent, calls } of racing) times.push(spent / calls);
  }
  return Object.fromEntries(all.map(({ name, times }) => [name, times]));
}

/** A server's code is hot: V8 optimises a function only after some thousands of calls. */
export async function warmUp(contenders) {
  for (const call of Object.values(contenders)) {
    const start = performance.now();
    for (let calls = 1; calls <= sized(6000); calls++) {
      await call(nextInput++);
      // A slow contender waits for the database, which no warming shortens.
      const spent = performance.now() - start;
      if (spent > sized(5000) || spent > 200 + calls * 10) break;
    }
  }
}

export function heading(text, times = {}) {
  const each = Object.entries(times).map(
    ([name, rounds]) => `${name} ${short(median(rounds) * 1000)}`,
  );
  console.log(`\n${text}${each.length > 0 ? ` (µs: ${each.join('; ')})` : ''}`);
}

/** Prints `top / bottom` round by round, and whether it is within `least` and `most`. */
export function ratio(label, top, bottom, { least, most } = {}) {
  const ratios = top.map((value, round) => value / bottom[round]);
  const middle = median(ratios);
  const aim = least ? `at least ${least}` : most ? `at most ${most}` : '';
  const verdict = aim && `  ${aim}: ${middle < least || middle > most ? 'MISSED' : 'met'}`;
  console.log(
    `  ${label.padEnd(44)} ${short(middle).padStart(6)}  (${short(Math.min(...ratios))}–${short(Math.max(...ratios))})${verdict}`,
  );
}

/** Starts a script of `children/` in a process of its own, and waits for its first message. */
export async function child(name, ...args) {
  const started = fork(new URL(`children/${name}.mjs`, import.meta.url), args);
  const failed = once(started, 'exit').then(([code]) =>
    code ? Promise.reject(new Error(`${name} failed`)) : new Promise(() => undefined),
  );
  const [message] = await Promise.race([once(started, 'message'), failed]);
  return { process: started, message };
}
