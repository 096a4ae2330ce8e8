// Usage: npm run bench [-- PART...]. The parts that need PostgreSQL read BENCH_POSTGRES_URL,
// and `relations` also BENCH_MYSQL_URL.
import 'reflect-metadata';
import os from 'node:os';

const PARTS = [
  'parse',
  'http',
  'growth',
  'relations',
  'groups',
  'libraries',
  'database',
  'network',
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
const unknown = chosen.find((part) => !PARTS.includes(part));
if (unknown) {
  console.error(`"${unknown}" is no part; use: ${PARTS.join(', ')}`);
  process.exit(2);
}

console.log(
  `Node ${process.versions.node}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`,
);
console.log('Each ratio is the median of interleaved rounds, with the least and the greatest.');
for (const part of chosen) await (await import(`./${part}.mjs`)).run();
