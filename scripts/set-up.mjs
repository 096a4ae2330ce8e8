// Installs and builds whatever is missing, so that `npm start` and `npm test` work in a fresh clone.
import { statSync } from 'node:fs';
import { buildLibrary, generatePrisma, make, run, tsc } from './steps.mjs';

const changedAt = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const isInstalled =
  changedAt('node_modules/typescript') > 0 &&
  changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json');
if (!isInstalled) {
  console.error('Installing dependencies…');
  const flags = [
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ];
  await run('npm', ['ci', ...flags], { shell: process.platform === 'win32' });
}

await buildLibrary();
await Promise.all([
  generatePrisma('example-app/src/back-ends/prisma', { mysql: true }),
  process.env.npm_lifecycle_event === 'prestart' || generatePrisma('test/databases/back-ends'),
]);
await make('example-app/dist', ['src', 'example-app/src', 'example-app/tsconfig.json'], () =>
  tsc('example-app/tsconfig.json'),
);
