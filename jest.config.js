import { readFileSync } from 'node:fs';

// Inherited by the workers. A zone far from UTC, with daylight saving, shows any use of local time.
process.env.TZ = 'America/St_Johns';

/** The packages that are installed in the folder TEST_PACKAGES stand in for this project's own. */
function otherVersions(folder = process.env.TEST_PACKAGES) {
  if (!folder) return {};
  const names = Object.keys(
    JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')).dependencies,
  );
  return Object.fromEntries(names.map((name) => [`^${name}$`, `${folder}/node_modules/${name}`]));
}

/** @type {import('jest').Config} */
export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.spec.ts'],
  testPathIgnorePatterns: [
    '/node_modules/',
    ...(process.env.TEST_BROWSER ? [] : ['/test/browser/']),
    ...(process.env.TEST_PEERS ? [] : ['/test/peers/']),
  ],
  // In .ci/run, a test shares its core with a browser or a database server.
  testTimeout: 180_000,
  maxWorkers: Number(process.env.TEST_WORKERS ?? 2),
  workerIdleMemoryLimit: '1GB',
  setupFiles: ['reflect-metadata'],
  setupFilesAfterEnv: ['<rootDir>/test/support/set-up.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['ts-jest', { useESM: true, tsconfig: 'test/tsconfig.json' }] },
  moduleNameMapper: {
    ...otherVersions(),
    '^nestjs-dynamic-query$': '<rootDir>/src/index.ts',
    '^nestjs-dynamic-query/(core|adapter)$': '<rootDir>/src/$1.ts',
    '^nestjs-dynamic-query/(client|syntaxes|casl|grids)$': '<rootDir>/src/$1/index.ts',
    '^nestjs-dynamic-query/([\\w-]+)$': '<rootDir>/src/adapters/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1.ts'],
    // Fastify's middleware plugin requires an ESM-only version, which jest cannot do.
    '^path-to-regexp$': '<rootDir>/node_modules/path-to-regexp',
  },
};
