import { compile } from '../../support/compile.js';
import { read } from '../../support/manual.js';
import { availableInFull } from '../support/servers.js';

// It is too slow for the quick suite, and .ci/versions/drizzle compiles the fixture of 1.0.
const inFull = availableInFull().length > 0 && !process.env.TEST_PACKAGES ? test : test.skip;

inFull(
  "rows have Drizzle's types, and misspelt paths do not compile",
  async () => {
    const files = { 'types.ts': read('test/databases/drizzle/types-0.fixture.ts') };
    expect(await compile('drizzle', files, { noEmit: true })).toBe('');
  },
  120_000,
);
