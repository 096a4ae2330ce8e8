// Grouped sums over 1,000,000 invoices, against hand-written SQL.
import assert from 'node:assert/strict';
import { heading, race, ratio, sized } from './measure.mjs';
import { withStore } from './store.mjs';

const FILL = `
  INSERT INTO employee (id, first_name, last_name, title, hire_date, birth_date)
    SELECT n, 'First', 'Last', 'Agent', '2020-01-01', '1990-01-01' FROM generate_series(1, 8) n;
  INSERT INTO customer (id, first_name, last_name, city, country, email, support_rep_id)
    SELECT n, 'First', 'Last', 'City', 'Country ' || n % 24, n || '@example.com', n % 8 + 1 FROM generate_series(1, 10000) n;
  INSERT INTO invoice (id, customer_id, invoice_date, billing_country, total)
    SELECT n, n % 10000 + 1, TIMESTAMP '2021-01-01' + n * INTERVAL '150 seconds', 'Country ' || n % 24,
      n::bigint * 7919 % 2500 / 100.0 FROM generate_series(1, ${sized(1_000_000)}) n`;

const skipped = (input) => (input % 1000) + 1;

const byHand = (key, order, join = '') =>
  `SELECT ${key} AS key, COUNT(*) AS count, SUM(total) AS sum FROM invoice ${join}
   WHERE invoice.id <> $1 GROUP BY 1 ORDER BY ${order} LIMIT 101`;

const REQUESTS = [
  {
    name: 'Sums by country, the largest first',
    query: 'groupBy=billingCountry&sort=-sum(total)',
    sql: byHand('billing_country', '3 DESC, 1'),
  },
  {
    name: 'Sums by a field of a relation',
    query: 'groupBy=customer.supportRepId',
    sql: byHand('support_rep_id', '1', 'JOIN customer ON customer.id = customer_id'),
  },
  {
    name: 'Sums by month in Europe/Berlin',
    query: 'groupBy=month(invoiceDate)',
    sql: byHand("date_trunc('month', invoice_date AT TIME ZONE 'Europe/Berlin')::date", '1'),
    keyOf: (day) => day.toLocaleDateString('sv'),
  },
];

async function compare({ run, adapters }, { name, query, sql, keyOf = (key) => key }) {
  const url = (input) =>
    `${query}&aggregate=count,sum(total)&perPage=100&filter[id][ne]=${skipped(input)}`;
  const ours = Object.entries(adapters);
  const expected = (await run(sql, [skipped(1)])).map((row) => [
    keyOf(row.key),
    Number(row.count),
    row.sum,
  ]);
  for (const [, list] of ours) {
    const { data } = await list('invoice', url(1));
    assert.deepEqual(
      data.map(({ group, count, sum }) => [Object.values(group)[0], count, sum.total]),
      expected,
    );
  }
  // The check above has warmed the database up.
  const times = await race(
    {
      ...Object.fromEntries(
        ours.map(([adapter, list]) => [adapter, (input) => list('invoice', url(input))]),
      ),
      'by hand': (input) => run(sql, [skipped(input)]),
    },
    { rounds: 5, warmUps: 0 },
  );
  heading(name, times);
  for (const [adapter] of ours)
    ratio(`${adapter} / hand-written SQL`, times[adapter], times['by hand'], { most: 1.25 });
}

export async function run() {
  const serverUrl = process.env.BENCH_POSTGRES_URL;
  if (!serverUrl) return heading('The groups part is skipped: set BENCH_POSTGRES_URL.');
  const work = async (store) => {
    for (const request of REQUESTS) await compare(store, request);
  };
  await withStore(serverUrl, work, FILL);
}
