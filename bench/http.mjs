import assert from 'node:assert/strict';
import { once } from 'node:events';
import autocannon from 'autocannon';
import { child, heading, IS_TRIAL, ratio, roundsOf } from './measure.mjs';
import { MIXED_QUERIES } from './queries.mjs';

export async function run() {
  const { process: server, message: url } = await child('server');
  const cpu = async () => {
    server.send('cpu');
    const [{ user, system }] = await once(server, 'message');
    return user + system;
  };
  const query = MIXED_QUERIES['percent-encoded'];
  const figures = Object.fromEntries(
    ['parsed', 'qs', 'plain'].map((route) => [route, { rates: [], costs: [] }]),
  );
  for (let round = 0; round <= roundsOf(7); round++) {
    for (const [route, { rates, costs }] of Object.entries(figures)) {
      const requests = Array.from({ length: 500 }, (_, input) => ({
        path: `/${route}?${query(round * 500 + input)}`,
      }));
      const before = await cpu();
      // The first round only warms up.
      const duration = round === 0 && !IS_TRIAL ? 2 : 1;
      const result = await autocannon({ url, requests, connections: 16, duration });
      assert.equal(result.non2xx + result.errors, 0);
      if (round === 0) continue;
      rates.push(result['2xx'] / result.duration);
      costs.push(((await cpu()) - before) / result['2xx'] / 1000);
    }
  }
  server.kill();
  heading("Through Nest on Fastify, the usual mix; the server's CPU for each request", {
    parsed: figures.parsed.costs,
    qs: figures.qs.costs,
    plain: figures.plain.costs,
  });
  ratio('requests per second, ours / qs.parse alone', figures.parsed.rates, figures.qs.rates, {
    least: 0.9,
  });
  ratio('the same, ours / no parsing', figures.parsed.rates, figures.plain.rates);
}
