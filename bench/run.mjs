// Usage: npm run bench [-- PART...]. The parts that need PostgreSQL read BENCH_POSTGRES_URL.
// `relations`, `screens` and `lists` also read BENCH_MYSQL_URL, and `lists` BENCH_MONGODB_URL.
// With BENCH_TRIAL=1, each part runs briefly on few rows, to show that it works.
import 'reflect-metadata';
import os from 'node:os';
import { cleanUps, IS_TRIAL } from './measure.mjs';

const PARTS = [
  'parse',
  'http',
  'growth',
  'lists',
  'relations',
  'groups',
  'screens',
  'prisma',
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
if (IS_TRIAL) console.log('This is a trial: its figures mean nothing.');
try {
  for (const part of chosen) {
    const start = performance.now();
    await (await import(`./${part}.mjs`)).run();
    console.log(`\nThe part ${part} took ${Math.round((performance.now() - start) / 1000)} s.`);
  }
} finally {
  for (const cleanUp of cleanUps) await cleanUp();
}
